from xml.etree.ElementTree import fromstring

import pytest

from tests.support.virtual import Bench, Railroad, library
from wayside.actor.reports import Fault
from wayside.drawing import svg
from wayside.drawing.circuit_plan import WIDTH, CircuitPlan

POLE_CHANGER = "[ B - 1TR | N - /1TR ] - (line 1HD) - [ 1TR - N | /1TR - B ]"
STICK = """
    relay SR
    B - [ 1TR - 2TR | SR ] - 3TR - (SR) - N
"""
SNEAK = """
    relay A
    relay C
    relay D
    B - 1TR - @one
    @one - (A) - N
    @one - (C) - @two
    B - 2TR - @two
    @two - 3TR - (D) - N
"""


def bench(text, *clear):
    case = Bench(text)
    for track in clear:
        case.set(f"track {track}", "clear")
    return case.run()


def shown(plan, readings, faults=()):
    """Each contact and load in written order, with its state."""
    states = plan.states(readings, faults)
    return [
        f"{group.findtext('title')}: {states[group.get('data-id')]}"
        for figure in plan.figures
        for group in figure.iterfind(".//*[@data-part]")
    ]


def wires(plan, readings, figure=0):
    """The state of each length of wire, by its points."""
    states = plan.states(readings, ())
    return {
        tuple(tuple(map(float, point.split())) for point in line.split("L")): states[
            path.get("data-id")
        ]
        for path in plan.figures[figure].iterfind(".//*[@class='run']")
        for line in path.get("d").split("M")[1:]
    }


def test_a_pole_changer_lights_one_pair_of_contacts_for_each_polarity(plan_of):
    plan = plan_of(POLE_CHANGER)
    assert shown(plan, bench(POLE_CHANGER, "1T").case.readings) == [
        "1TR: plus closed", "/1TR: dead open", "line 1HD: plus", "1TR: plus closed", "/1TR: dead open"
    ]  # fmt: skip
    down = bench(POLE_CHANGER).case.readings
    assert shown(plan, down) == [
        "1TR: dead open", "/1TR: minus closed", "line 1HD: minus", "1TR: dead open", "/1TR: minus closed"
    ]  # fmt: skip
    assert set(wires(plan, down).values()) == {"minus", "dead"}
    assert {state for line, state in wires(plan, down).items() if line[0][1] > 0} == {"minus"}


def test_a_stick_holds_over_its_own_contact_and_a_dead_end_is_not_lit(plan_of):
    plan, case = plan_of(STICK), bench(STICK, "1T", "2T", "3T")
    assert set(wires(plan, case.case.readings).values()) == {"plus"}
    case.set("track 2T", "shunted").run()
    assert shown(plan, case.case.readings) == [
        "1TR: dead closed", "2TR: dead open", "SR: plus closed", "3TR: plus closed", "relay SR: plus up"
    ]  # fmt: skip
    held = wires(plan, case.case.readings)
    assert {state for line, state in held.items() if any(y > 0 for _, y in line)} == {"plus"}
    case.set("track 3T", "shunted").run()
    assert set(wires(plan, case.case.readings).values()) == {"dead"}


def test_a_sneak_path_is_lit_across_tie_points_and_backward_through_a_coil(plan_of):
    plan, readings = plan_of(SNEAK), bench(SNEAK, "2T").case.readings
    assert shown(plan, readings) == [
        "1TR: dead open", "relay A: plus up", "relay C: minus up",
        "2TR: plus closed", "3TR: dead open", "relay D: dead down",
    ]  # fmt: skip
    lit = [set(wires(plan, readings, figure).values()) for figure in range(5)]
    assert lit == [{"dead"}, {"plus"}, {"minus"}, {"plus"}, {"dead"}]


def test_a_contact_across_a_coil_takes_its_current(plan_of):
    text = "relay A\nlamp E\nB - [ (A) | 1TR ] - (lamp E) - N"
    assert shown(plan_of(text), bench(text, "1T").case.readings) == [
        "relay A: dead down", "1TR: plus closed", "lamp E: plus"
    ]  # fmt: skip


