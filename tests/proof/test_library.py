"""What is proved of the library, and that the search and another model checker agree."""

import pytest

from tests.support.aiger import abc_finds_true
from tests.support.bridging import bridged
from tests.support.long_cases import with_long
from tests.support.proving import at_rest, interlocking, proved
from tests.support.verifying import verified
from tests.support.virtual import library
from wayside.aspects import PROCEED
from wayside.district.sources import library_districts
from wayside.proof.answers import Coverage
from wayside.proof.goals import Goal
from wayside.proof.induction import Effort
from wayside.proof.invariant import cubes_of, rules_out
from wayside.proof.logic import not_
from wayside.proof.prover import EFFORT
from wayside.sim.replay import Replay, replay

LONG = ("valley", "oval", "double-track", "junction")
"""Their searches are in tests/long, and find nothing."""
NO_WARNING_OF_A_BREAK = ("apb-henn", "apb-miller", "grade-parnell")
"""An open circuit can put a signal of these to stop, with a clear still in its rear."""


def _between_interlockings(district, goal):
    at = {district.graph.mast_of[name].location for name in goal.names if goal.rule == "conflict"}
    return len(at) > 1


@pytest.mark.parametrize("name", with_long(library_districts(), {"junction"}))
def test_every_goal_of_the_library_is_proved_but_for_traffic_locking(name):
    district, proof = library(name), proved(name)
    traffic = {goal for goal in proof.goals if _between_interlockings(district, goal)}
    goals = {*proof.goals} - (traffic if name == "valley" else set())
    assert goals
    assert proof.proved[Coverage.SOUND] == goals
    assert proof.proved[Coverage.INSTANT] >= proof.asked[Coverage.INSTANT] - traffic
    assert name != "oval" or proof.proved[Coverage.INSTANT] > traffic
    assert proof.never_proceed == []
    refuted = {goal for goal, _ in proof.refuted}
    assert proof.proved[Coverage.BROKEN] == goals - refuted
    assert bool(refuted) == (name in NO_WARNING_OF_A_BREAK)
    for (goal, coverage), finding in proof.refuted.items():
        assert (goal.rule, coverage) == ("approach", Coverage.BROKEN)
        assert replay(district, finding.lines) == Replay()


@pytest.mark.parametrize("name", [name for name in library_districts() if name not in LONG])
def test_the_search_finds_nothing_against_what_is_proved(name):
    search = verified(name)
    assert search.complete
    rules = {goal.rule for goal in proved(name).proved[Coverage.SOUND]}
    assert [each.text for each in search.findings if each.rule in rules] == []


@pytest.mark.parametrize(
    "name", with_long(["apb-miller", "grade-parnell", "apb-robison"], {"apb-miller"})
)
def test_the_search_and_the_proof_agree_on_which_signals_an_open_circuit_leaves_unwarned(name):
    search = verified(name, "line", "battery", "open-contact", "open-coil")
    found = {f.subject for v in search.verdicts for f in v.findings if f.rule == "approach"}
    refuted = {goal.names[0] for goal, _ in proved(name).refuted}
    # The search also blames a signal that a train finds dark, as `to 3`. The proof has no such goal.
    assert {each for each in found if not each.startswith("to ")} == refuted


@pytest.mark.parametrize("name", library_districts())
def test_abc_agrees_on_the_states_of_rest(name, tmp_path):
    district = library(name)
    rest, proof = at_rest(district)
    model, logic = rest.model, rest.model.logic
    rests = logic.all(fact for location in district.locations for fact in model.at_rest(location))

    def breaks(goals, *given):
        broken = logic.any(map(model.breaches.broken, goals))
        return abc_finds_true(tmp_path, logic, logic.all([rests, broken, *given]))

    always, sound = proof.proved[Coverage.BROKEN], proof.proved[Coverage.SOUND]
    assert not breaks(always)
    if sound - always:
        assert (breaks(sound - always), breaks(sound, not_(model.damaged))) == (True, False)
    if left := {*proof.goals} - sound:
        assert breaks(left, not_(model.damaged))
    assert all(rest.solver.allows(model.breaches.shows(m, PROCEED)) for m in district.graph.masts)
    clears = model.breaches.shows(district.graph.masts[0], PROCEED)
    assert abc_finds_true(tmp_path, logic, logic.and_(rests, clears))


def _proof_for_every_instant(district, location):
    proof, goals = interlocking(district, location)
    assert all(proof.proves(goal, Effort(EFFORT)) for goal in goals)
    return proof, [bad for goal in goals for bad in proof.bad[goal]]


@pytest.mark.parametrize(
    ("name", "location", "unaided"),
    [("crossing-polar", "X", True), ("valley", "Diamond", False), ("oval", "CP-1", False)],
)
def test_abc_agrees_on_every_instant(name, location, unaided, tmp_path):
    """Unless it is unaided, ABC is also asked about the cubes of the proof, which shows it the way."""
    proof, bad = _proof_for_every_instant(library(name), location)
    model, logic = proof.model, proof.model.logic
    cubes = [] if unaided else cubes_of(model, proof.induction.proved)
    assert not abc_finds_true(
        tmp_path, logic, logic.any([*bad, *map(logic.all, cubes)]), model.next
    )


@pytest.mark.parametrize(("name", "location"), [("crossing-stick", "X"), ("valley", "Diamond")])
def test_signals_can_clear_from_power_up_once_the_races_are_settled(name, location, tmp_path):
    proof, _ = _proof_for_every_instant(district := library(name), location)
    model, samples = proof.model, proof.induction.samples
    shown = [
        model.breaches.shows(m, PROCEED) for m in district.graph.masts if m.location == location
    ]
    assert all(samples.reach([each]) for each in shown)
    assert abc_finds_true(tmp_path, model.logic, shown[0], model.next)


def test_without_its_races_the_model_breaks_the_goals(tmp_path):
    proof, goals = interlocking(library("crossing-polar"), "X")
    bad = proof.model.logic.any(bad for goal in goals for bad in proof.bad[goal])
    assert abc_finds_true(tmp_path, proof.model.logic, bad, proof.model.next)


def test_the_check_of_a_finished_proof_fires_on_one_that_lacks_a_cube():
    proof, bad = _proof_for_every_instant(library("crossing-polar"), "X")
    model, found = proof.model, proof.induction.proved
    assert rules_out(model, cubes_of(model, found), bad)
    assert not rules_out(model, cubes_of(model, found[:1]), bad)
    assert not rules_out(model, cubes_of(model, []), bad)
    at_power_up = [not_(next(iter(model.next)))]
    assert not rules_out(model, [*cubes_of(model, found), at_power_up], bad)
    proof.induction.proved.clear()
    with pytest.raises(AssertionError, match="does not stand up"):
        proof.confirm(proof.bad)


def test_a_switch_with_no_detector_locking_is_not_proved():
    district = bridged(library("oval"), "CP-1", "1TR in 1LR", "1TPR in 1LR")
    proof, _ = interlocking(district, "CP-1")
    assert not proof.proves(Goal("locking", ("1",)), Effort(300))


def test_a_goal_that_needs_a_relay_to_pick_up_promptly_is_proved_at_the_second_try():
    """This exit stick no longer drops for a route, and is up before the lock check can be."""
    proof, _ = interlocking(bridged(library("oval"), "CP-1", "1RWCR in 2LXS"), "CP-1")
    goal = Goal("locking", ("1",))
    assert proof.proves(goal, Effort(600))
    proof.confirm([goal])
    assert not rules_out(
        proof.model, cubes_of(proof.model, proof.induction.proved), proof.bad[goal]
    )
