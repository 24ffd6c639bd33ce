"""Which track circuits belong to each part of a plant, and which routes must be kept apart.

Routes that use one turnout are kept apart by the locking of its switch. Others conflict at a
diamond, or where a train on one would shunt a track circuit of the other: that is a *clash*.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, count

from wayside.design.joints import TrackCircuits
from wayside.design.model import NORMAL, REVERSE, Appliance, DesignedSignal, Plant, PlantTrack, Port
from wayside.design.routes import PlantRoute
from wayside.design.stretches import edges_between
from wayside.track.graph import Edge, Graph


def mark_tracks(plant: Plant, circuits: TrackCircuits, graph: Graph) -> None:
    """`graph` is that of the signalled plan."""
    for track in plant.tracks:
        span = track.stretch, track.xs[-1], track.xs[1]
        track.tracks = tuple(circuits.between(*span))
        shunts = (name for edge in edges_between(graph, *span) for name in edge.shunts)
        track.shunts = tuple(dict.fromkeys((*track.tracks, *shunts)))


def mark_fouling_legs(plant: Plant, graph: Graph) -> None:
    """The other road at a diamond, or the reverse leg at a turnout, may have a circuit of its own,
    with no wires by which a train there shunts the track that it fouls. So a route must itself
    check those circuits. But no train can be within a crossover that lies normal."""

    def add(track: PlantTrack, edges: Iterable[Edge]) -> None:
        track.shunts = tuple(dict.fromkeys((*track.shunts, *(n for e in edges for n in e.tracks))))

    for appliance in plant.appliances:
        for crossing in appliance.crossings:
            links = graph.over[crossing.other]
            add(plant.track_at[appliance.ports[0]], (link.to.edge for link in links))
    for appliance in (each for each in plant.appliances if each.turnout):
        turnout = graph.plan.turnouts[appliance.name]
        far = plant.track_at[Port(appliance, REVERSE)].other(Port(appliance, REVERSE))
        if isinstance(far, Port) and far.needs == {turnout.switch.name: REVERSE}:
            continue
        foul = (edge for edge in graph.fouled[turnout] if edge.shunts != edge.tracks)
        add(plant.track_at[Port(appliance, NORMAL)], foul)


class Conflicts:
    def __init__(
        self, plant: Plant, routes: Mapping[DesignedSignal, list[PlantRoute]], graph: Graph
    ) -> None:
        self.plant = plant
        self.routes = [route for home in plant.homes for route in routes[home]]
        self.circuits = list(dict.fromkeys(name for each in plant.tracks for name in each.tracks))
        self.over: dict[PlantTrack, list[PlantRoute]] = {track: [] for track in plant.tracks}
        for route in self.routes:
            for track in route.tracks:
                self.over[track].append(route)
        self.beside: dict[Appliance, list[str]] = {}
        """The track circuits that a train on each appliance is in."""
        self.detectors: dict[Appliance, list[str]] = {}
        """With those in which it fouls the appliance."""
        for appliance in plant.appliances:
            self._find_circuits(appliance, graph)
        self._always = {
            track: frozenset.intersection(*(route.appliances for route in over))
            for track, over in self.over.items()
            if over
        }
        self.clashes: dict[PlantTrack, list[PlantTrack]] = defaultdict(list)
        self._find_clashes()

    def _find_circuits(self, appliance: Appliance, graph: Graph) -> None:
        ends = ((self.plant.track_at[port], port) for port in appliance.ports)
        beside = [name for t, port in ends for name in t.tracks[:: -t.side_of(port)][:1]]
        turnout = appliance.turnout and graph.plan.turnouts[appliance.name]
        fouled = [
            name for edge in (graph.fouled[turnout] if turnout else ()) for name in edge.tracks
        ]
        within = [name for name in dict.fromkeys((*beside, *fouled)) if name in self.circuits]
        self.beside[appliance] = list(dict.fromkeys(beside)) or within
        self.detectors[appliance] = within

    def crossed_by(self, appliance: Appliance) -> list[Appliance]:
        others = {crossing.other for crossing in appliance.crossings}
        every = self.plant.appliances if others else ()
        return [each for each in every if others.intersection(each.crossings)]

    def _find_clashes(self) -> None:
        for name in self.circuits:
            near = {each for each, names in self.detectors.items() if name in names}
            shunting = [track for track in self._always if name in track.shunts]
            for one, other in combinations(shunting, 2):
                if any(port in other.ports for port in self.fouls_too(one, name)):
                    continue
                if other not in self.clashes[one] and not self._kept_apart(one, other, near):
                    self.clashes[one].append(other)
                    self.clashes[other].append(one)

    def fouls_too(self, track: PlantTrack, name: str) -> list[Port]:
        """Where two branches foul one track circuit from its two ends, a train on either shunts
        it, and is no danger to the other. If this is one of them, gives where the other begins."""
        on = [each for each in self.plant.tracks if name in each.tracks]
        if len(on) != 1 or [port.side for port in on[0].ports] != [NORMAL, NORMAL]:
            return []
        ends = [Port(port.appliance, REVERSE) for port in on[0].ports if port.appliance.turnout]
        others = [port for port in ends if self.plant.track_at[port] is not track]
        return (
            others if len(ends) == 2 and len(others) == 1 and ends[0].needs != ends[1].needs else []
        )

    def _kept_apart(self, one: PlantTrack, other: PlantTrack, near: set[Appliance]) -> bool:
        """Whether the locking of an appliance right here does so already."""
        first, second = self._always[one] & near, self._always[other] & near
        return bool(first & second) or any(second.intersection(self.crossed_by(a)) for a in first)

    def linings(self, one: PlantTrack, other: PlantTrack) -> list[dict[str, str]]:
        """Each way in which the switches between two tracks can lie, to make one route of them."""
        found: list[dict[str, str]] = []
        for route in (route for route in self.over[one] if other in route.tracks):
            first, last = sorted(map(route.tracks.index, (one, other)))
            needs = (port.needs for step in route.steps[first:last] for port in step)
            lining = dict(sorted(item for each in needs for item in each.items()))
            found += [lining] * (lining not in found)
        return found

    def fouling(self, appliances: list[Appliance]) -> Iterator[PlantTrack]:
        """The tracks by which a route comes on to these appliances' circuits, and not over them."""
        names = {name for each in appliances for name in self.detectors[each]}
        for track, always in self._always.items():
            if names.intersection(track.tracks) and always.isdisjoint(appliances):
                yield track

    def rivals_of(self, route: PlantRoute) -> list[PlantRoute]:
        """The routes of other signals that can be lined beside it, and conflict with it."""
        tracks = [other for track in route.tracks for other in self.clashes.get(track, ())]
        for port, _ in route.steps:
            tracks += (self.plant.track_at[e.ports[0]] for e in self.crossed_by(port.appliance))
        others = dict.fromkeys(other for track in tracks for other in self.over[track])
        return [e for e in others if e.home is not route.home and not route.excludes(e)]

    def rivals(self) -> dict[DesignedSignal, list[DesignedSignal]]:
        """For each signal, those that have a rival to one of its routes."""
        found: dict[DesignedSignal, dict[DesignedSignal, None]] = {h: {} for h in self.plant.homes}
        for route in self.routes:
            found[route.home] |= dict.fromkeys(other.home for other in self.rivals_of(route))
        return {home: list(others) for home, others in found.items()}


def precedence(rivals: Mapping[DesignedSignal, list[DesignedSignal]]) -> dict[DesignedSignal, int]:
    """A rank for each signal, from 0, that differs from those of its rivals."""
    ranks: dict[DesignedSignal, int] = {}
    for home, others in rivals.items():
        taken = {ranks.get(other) for other in others}
        ranks[home] = next(rank for rank in count() if rank not in taken)
    return ranks
