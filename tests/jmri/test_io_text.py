"""From JMRI's tables to an I/O file, for the parts of the rig's yard: 1T, switches 5 and 7, signal 1."""

import tomllib
from xml.sax.saxutils import escape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.hardware.rig import yard
from wayside.hardware.io_file import load_layout
from wayside.jmri.beans import Beans
from wayside.jmri.document import read_document
from wayside.jmri.io_signals import signal_lamps
from wayside.jmri.io_text import wiring_files
from wayside.jmri.origins import Origins, SignalOrigin, SwitchMachine
from wayside.live.address import Address
from wayside.text import read_text

BIT = "node = 1, bit = {}".format


def bean(tag, name, inner="", **attributes):
    pairs = "".join(f' {key.rstrip("_")}="{value}"' for key, value in attributes.items())
    return f"<{tag}{pairs}><systemName>{escape(name)}</systemName>{inner}</{tag}>"


def rows(tag, *beans, system="cmri"):
    return f'<{tag}s class="jmri.jmrix.{system}.configurexml.X">{"".join(beans)}</{tag}s>'


def wired(tag, name, system="cmri", inner="", **attributes):
    return rows(tag, bean(tag, name, inner, **attributes), system=system)


def block(sensor, sense=2, name="B"):
    inner = f"<userName>{name}</userName><occupancysensor>{escape(sensor)}</occupancysensor>"
    return rows("layoutblock", bean("layoutblock", f"ILB{name}", inner, occupiedsense=sense))


def head(kind, name="IH1", inner="", **turnouts):
    inner += "".join(f'<turnoutname defines="{k}">{v}</turnoutname>' for k, v in turnouts.items())
    return rows("signalhead", bean("signalhead", name, inner, class_=f"x.{kind}SignalHeadXml"))


def single(thrown, closed):
    shows = f'<appearance defines="thrown">{thrown}</appearance><appearance defines="closed">{closed}</appearance>'
    return head("SingleTurnout", inner=shows, aspect="CT1001")


def mast(name, inner=""):
    return rows("signalmast", bean("signalmast", name, f"<userName>M</userName>{inner}"))


TRACK = Origins(tracks={"1T": "B"})
HEAD, MAST = (Origins(signals={"1": o}) for o in (SignalOrigin(("IH1",)), SignalOrigin((), "M")))


def switch(*turnouts, reverse_is_thrown=True):
    return Origins(switches={"5": tuple(SwitchMachine(t, reverse_is_thrown) for t in turnouts)})


class Imported:
    def __init__(self, folder, tables, origins, loads=True, **options):
        panel, io = folder / "panel.xml", folder / "io.toml"
        panel.write_text(f"<layout-config>{tables}<LayoutEditor/></layout-config>", "utf-8")
        self.beans = Beans(read_document(panel))
        self.files, self.notes, self.details = wiring_files(origins, self.beans, panel, **options)
        io.write_text(self.files.get("io.toml", ""), "utf-8")
        self.data = tomllib.loads(read_text(io))
        if self.files and loads:
            load_layout(io, yard(), Address("127.0.0.1", 1))

    def binds(self, key, *lines):
        assert self.data.get(key, []) == [tomllib.loads(f"x = {{ {line} }}")["x"] for line in lines]


@pytest.fixture
def imported(tmp_path):
    return lambda *arguments, **options: Imported(tmp_path, *arguments, **options)


@pytest.mark.parametrize(
    ("name", "device", "node", "bit"),
    [
        ("CS1001", "cmri", 1, 1),
        ("CS7", "cmri", 0, 7),
        ("CS12:3", "cmri", 12, 3),
        ("CS1B24", "cmri", 1, 24),
        ("C2S127025", "cmri-C2", 127, 25),
        ("KS2B1500", "cmri-K", 2, 1500),
    ],
)
def test_each_spelling_of_a_cmri_name(imported, name, device, node, bit):
    made = imported(wired("sensor", name) + block(name), TRACK)
    made.binds("input", f'part = "track 1T", node = {node}, bit = {bit}')
    assert list(made.data["device"]) == [device]


@pytest.mark.parametrize(
    ("inverted", "sense", "more"),
    [("true", 2, ", invert = true"), ("false", 4, ", invert = true"), ("true", 4, "")],
)
def test_a_sensors_inversion_and_a_blocks_sense_both_count(imported, inverted, sense, more):
    made = imported(wired("sensor", "CS1001", inverted=inverted) + block("CS1001", sense), TRACK)
    made.binds("input", f'part = "track 1T", {BIT(1)}{more}')


