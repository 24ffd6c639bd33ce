"""What a location should show, worked out by running its own circuits.

A location is seen only from outside. Its *outputs* are the lines that it feeds and the keys of its
view. Its *feeds* are the values on its incoming wires, by topic; a wire that is left out is silent.
"""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from wayside.circuit.engine import RelayCase, dead_inputs
from wayside.circuit.model import Circuits, kind_of, name_of

Feeds = Mapping[str, Any]
Outputs = Mapping[str, str]
Choices = Mapping[str, frozenset[str]]
MAX_REST_MS = 60_000
"""A circuit that is still moving after this long is buzzing."""
MAX_PAUSE_MS = 15_000
"""A time element that takes longer is not waited for. Both of its states are allowed."""


@dataclass(frozen=True)
class Forecast:
    """What follows a change. Times count from that change."""

    shows: Choices
    """At rest. An output has several values if a flasher or a time element works it."""
    passes: Choices
    """On the way there, as well."""
    shown_ms: int
    rest_ms: int

    def differs(self, other: "Forecast") -> bool:
        return any(
            tolerated(values).isdisjoint(tolerated(other.shows[key]))
            for key, values in self.shows.items()
        )


def tolerated(values: frozenset[str]) -> frozenset[str]:
    """A dark signal is as safe as one at stop."""
    return values | {"dark"} if "stop" in values else values


def output_parts(circuits: Circuits) -> dict[str, str]:
    """Each output, and the part whose reading it is."""
    parts = [f"line {name}" for name in circuits.lines_out]
    parts += [f"signal {name}" for name in circuits.signals]
    parts += [f"motor {name}" for name in circuits.motors]
    parts += [f"lock {name}" for name in circuits.switch_locks]
    return {part: part for part in parts} | {k: f"lamp {v}" for k, v in circuits.markers.items()}


def full_feeds(circuits: Circuits) -> dict[str, Any]:
    """Every line plus, every track clear and every switch normal."""
    rails = {f"track {name}": "clear" for name in circuits.tracks}
    rails |= {f"switch {name}": "normal" for name in circuits.switches}
    rails |= {f"door {name}": "closed" for name in circuits.switch_locks}
    return {f"line/{n}": "plus" for n in circuits.lines_in} | {f"rails/{circuits.location}": rails}


def without(feeds: Feeds, wire: str) -> Feeds:
    return {topic: value for topic, value in feeds.items() if topic != wire}


def dead(value: Any) -> Any:
    """The value that says outright what silence on that wire implies."""
    if isinstance(value, str):
        return "dead"
    words = {"track": "shunted", "switch": "open"}  # No word says it of a door.
    return {part: words[kind_of(part)] for part in value if kind_of(part) in words}


class Oracle:
    """A relay case that is given what a sound node would believe."""

    def __init__(self, circuits: Circuits, horizon_ms: int, now: int = 0) -> None:
        """`horizon_ms` is the longest that the node is left alone after a change."""
        self._circuits, self._now = circuits, now
        self._horizon_ms = max(horizon_ms, MAX_PAUSE_MS)
        self._case = RelayCase(circuits, now)
        self._parts = output_parts(circuits)

    def copy(self) -> "Oracle":
        shared = [self._circuits, *self._circuits.networks, *self._circuits.relays.values()]
        return deepcopy(self, {id(each): each for each in shared})

    def feed(self, now: int, feeds: Feeds) -> Forecast:
        inputs = dead_inputs(self._circuits)
        for topic, value in feeds.items():
            inputs |= {topic.replace("/", " "): value} if isinstance(value, str) else value
        self._now = max(now, self._now)
        self._case.set_inputs(self._now, inputs)
        return self.copy()._run_on()

    def _outputs(self) -> Outputs:
        return {key: self._case.readings[part] for key, part in self._parts.items()}

    def _run_on(self) -> Forecast:
        case, began = self._case, self._now
        trace, rest = [(began, self._outputs())], began
        while (due := case.deadline) is not None and due < rest + self._horizon_ms:
            busy, moves = case.busy, case.moves
            case.advance(due)
            trace.append((due, self._outputs()))
            moved = busy or case.moves != moves
            if moved and due <= min(rest + MAX_PAUSE_MS, began + MAX_REST_MS):
                rest = due
        moving = [(at, outputs) for at, outputs in trace if at <= rest]
        resting = [outputs for _, outputs in trace[len(moving) - 1 :]]
        shows = {key: frozenset(each[key] for each in resting) for key in self._parts}
        passes = {key: shows[key] | {each[key] for _, each in moving} for key in self._parts}
        shown = rest
        for at, outputs in reversed(moving):
            if any(value not in shows[key] for key, value in outputs.items()):
                break
            shown = at
        return Forecast(shows, passes, shown - began, rest - began)

    def settle(self, feeds: Feeds) -> Forecast:
        forecast = self.feed(self._now, feeds)
        self._now += forecast.rest_ms + 1
        return forecast


def telling_feeds(circuits: Circuits, wire: str, horizon_ms: int) -> Feeds | None:
    """Feeds under which both the loss of this wire and its return can be seen, if there are any."""
    start = Oracle(circuits, horizon_ms)
    start.settle({})
    start.settle(full_feeds(circuits))
    for feeds in _near_full(circuits, wire):
        oracle = start.copy()
        fed, lost = oracle.settle(feeds), oracle.settle(without(feeds, wire))
        if fed.differs(lost) and oracle.settle(feeds).differs(lost):
            return feeds
    return None


def lively_feeds(circuits: Circuits, horizon_ms: int) -> Feeds | None:
    """Feeds under which the location shows something that it does not show unfed, if any."""
    start = Oracle(circuits, horizon_ms)
    unfed = start.settle({})
    return next(
        (f for f in _near_full(circuits, "") if start.copy().settle(f).differs(unfed)), None
    )


def _near_full(circuits: Circuits, wire: str) -> Iterator[Feeds]:
    full = full_feeds(circuits)
    yield full
    for topic, value in full.items():
        if isinstance(value, str):
            yield full | {topic: "minus"}
            if topic != wire:
                yield full | {topic: "dead"}
        else:
            for part in value:
                other = "shunted" if name_of(part) in circuits.tracks else "reverse"
                yield full | {topic: value | {part: other}}
