"""Lines the control points for dispatched trains, with the same levers that a person would use."""

from collections.abc import Iterator
from dataclasses import dataclass

from wayside.actor.picture import Picture
from wayside.actor.reports import Ground, TrainState
from wayside.circuit.model import CodeSpec
from wayside.district.plan import Switch
from wayside.trains.route import Mast, Route

LINE_AHEAD_M = 4000.0
RETRY_MS = 15_000
_SIDES = {1: "right", -1: "left"}
_PROCEED = {"clear", "approach", "restricting"}


@dataclass(frozen=True)
class _Point:
    """A power switch, and the signal lever that governs moves over it."""

    switch: Switch
    lever: CodeSpec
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
        self._coded: dict[str, tuple[dict[str, str], int]] = {}
        self.deadline: int | None = None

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
                    yield _Point(switch, levers[0], masts)

    def concerns(self, location: str) -> bool:
        return any(point.switch.location == location for point in self._points)

    def _shows_proceed(self, point: _Point, mast: Mast) -> bool:
        location = point.switch.location
        return any(self._picture.reading(location, f"signal {n}") in _PROCEED for n in mast.signals)

    def cleared_beyond(self, train: TrainState) -> bool:
        """Whether the first controlled signal beyond the train's limit shows proceed."""
        ahead = [
            (train.way * (mast.x - (train.limit or 0)), index, mast)
            for index, point in enumerate(self._points)
            if point.switch.road == train.road and (mast := point.mast(train))
        ]
        nearest = min((entry for entry in ahead if entry[0] >= 0), default=None)
        return nearest is not None and self._shows_proceed(self._points[nearest[1]], nearest[2])

    def decide(self, now: int, ground: Ground) -> dict[str, str]:
        """The levers to move and code now."""
        positions: dict[str, str] = {}
        self.deadline = None
        for point in () if ground.by_hand else self._points:
            location = point.switch.location
            wanted = self._wanted(point, ground) if location in self._picture.live else {}
            if not wanted:
                continue
            last, retry = self._coded.get(location, ({}, now))
            if wanted != last or now >= retry:
                self._coded[location] = _, retry = wanted, now + RETRY_MS
                positions |= {f"{location}.{name}": position for name, position in wanted.items()}
            self.deadline = min(retry, self.deadline or retry)
        return positions

    def _wanted(self, point: _Point, ground: Ground) -> dict[str, str]:
        switch, waiting = point.switch, []
        for train in ground.trains:
            if train.road != switch.road or train.limit is None or not (mast := point.mast(train)):
                continue
            if train.way * (train.limit - switch.x) > 0:
                distance = train.way * (mast.x - train.head)
                if distance < 0 < train.way * (switch.x - train.tail):
                    return {}  # It is in the plant.
                if 0 <= distance < LINE_AHEAD_M:
                    waiting.append((distance, train.name, train, mast))
        if not waiting:
            return {}
        *_, train, mast = min(waiting, key=lambda entry: entry[:2])
        readings = self._picture.readings(switch.location)
        side, position = _SIDES[train.way], "reverse" if _uses(train, switch) else "normal"
        lies = readings.get(f"switch {switch.name}")
        asked = [
            s
            for s, relays in point.lever.answers.items()
            if readings.get(f"relay {relays[0]}") == "up"
        ]
        if not asked:
            # The switch goes first, or a signal could clear over points that were not free to move.
            if lies != position:
                return {switch.name: position} if lies != "open" else {}
            return {point.lever.name: side}
        cleared = any(self._shows_proceed(point, other) for other in point.masts.values())
        wrong = cleared and (asked != [side] or lies != position)
        in_sight = train.way * (mast.x - train.head) < self._picture.district.sighting_m
        too_late = asked == [side] and in_sight and train.speed > 0
        return {point.lever.name: "normal"} if wrong and not too_late else {}
