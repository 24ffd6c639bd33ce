"""The train sheet: the office's record of the trains, kept up from the train mover's entries."""

from wayside.actor.reports import Ground, TrainState
from wayside.line.frames import Rejected, following
from wayside.office.authority import claim
from wayside.track.plan import Plan
from wayside.trains.sheet import Entry
from wayside.trains.spans import Spans

Change = tuple[TrainState | None, TrainState | None]
"""A train as the sheet had it, and as it now has it."""


class Sheet:
    """It has each train where it was last entered, which is between the right reporting points."""

    def __init__(self, plan: Plan) -> None:
        self.heading = Ground()
        """The settings and counters of the latest entry."""
        self.trains: dict[str, TrainState] = {}
        self.dispatched: dict[str, set[str]] = {road.name: set() for road in plan.mains}
        """For each road, the trains that have a limit."""
        self._claims = {road.name: Spans(road) for road in plan.mains}
        self._sidings = {r.name: {s.name for s in plan.sidings_of(r.name)} for r in plan.mains}
        self._boot: int | None = None

    def claiming(self, road: str, west: float, east: float) -> list[TrainState]:
        """The trains that are on this stretch, or have authority to come to it."""
        return [self.trains[name] for name in self._claims[road].within(west, east)]

    def enter(self, entry: Entry) -> list[Change] | None:
        """None for an entry that is out of turn. What it says will come with the next report."""
        if entry.boot != self._boot or entry.ground.entries != following(self.heading.entries):
            return None
        return self._write(entry.ground, entry.gone)

    def check(self, boot: int, ground: Ground) -> list[Change]:
        """Copy out a whole report, unless the entries have kept up with it."""
        if boot == self._boot and ground.entries == self.heading.entries:
            return []
        present = {train.name for train in ground.trains}
        changes = self._write(ground, [name for name in self.trains if name not in present])
        self._boot = boot
        return changes

    def _write(self, ground: Ground, gone: list[str]) -> list[Change]:
        for train in ground.trains:
            sidings = self._sidings.get(train.road)
            if sidings is None or not sidings.issuperset(train.sidings + train.takes):
                raise Rejected("foreign")
        self.heading = ground
        changes: list[Change] = [(self._strike(name), None) for name in gone if name in self.trains]
        for train in ground.trains:
            before = self.trains.get(train.name)
            if before and before.road != train.road:
                changes.append((self._strike(train.name), None))
                before = None
            self.trains[train.name] = train
            self._claims[train.road].put(train.name, *claim(train))
            if train.limit is None:
                self.dispatched[train.road].discard(train.name)
            else:
                self.dispatched[train.road].add(train.name)
            changes.append((before, train))
        return changes

    def _strike(self, name: str) -> TrainState:
        train = self.trains.pop(name)
        self._claims[train.road].drop(name)
        self.dispatched[train.road].discard(name)
        return train
