"""Small districts of a user's own, each with one thing that a search could get wrong."""

from dataclasses import replace

import pytest

from tests.support.one_signal import APPROACHED, BLOCK, PLANT, SOUND, SPUR, district
from tests.support.virtual import altered, library
from tests.support.worked import LINE, worked
from wayside.district.load import load_bundle
from wayside.safety.cells import CellMap
from wayside.safety.routes import Lining
from wayside.verify.bounds import Bounds
from wayside.verify.jobs import Worker
from wayside.verify.operator_actions import operator_actions
from wayside.verify.parts import divide, whole
from wayside.verify.report import describe
from wayside.verify.results import Finding
from wayside.verify.verification import VerifyOptions, verify

FLASHER = "relay F flasher 0.5s\nB - /F - (F) - N\n"


def rules(findings):
    assert [finding.fails for finding in findings if finding.fails] == []
    return [finding.rule for finding in findings]


def broken(own):
    return rules(verify(own, VerifyOptions()).findings)


@pytest.mark.parametrize(
    ("circuit", "found"),
    [
        ("relay 1HR slow-release 2s\nB - 1TR - (1HR) - N", []),
        ("relay 1HR slow-release 30s\nB - 1TR - (1HR) - N", ["occupied"]),
        (
            "relay 1HR\nrelay T time-element 12s\nB - /1TR - (T) - N\nB - /T - (1HR) - N",
            ["occupied"],
        ),
    ],
)
def test_a_signal_must_not_be_slow_to_go_to_stop(circuit, found):
    assert broken(district(BLOCK, circuit)) == found


def test_a_switch_must_not_move_in_the_move_that_takes_the_signal_away():
    circuit = """lever 5\nrelay 1HR
B - lever 5 normal - switch 5 normal - 1TR - (1HR) - N
B - 1TR - /1HR - [ lever 5 reverse - (switch 5 reverse) | lever 5 normal - AT - (switch 5 normal) ] - N
"""
    assert "locking" in broken(district(PLANT, circuit.replace("AT", "ATR"), SPUR))


@pytest.mark.parametrize(("time", "found"), [("15s", []), ("7s", ["locking"])])
def test_time_locking_that_is_quicker_than_the_pace_counts(time, found):
    circuit = f"""lever 5\nlever 1\nlocking 1 reverse locks 5 normal\nrelay 1HR\nrelay T time-element {time}
B - lever 1 reverse - switch 5 normal - 1TR - (1HR) - N
B - lever 1 normal - /1HR - (T) - N
B - 1TR - T - [ lever 5 reverse - (switch 5 reverse) | lever 5 normal - (switch 5 normal) ] - N
"""
    assert broken(district(PLANT, circuit, SPUR, 'speed = "10 mph"')) == found


def test_a_switch_behind_a_signal_is_not_in_its_route():
    plan = '{ track = "AT", length = "200 ft" }, { switch = "5" }, { track = "AT", length = "3000 ft" }, '
    assert broken(district(plan + BLOCK, "relay 1HR\nB - 1TR - (1HR) - N", SPUR)) == []


def test_a_line_that_is_live_from_the_start_comes_back_after_a_kill():
    own = district(
        BLOCK + ', { location = "C" }',
        "relay 1HR\nline 1HD - 1TR - (1HR) - return 1HD",
        C="lever 9\nB - lever 9 normal - (line 1HD) - N",
    )
    verdicts = verify(own, VerifyOptions(kinds=["process"])).verdicts
    assert [verdict.findings for verdict in verdicts] == [[]] * 4


@pytest.mark.parametrize("flasher", ["", FLASHER])
def test_a_lock_up_is_found_beside_a_flasher(flasher):
    circuit = """relay 1HR slow-release 1s\nrelay S\nlever 1
B - [ /1TR - 1HR | S ] - (S) - N
B - 1TR - /S - lever 1 reverse - (1HR) - N
"""
    assert broken(district(BLOCK, circuit + flasher)) == ["lock-up"]


def test_a_section_that_a_spur_divides_is_still_searched_whole():
    def tracks(block):
        return "".join(f'{{ track = "{block}{end}T", length = "2000 ft" }}, ' for end in "WE")

    spur = '{ track = "3WT", length = "99 ft" }, { switch = "5" }, '
    plan = '{ location = "A", east = "1" }, ' + tracks(0)
    for n in range(1, 7):
        plan += f'{{ location = "L{n}", east = "E{n}", west = "W{n}", permissive = true }}, '
        plan += spur * (n == 3) + tracks(n)
    plan += '{ location = "B", west = "2" }'
    toml = f'name = "own"\n[[road]]\ntypical = "walker"\nplan = [{plan}]\n{SPUR}'
    own = load_bundle({**library("apb-walker").files, "district.toml": toml})
    cell_map = CellMap(own.graph)
    section = Lining(cell_map, {"5": "normal"}).section(cell_map.graph.mast_of["1"])
    parts = divide(own, cell_map)
    assert len(parts) > 1
    assert any(not section.bits & ~part.bits for part in parts)


