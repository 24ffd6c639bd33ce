"""The train sheet, and that neither the office nor the train mover grows as it runs."""

from collections import deque

import pytest

from benchmarks.districts import write_long_line
from benchmarks.virtual import stock_with_trains
from tests.support.virtual import Railroad, altered, library
from wayside.actor.messages import Message
from wayside.actor.reports import IncidentKind, pack, unpack
from wayside.district.load import load_district
from wayside.line.lease import Lease
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside.trains.railroad import MAX_INCIDENTS
from wayside.trains.sheet import SHEET_TOPIC, Entry

HOUR_MS = 3_600_000


def with_traffic(district, lease=NO_REFRESH):
    simulation, sent = Simulation(district, traffic=True, lease=lease), []
    simulation.runner.taps.append(lambda _, message: sent.append(message))
    return simulation.runner, sent


def orders(trains):
    return {train.name: (train.limit, train.takes) for train in trains}


def on_the_sheet(office):
    return [authority.train for authority in office.sheet.trains.values()]


def items_held(actor):
    """The items in every collection that it can reach, apart from the district."""
    district = actor.district
    fixed = (
        district,
        district.graph,
        district.sections,
        *district.graph.legs,
        *district.sections.all,
    )
    seen, todo, count = set(map(id, fixed)), [actor], 0
    while todo:
        thing = todo.pop()
        if id(thing) in seen:
            continue
        seen.add(id(thing))
        if isinstance(thing, dict | list | set | deque):
            count += len(thing)
            todo += thing.values() if isinstance(thing, dict) else thing
        elif isinstance(thing, tuple):
            todo += thing
        elif type(thing).__module__.startswith("wayside."):
            names = getattr(thing, "__dict__", None) or getattr(thing, "__slots__", ())
            todo += [getattr(thing, name) for name in names]
    return count


def test_the_office_and_the_train_mover_hold_no_more_after_many_trains_than_after_a_few():
    busy = altered("apb-spray", "district.toml", "[[road]]", '[traffic]\nevery = "4 min"\n[[road]]')
    railroad, held, finished = Railroad(busy), [], []
    actors = railroad.mover, railroad.runner.actor("office")
    for hours in (1, 3):
        railroad.do(f"traffic on\nwait {60 * hours}min\ntraffic off\nwait 90min")
        assert railroad.mover.railroad.running == {}
        held.append(
            [items_held(actor) - len(railroad.mover.railroad.incidents) for actor in actors]
        )
        finished.append(railroad.mover.railroad.finished)
    assert finished[1] - finished[0] > 20
    assert all(after <= before + 5 for before, after in zip(*held, strict=True))


def test_only_the_latest_incidents_are_kept():
    railroad = Railroad("apb-spray")
    for _ in range(MAX_INCIDENTS + 3):
        railroad.do("train T start east in 3T\ntrain T stop")
        railroad.mover.railroad.drive_switch("A2", "reverse")
        railroad.do("train T remove\nswitch A2 normal")
    ground = railroad.runner.actor("office").reports.ground
    assert (ground.incident_count, len(ground.incidents)) == (MAX_INCIDENTS + 3, MAX_INCIDENTS)


def test_on_a_long_line_the_office_hears_only_of_the_trains_concerned(tmp_path):
    district = load_district(str(write_long_line(tmp_path, 64)))
    simulation, sent = Simulation(district, traffic=True, lease=NO_REFRESH), []
    stock_with_trains(simulation)
    runner = simulation.runner
    runner.taps.append(lambda _, message: sent.append(message))
    runner.run(HOUR_MS // 6)
    trains = runner.actor("trains").railroad.trains(runner.now)
    entries = [unpack(m.payload, Entry) for m in sent if m.topic == SHEET_TOPIC]
    assert len(trains) >= 8
    assert max(len(entry.ground.trains) for entry in entries) <= 2
    assert sum(message.topic == "state/trains" for message in sent) == 1
    assert orders(on_the_sheet(runner.actor("office"))) == orders(trains)


@pytest.mark.parametrize("every", [1, 3])
def test_an_office_that_misses_entries_dispatches_from_the_reports(every):
    runner, _ = with_traffic(library("apb-spray"), Lease(5000, 20_000))
    office, railroad = runner.actor("office"), runner.actor("trains").railroad
    hear = office.hear

    def hard_of_hearing(now, message):
        if message.topic != SHEET_TOPIC or unpack(message.payload, Entry).ground.entries % every:
            hear(now, message)

    office.hear = hard_of_hearing
    runner.run(HOUR_MS // 2)
    assert railroad.finished >= 2
    assert {each.kind for each in railroad.incidents} <= {IncidentKind.OVERRAN}


def test_old_entries_and_orders_change_nothing():
    runner, sent = with_traffic(library("apb-spray"))
    runner.run(HOUR_MS // 4)
    office, railroad = runner.actor("office"), runner.actor("trains").railroad
    before = orders(railroad.trains(runner.now))
    old = [message for message in sent if message.topic in (SHEET_TOPIC, "code/trains")]
    assert len({message.topic for message in old}) == 2
    for message in reversed(old):
        runner.publish(message)
    runner.run(runner.now + 10)
    assert orders(railroad.trains(runner.now)) == orders(on_the_sheet(office)) == before


def test_an_entry_that_does_not_fit_the_plan_is_rejected():
    runner, sent = with_traffic(library("apb-spray"))
    runner.run(1000)
    office = runner.actor("office")
    entry = unpack([m for m in sent if m.topic == SHEET_TOPIC][-1].payload, Entry)
    entry.ground.entries += 1
    entry.ground.trains[0].takes = ("Nowhere",)
    for payload in (pack(entry), b"junk"):
        runner.publish(Message(SHEET_TOPIC, payload))
    runner.run(1010)
    assert office.rejected == {"foreign": 1, "malformed": 1}
    assert not any(train.takes for train in on_the_sheet(office))
