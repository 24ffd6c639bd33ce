"""Small districts of a user's own, each with one thing that a search could get wrong."""

import pytest

from tests.support.virtual import altered, library
from wayside.district.load import load_bundle
from wayside.verify.parts import divide
from wayside.verify.routes import Lining
from wayside.verify.territory import Territory
from wayside.verify.verification import Request, verify

SIGNAL = """
lamp 1RE red
lamp 1GE green
signal 1 stop 1RE, clear 1GE
B - [ 1HR - (lamp 1GE) | /1HR - (lamp 1RE) ] - N
"""
BLOCK = '{ location = "A", east = "1" }, { track = "1T", length = "3000 ft" }'
PLANT = """
{ track = "AT", length = "3000 ft" }, { location = "A", east = "1" },
{ track = "1T", length = "200 ft" }, { switch = "5", power = true }, { track = "1T", length = "2000 ft" }
"""
SPUR = '[[siding]]\nname = "S"\nwest = "5"\nlength = "900 ft"\n'
FLASHER = "relay F flasher 0.5s\nB - /F - (F) - N\n"


def district(plan, circuit, tables="", road="", **others):
    toml = f'name = "own"\n[[road]]\none-way = "east"\n{road}\nplan = [{plan}]\n{tables}\n'
    circuits = {"A": circuit + SIGNAL, **others}
    toml += "".join(f'[location.{name}]\ncircuit = "{name}"\n' for name in circuits)
    return load_bundle({"district.toml": toml} | {f"{n}.circuit": c for n, c in circuits.items()})


def rules(findings):
    assert [finding.fails for finding in findings if finding.fails] == []
    return [finding.rule for finding in findings]


def broken(own):
    return rules(verify(own, Request()).findings)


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
    verdicts = verify(own, Request(kinds=["process"])).verdicts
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
    territory = Territory(own.plan)
    section = Lining(territory, {"5": "normal"}).section(territory.mast_of["1"])
    parts = divide(own, territory)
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
