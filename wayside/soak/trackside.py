"""The train mover's railroad, in the terms of the rules."""

from wayside.aspects import RESTRICTED_MPS, RUN
from wayside.safety.cells import CellMap, Lane
from wayside.safety.routes import Lining
from wayside.safety.view import ON_SIGHT, RUNNING, SafetyView, Train
from wayside.soak.overruns import Drops
from wayside.track.graph import Edge
from wayside.trains.motion import CREEP_MPS, travel
from wayside.trains.railroad import TrainsOnTrack
from wayside.trains.running import Running

MAX_LININGS = 500


class Trackside:
    def __init__(self, cell_map: CellMap) -> None:
        self.cell_map = cell_map
        self._linings: dict[tuple[str, ...], Lining] = {}

    def lining(self, railroad: TrainsOnTrack) -> Lining:
        lies = tuple(points.lies for points in railroad.points.values())
        if lies not in self._linings:
            if len(self._linings) >= MAX_LININGS:
                self._linings.clear()
            switches = dict(zip(railroad.points, lies, strict=True))
            self._linings[lies] = Lining(self.cell_map, switches)
        return self._linings[lies]

    def view(self, railroad: TrainsOnTrack) -> SafetyView:
        return SafetyView(self.lining(railroad), dict(railroad.view))

    def trains(
        self, now: int, railroad: TrainsOnTrack, drops: Drops, by_speed: bool = False
    ) -> list[Train]:
        """No train is promised anything: a failure may take any signal away.

        With `by_speed`, one that has overrun a signal is running until it is down to restricted
        speed. No signal can be expected to protect it, but its route must stay locked.
        """
        found = []
        for running in railroad.running.values():
            if lanes := self._lanes(running):
                _, speed = travel(running.train, running.rate, (now - running.since) / 1000)
                fast = by_speed and speed > RESTRICTED_MPS + CREEP_MPS
                on_sight = running.engineer.last not in RUN and not fast
                authority = ON_SIGHT if on_sight else RUNNING
                found.append(Train(lanes, authority, drops.stops_in_ms(now, running)))
        return found

    def _lanes(self, running: Running) -> tuple[Lane, ...]:
        """Those under it, and ahead of them in the list, those that it only fouls."""
        legs = [leg for leg in running.legs if not leg.edge.exit]
        lanes = [lane for leg in legs for lane in self._fouled(leg.edge)]
        lanes += [self.cell_map.lane_of[leg] for leg in legs]
        heads_first = dict.fromkeys(reversed(lanes))
        return tuple(heads_first)[::-1]

    def _fouled(self, edge: Edge) -> list[Lane]:
        """On a turnout's branch, a train shunts the road as far as the clearance point."""
        shunted = set(edge.shunts) - set(edge.tracks)
        beside = (e for each in edge.fouling for e in self.cell_map.graph.fouled[each.turnout])
        return [self.cell_map.lane_of[e.legs[1]] for e in beside if shunted.intersection(e.tracks)]
