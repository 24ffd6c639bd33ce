"""A district is the same whether its locations are built from templates or each by itself."""

import ast
import pickle
import random
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

from benchmarks.districts import write_long_line
from benchmarks.virtual import stock_with_trains
from wayside.circuit import template
from wayside.circuit.model import Circuits, Contact, Load, Network
from wayside.district import locations, shapes
from wayside.district.load import load_bundle, load_district
from wayside.district.sources import library_districts
from wayside.errors import InputError, Place
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside.text import is_name

TOML = "district.toml"

EVERY_DEVICE = """
parameter delay = 1s
parameter delay = 2s
relay {signal}HR polar release 1s release {delay}
relay {signal}XR two-coil
relay {opposing}
lamp {signal}RE red
lamp {signal}GE green
lamp {signal}ME
arm {signal}A
arm {opposing}
lever {location}
lever {signal}L three-position
locking {location} reverse locks {signal}L normal
signal {signal} stop {signal}RE, clear flashing {signal}GE
heads {signal} {signal}RE, {signal}GE
signal {opposing} arm approach 45, clear 90
marker {signal} grade {signal}ME
selector {signal}S track {TR} line {signal}HR
code {signal}C signal left {signal}HR {opposing}, right {signal}XR

# Signal {signal} reads over {TRs-ahead}; {braces} and {{ stay.
B - {TRs-ahead} - lever {location} normal - @{signal}Feed
@{signal}Feed - code {signal}C left - ({signal}HR) - N
B - [ {signal}HR normal - ({signal}XR a) | /{opposing} - ({signal}XR b) ] - N
B - selector {signal}S - ({opposing}) - N
B - arm {signal}A 0..40 - (lamp {signal}RE) - N
BX - {opposing} - (lamp {signal}GE) - (lamp {signal}ME) - NX
B - {signal}XR - (arm {signal}A 90) - (arm {opposing} 45) - (lock {location}) - N
B - door S{location} open - (lock switch S{location}) - N
B - lever {signal}L left - (switch P{location} reverse) - N
"""

LINES = """
lamp {signal}RE
signal {signal} stop {signal}RE
B - (lamp {signal}RE) - N
if next
    relay {signal}HR
    line {signal}HD - ({signal}HR) - return {signal}HD
end
if rear
    B - {TR} - (line {rear}HD) - N
end
"""

SIGNAL = "lamp {signal}-E\nsignal {signal} stop {signal}-E\nB - (lamp {signal}-E) - N\n"


def described(value, numbers):
    """Every field, in order. A contact, load or network that comes again is only its number."""
    if isinstance(value, Contact | Load | Network):
        if value in numbers:
            return numbers[value]
        numbers[value] = len(numbers)
    if is_dataclass(value) and not isinstance(value, Place):
        return [(f.name, described(getattr(value, f.name), numbers)) for f in fields(value)]
    if isinstance(value, dict):
        return [(key, described(each, numbers)) for key, each in value.items()]
    if isinstance(value, Sequence) and not isinstance(value, str):
        return isinstance(value, tuple), [described(each, numbers) for each in value]
    return type(value), value


def outcome(load):
    try:
        district = load()
    except InputError as error:
        return error.messages
    circuits = described(dict(district.locations), {})
    return district.digest, circuits, district.lines, district.ignored, list(district.files)


@pytest.fixture
def compare(monkeypatch):
    """Loads in both ways. Gives the outcome, and the locations that no template could build."""

    def both(load):
        alone = []

        def build(circuits, *arguments):
            alone.append(circuits.location)
            template.build_circuits(circuits, *arguments)

        with monkeypatch.context() as patch:
            patch.setattr(shapes, "MAX_TYPICALS", -1)
            expected = outcome(load)
        with monkeypatch.context() as patch:
            patch.setattr(shapes, "MIN_LOCATIONS", 1)
            patch.setattr(locations, "build_circuits", build)
            assert outcome(load) == expected
        return expected, alone

    return both


