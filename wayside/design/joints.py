"""Cuts the track into track circuits.

Each stretch is first cut into *lengths*, wherever there is or may be a joint. Each length then gets
a label, and those with one label make one track circuit. The plan's own circuits are kept, but a
signal cuts one in two, and a plant takes from one that runs on beyond its home signal.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count, pairwise

from wayside.circuit.nodes import UnionFind
from wayside.design.distances import Distances
from wayside.design.model import (
    NORMAL,
    Appliance,
    OpenEnd,
    Plant,
    PlantTrack,
    Port,
    SignalRole,
    SignalSpot,
    Stretch,
)
from wayside.design.naming import NameBook, numbered, stem
from wayside.track.graph import Graph
from wayside.track.lowering import SAME_M

SHORTEST_CIRCUIT = 0.6
"""Appliances nearer together than this share of the clearance have one track circuit."""
NEAR_JOINT_M = 0.5
"""A place so near a joint is taken to be at it."""


@dataclass(eq=False)
class Length:
    stretch: Stretch
    west: float
    east: float
    given: str
    """The plan's track circuit here, if it has one."""
    plant: Plant | None = None
    label: str = ""
    track: str = ""

    @property
    def middle(self) -> float:
        return (self.west + self.east) / 2


class TrackCircuits:
    def __init__(
        self,
        graph: Graph,
        plants: list[Plant],
        stretches: list[Stretch],
        distances: Distances,
        book: NameBook,
        notes: list[str],
    ) -> None:
        self._graph, self._plan = graph, graph.plan
        self._distances, self._book, self._notes = distances, book, notes
        self.owners: dict[str, str] = {}
        """The location of each track circuit."""
        self._joined = UnionFind()
        self._joints = {
            track: self._joint(track) for p in plants for track in p.tracks if track.stretch.inside
        }
        inner = {track.stretch: xs for track, xs in self._joints.items()}
        self.lengths = {each: list(self._cut(each, inner.get(each, []))) for each in stretches}
        for plant in plants:
            for length in (each for track in plant.tracks for each in self._of(track)):
                length.plant = plant
        self._divide(plants, list(chain(*self.lengths.values())))

    def _divide(self, plants: list[Plant], every: list[Length]) -> None:
        """Gives each length its track circuit, and each of those its owner."""
        stretches = list(self.lengths)
        self._kept = {e.given for e in every} - {e.given for e in every if not e.plant} - {""}
        self._appliances: dict[str, Appliance] = {}
        for plant in plants:
            self._label_plant(plant)
        for number, stretch in enumerate(stretches):
            self._label_line(stretch, number)
        self._join_given(stretches)
        self._name(every, stretches)

    def between(
        self, stretch: Stretch, west: float, east: float, partly: bool = False
    ) -> list[str]:
        """From west to east. On a ring, either place may be a lap out. With `partly`, the two
        places need not be joints, and a circuit that runs on beyond them counts."""
        within = self._reaching if partly else self._within
        laps = (-1, 0, 1) if stretch.ends[1] is OpenEnd.RING else (0,)
        spans = ((west - n * stretch.length_m, east - n * stretch.length_m) for n in laps)
        found = (each.track for span in spans for each in within(stretch, *span))
        return list(dict.fromkeys(filter(None, found)))

    def _within(self, stretch: Stretch, west: float, east: float) -> list[Length]:
        lengths = self.lengths[stretch]
        first = bisect_left(lengths, west, key=lambda each: each.middle)
        return lengths[first : bisect_right(lengths, east, key=lambda each: each.middle)]

    def _reaching(self, stretch: Stretch, west: float, east: float) -> list[Length]:
        lengths = self.lengths[stretch]
        first = bisect_right(lengths, west + NEAR_JOINT_M, key=lambda each: each.east)
        return lengths[first : bisect_left(lengths, east - NEAR_JOINT_M, key=lambda e: e.west)]

    def _of(self, track: PlantTrack) -> list[Length]:
        return self._within(track.stretch, track.xs[-1], track.xs[1])

    # Where the joints go

    def _joint(self, track: PlantTrack) -> list[float]:
        """Between two appliances: one that is clear of both if it can be, and else in the middle.
        Track that fouls two turnouts, and has room for a joint at each end, is a circuit itself."""
        stretch, distances = track.stretch, self._distances
        if track.length_m <= SHORTEST_CIRCUIT * distances.clearance_m + SAME_M:
            return []
        west, east = (track.xs[side] - side * stretch.fouled_m[side] for side in (-1, 1))
        if west > east:
            xs = [distances.rounded(stretch, east - 0.01, -1)]
            xs.append(distances.rounded(stretch, west + 0.01, 1))
            heels = all(port.side == NORMAL and port.appliance.turnout for port in track.ports)
            if heels and track.xs[-1] + 1 < xs[0] and xs[1] < track.xs[1] - 1:
                return xs
            west, east = track.xs[-1], track.xs[1]
        if not track.xs[-1] + 1 < (west + east) / 2 < track.xs[1] - 1:
            west, east = track.xs[-1], track.xs[1]
        x = distances.rounded(stretch, (west + east) / 2)
        return [x if west < x < east else (west + east) / 2]

    def _needed_joints(self, stretch: Stretch) -> Iterator[float]:
        """At the end of each overlap, and across a ring from its only signals."""
        ring = stretch.ends[1] is OpenEnd.RING
        xs = []
        if ring and len(stretch.spots) == 1:
            xs.append(self._distances.rounded(stretch, stretch.spots[0].x + stretch.length_m / 2))
        for spot in stretch.spots:
            for signal in spot.signals.values():
                if signal.role is SignalRole.ENTERING:
                    xs.append(spot.x - signal.way * signal.overlap_m)
        for x in xs:
            yield stretch.xs[-1] + (x - stretch.xs[-1]) % stretch.length_m if ring else x

    def _middle_joints(self, stretch: Stretch) -> Iterator[float]:
        """Each end of a station, or of a block between two plants, has a circuit of its own."""
        for west, east in pairwise(stretch.spots):
            entering = (west.signals.get(1), east.signals.get(-1))
            station = all(each and each.role is SignalRole.ENTERING for each in entering)
            if (west.plant and east.plant) or station:
                yield self._distances.rounded(stretch, (west.x + east.x) / 2)

    def approach_m(self, stretch: Stretch) -> float:
        """How much of a dark track has a circuit, for trains that come up to its home signal."""
        return max(self._distances.warning_m(stretch.road), self._distances.clearance_m)

    def _approach_joints(self, stretch: Stretch) -> Iterator[float]:
        for side, home in stretch.homes.items():
            x = home.spot.x - side * self.approach_m(stretch)
            yield self._distances.rounded(stretch, x, -side)

    def _cut(self, stretch: Stretch, joints: list[float]) -> Iterator[Length]:
        road, west, east = stretch.road, stretch.xs[-1], stretch.xs[1]
        laps_m = (0.0, road.east - road.west)[: 1 + road.loop]
        xs = [spot.x for spot in stretch.spots]
        xs += (piece.east + lap_m for piece in road.pieces for lap_m in laps_m)
        xs += (*self._needed_joints(stretch), *self._middle_joints(stretch))
        xs += self._approach_joints(stretch) if stretch.dark else ()
        xs += joints
        cuts = [west]
        for x in sorted(x for x in xs if west < x < east - 0.02):
            cuts += [x] * (x > cuts[-1] + 0.02)
        for low, high in pairwise([*cuts, east] if east > west + SAME_M else ()):
            middle = stretch.on_road((low + high) / 2)
            index = bisect_left(road.pieces, middle, key=lambda piece: piece.east)
            tracks = road.pieces[min(index, len(road.pieces) - 1)].tracks
            yield Length(stretch, low, high, tracks[0] if tracks else "")

    # Which lengths go together

    def _outward(self, track: PlantTrack, port: Port) -> list[Length]:
        return self._of(track)[:: -track.side_of(port)]

    def _label_plant(self, plant: Plant) -> None:
        """A circuit of the plan that lies wholly in the plant is kept, and is made longer if the
        home signal stands beyond it. Each appliance that has none gets one."""
        labels: dict[Appliance, str] = {}
        for appliance in plant.appliances:
            beside = (self._outward(plant.track_at[port], port)[:1] for port in appliance.ports)
            kept = [each.given for each in chain(*beside) if each.given in self._kept]
            over = [name for name in kept if kept.count(name) > 1]
            labels[appliance] = f"kept {over[0]}" if over else f"at {appliance.name}"
            self._appliances[f"at {appliance.name}"] = appliance
        own = {each: label for each, label in labels.items() if label in self._appliances}
        for appliance, label in own.items():
            for crossing in appliance.crossings:
                self._joined.join(f"diamond {crossing.diamond.places}", label)
        for track in plant.tracks:
            joints, lengths = self._joints.get(track, []), self._of(track)
            ends = [own.get(port.appliance) for port in track.ports]
            kept_here = any(each.given in self._kept for each in lengths)
            if track.stretch.inside and not joints and ends[0] and ends[1] and not kept_here:
                self._joined.join(ends[0], ends[1])
            for port in track.ports:
                label, side = labels[port.appliance], track.side_of(port)
                for length in self._outward(track, port):
                    if length.label or any(side * (length.middle - x) < 0 for x in joints):
                        break
                    label = f"kept {length.given}" if length.given in self._kept else label
                    length.label = label
            label = f"beyond {track.ports[0].appliance.name}"
            self._appliances[label] = track.ports[0].appliance
            for length in (each for each in lengths if not each.label):
                label = length.label = (
                    f"kept {length.given}" if length.given in self._kept else label
                )

    def _label_line(self, stretch: Stretch, number: int) -> None:
        """Outside plants, each new joint begins another label."""
        cuts = sorted([*(spot.x for spot in stretch.spots), *self._needed_joints(stretch)])
        middles = sorted(self._middle_joints(stretch))
        ends = dict(zip(stretch.homes, self._approach_joints(stretch), strict=True))
        ring = stretch.ends[1] is OpenEnd.RING
        runs, before = count(), None
        run = 0
        lengths = [each for each in self.lengths[stretch] if not each.plant]
        for length in lengths:
            approach = tuple(side for side, x in ends.items() if side * (length.middle - x) > 0)
            bare = stretch.dark and not length.given and not approach
            half = 0 if length.given else bisect_left(middles, length.middle)
            now = bisect_left(cuts, length.middle), length.given, half, bare
            run, before = run if now == before else next(runs), now
            length.label = "" if bare else f"line {number} {run}"
        whole = ring and all(abs(x - stretch.xs[-1]) > SAME_M for x in cuts)
        if whole and lengths[0].label and lengths[0].given == lengths[-1].given:
            self._joined.join(lengths[0].label, lengths[-1].label)

    def _meetings(self) -> Iterator[tuple[tuple[str, float], tuple[str, float]]]:
        """The two roads at each diamond and turnout, and the place on each."""
        yield from (diamond.places for diamond in self._plan.diamonds)
        for turnout in self._plan.turnouts.values():
            end = self._plan.roads[turnout.branch].end(-turnout.leaves)
            yield (turnout.road, turnout.x), (turnout.branch, end)

    def _join_given(self, stretches: list[Stretch]) -> None:
        """A circuit of the plan may go on over a hand-throw switch, or a diamond in dark track."""
        on: dict[str, list[Stretch]] = defaultdict(list)
        for stretch in stretches:
            on[stretch.road.name].append(stretch)
        for places in self._meetings() if self._plan.tracks else ():
            labels: dict[str, str] = {}
            for name, x in places:
                for stretch, length in ((s, each) for s in on[name] for each in self.lengths[s]):
                    there = length.west - SAME_M < stretch.own(x) < length.east + SAME_M
                    signalled = any(abs(spot.x - stretch.own(x)) < SAME_M for spot in stretch.spots)
                    if there and length.given and not length.plant and not signalled:
                        self._joined.join(
                            labels.setdefault(length.given, length.label), length.label
                        )

    # Their names and owners

    def _name(self, every: list[Length], stretches: list[Stretch]) -> None:
        groups: dict[str, list[Length]] = defaultdict(list)
        for length in every:
            if length.label:
                groups[self._joined.root(length.label)].append(length)
        longest: dict[str, list[Length]] = {}
        for group in sorted(groups.values(), key=lambda g: sum(e.east - e.west for e in g)):
            if group[0].given and not group[0].plant:
                longest[group[0].given] = group
        locations = [spot.location for stretch in stretches for spot in stretch.spots]
        ordinals: dict[tuple[SignalSpot, int], Iterator[int]] = defaultdict(lambda: count(1))
        for group in groups.values():
            first = group[0]
            spot, side = self._owner(first)
            if first.plant:
                name = self._plant_name(group)
            elif longest.get(first.given) is group:
                name = first.given
            else:
                name = self._line_name(first, spot, side, next(ordinals[spot, side]) if spot else 0)
            owner = first.plant.location if first.plant else spot.location if spot else locations[0]
            self.owners[name] = owner
            for length in group:
                length.track = name
        self._note_changes(every)

    def _plant_name(self, group: list[Length]) -> str:
        labels = list(dict.fromkeys(each.label for each in group))
        if labels[0] not in self._appliances:
            return labels[0].removeprefix("kept ")
        appliances = [self._appliances[label] for label in labels]
        first = min(appliances, key=lambda each: not each.turnout)
        name = stem(first.name if first.turnout else first.crossings[0].diamond.name)
        keys = [label.removeprefix("at ") for label in labels]
        return self._book.take("track", keys, track_names(name))

    def _line_name(self, length: Length, spot: SignalSpot | None, side: int, ordinal: int) -> str:
        key = f"{length.given} by {spot.key if spot else ''} {side} {ordinal}".strip()
        if length.given:
            return self._book.take("track", [key], numbered(length.given))
        if spot is None:
            road = length.stretch.road.name
            return self._book.take("track", [f"on {road}"], track_names(stem(road)))
        beyond = spot.signals.get(side)
        name = stem(beyond.name) if beyond else f"{stem(spot.signals[-side].name)}A"
        return self._book.take("track", [key], track_names(name))

    def _owner(self, length: Length) -> tuple[SignalSpot | None, int]:
        """The spot at one end of its block, a plant for choice; and on which side of that it is."""
        stretch = length.stretch
        spots, lap_m = stretch.spots, stretch.length_m
        index = bisect_left(spots, length.middle, key=lambda spot: spot.x)
        ends = [
            (spots[i % len(spots)], side, abs(length.middle - spots[i % len(spots)].x) % lap_m)
            for i, side in ((index - 1, 1), (index, -1))
            if 0 <= i < len(spots) or (spots and stretch.ends[1] is OpenEnd.RING)
        ]
        said = self._plan.tracks[length.given].location if length.given else ""

        def rank(end: tuple[SignalSpot, int, float]) -> tuple[bool, bool, bool, float]:
            spot, side, distance_m = end
            overlap = spot.signals.get(-side)
            in_overlap = bool(overlap and distance_m < overlap.overlap_m)
            return not in_overlap, not spot.plant, spot.location != said, round(distance_m)

        return min(ends, key=rank)[:2] if ends else (None, 0)

    def _note_floating(self, name: str) -> None:
        self._notes.append(f"Floating track circuit {name} is not used, and is left out.")

    def _note_changes(self, every: list[Length]) -> None:
        became: dict[str, dict[str, None]] = defaultdict(dict)
        for length in every:
            if length.given:
                became[length.given][length.track] = None
        for name in self._plan.tracks:
            if name not in became:
                self._note_floating(name)
            elif others := [each for each in became[name] if each != name]:
                self._notes.append(f"Track circuit {name} gives track to {', '.join(others)}.")
        for name in dict.fromkeys(e.track for e in every if e.track in self._kept and not e.given):
            self._notes.append(
                f"Track circuit {name} is made longer, to take in its fouling points."
            )


def track_names(start: str) -> Iterator[str]:
    yield from (f"{start}{letter}T" for letter in ("", *"ABCDEFGH"))
    yield from (f"{start}-{number}T" for number in count(2))
