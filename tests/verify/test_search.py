"""The search's short cuts give what the whole simulator gives."""

from random import Random

import pytest

from tests.support.verifying import space_of, verified
from tests.support.virtual import Railroad, altered, library
from wayside.circuit.model import kind_of
from wayside.district.sources import library_districts
from wayside.safety.cells import CellMap
from wayside.safety.routes import Lining
from wayside.safety.rules import Breach
from wayside.verify.bounds import Bounds
from wayside.verify.faulted import Damaged, Faulted, Sound
from wayside.verify.injected_faults import KINDS
from wayside.verify.jobs import SearchJob, Worker
from wayside.verify.masked_faults import explain, worst
from wayside.verify.operator_actions import operator_actions
from wayside.verify.parts import divide
from wayside.verify.polarity import forgettable
from wayside.verify.script import script
from wayside.verify.search import Found, StateSearch, extend
from wayside.verify.verification import VerifyOptions, verify


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("apb-miller", ""),
        ("apb-whitehorn-selector", ""),
        ("apb-henn", ""),
        ("callon-foreman", ""),
        ("crossing-polar", ""),
        ("crossing-levers", ""),
        ("valley", "switch 53"),
    ],
)
def test_a_random_walk_ends_where_the_simulator_ends(name, part):
    district, random = library(name), Random(name)
    space, normal, start_ms = space_of(district, part)
    for _ in range(1 if part else 4):
        # Earlier walks leave their trees behind, so later ones are partly replayed from memory.
        state, edge = (normal, space.train_moves.empty), None
        for _ in range(20):
            moves = list(space.successors(state))
            waits = [move for move in moves if move[0] == "wait"]
            changes = [move for move in moves if move[1].world is not state[0]]
            # The search lets no time pass for a slow timer but in a wait, so here none is left long.
            waited = edge and edge.how == "wait"
            how, outcome, traffic = random.choice((not waited and waits) or changes or moves)
            edge, state = extend(edge, state, how, outcome), (outcome.world, traffic)
        railroad = Railroad(district)
        lines = script(Found(Breach("", "", "the end"), edge), start_ms)
        railroad.do("\n".join(line for line in lines if not line.startswith("#")))
        for location in district.locations:
            real = railroad.runner.actor(location).case.readings
            parts = [part for part in real if kind_of(part) != "polar"]
            searched = {part: space.wiring.reading(state[0], location, part) for part in parts}
            assert searched == {part: real[part] for part in parts}


def sound_search(district, suspect=""):
    space, normal, _ = space_of(district, suspect=suspect, survey=True)
    search = StateSearch(space)
    return Sound(search, search.run(normal)[0])


def test_forgetting_idle_polar_armatures_loses_no_view():
    def scenes(suspect):
        seen = sound_search(library("apb-walker"), suspect).search.seen
        return len(seen), {(world.visible, world.occupied) for world, _ in seen}

    (fewer, forgetting), (more, exact) = scenes(""), scenes("C")
    assert (forgetting == exact, fewer < more) == (True, True)


def test_a_polar_armature_that_is_used_as_a_memory_is_kept():
    assert forgettable(library("apb-walker").locations["C"]) == ["3HR", "2HR"]
    assert forgettable(library("crossing-polar").locations["X"]) == []


@pytest.mark.parametrize(
    ("name", "location"), [("callon-ewr", "Tower"), ("apb-whitehorn-stick", "C")]
)
def test_skipping_the_moves_in_which_damage_is_dormant_loses_no_state(name, location):
    sound = sound_search(library(name), location)
    injected = [
        t for kind in ("bridged", "open-contact", "lamp") for t in KINDS[kind](library(name))
    ]
    for fault in (fault for fault in injected if location in fault.places):
        results = []
        for kind in (Damaged, Faulted):
            search = kind(sound, fault)
            search.search()
            unsafe = [f.edge.depth for f in search.found.values() if f.breach.unsafe]
            scenes = {(w.visible, w.occupied) for w, _ in (*search.seen, *sound.search.seen)}
            results.append(min(unsafe) if unsafe else scenes)
        assert results[0] == results[1], fault.name