def road(typical, signals, more="", **files):
    """A location for each signal, named L0, L1 and so on, which each install the typical."""
    plan = "".join(
        f'{{ location = "L{n}", east = "{signal}", typical.east = "t"{more} }},\n'
        f'{{ track = "{n}T", length = "1 mi", at = "L{n}" }},\n'
        for n, signal in enumerate(signals)
    )
    bundle = {TOML: f'name = "d"\n[[road]]\nplan = [\n{plan}]\n', "t.circuit": typical, **files}
    return lambda: load_bundle(bundle)


@pytest.mark.parametrize("name", library_districts())
def test_a_library_district_is_the_same(compare, name):
    (digest, *_), _ = compare(lambda: load_district(name))
    assert len(digest) == 12


def test_a_long_line_is_all_built_from_a_few_templates(compare, monkeypatch, tmp_path):
    file = str(write_long_line(tmp_path, 40))
    assert compare(lambda: load_district(file))[1] == []
    builds, build = [], template.build_circuits
    monkeypatch.setattr(template, "build_circuits", lambda *given: builds.append(build(*given)))
    load_district(file)
    assert len(builds) == 4  # The two ends of a station, and the two intermediates.


def test_copied_circuits_can_be_sent_to_another_process(tmp_path):
    district = load_district(str(write_long_line(tmp_path, 16)))
    sent = pickle.dumps(district)
    assert outcome(lambda: pickle.loads(sent)) == outcome(lambda: district)


def test_a_long_line_runs_the_same(monkeypatch, tmp_path):
    def trace():
        district, seen = load_district(str(write_long_line(tmp_path, 16))), []
        simulation = Simulation(district, 1, traffic=True, lease=NO_REFRESH)
        stock_with_trains(simulation)
        simulation.runner.taps.append(lambda now, message: seen.append((now, message)))
        simulation.runner.run(600_000)
        return seen

    shared = trace()
    monkeypatch.setattr(shapes, "MAX_TYPICALS", -1)
    assert len(shared) > 200
    assert trace() == shared


def every_device():
    plan = "".join(
        f'{{ location = "{n}", east = "{n}1", west = "{n}2", typical.east = "t" }},\n'
        f'{{ track = "{n}T", length = "1 mi", at = "{n}" }},\n'
        f'{{ switch = "S{n}", at = "{n}" }}, {{ track = "{n}T", length = "1 mi" }},\n'
        f'{{ switch = "P{n}", at = "{n}", power = true }}, {{ track = "{n}U", length = "9 ft" }},\n'
        for n in ("Ash", "Élm", "Oak")
    )
    sidings = "".join(
        f'[[siding]]\nname = "{n}"\nwest = "S{n}"\neast = "P{n}"\n' for n in ("Ash", "Élm", "Oak")
    )
    text = f'name = "d"\n[[road]]\nplan = [\n{plan}]\n{sidings}'
    return load_bundle({TOML: text, "t.circuit": EVERY_DEVICE})


def test_every_kind_of_device_is_copied(compare):
    assert compare(every_device)[1] == []
    circuits = every_device().locations["Élm"]
    unused = {f.name for f in fields(Circuits) if not getattr(circuits, f.name)}
    assert unused == {"lines_in", "lines_out"}


def test_lines_are_copied_and_keep_their_first_spelling(compare):
    (_, _, lines, *_), alone = compare(road(LINES, ["1", "3", "5", "7"]))
    assert (list(lines), alone) == (["1HD", "3HD", "5HD"], [])
    (_, _, lines, *_), alone = compare(road(LINES.replace("{rear}HD", "{rear}hd"), "1357"))
    assert (list(lines), alone) == (["1HD", "3HD", "5HD"], ["L1", "L2", "L3"])


def test_a_typical_that_does_not_fit_is_blamed_on_each_locations_own_line(compare, tmp_path):
    file = write_long_line(tmp_path, 24)
    file.write_text(file.read_text().replace('"L10", ', '"L10", typical = "walker", '))
    file.write_text(file.read_text().replace('"L15", ', '"L15", typical = [], '))
    messages, _ = compare(lambda: load_district(str(file)))
    assert any("typical pole-changer does not fit at L14" in each for each in messages)


