"""Lines the control points for dispatched trains, with the same levers that a person would use."""

from collections.abc import Iterator
from dataclasses import dataclass

from wayside.actor.messages import earliest
from wayside.actor.picture import Picture
from wayside.actor.reports import Ground, TrainState
from wayside.circuit.model import CodeSpec
from wayside.circuit.solve import solve
from wayside.district.plan import Switch
from wayside.trains.route import Mast, Route, overlap

LINE_AHEAD_M = 4000.0
RETRY_MS = 15_000
_SIDES = {1: "right", -1: "left"}
_PROCEED = {"clear", "approach", "restricting"}


@dataclass(frozen=True)
class _Point:
    """A power switch, and the signal lever that governs moves over it."""

    switch: Switch
    lever: CodeSpec
    route: Route
    masts: dict[tuple[int, str], Mast]
    """The signal for each way, on the road or the siding."""

    def mast(self, train: TrainState) -> Mast | None:
        from_siding = train.way != self.switch.way and _uses(train, self.switch)
        return self.masts.get((train.way, self.switch.siding if from_siding else self.switch.road))


def _uses(train: TrainState, switch: Switch) -> bool:
    return switch.siding in train.sidings + train.takes


class Routing:
    def __init__(self, picture: Picture) -> None:
        self._picture = picture
        self._points = list(self._find_points())
        self._locations = {point.switch.location for point in self._points}
        self._coded: dict[str, tuple[dict[str, str], int]] = {}

    def _find_points(self) -> Iterator[_Point]:
        district = self._picture.district
        for road in district.plan.mains:
            route = Route(district.plan, road, district.sighting_m)
            for switch in road.switches:
                codes = district.locations[switch.location].codes
                levers = [spec for spec in codes.values() if spec.kind == "signal"]
                if switch.name in codes and len(levers) == 1:
                    masts = {
                        (way, mast.road): mast
                        for way in _SIDES
                        for mast in route.masts(way)
                        if district.plan.signals[mast.signals[0]].stand.location == switch.location
                    }
                    yield _Point(switch, levers[0], route, masts)

    def concerns(self, location: str) -> bool:
        return location in self._locations

    def _shows_proceed(self, point: _Point, mast: Mast) -> bool:
        location = point.switch.location
        return any(self._picture.reading(location, f"signal {n}") in _PROCEED for n in mast.signals)

    def cleared_beyond(self, train: TrainState, trains: list[TrainState]) -> bool:
        """Whether the first controlled signal beyond the train's limit shows proceed, for it."""
        ahead = [
            (train.way * (mast.x - (train.limit or 0)), index, mast)
            for index, point in enumerate(self._points)
            if point.switch.road == train.road and (mast := point.mast(train))
        ]
        nearest = min((entry for entry in ahead if entry[0] >= 0), default=None)
        if nearest is None:
            return False
        point, mast, way = self._points[nearest[1]], nearest[2], train.way
        return self._shows_proceed(point, mast) and not any(
            way * other.tail <= way * mast.x and point.mast(other) is mast
            for other in trains
            if other.way == way and way * (other.head - train.head) > 0
        )

    def deadline(self, now: int) -> int | None:
        return earliest(*(retry for _, retry in self._coded.values() if retry > now))

    def decide(self, now: int, ground: Ground, only: str | None = None) -> dict[str, str]:
        """The levers to move and code now, at one location or at all."""
        positions: dict[str, str] = {}
        for point in () if ground.by_hand else self._points:
            location = point.switch.location
            if only not in (None, location) or location not in self._picture.live:
                continue
            wanted = self._wanted(point, [t for t in ground.trains if t.road == point.switch.road])
            last, retry = self._coded.get(location, ({}, now))
            if wanted and (wanted != last or now >= retry) and self._takes(location, wanted):
                self._coded[location] = wanted, now + RETRY_MS
                positions |= {f"{location}.{name}": position for name, position in wanted.items()}
        return positions

    def _takes(self, location: str, codes: dict[str, str]) -> bool:
        """Whether the codes would feed their first relays, as the field last reported itself."""
        circuits = self._picture.district.locations[location]
        readings = {**self._picture.readings(location)}
        readings |= {f"code {name}": position for name, position in codes.items()}
        for name, position in codes.items():
            for relay in circuits.codes[name].answers.get(position, ())[:1]:
                for network, load in circuits.loads_of(f"relay {relay}"):
                    try:
                        energies = solve(network, readings)
                    except KeyError:  # A location need not report its relays.
                        continue
                    if not (energies and energies[network.loads.index(load)]):
                        return False
        return True

    def _wanted(self, point: _Point, trains: list[TrainState]) -> dict[str, str]:
        switch, readings = point.switch, self._picture.readings(point.switch.location)
        bound = []
        for train in trains:
            way = train.way
            due = train.limit is not None and way * (train.limit - switch.x) > 0
            if due and way * (switch.x - train.tail) > 0 and (mast := point.mast(train)):
                bound.append((way * (mast.x - train.head), train.name, train, mast))
        asked = [
            side
            for side, relays in point.lever.answers.items()
            if readings.get(f"relay {relays[0]}") == "up"
        ]
        if not bound:
            return {point.lever.name: "normal"} if asked and _left_over(switch, trains) else {}
        for spec in self._picture.district.locations[switch.location].codes.values():
            relays = spec.answers.get("on", ()) if spec.kind == "fleet" else ()
            if relays and readings.get(f"relay {relays[0]}") == "up":
                return {spec.name: "off"}
        distance, _, train, mast = min(bound, key=lambda entry: entry[:2])
        if distance < 0:
            return {}  # It is in the plant.
        side, lies = _SIDES[train.way], readings.get(f"switch {switch.name}")
        position = "reverse" if self._by_siding(point, train, trains) else "normal"
        if asked:
            in_sight = distance < self._picture.district.sighting_m
            too_late = asked == [side] and in_sight and train.speed > 0
            wrong = asked != [side] or lies not in (position, "open")
            return {point.lever.name: "normal"} if wrong and not too_late else {}
        if distance >= LINE_AHEAD_M or lies == "open":
            return {}
        # The switch goes first, so that the signal is asked for only over the right route.
        if lies != position:
            return {switch.name: position}
        taken = [switch.siding] * (position == "reverse")
        return {point.lever.name: side} if _block_clear(point, mast, train, taken, trains) else {}

    def _by_siding(self, point: _Point, train: TrainState, trains: list[TrainState]) -> bool:
        """As ordered, unless a person has meanwhile put an opposing train on that track."""
        switch = point.switch
        if train.way == switch.way:
            siding = point.route.sidings[switch.siding]
            facing = {
                switch.siding in other.sidings
                for other in trains
                if other.way != train.way and siding.west < other.head < siding.east
            }
            if len(facing) == 1:
                return not facing.pop()
        return _uses(train, switch)


def _left_over(switch: Switch, trains: list[TrainState]) -> bool:
    """Whether a signal that no dispatched train is to use could only be in their way."""
    by_hand = (t for t in trains if t.limit is None and t.way * (switch.x - t.tail) > 0)
    return any(train.limit is not None for train in trains) and not any(by_hand)


def _block_clear(
    point: _Point, mast: Mast, train: TrainState, sidings: list[str], trains: list[TrainState]
) -> bool:
    """Whether no train is between this signal and the next."""
    route, way = point.route, train.way
    after = next(route.masts_ahead(mast.x + way, way, sidings), None)
    end = after.x if after else route.road.east if way > 0 else route.road.west
    block = route.stretches(mast.x, end, way, sidings)
    return not any(overlap(block, route.under(other)) for other in trains if other is not train)
