import random
from itertools import pairwise

import pytest

from tests.support.processes import wayside
from tests.support.virtual import library
from wayside.scenario.statements import load_scenario, play_scenario
from wayside.sim import timeline as timelines
from wayside.sim.onlooker import Onlooker
from wayside.sim.record import recorded_scenario
from wayside.sim.simulation import Simulation, lease_for
from wayside.sim.stepping import a_train_is_under_way
from wayside.sim.timeline import Timeline

ACTIONS = [
    "traffic on",
    "occupy 1T, 3T",
    "fault loss CP-1 30%",
    "vacate 1T, 3T",
    "train Nobody stop",
    "fault kill CP-3 for 8s",
    "code 6 right",
    "fault kill office for 3s",
    "fault broker for 4s",
    "restart trains",
    "heal",
    "move 101T 6LAT",
    "vacate 6LAT",
]


@pytest.fixture
def frequent_checkpoints(monkeypatch):
    monkeypatch.setattr(timelines, "EVENTS_PER_CHECKPOINT", 2500)
    monkeypatch.setattr(timelines, "BYTES_PER_EVENT", 1000)


def state_of(simulation):
    """Every reading, train and fault, and each member's random numbers."""
    live = Onlooker(simulation).reports.live
    randoms = [simulation.runner.actor(name).random.getstate() for name in live]
    return {name: (r.readings, r.ground, r.faults, r.moves) for name, r in live.items()}, randoms


def go_to(timeline, time):
    timeline.approach(time)
    timeline.run(time)


def worked_oval():
    timeline, chance, states = Timeline(library("oval")), random.Random(1), {}
    for action in ACTIONS:
        timeline.give(action)
        timeline.run(timeline.now + chance.choice([2, 700, 6000, 14_000]))
        states[timeline.now] = state_of(timeline.simulation)
    timeline.run(timeline.now + 20_000)
    return timeline, states | {timeline.now: state_of(timeline.simulation)}


def test_every_earlier_time_is_as_it_was(frequent_checkpoints):
    timeline, states = worked_oval()
    assert len(timeline._checkpoints) > 4
    for time in random.Random(2).sample(list(states), len(states)):
        go_to(timeline, time)
        assert state_of(timeline.simulation) == states[time], time


def test_a_saved_scenario_comes_to_the_same_state(frequent_checkpoints, tmp_path):
    timeline, states = worked_oval()
    go_to(timeline, list(states)[-3])
    timeline.give("occupy 2LAT")
    timeline.run(timeline.now + 20_000)
    path = tmp_path / "saved.scenario"
    path.write_text(text := recorded_scenario(timeline, ()))
    assert "s try train Nobody stop\n" in text and "\nexpect signal 6R " in text
    assert "vacate 6LAT" not in text

    scenario = load_scenario(path)
    simulation = Simulation(scenario.district, lease=lease_for(scenario))
    simulation.play(play_scenario(simulation.console, scenario, print))
    simulation.runner.run(timeline.now)
    assert state_of(simulation) == state_of(timeline.simulation)
    assert "1 passed" in wayside("test", path)


@pytest.mark.parametrize("name", ["callon-ewr", "crossing-levers", "apb-walker", "junction"])
def test_traffic_goes_the_same_way_from_a_checkpoint(frequent_checkpoints, name):
    timeline = Timeline(library(name))
    timeline.give("traffic on")
    timeline.run(100_000, lambda: a_train_is_under_way(timeline))
    assert a_train_is_under_way(timeline)
    timeline.run(150_000)
    state, checkpoints = state_of(timeline.simulation), timeline._checkpoints
    for checkpoint in checkpoints[1], checkpoints[-2]:
        go_to(timeline, checkpoint.now)
        timeline.run(150_000)
        assert state_of(timeline.simulation) == state


def test_checkpoints_are_thinned_and_then_dropped(frequent_checkpoints, monkeypatch):
    timeline = Timeline(library("approach-lighting"))
    began, size = timeline.start, timeline._checkpoints[0].size_bytes
    monkeypatch.setattr(timelines, "EVENTS_PER_CHECKPOINT", 300)
    monkeypatch.setattr(timelines, "CHECKPOINT_BYTES", 8 * size)
    timeline.run(400_000)
    kept = timeline._checkpoints
    gaps = [b.events - a.events for a, b in pairwise(kept)]
    assert len(kept) <= 8 and timeline.start > began
    assert 2 * gaps[-1] < max(gaps) <= timelines.MOST_THINNED * 300
