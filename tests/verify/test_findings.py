"""What the search finds unaided in the library, and that each rule catches its own mistake."""

import pytest

from tests.support.verifying import found, space_of, verified
from tests.support.virtual import altered, library
from wayside.district.load import load_bundle
from wayside.sim.replay import replay
from wayside.verify.bounds import Bounds
from wayside.verify.jobs import SearchJob, Worker
from wayside.verify.search import StateSearch
from wayside.verify.verification import VerifyOptions, verify


def subjects(whole, rule):
    return [finding.subject for finding in whole.findings if finding.rule == rule]


def test_the_engineers_call_on_clears_by_itself():
    finding = verified("callon-engineer").findings[0]
    assert (finding.rule, finding.unsafe, finding.fails) == ("self-clearing", True, "")
    said = [line for line in finding.lines if line and line[0] != "#"]
    assert said == [
        "lever 1 reverse",
        "occupy 4T",
        "occupy 1T",
        "vacate 4T",
        "expect signal 1A restricting",
    ]


@pytest.mark.parametrize("name", ["callon-walker", "callon-ewr"])
def test_no_call_on_into_a_clear_block_is_a_nuisance(name):
    (finding,) = verified(name).findings
    assert (finding.subject, finding.unsafe, finding.fails) == ("1A clear", False, "")


@pytest.mark.parametrize("name", ["callon-miller", "apb-walker", "crossing-stick"])
def test_a_sound_scheme_is_clean(name):
    whole = verified(name)
    assert (whole.findings, whole.complete, whole.clean) == ([], True, True)


def test_spray_locks_up_after_a_loss_of_shunt():
    worker = Worker(library("apb-spray"), Bounds(trains=1), lambda states, faults: None)
    (verdict,) = worker.do(SearchJob(0, faults=(("shunt", "shunt 7T"),))).verdicts
    (lock_up,) = (finding for finding in verdict.findings if finding.rule == "lock-up")
    assert "relay 7S up, relay 8S up" in lock_up.text
    assert (lock_up.unsafe, worker.play([lock_up]).fails) == (False, "")


# fmt: off
MISTAKES = [
    ("occupied", "1", "callon-walker", "call-on.circuit", "4TR - 1TR - (1HR)", "4TR - (1HR)"),
    ("misplaced", "1 5", "callon-miller", "call-on.circuit", "switch 5 normal - ", ""),
    ("headblock", "1", "apb-walker", "walker-stick.circuit", "[ {signal}HR | /{signal}HRP - {signal}SR ] - ", ""),
    ("conflict", "3 4", "apb-walker", "walker-stick.circuit", "[ {signal}HR | /{signal}HRP - {signal}SR ] - ", ""),
    ("following", "1", "apb-walker", "walker-stick.circuit", "[ {signal}HR | /{signal}HRP - {signal}SR ]", "{signal}HR"),
    ("approach", "1", "apb-walker", "color-light.circuit", "approach {signal}YE, clear {signal}GE", "clear {signal}YE, approach {signal}GE"),
    ("lock-up", "1", "callon-ewr", "call-on.circuit", "switch 5 normal - lever 1 reverse - [ 1HR", "[ 1HR"),
    ("locking", "1 3", "crossing-stick", "crossing-road.circuit", "time-element 45s", "time-element 20s"),
    ("dead-signal", "1A", "callon-miller", "call-on.circuit", "/1SR - (1AHR)", "/1SR - 1HR - (1AHR)"),
]
# fmt: on


@pytest.mark.parametrize(("rule", "subject", "name", "file", "old", "new"), MISTAKES)
def test_each_rule_catches_its_mistake(rule, subject, name, file, old, new):
    assert subject in found(altered(name, file, old, new), rule)


def test_routes_that_cross_conflict():
    district = altered(
        "crossing-stick",
        *("crossing-road.circuit", " - {other}AS - ", " - "),
        *("crossing-preference.circuit", "{road}PS - /{other}PS - @", "{road}CR - @"),
    )
    assert "1 3" in found(district, "conflict")


def test_a_switch_that_is_not_time_locked_moves_ahead_of_a_train():
    district = altered("valley", "control-point.circuit", "time = 60s", "time = 20s")
    space, normal, _ = space_of(district, "switch 57")
    space.train_moves = type(space.train_moves)(district, space.wiring.cell_map, space.part, 1)
    search = StateSearch(space)
    search.run(normal)
    assert "can stop" in search.found["locking", "57"].breach.text


def with_rules(name, rules):
    files = dict(library(name).files)
    files["district.toml"] = f"never = {rules!r}\n" + files["district.toml"]
    return load_bundle(files)


def test_the_districts_own_rules_are_checked():
    broken, kept = "relay 3SR up, signal 1 proceed", "relay 3SR up, signal 3 proceed"
    assert found(with_rules("apb-walker", [broken, kept]), "never") == [broken]


def test_a_polar_armature_that_a_rule_names_is_not_forgotten():
    rule = "relay 3HR down, polar 3HR normal"
    assert found(with_rules("apb-walker", [rule]), "never") == [rule]


def test_a_circuit_that_buzzes_under_a_train_is_reported():
    buzzer = "relay Z\nB - /1TR - 4TR - /Z - (Z) - N\nrelay 1SR"
    whole = verify(
        altered("callon-walker", "call-on.circuit", "relay 1SR", buzzer), VerifyOptions()
    )
    (finding,) = (finding for finding in whole.findings if finding.rule == "restless")
    assert "relay Z at Tower" in finding.text


def test_a_flasher_does_not_keep_the_search_from_resting():
    flasher = "relay F flasher 0.5s\nB - /F - (F) - N\nrelay 1SR"
    whole = verify(
        altered("callon-walker", "call-on.circuit", "relay 1SR", flasher), VerifyOptions()
    )
    assert (whole.complete, subjects(whole, "call-on")) == (True, ["1A clear"])


def test_a_search_that_hits_its_bound_proves_nothing():
    whole = verify(library("apb-walker"), VerifyOptions(Bounds(states=20)))
    assert (whole.complete, whole.clean, whole.findings) == (False, False, [])


def test_valleys_block_lines_keep_a_stale_stick_from_hiding_a_train():
    def wrong_side(district):
        worker = Worker(district, Bounds(), lambda states, faults: None)
        done = worker.do(SearchJob(4, faults=(("line", "line 15HD open"),)))
        assert done.searched.part == "track 13T to 20T"
        return done.verdicts[0].wrong_side

    unchecked = altered("valley", "apb-intermediate.circuit", "HR - /{signal}BP - ", "HR - ")
    assert (wrong_side(library("valley")), wrong_side(unchecked)) == (False, True)


@pytest.mark.parametrize("feed", ["B - /1TR - 4TR", "B"])
def test_a_time_element_that_cycles_is_shown_by_its_scenario(feed):
    pump = f"relay Z time-element 6s\n{feed} - /Z - (Z) - N\nrelay 1SR"
    whole = verify(altered("callon-walker", "call-on.circuit", "relay 1SR", pump), VerifyOptions())
    (finding,) = (finding for finding in whole.findings if finding.rule == "restless")
    assert "Z runs out again and again" in finding.text
    assert (finding.lines[-1], finding.fails) == ("wait until relay Z up within 5min", "")
    sound = pump.replace(" - /Z", " - Z")
    mended = altered("callon-walker", "call-on.circuit", "relay 1SR", sound)
    assert replay(mended, finding.lines).failed
