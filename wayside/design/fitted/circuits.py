"""Cuts a layout's real blocks at its signals alone, and gives the rest simulated circuits."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations, count, pairwise

from wayside.circuit.nodes import UnionFind
from wayside.design.fitted.gaps import AT_GAP_M
from wayside.design.joints import Length, TrackCircuits, track_names
from wayside.design.model import Appliance, OpenEnd, Plant, PlantTrack, SignalSpot, Stretch
from wayside.design.naming import numbered, stem
from wayside.design.stretches import edges_between
from wayside.track.lowering import SAME_M


class FittedCircuits(TrackCircuits):
    def _is_undetected(self, stretch: Stretch) -> bool:
        edges = edges_between(self._graph, stretch, stretch.xs[-1], stretch.xs[1])
        return not any(edge.tracks for edge in edges)

    def _joint(self, track: PlantTrack) -> list[float]:
        return super()._joint(track) if self._is_undetected(track.stretch) else []

    def _needed_joints(self, stretch: Stretch) -> Iterator[float]:
        """An overlap runs on to the next gap. But a signal cannot have one circuit on each side."""
        if stretch.ends[1] is OpenEnd.RING and len(stretch.spots) == 1:
            edges = edges_between(self._graph, stretch, stretch.xs[-1], stretch.xs[1])
            if len({edge.tracks[:1] for edge in edges}) == 1:
                yield next(super()._needed_joints(stretch))

    def _middle_joints(self, stretch: Stretch) -> Iterator[float]:
        return iter(())

    def _approach_joints(self, stretch: Stretch) -> Iterator[float]:
        """Only an automatic plant must know of a train that comes from unsignalled track."""
        return (x for _, x in self._approaches(stretch))

    def _approaches(self, stretch: Stretch) -> Iterator[tuple[int, float]]:
        for (side, home), x in zip(
            stretch.homes.items(), super()._approach_joints(stretch), strict=True
        ):
            if home.plant and home.plant.automatic:
                yield side, x

    def _needs_circuit(self, length: Length) -> bool:
        near = (side * (length.middle - x) > 0 for side, x in self._approaches(length.stretch))
        return bool(length.given or length.plant or not length.stretch.dark or any(near))

    def _divide(self, plants: list[Plant], every: list[Length]) -> None:
        """A real block keeps its name where it has most switches, or else on its longest part.
        What is cut from it makes one simulated circuit with any other that it touches."""
        touching = [*self._end_to_end(), *self._at_switches_and_diamonds()]
        over = self._appliances_over(plants)
        self._appliance_in = {each: found[0] for each, found in over.items()}

        def worth(part: list[Length]) -> tuple[int, float]:
            sides = Counter(appliance for each in part for appliance in over.get(each, ()))
            return sum(n > 1 for n in sides.values()), sum(each.east - each.west for each in part)

        parts = _parts([each for each in every if each.given], touching, lambda each: each.given)
        best = {part[0].given: part for part in sorted(parts, key=worth)}
        for name, part in best.items():
            for length in part:
                length.track = name
        rest = [each for each in every if not each.track and self._needs_circuit(each)]
        spare = next(spot.location for stretch in self.lengths for spot in stretch.spots)
        ordinals: dict[tuple[SignalSpot | None, int], Iterator[int]] = defaultdict(lambda: count(1))
        for part in (*best.values(), *_parts(rest, touching, lambda each: "")):
            first = part[0]
            spot, side = self._owner(first)
            if first.track:
                name = first.track
            elif first.plant:
                name = self._name_in_plant(part)
            else:
                name = self._line_name(first, spot, side, next(ordinals[spot, side]))
            self.owners[name] = (
                first.plant.location if first.plant else spot.location if spot else spare
            )
            for length in part:
                length.track = name
        for name in (name for name in self._plan.tracks if name not in best):
            self._note_floating(name)

    def _name_in_plant(self, part: list[Length]) -> str:
        first = part[0]
        appliances = [self._appliance_in[each] for each in part if each in self._appliance_in]
        if not appliances:
            home = next((spot for spot in first.stretch.spots if spot.plant is first.plant), None)
            key = f"{first.given} within {home.key if home else first.stretch.key(-1)}"
            choices = (
                numbered(first.given) if first.given else track_names(stem(first.stretch.road.name))
            )
            return self._book.take("track", [key], choices)
        appliance = min(appliances, key=lambda each: not each.turnout)
        name = appliance.name if appliance.turnout else appliance.crossings[0].diamond.name
        return self._book.take("track", [appliance.name], track_names(stem(name)))

    def _appliances_over(self, plants: list[Plant]) -> dict[Length, list[Appliance]]:
        over: dict[Length, list[Appliance]] = defaultdict(list)
        for plant in plants:
            for port in (port for appliance in plant.appliances for port in appliance.ports):
                for length in self._outward(plant.track_at[port], port)[:1]:
                    over[length].append(port.appliance)
        return over

    def _end_to_end(self) -> Iterator[tuple[Length, Length]]:
        """Those that no signal or new joint parts."""
        inner = {track.stretch: xs for track, xs in self._joints.items()}
        for stretch, lengths in self.lengths.items():
            cuts = [spot.x for spot in stretch.spots]
            cuts += (*self._needed_joints(stretch), *inner.get(stretch, ()))
            pairs = list(pairwise(lengths))
            if stretch.ends[1] is OpenEnd.RING:
                pairs.append((lengths[-1], lengths[0]))
            for west, east in pairs:
                if all(abs(x - east.west) > AT_GAP_M + SAME_M for x in cuts):
                    yield west, east

    def _at_switches_and_diamonds(self) -> Iterator[tuple[Length, Length]]:
        on: dict[str, list[Length]] = defaultdict(list)
        for stretch, lengths in self.lengths.items():
            on[stretch.road.name] += lengths
        meetings: dict[tuple[str, float], list[Length]] = defaultdict(list)
        for places in self._meetings():
            for name, x in places:
                road = self._plan.roads[name]
                xs = (x, x + road.east - road.west)[: 1 + road.loop]
                meetings[places[0]] += (
                    each
                    for each in on[name]
                    for x in xs
                    if each.west - SAME_M < x < each.east + SAME_M
                    if each.plant or all(abs(spot.x - x) > SAME_M for spot in each.stretch.spots)
                )
        for lengths in meetings.values():
            yield from (pair for pair in combinations(lengths, 2) if pair[0].plant is pair[1].plant)


def _parts(
    lengths: list[Length], touching: list[tuple[Length, Length]], kind: Callable[[Length], str]
) -> list[list[Length]]:
    """Each has lengths of one kind that touch each other."""
    keys, joined = {each: str(number) for number, each in enumerate(lengths)}, UnionFind()
    for one, other in touching:
        if one in keys and other in keys and kind(one) == kind(other):
            joined.join(keys[one], keys[other])
    parts: dict[str, list[Length]] = defaultdict(list)
    for length, key in keys.items():
        parts[joined.root(key)].append(length)
    return list(parts.values())