def test_faults_are_marked_and_change_the_path(plan_of):
    text = "relay A\nlamp E\nB - 1TR - (lamp E) - N\nB - [ 2TR | 1TR ] - (A) - N"
    faults = [
        Fault("lamp", "E"),
        Fault("contact", "2TR in A", "bridged"),
        Fault("contact", "1TR in A", "open"),
        Fault("relay", "A", "up"),
    ]
    assert shown(plan_of(text), bench(text, "1T").case.readings, faults) == [
        "1TR: dead closed", "lamp E: dead faulty",
        "2TR: plus open bridged", "1TR: dead closed faulty", "relay A: plus up stuck",
    ]  # fmt: skip


def test_a_short_circuit_is_named_and_nothing_in_it_is_lit(plan_of):
    readings = bench(POLE_CHANGER, "1T").case.readings
    fault = Fault("contact", "/1TR in line 1HD", "bridged")
    states = plan_of(POLE_CHANGER).states(readings, [fault]).values()
    assert "short" in states
    assert not any("plus" in state or "minus" in state for state in states)


def test_what_is_not_known_is_unknown():
    plan = CircuitPlan(library("valley"), "Dale-W")
    ids = [e.get("data-id") for figure in plan.figures for e in figure.iterfind(".//*[@data-id]")]
    assert len(set(ids)) == len(ids)
    assert plan.states({}, [Fault("battery", "Dale-W", "dead")]) == dict.fromkeys(ids, "unknown")
    partial = plan.states({"relay 51TR": "up"}, ())
    assert set(partial.values()) == {"unknown", "unknown closed", "unknown open"}


@pytest.mark.parametrize("name", ["valley", "apb-spray", "crossing-polar"])
def test_the_plan_agrees_with_the_engine_about_every_lamp_and_line(name):
    railroad = Railroad(name)
    words = {"lit": {"plus", "minus"}, "dark": {"dead"}}
    for location, circuits in railroad.district.locations.items():
        plan, readings = (
            CircuitPlan(railroad.district, location),
            railroad.console.reports.readings(location),
        )
        outlets = {f"lamp {n}" for n in circuits.lamps} | {f"line {n}" for n in circuits.lines_out}
        for part, state in (entry.split(": ") for entry in shown(plan, readings)):
            if part in outlets:
                assert state in words.get(readings[part], {readings[part]}), (location, part)


def test_a_long_circuit_is_folded_and_stays_lit(plan_of):
    chain = " - ".join(["1TR"] * 30)
    text = f"relay A\nB - {chain} - [ {chain} | 1TR - [ {chain} | 1TR ] ] - (A) - N"
    plan = plan_of(text)
    assert int(plan.figures[0].get("width")) <= WIDTH
    assert set(wires(plan, bench(text, "1T").case.readings).values()) == {"plus"}


def test_a_comment_is_escaped(plan_of):
    plan = plan_of("lamp E\n# <script>&\"'</text>\x01\nB - (lamp E) - N")
    markup = svg.markup(plan.figures[0])
    assert "<script>" not in markup
    texts = [text.text.strip() for text in fromstring(markup).iterfind("{*}text")]
    assert texts[:2] == ["<script>&\"'</text>", "c.circuit:3"]


@pytest.mark.parametrize(("fault", "state"), [("open", "dead up faulty"), ("slow", "plus up")])
def test_only_a_stuck_relay_is_marked_as_stuck(plan_of, fault, state):
    text = "relay A\nB - 1TR - (A) - N"
    readings = bench(text, "1T").case.readings
    assert shown(plan_of(text), readings, [Fault("relay", "A", fault)])[-1] == f"relay A: {state}"


def test_a_coil_has_a_cross_to_show_when_it_is_open(plan_of):
    (figure,) = plan_of("relay A\nB - (A) - N").figures
    assert len(figure.findall(".//*[@class='fault']")) == 3  # The two terminals have one too.