def test_every_bridged_contact_is_caught_or_has_a_reason():
    whole = verified("callon-foreman", "bridged")
    assert len(whole.verdicts) == len(list(KINDS["bridged"](library("callon-foreman")))) > 10
    said = {
        verdict.fault: verdict.findings[0].rule
        if verdict.findings
        else explain(worst(verdict.reasons))
        for verdict in whole.verdicts
    }
    assert said["contact Tower.1TR in 1K bridged"] == "occupied"
    assert said["contact Tower.lever 1 reverse in 1HR bridged"] == "lenient"
    assert "no energy ever changes" in said["contact Tower.arm 1 0..5 in CR bridged"]
    assert [f.fails for verdict in whole.verdicts for f in verdict.findings if f.fails] == []


def test_a_reason_does_not_hang_on_the_faults_that_were_tried_before():
    district = library("callon-foreman")
    faults = tuple(("bridged", fault.name) for fault in KINDS["bridged"](district))

    def reasons(*faults):
        worker = Worker(district, Bounds(), lambda states, searches: None)
        return [verdict.reasons for verdict in worker.do(SearchJob(0, "Tower", faults)).verdicts]

    assert reasons(*faults) == [reasons(fault)[0] for fault in faults]


def test_a_contact_that_matters_only_in_passing_is_told_from_one_that_never_does():
    worker = Worker(library("crossing-stick"), Bounds(), lambda states, searches: None)
    (verdict,) = worker.do(
        SearchJob(0, "X", (("bridged", "contact /X.BCR in APS bridged"),))
    ).verdicts
    assert "only while relays are moving" in explain(worst(verdict.reasons))


def test_faults_are_sorted_into_fail_safe_and_wrong_side():
    whole = verified("callon-miller", "rail", "process", "network", "shunt", "relay")
    wrong = {verdict.fault for verdict in whole.verdicts if verdict.wrong_side}
    safe = {verdict.fault for verdict in whole.verdicts} - wrong
    assert wrong >= {"shunt 1T", "shunt 1T for 5s", "relay 1HR up", "arm 1"}
    assert safe >= {"rail 1T", "kill Tower", "cut Tower", "broker", "relay 1HR down"}
    assert [f.fails for verdict in whole.verdicts for f in verdict.findings if f.fails] == []


def test_a_stick_that_only_just_loses_to_its_repeater_is_a_race():
    tight = altered("apb-walker", "walker.circuit", "release = 1s", "release = 0.19s")
    races = verify(tight, VerifyOptions(races=True)).races
    assert any("with relay 3SR fast: the move ends with relay 3SR up" in r.text for r in races)
    assert [race.fails for race in races if race.fails] == []
    assert verify(library("apb-walker"), VerifyOptions(races=True)).races == []


def test_a_late_line_can_decide_a_dead_heat():
    races = verify(library("crossing-stick"), VerifyOptions(races=True)).races
    assert any("line 1AP late 1.5s" in r.text and "signal 3 clear" in r.text for r in races)
    assert not any(race.unsafe or race.fails for race in races)


@pytest.mark.parametrize("name", library_districts())
def test_the_parts_hold_every_link_and_every_section_whole(name):
    district = library(name)
    cell_map = CellMap(district.graph)
    parts = divide(district, cell_map)
    lining = Lining(cell_map, dict.fromkeys(district.plan.switches, "normal"))
    links = [joint for joint in cell_map.joints.values() if joint.start and joint.to]
    stretches = [link.start.bit | link.to.bit for link in links]
    stretches += [lining.block(mast).bits for mast in cell_map.graph.masts]
    stretches += [
        lining.section(mast).bits for mast in cell_map.graph.masts if mast in cell_map.headblocks
    ]
    assert all(any(not bits & ~part.bits for part in parts) for bits in stretches)
    assert {mast for part in parts for mast in part.masts} == set(cell_map.graph.masts)


def test_under_a_fault_every_signal_that_leads_into_a_track_is_still_coded():
    """Signal 32 is not coded, but stands at the control point of 58LA and faces the same way."""
    district = library("valley")
    cell_map = CellMap(district.graph)
    parts = divide(district, cell_map)
    part = next(each for each in parts if each.name == "track 56MT to 58MT").for_faults()
    assert [mast.name for mast in part.shut] == ["56LA", "58RA"]
    assert {"code 56 right", "code 58 left"} <= {
        action.statement for action in operator_actions(district, cell_map, part)
    }
