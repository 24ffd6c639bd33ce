"""Lines the control points for dispatched trains, with the same levers that a person would use.

A point is looked at only when its location has reported something new, a train that is on its
stretch or bound for it has changed on the sheet, or a code is due to be repeated.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from wayside.actor.picture import Picture
from wayside.actor.reports import TrainState
from wayside.circuit.model import CodeSpec, Readings
from wayside.district.readings import PROCEED
from wayside.office.authority import Span, claim
from wayside.office.energy import Unreported, energy_in
from wayside.office.sheet import Sheet
from wayside.track.plan import Switch
from wayside.trains.agenda import Agenda
from wayside.trains.route import LINE_AHEAD_M, Mast, Route, overlap
from wayside.trains.sheet import stopped
from wayside.trains.spans import Spans

RETRY_MS = 15_000
_SIDES = {1: "right", -1: "left"}


@dataclass(frozen=True)
class _Point:
    """A power switch, and the signal lever that governs moves over it."""

    switch: Switch
    lever: CodeSpec
    route: Route
    masts: dict[tuple[int, str], Mast]
    """The signal for each way, on the road or the siding."""

    @cached_property
    def stretch(self) -> Span:
        """Its siding, and the blocks that its signals govern."""
        siding = self.route.sidings[self.switch.siding]
        places = [siding.west, siding.east]
        for (way, _), mast in self.masts.items():
            places.append(mast.x)
            places += [self.route.end_of_block(mast, way, by) for by in ((), (siding.name,))]
        return min(places), max(places)

    def mast(self, train: TrainState) -> Mast | None:
        from_siding = train.way != self.switch.way and _uses(train, self.switch)
        return self.masts.get((train.way, self.switch.siding if from_siding else self.switch.road))


def _uses(train: TrainState, switch: Switch) -> bool:
    return switch.siding in train.sidings + train.takes


class Routing:
    def __init__(self, picture: Picture, sheet: Sheet) -> None:
        self._picture, self._sheet = picture, sheet
        self._points = {point.switch.name: point for point in self._find_points()}
        self._at: dict[str, list[str]] = {}
        """The points of each location."""
        self._stretches: dict[str, Spans] = {}
        for name, point in self._points.items():
            self._at.setdefault(point.switch.location, []).append(name)
            spans = self._stretches.setdefault(point.switch.road, Spans(point.route.road))
            spans.put(name, *point.stretch)
        self._to_look_at = set(self._points)
        self._readings: dict[str, Readings] = {}
        self._dispatching: dict[str, bool] = {}
        """Whether each road has any dispatched train."""
        self._coded: dict[str, tuple[dict[str, str], int]] = {}
        self._retries = Agenda()

    def _find_points(self) -> Iterator[_Point]:
        district = self._picture.district
        for road in district.plan.mains:
            if not any(district.locations[switch.location].codes for switch in road.switches):
                continue
            route = Route(district.plan, road, district.sighting_m)
            masts: dict[str, dict[tuple[int, str], Mast]] = defaultdict(dict)
            for way in _SIDES:
                # A home signal comes last, to replace an approach signal of the same location.
                for mast in sorted(route.masts(way), key=lambda mast: not mast.permissive):
                    location = district.plan.signals[mast.signals[0]].stand.location
                    masts[location][way, mast.road] = mast
            for switch in road.switches:
                codes = district.locations[switch.location].codes
                levers = [spec for spec in codes.values() if spec.kind == "signal"]
                if switch.name in codes and len(levers) == 1:
                    yield _Point(switch, levers[0], route, masts[switch.location])

    def note_report(self, location: str) -> bool:
        """Says whether the report has anything new about a control point."""
        if location not in self._at:
            return False
        before = self._readings.get(location)
        self._readings[location] = readings = self._picture.readings(location)
        if readings is not before:
            self._to_look_at.update(self._at[location])
        return readings is not before

    def note_train(self, before: TrainState | None, after: TrainState | None) -> None:
        for train in (before, after):
            if train and (spans := self._stretches.get(train.road)):
                self._to_look_at.update(spans.within(*claim(train)))
                dispatching = bool(self._sheet.dispatched[train.road])
                if dispatching != self._dispatching.get(train.road):
                    self._dispatching[train.road] = dispatching
                    self._to_look_at.update(self._points)

    def _shows_proceed(self, point: _Point, mast: Mast) -> bool:
        location = point.switch.location
        return any(self._picture.reading(location, f"signal {n}") in PROCEED for n in mast.signals)

    def cleared_beyond(self, train: TrainState) -> bool:
        """Whether the first controlled signal beyond the train's limit shows proceed, for it."""
        ahead = [
            (train.way * (mast.x - (train.limit or 0)), name, mast)
            for name, point in self._points.items()
            if point.switch.road == train.road and (mast := point.mast(train))
        ]
        nearest = min((entry for entry in ahead if entry[0] >= 0), default=None)
        if nearest is None:
            return False
        point, mast, way = self._points[nearest[1]], nearest[2], train.way
        return self._shows_proceed(point, mast) and not any(
            way * other.tail <= way * mast.x and point.mast(other) is mast
            for other in self._sheet.claiming(train.road, *sorted((train.head, mast.x)))
            if other.way == way and way * (other.head - train.head) > 0
        )

    @property
    def deadline(self) -> int | None:
        return self._retries.next

    def decide(self, now: int) -> dict[str, str]:
        """The levers to move and code now."""
        while self._retries.next is not None and self._retries.next <= now:
            self._to_look_at.update(self._at[self._retries.take()])
        if self._sheet.heading.by_hand or not self._to_look_at:
            return {}
        positions: dict[str, str] = {}
        for point in (self._points[name] for name in sorted(self._to_look_at)):
            location = point.switch.location
            if location not in self._picture.live:
                continue
            wanted = self._wanted(point, self._sheet.claiming(point.switch.road, *point.stretch))
            last, retry = self._coded.get(location, ({}, now))
            if wanted and (wanted != last or now >= retry) and self._takes(location, wanted):
                self._coded[location] = wanted, now + RETRY_MS
                self._retries.set(location, now + RETRY_MS)
                positions |= {f"{location}.{name}": position for name, position in wanted.items()}
        self._to_look_at.clear()
        return positions

    def _takes(self, location: str, codes: dict[str, str]) -> bool:
        """Whether the codes would feed their first relays, as the field last reported itself."""
        circuits = self._picture.district.locations[location]
        readings = {**self._picture.readings(location)}
        readings |= {f"code {name}": position for name, position in codes.items()}
        for name, position in codes.items():
            for relay in circuits.codes[name].answers.get(position, ())[:1]:
                for network, load in circuits.loads_of(f"relay {relay}"):
                    with suppress(Unreported):
                        if not energy_in(network, load, readings):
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
            dispatching = self._sheet.dispatched[switch.road]
            left_over = asked and dispatching and not _by_hand(switch, trains)
            return {point.lever.name: "normal"} if left_over else {}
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
            too_late = asked == [side] and in_sight and not (stopped(train) or train.wrecked)
            wrong = asked != [side] or lies not in (position, "open")
            return {point.lever.name: "normal"} if wrong and not too_late else {}
        if distance >= LINE_AHEAD_M or lies == "open":
            return {}
        # The switch goes first, so that the signal is asked for only over the right route.
        if lies != position or self._out_of_correspondence(switch, position):
            return {switch.name: position}
        taken = [switch.siding] * (position == "reverse")
        return {point.lever.name: side} if _block_clear(point, mast, train, taken, trains) else {}

    def _out_of_correspondence(self, switch: Switch, position: str) -> bool:
        """Whether a relay that answers the call and repeats the points is down, as it is when
        the points were moved by hand. They may then lie right, and still need to be called."""
        circuits = self._picture.district.locations[switch.location]
        return any(
            contact.part == f"switch {switch.name}" and position in contact.closed_in
            for relay in circuits.codes[switch.name].answers.get(position, ())[-1:]
            if self._picture.reading(switch.location, f"relay {relay}") == "down"
            for network, _ in circuits.loads_of(f"relay {relay}")
            for contact in network.contacts
        )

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


def _by_hand(switch: Switch, trains: list[TrainState]) -> bool:
    """Whether a signal that no dispatched train is to use may be meant for another train."""
    return any(t.limit is None and t.way * (switch.x - t.tail) > 0 for t in trains)


def _block_clear(
    point: _Point, mast: Mast, train: TrainState, sidings: list[str], trains: list[TrainState]
) -> bool:
    """Whether no train is between this signal and the next."""
    route, way = point.route, train.way
    block = route.stretches(mast.x, route.end_of_block(mast, way, sidings), way, sidings)
    return not any(overlap(block, route.under(other)) for other in trains if other is not train)
