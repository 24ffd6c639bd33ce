"""Trains are attended to only when they are due, and nothing that matters is missed."""

from contextlib import suppress
from itertools import combinations
from math import inf
from random import Random

import msgpack
import pytest

from tests.support.virtual import Railroad, library
from wayside.actor.messages import Boot
from wayside.actor.reports import Refusal
from wayside.scenario.console import Failure
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside.trains.course import under
from wayside.trains.mover import TrainMover


def meddle(railroad, random):
    name, way = random.choice("PQRST"), random.choice(["east", "west"])
    track = random.choice(list(railroad.district.plan.tracks))
    actions = [f"start {way}", f"start {way} in {track}", "stop", "start", "reverse", "remove"]
    with suppress(Failure, Refusal):
        railroad.do(f"train {name} {random.choice(actions)}")


@pytest.mark.parametrize("seed", [1, 2])
def test_among_trains_run_by_hand_the_shunts_are_right_and_no_overlap_goes_unnoticed(seed):
    railroad, random, together = Railroad("apb-spray"), Random(seed), 0
    ground = railroad.mover.railroad
    graph = ground.graph
    for _ in range(60):
        meddle(railroad, random)
        for _ in range(20):
            railroad.runner.run(railroad.runner.now + 1500)
            trains = ground.trains(railroad.runner.now)
            legs = (leg for t in trains for leg in under(graph, t).legs_between(t.tail, t.head))
            assert set(+ground.shunts) == {name for leg in legs for name in leg.edge.shunts}
            for one, other in combinations(trains, 2):
                together += 1
                room = under(graph, other).room(other.tail, other.head)
                assert one.wrecked or under(graph, one).first_in(room, one.tail, one.head) == inf
    assert together > 500


def test_a_train_that_stands_behind_another_costs_nothing_until_that_one_moves():
    railroad = Railroad("apb-walker")
    railroad.do("train A start east in 5T\ntrain A stop\ntrain T start east\nwait 20min")
    assert railroad.train("T").doing == "stopped for train A"
    assert railroad.mover.railroad.deadline is None
    railroad.do("train A start\nwait until train T moving within 30s")


def test_the_memory_of_each_step_accounts_for_the_rails_that_it_publishes():
    district = library("apb-spray")
    simulation = Simulation(district, traffic=True, lease=NO_REFRESH)
    mover, checked = simulation.runner.actor("trains"), set()

    def compare(now, message):
        if message.topic.startswith("rails/"):
            successor = TrainMover(district, Boot(1, NO_REFRESH, now), traffic=False)
            successor.recall(mover.memory)
            for part, reading in msgpack.unpackb(message.payload)["value"].items():
                kind, name = part.split()
                if kind == "track":
                    assert (reading == "shunted") == (successor.railroad.shunts[name] > 0)
                    checked.add(reading)

    simulation.runner.taps.append(compare)
    simulation.runner.run(900_000)
    assert checked == {"shunted", "clear"}