def words_of_the_language():
    """Every text in the source of the builder that could be a name."""
    folder = Path(template.__file__).parent
    files = ("build", "declarations", "model", "syntax", "tokens", "typicals", "wiring")
    trees = (ast.parse((folder / f"{file}.py").read_text(encoding="utf-8")) for file in files)
    texts = (n.value for tree in trees for n in ast.walk(tree) if isinstance(n, ast.Constant))
    return sorted({text.upper() for text in texts if is_name(text)})


@pytest.mark.parametrize(
    "use",
    [
        "relay {signal} polar\nrelay X\nB - ({signal}) - N\nB - {signal} normal - (X) - N",
        "relay {signal}\nB - ({signal}) - N\nB - {signal} - (lamp X) - N\nlamp X",
        "lamp {signal}\nB - (lamp {signal}) - N\nheads {signal} {signal}-E {signal}",
        "lever {signal}\nB - lever {signal} normal - (lock {signal}) - N",
    ],
)
def test_a_name_that_is_a_word_of_the_language(compare, use):
    words = words_of_the_language()
    assert {"DOOR", "WIRE", "BX", "FLASHING"} < set(words)
    # A check stops after twenty mistakes.
    for start in range(0, len(words), 19):
        compare(road(SIGNAL + use, words[start : start + 19]))


def test_a_lamp_that_is_named_flashing(compare):
    typical = "lamp {signal}\nsignal {signal} stop {signal}\nB - (lamp {signal}) - N"
    assert compare(road(typical, ["1", "flashing"]))[1] == ["L1"]


@pytest.mark.parametrize(
    ("typical", "signals", "alone"),
    [
        ("relay X release {signal}s\nB - (X) - N", "12", ["L0", "L1"]),
        ("arm A\nB - (arm A {signal}) - N", ["45", "90"], ["L0", "L1"]),
        ("relay {signal}R\nrelay 5R\nB - ({signal}R) - (5R) - N", "135", ["L2"]),
        ("relay {signal}TR\nB - ({signal}TR) - N", ["7", "1", "9"], ["L1"]),
        ("relay {signal}tR release 1s\nB - ({signal}tR) - N", ["7", "1", "9"], ["L1"]),
        ("relay {signal}RR\nB - ({signal}RR) - N", ["1", "é" * 15, "x" * 31], ["L2"]),
        ("parameter long = " + "{signal}" * 7, ["1", "x" * 29], []),
        ("use u{signal}", "12", ["L0", "L1"]),
        ("# \u01c2W0TR\nB - (lamp X) - N\nlamp X", "12", ["L0", "L1"]),
    ],
)
def test_a_name_that_changes_the_meaning(compare, typical, signals, alone):
    files = {"u1.circuit": "", "u2.circuit": "lever 2"}
    assert compare(road(SIGNAL + typical, signals, **files))[1] == alone


def test_a_setting_that_looks_like_a_placeholder(compare):
    typical = SIGNAL + "parameter x\nlever {x}"
    more = f', with.x = "{template.placeholder(0, 16)}"'
    assert compare(road(typical, "12", more))[1] == ["L0", "L1"]


def test_a_location_that_is_named_for_a_process_is_still_refused(compare, tmp_path):
    file = write_long_line(tmp_path, 24)
    file.write_text(file.read_text().replace('"L10"', '"office"'))
    messages, _ = compare(lambda: load_district(str(file)))
    assert "office is the name of a process" in messages[0]


def test_names_that_collide_at_random(compare):
    chance, loaded = random.Random(1), 0
    stems = ["{signal}", "{location}", "{here}", "{TR}", "{signal}T", "1", "L"]
    for _ in range(60):
        one, two = (chance.choice(stems) + chance.choice(["", "R", "r", "1"]) for _ in range(2))
        typical = f"relay {one}\nlever {two}\nB - lever {two} normal - ({one}) - @{one}\n@{two} - N"
        typical += chance.choice(["", f"\n@{one} - /{{TR}} - @{two}"])
        signals = chance.sample(["0", "1", "2", "L", "l1", "L0", "1T", "0t", "11"], 4)
        expected, _ = compare(road(SIGNAL + typical, signals))
        loaded += isinstance(expected, tuple)
    assert 6 < loaded < 54
