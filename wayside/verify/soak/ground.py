"""The train mover's railroad, in the terms of the rules."""

from bisect import bisect_left, bisect_right

from wayside.trains.driver import RESTRICTED_MPS
from wayside.trains.motion import CREEP_MPS, travel
from wayside.trains.railroad import Railroad
from wayside.trains.running import Running
from wayside.verify.routes import Lining
from wayside.verify.scene import ON_SIGHT, RUNNING, Train, View
from wayside.verify.soak.overruns import Drops
from wayside.verify.territory import Cell, Territory

MAX_LININGS = 500


class Ground:
    def __init__(self, territory: Territory) -> None:
        self.territory = territory
        self._linings: dict[tuple[str, ...], Lining] = {}
        self._places: dict[str, tuple[object, tuple[Cell, ...]]] = {}
        self._roads = {
            name: (
                [piece.west for piece in road.pieces],
                [piece.east for piece in road.pieces],
                [territory.cell_of[piece] for piece in road.pieces],
            )
            for name, road in territory.plan.roads.items()
        }

    def lining(self, railroad: Railroad) -> Lining:
        lies = tuple(points.lies for points in railroad.points.values())
        if lies not in self._linings:
            if len(self._linings) >= MAX_LININGS:
                self._linings.clear()
            self._linings[lies] = Lining(
                self.territory, dict(zip(railroad.points, lies, strict=True))
            )
        return self._linings[lies]

    def view(self, railroad: Railroad) -> View:
        return View(self.lining(railroad), dict(railroad.view))

    def trains(
        self, now: int, railroad: Railroad, drops: Drops, by_speed: bool = False
    ) -> list[Train]:
        """No train is promised anything: a failure may take any signal away.

        With `by_speed`, one that has overrun a signal is running until it is down to restricted
        speed. No signal can be expected to protect it, but its route must stay locked.
        """
        found = []
        for running in railroad.running.values():
            if cells := self._cells_of(running):
                _, speed = travel(running.train, running.rate, (now - running.since) / 1000)
                fast = by_speed and speed > RESTRICTED_MPS + CREEP_MPS
                on_sight = running.driver.last == "restricting" and not fast
                authority = ON_SIGHT if on_sight else RUNNING
                stops_in_ms = drops.stops_in_ms(now, running, self.territory)
                found.append(Train(cells, running.train.way, authority, stops_in_ms))
        return found

    def _cells_of(self, running: Running) -> tuple[Cell, ...]:
        train = running.train
        place = train.road, train.way, train.head, train.length, train.sidings
        known = self._places.get(train.name)
        if known is None or known[0] != place:
            known = self._places[train.name] = place, self._cells(running)
        return known[1]

    def _cells(self, running: Running) -> tuple[Cell, ...]:
        """In a siding it also fouls the main track, as far as the clearance point."""
        train = running.train
        west, east = sorted((train.tail, train.head))
        spans = [each for each in running.route.under(train) if each.road == train.road]
        reached: list[tuple[float, int, Cell]] = []
        for road, low, high in (*spans, *((name, west, east) for name in train.sidings)):
            wests, easts, cells = self._roads[road]
            for index in range(bisect_right(easts, low), bisect_left(wests, high)):
                far = min(easts[index], high) if train.way > 0 else -max(wests[index], low)
                reached.append((far, len(reached), cells[index]))
        heads_first = dict.fromkeys(cell for _, _, cell in sorted(reached, reverse=True))
        return tuple(heads_first)[::-1]