def test_jmri_itself_inverts_what_goes_through_it(imported):
    tables = wired("sensor", "LS1", "loconet", inverted="true") + block("LS1")
    made = imported(tables + wired("turnout", "LT1", "loconet", inverted="true"), TRACK)
    made.binds("input", 'part = "track 1T", sensor = "LS1"')
    assert made.data["device"] == {"jmri": {"type": "jmri-script"}}
    assert "class WaysideLink" in made.files["wayside_link.py"]


def test_the_table_says_which_system_a_prefix_is(imported):
    for system, options, name in (
        ("mqtt", {}, "5"),
        ("can", {}, "MS5"),
        ("mqtt", {"through_jmri": True}, "MS5"),
    ):
        made = imported(wired("sensor", "MS5", system) + block("MS5"), TRACK, **options)
        made.binds("input", f'part = "track 1T", sensor = "{name}"')


def test_an_old_file_with_names_in_attributes_and_each_block_twice(imported):
    made = imported(
        '<sensors><sensor systemName="CS1002" userName="yard"/></sensors>'
        '<blocks><block systemName="IB1" userName="B"/>'
        '<block systemName="IB1" length="1500.0"><sensor systemName="cs1002"/></block></blocks>'
        '<signalheads><signalhead class="jmri.configurexml.DoubleTurnoutSignalHeadXml" systemName="IH1">'
        '<turnout systemName="CT1001"/><turnout systemName="CT1002"/></signalhead></signalheads>',
        Origins(TRACK.tracks, signals=HEAD.signals),
    )
    assert made.beans.blocks.get("B").length_mm == 1500
    made.binds("input", f'part = "track 1T", {BIT(2)}')
    made.binds(
        "output",
        f'part = "signal 1", red = {{ {BIT(2)} }}, green = {{ {BIT(1)} }}, yellow = "both"',
    )


@pytest.mark.parametrize(
    ("attributes", "reverse_is_thrown", "outputs", "inputs"),
    [
        ({}, True, [("", 1, "")], []),
        ({"inverted": "true"}, True, [("", 1, ", invert = true")], []),
        ({"inverted": "true"}, False, [("", 1, "")], []),
        ({"numBits": 2}, True, [(" reverse", 1, ""), (" normal", 2, "")], []),
        (
            {"numBits": 2, "controlType": 1},
            True,
            [(" normal", 1, ', pulse = "500ms"'), (" reverse", 2, ', pulse = "500ms"')],
            [],
        ),
        # Inverting a turnout swaps its output, and not its feedback.
        (
            {"feedback": "ONESENSOR", "sensor1": "CS1003", "inverted": "true"},
            True,
            [("", 1, ", invert = true")],
            [("", 3, ", both = true")],
        ),
        (
            {"feedback": "TWOSENSOR", "sensor1": "CS1003", "sensor2": "CS1004"},
            False,
            [("", 1, ", invert = true")],
            [(" normal", 3, ""), (" reverse", 4, "")],
        ),
        ({"feedback": "DIRECT", "sensor1": "CS1003"}, True, [("", 1, "")], []),
        (
            {"controlType": 1, "feedback": "ONESENSOR", "sensor1": "CS1003"},
            True,
            [],
            [("", 3, ", both = true")],
        ),
    ],
)
def test_cmri_turnouts(imported, attributes, reverse_is_thrown, outputs, inputs):
    origins = switch("CT1001", reverse_is_thrown=reverse_is_thrown)
    made = imported(wired("turnout", "CT1001", **attributes), origins)
    for key, lines in (("output", outputs), ("input", inputs)):
        made.binds(
            key, *(f'part = "switch 5{state}", {BIT(bit)}{more}' for state, bit, more in lines)
        )


def test_both_machines_of_a_crossover_move_and_are_proved(imported):
    made = imported("", switch("NT1", "NT2"))
    first, second = 'part = "switch 5", turnout = "NT1"', 'part = "switch 5", turnout = "NT2"'
    made.binds("output", first, second)
    made.binds("input", first, f"{second}, series = true")


def aspects(**turnouts):
    return "".join(
        f'<aspect defines="{name}"><turnout>{turnout}</turnout><turnoutstate>{state}</turnoutstate></aspect>'
        for name, (turnout, state) in turnouts.items()
    )


THREE = {"red": "CT1001", "yellow": "CT1002", "green": "CT1003"}
RED_YELLOW_GREEN = ", ".join(f"{colour} = {{ {BIT(n)} }}" for n, colour in enumerate(THREE, 1))
TWO_HEADS = head("TripleTurnout", **THREE) + head(
    "DoubleTurnout", "I(2)", red="CT1004", green="CT1005"
)