@pytest.mark.parametrize(
    ("name", "file", "parameter"),
    [
        ("crossing-stick", "crossing-signal.circuit", "guarded"),
        ("apb", "apb-intermediate.circuit", "checked"),
    ],
)
def test_a_users_copy_of_a_typical_need_not_know_its_variants(name, file, parameter):
    if name == "apb":
        name, edits = "valley", ("apb-checked.circuit", ", checked = yes\n    use block-line", "")
        edits += ("crossing-block.circuit", ", checked = yes\nuse block-line", "")
        edits += ("block-line.circuit", "if rear-intermediate", "parameter never\nif never")
    else:
        edits = ()
    edits += (
        file,
        f"parameter {parameter}",
        "parameter other",
        file,
        f"if {parameter}",
        "if other",
    )
    assert altered(name, *edits).locations.keys() == library(name).locations.keys()


DISTANT = """lamp 9R\nlamp 9Y\nlamp 9G\nsignal 9 stop 9R, approach 9Y, clear 9G
B - [ /ATR - (lamp 9R) | ATR - [ /1HR - (lamp 9Y) | 1HR - (lamp 9G) ] ] - N
"""


@pytest.mark.parametrize(
    ("sighting", "time", "found"),
    [("2000 ft", "50s", []), ("500 ft", "50s", ["locking"]), ("500 ft", "130s", [])],
)
def test_time_locking_must_outlast_a_driver_who_cannot_see(sighting, time, found):
    circuit = f"""lever 5\nlever 1\nlocking 1 reverse locks 5 normal\nrelay 1HR\nrelay T time-element {time}
B - lever 1 reverse - switch 5 normal - 1TR - (1HR) - N
B - lever 1 normal - /1HR - (T) - N
B - 1TR - T - [ lever 5 reverse - (switch 5 reverse) | lever 5 normal - (switch 5 normal) ] - N
"""
    plan = '{ location = "A", east = "9", permissive = true }, ' + PLANT
    own = district(plan, circuit + DISTANT, SPUR, top=f'sighting = "{sighting}"')
    assert broken(own) == found


def test_a_train_on_sight_that_turns_round_is_a_reversal():
    """The signal clears for good once a train has passed it at stop and backed out again."""
    circuit = """relay 1HR\nrelay IN\nrelay OUT\nrelay SEEN
B - [ 1TR - ATR | SEEN ] - (SEEN) - N
B - [ SEEN - /1TR | IN - /ATR ] - (IN) - N
B - [ IN - 1TR - /ATR | OUT ] - (OUT) - N
B - OUT - (1HR) - N
"""
    plan = APPROACHED.replace('east = "1"', 'east = "1", permissive = true')
    done = verify(district(plan, circuit), VerifyOptions(Bounds(trains=1)))
    finding = next(each for each in done.findings if each.rule == "occupied")
    assert [line for line in finding.lines if line.startswith(("# A train", "# The train"))] == [
        "# A train bound east enters AT.",
        "# The train in AT stops at 1, and goes on into 1T.",
        "# The train in AT and 1T reverses, and clears 1T.",
        "# The train in AT reverses, and passes 1 at clear, into 1T.",
    ]
    said = "\n".join(describe(done, VerifyOptions(), lambda finding, name: name))
    assert "4 moves, with a reversal: occupied 1" in said


@pytest.mark.parametrize("way", ["east", "west"])
def test_a_train_on_sight_that_keeps_going_is_no_reversal(way):
    tracks = [f'{{ track = "{n}T", length = "3000 ft" }}' for n in (1, 2, 3)]
    plan = [f'{{ location = "A", {way} = "1", permissive = true }}', *tracks]
    circuit = "relay 1HR\nB - 1TR - 2TR - /3TR - (1HR) - N\n"
    files = dict(district(", ".join(plan[:: 1 if way == "east" else -1]), circuit).files)
    files["district.toml"] = files["district.toml"].replace(
        'one-way = "east"', f'one-way = "{way}"'
    )
    findings = verify(load_bundle(files), VerifyOptions(Bounds(trains=1))).findings
    finding = next(each for each in findings if each.rule == "occupied")
    assert (finding.moves, finding.reverses) == (5, False)


def test_a_finding_whose_scenario_cannot_be_read_is_not_shown_by_that():
    finding = Finding("restless", "", "it buzzes", False, 1, ("occupy 99T",))
    played = Worker(district(BLOCK, SOUND), Bounds(), lambda *_: None).play([finding])
    assert (played.text, "no track 99T" in played.fails) == ("it buzzes", True)


def test_opposing_codes_are_sent_together_in_whatever_order_the_locations_are_declared():
    def together(district):
        cell_map = CellMap(district.graph)
        sent = (
            action.statement
            for action in operator_actions(district, cell_map, whole(district, cell_map))
        )
        return [statement for statement in sent if "," in statement]

    codes = {
        at: f"code {n} signal left L, right R\nrelay L\nrelay R\nB - code {n} left - (L) - N\nB - code {n} right - (R) - N\n"
        for at, n in (("A", 10), ("D", 20))
    }
    own = worked(LINE, **codes)
    backwards = replace(own, locations=dict(reversed(own.locations.items())))
    assert together(own) == together(backwards) == ["code 10 right, 20 left"]
