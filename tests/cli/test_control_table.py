"""`wayside routes`, and that the statements which it prints do line their routes."""

import json
from functools import cache
from itertools import product

import pytest
from click.testing import CliRunner

from tests.support.plans import PLANS, example, written
from tests.support.virtual import Railroad, library
from wayside.cli.main import wayside
from wayside.district.control_table import ControlTable
from wayside.errors import InputError
from wayside.track.routes import routes_from

LIT = "lamp {signal}E\nsignal {signal} clear {signal}E\nB - (lamp {signal}E) - N"
TOWER = """
    lever 1
    lever 2
    lever 3
    lever 4
    locking 1 reverse locks 3 normal
    locking 2 reverse locks 3 reverse, 4 normal
    locking 4 reverse locks 3 reverse
    lamp AE
    lamp BE
    signal A clear AE
    signal B approach BE
    B - lever 1 reverse - switch 8 normal - (lamp AE) - N
    B - lever 2 reverse - switch 8 reverse - (lamp BE) - N
    B - [ lever 3 normal - (switch 8 normal) | lever 3 reverse - (switch 8 reverse) ] - N
    B - [ lever 4 normal - (switch 9 normal) | lever 4 reverse - (switch 9 reverse) ] - N
"""


@cache
def printed(district, *options):
    result = CliRunner().invoke(wayside, ["routes", str(district), *options])
    assert result.exit_code == 0, result.output
    return json.loads(result.output) if options else result.output


def test_the_table_of_a_crossover():
    rows = printed(PLANS / "crossover", "--json")
    assert [row["signal"] for row in rows] == ["4RA", "4RB", "4L", "6R", "6LA", "6LB"]
    assert rows[1] == {
        "name": "4RB-No2-east",
        "location": "Cross",
        "signal": "4RB",
        "exit": "No2-east",
        "switches": {"5": "reverse"},
        "tracks": ["1T", "2T", "2E"],
        "code": ["code 5 reverse", "wait until switch 5 reverse within 30s", "code 4 right"],
    }


def test_automatic_signals_have_no_code_and_no_route_into_a_hand_throw_siding():
    rows = printed(PLANS / "oval", "--json")
    assert [row["name"] for row in rows] == ["1-3", "2-8", "3-5", "4-2", "5-7", "6-4", "7-1", "8-6"]
    assert not any(row["code"] for row in rows)
    assert " ".join(printed(PLANS / "oval").split("\n")[1].split()) == (
        "1-3 Town-W 1 3 S1 normal, S2 normal 1T 4T automatic"
    )
    assert "no routes" in printed(PLANS / "wye")


def play(railroad, row):
    railroad.do("\n".join(row["code"]))
    railroad.do(f"wait until signal {row['signal']} proceed within 30s")
    for name, position in row["switches"].items():
        railroad.do(f"expect switch {name} {position}")


@pytest.mark.parametrize("lies", ["normal", "reverse"])
def test_each_code_lines_its_route_on_the_crossover(lies):
    for row in printed(PLANS / "crossover", "--json"):
        railroad = Railroad(example("crossover"))
        railroad.do(f"wait 61s\ncode 5 {lies}\nwait 10s")
        play(railroad, row)


def test_each_code_lines_its_route_on_valley():
    rows = [row for row in printed("valley", "--json") if row["code"]]
    assert len(rows) == 16
    railroad = Railroad("valley")
    railroad.do("dispatcher off\nwait 75s")
    # The four control points have the same typicals, so one stands for all.
    for row in (row for row in rows if row["location"] == "Dale-E"):
        ((switch, position),) = row["switches"].items()
        lies = "normal" if position == "reverse" else "reverse"
        railroad.do(f"code {switch} {lies}\nwait until switch {switch} {lies} within 10s")
        play(railroad, row)
        railroad.do(f"code {row['signal'][:2]} normal\nwait 75s")


@pytest.mark.parametrize("name", ["crossing-levers", "callon-walker", "callon-ewr"])
def test_each_code_lines_its_route_with_levers(name):
    for row in printed(name, "--json"):
        for lies in product(("normal", "reverse"), repeat=len(library(name).plan.switches)):
            railroad = Railroad(name)
            railroad.do("wait 10s")
            for switch, position in zip(library(name).plan.switches, lies, strict=True):
                railroad.do(f"switch {switch} {position}")
            play(railroad, row)


@pytest.mark.parametrize("pulled", ["", "3", "34"])
def test_switch_levers_are_thrown_in_the_order_that_the_locking_allows(pulled):
    district = written(
        """
        [track]
        Main = "1 km, signal A/B east at Tower, 50 m, switch 8 power, 1 km"
        Branch = "from 8, 200 m, switch 9 power, 1 km, exit"
        Spur = "from 9, 1 km, bumper"
        [location.Tower]
        circuit = "tower"
        """,
        tower=TOWER.replace("switch 8 reverse - (", "switch 8 reverse - switch 9 normal - ("),
    )
    table = ControlTable(district)
    rows = list(table.rows())
    assert [row.name for row in rows] == ["A-Main-east", "B-Branch-east"]
    for row in rows:
        railroad = Railroad(district)
        railroad.do("".join(f"lever {lever} reverse\n" for lever in pulled) + "wait 5s")
        code = table.statements(row)
        play(railroad, {"code": code, "signal": row.signal, "switches": row.route.switches})


def test_a_route_round_a_reversing_loop_ends_at_its_switch():
    district = written(
        '[track]\nA = "1 km, signal 1 east typical lit, 1T 9 m, switch 3, LT 1 km, to 3 westward"',
        lit=LIT,
    )
    found = [(r.exit, r.switches, r.tracks) for r in routes_from(district.graph.masts[0])]
    assert found == [("3", {"3": lies}, ["1T", "LT"]) for lies in ("normal", "reverse")]


def test_too_many_routes_are_refused():
    main = "".join(f"switch {n}A, 200 m, switch {n}B, 9 m, " for n in range(30))
    sidings = "".join(f'S{n} = "from {n}A, to {n}B"\n' for n in range(30))
    district = written(f'[track]\nM = "signal 1 east typical lit, {main}"\n{sidings}', lit=LIT)
    with pytest.raises(InputError, match="signal 1 has over 1,000 routes"):
        list(ControlTable(district).rows())