@pytest.mark.parametrize(
    ("tables", "origins", "lines", "lamps"),
    [
        (head("TripleTurnout", **THREE), HEAD, [RED_YELLOW_GREEN], ("GYR",)),
        (head("QuadOutput", **THREE, lunar="CT1004"), HEAD, [RED_YELLOW_GREEN], ("GYR",)),
        (single("green", "red"), HEAD, [f"green = {{ {BIT(1)} }}"], ("GR",)),
        (single("red", "yellow"), HEAD, [f"yellow = {{ {BIT(1)}, invert = true }}"], ("YR",)),
        (single("red", "lunar"), HEAD, [], ("R",)),
        (head("SE8c", low="LT257", high="LT258"), HEAD, ['heads = ["IH1"]'], ("GYR",)),
        (head("SE8c", low="CT1001", high="CT1002"), HEAD, [], ("GYR",)),
        (head("Virtual"), HEAD, ['heads = ["IH1"]'], ("GYR",)),
        (
            TWO_HEADS + mast("IF$shsm:basic:two-searchlight(IH1)(I(2))"),
            MAST,
            [f"head = 1, {RED_YELLOW_GREEN}", f'head = 2, red = {{ {BIT(4)} }}, green = {{ {BIT(5)} }}, yellow = "both"'],
            ("GYR", "GYR"),
        ),
        (TWO_HEADS + mast("IF$shsm:BR-2003:3-c(IH1)(I(2))"), MAST, [RED_YELLOW_GREEN], ("GYR",)),
        (head("TripleTurnout", **THREE) + mast("IF$shsm:basic:one-low:IH1"), MAST, [RED_YELLOW_GREEN], ("GYR",)),
        (
            mast("IF$tsm:basic:one-low($1)", aspects(Stop=("CT1001", "thrown"), Clear=("CT1001", "closed"))),
            MAST,
            [f"green = {{ {BIT(1)}, invert = true }}"],
            ("GR",),
        ),
        (mast("IF$mqm:basic:two-low($yard/3)"), MAST, ['mast = "yard/3"'], ("GYR", "GYR")),
        (mast("IF$vsm:AAR-1946:SL-1-low($1)"), MAST, ['mast = "IF$vsm:AAR-1946:SL-1-low($1)"'], ("GYR",)),
        (mast("NF$dsm:DB-HV-1969:exit(12)"), MAST, ['mast = "NF$dsm:DB-HV-1969:exit(12)"'], ()),
        ("", MAST, [], ()),
    ],
)  # fmt: skip
def test_heads_and_masts(imported, tables, origins, lines, lamps):
    made = imported(tables, origins)
    made.binds("output", *(f'part = "signal 1", {line}' for line in lines))
    assert signal_lamps(origins.signals["1"], made.beans) == lamps
    assert bool(made.details) == (not lines)


def test_lights_that_jmri_worked_follow_the_same_parts(imported):
    follows = {"CL1002": 'controlType="1" controlSensor="CS1001" sensorSense="4"', "CL1003": 'controlType="3" controlTurnout="CT1001" turnoutState="4"', "CL1004": 'controlType="2"'}  # fmt: skip
    lights = "".join(
        wired("light", name, inner=f"<lightcontrol {how}/>") for name, how in follows.items()
    )
    made = imported(lights + block("CS1001"), Origins(TRACK.tracks, switch("CT1001").switches))
    made.binds(
        "output",
        f'part = "switch 5", {BIT(1)}',
        f'part = "track 1T", {BIT(2)}, invert = true',
        f'part = "switch 5", {BIT(3)}',
    )
    assert "of which JMRI uses 1." in made.notes[1]


def test_what_cannot_be_bound_is_listed_and_the_rest_goes_on(imported):
    tables = (
        block("CS1001") + block("CS1:1", name="same") + block("CS1001", 4, "opposite")
        + wired("sensor", "MSa+b", "mqtt") + block("MSa+b", name="plus")
        + block("CS1000", name="zero") + block("IS1", name="inner") + head("TripleTurnout", **THREE)
    )  # fmt: skip
    tracks = {name: name for name in ("B", "same", "opposite", "plus", "zero", "inner")}
    switches = {"5": (SwitchMachine("CT1B2", True),), "7": (), "9": (SwitchMachine("West", True),)}
    made = imported(tables, Origins(tracks, switches, HEAD.signals), loads=False)
    made.binds("input", f'part = ["track B", "track same"], {BIT(1)}')
    assert made.details == [
        "track opposite is not bound: CS1001 is wired where track B is",
        "track plus is not bound: 'track/sensor/a+b' cannot be a topic",
        "track zero is not bound: CS1000 is not a node and a bit of C/MRI",
        "track inner is not bound: it exists only within JMRI, and is wired to nothing",
        "switch 7 is not bound: the panel gives it no turnout",
        "switch 9 is not bound: the file has no turnout West",
        "signal 1 is not bound: IH1 is wired where switch 5 is",
        "switch 5 has no feedback",
    ]
    assert any(note.endswith("should not: signal 1 with switch 5.") for note in made.notes)


def test_a_node_is_as_large_as_any_bean_of_the_file_needs(imported):
    made = imported(block("CS1001") + wired("turnout", "CT1048", numBits=2), TRACK)
    node = {"address": 1, "type": "susic", "cards": "IOOO", "card-bits": 24}
    assert made.data["device"]["cmri"]["nodes"] == [node]
    assert "the port is /dev/ttyUSB0; the speed is 9600 baud; node 1 is a SUSIC" in made.notes[0]


def test_a_profile_beside_the_file_gives_the_port_the_nodes_and_the_topics(imported, tmp_path):
    def profile(folder, text):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "profile.xml").write_text(f"<configuration>{text}</configuration>")

    cmri = '<connection class="jmri.jmrix.cmri.serial.X" systemPrefix="C" {}</connection>'.format
    node = {"nodetype": 3, "cardtypelocation": 112220, "pulsewidth": 200}
    parameters = "".join(f'<parameter name="{k}">{v}</parameter>' for k, v in node.items())
    topics = {"0 MQTTchannel": "attic/", "10.3": "set/{0}", "10.5": "got/"}
    options = "".join(
        f"<option><name>{k}</name><value>{v}</value></option>" for k, v in topics.items()
    )
    mqtt = f'<connection class="jmri.jmrix.mqtt.X" systemPrefix="M2" address="localhost" port="1884"><options>{options}</options></connection>'
    profile("profile", cmri(f'port="(none selected)"><node name="1">{parameters}</node>') + mqtt)
    profile("profile/a", cmri('port="COM4" speed="19,200 baud">'))
    profile("profile/b", "<cut")
    tables = block("CS1001") + wired("turnout", "M2Tw", "mqtt", feedback="MONITORING")
    made = imported(tables, Origins(TRACK.tracks, switch("M2Tw").switches))
    nodes = [{"address": 1, "type": "cpnode", "input-bytes": 2, "output-bytes": 3}]
    assert made.data["device"] == {
        "cmri": {"type": "cmri", "port": "COM4", "baud": 19200, "nodes": nodes},
        "mqtt-M2": {"type": "jmri", "broker": "mqtt://localhost:1884", "prefix": "attic/"},
    }
    assert [made.data[key][-1]["topic"] for key in ("output", "input")] == [
        "attic/set/{id}",
        "attic/got/{id}",
    ]
    assert len(made.notes) == 1 and made.notes[0].startswith("Could not read")


@settings(max_examples=60)
@given(
    st.text(st.sampled_from("a\"'\\#{}]\n\t\x7f\x85\u0301\u2028\u202e<&é🚂\U000e0001"), max_size=8)
)
def test_a_users_text_stays_text(tmp_path_factory, text):
    name = f"LS{text}1"
    sensor = wired("sensor", name, "loconet", f"<userName>{escape(text)}x</userName>")
    made = Imported(tmp_path_factory.getbasetemp(), sensor + block(name), TRACK)
    assert made.data["input"] == [{"part": "track 1T", "sensor": name}]
    assert made.data.keys() == {"format", "input", "device"}


@pytest.mark.parametrize(
    ("tables", "warned"),
    [
        (single("red", "green"), True),
        (single("green", "red"), False),
        (single("red", "green").replace("CT1001", "CT2001"), False),
        (wired("turnout", "CT1003", inverted="true") + head("TripleTurnout", **THREE), True),
        (wired("turnout", "CT1001", inverted="true") + head("TripleTurnout", **THREE), False),
    ],
)
def test_a_head_that_is_left_showing_proceed_is_named(imported, tables, warned):
    def named(origins):
        notes = imported(tables + block("CS1001"), origins).notes
        return any("PROCEED" in note and note.endswith(": IH1.") for note in notes)

    assert named(TRACK) == warned
    assert not named(Origins(TRACK.tracks, signals=HEAD.signals))


def test_feedback_from_one_machine_of_two_is_called_that(imported):
    tables = wired("turnout", "CT1001", feedback="ONESENSOR", sensor1="CS1001")
    made = imported(tables, switch("CT1001", "CT1002"))
    assert made.notes[-1].endswith("nothing proves how the other's points lie: switch 5.")


@pytest.mark.parametrize("character", "\x7f\x9b\ufdd0\U0001fffe")
def test_a_name_that_a_broker_may_refuse_is_no_topic(imported, character):
    name = f"MSa{character}b"
    made = imported(wired("sensor", name, "mqtt") + block(name), TRACK)
    assert made.details[0].endswith("cannot be a topic") and made.details[0].isprintable()
