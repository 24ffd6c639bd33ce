"""What a location would do with a code, as far as its circuits and its last report show."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from operator import ne

from wayside.circuit.model import Circuits, Readings, name_of
from wayside.explain.energy import Unreported, energy_in
from wayside_office.dispatch.control_points import LeverPosition


class CodeForecast:
    def __init__(self, circuits: Circuits) -> None:
        self._circuits = circuits
        self._answers = {
            LeverPosition(spec.name, position): [f"relay {name}" for name in relays]
            for spec in circuits.codes.values()
            for position, relays in spec.answers.items()
        }
        self._needs_its_route = cache(self._is_dropped_without_a_route)
        self._first_answers: dict[str, list[tuple[LeverPosition, str]]] = defaultdict(list)
        """By the kind of lever."""
        for code, relays in self._answers.items():
            self._first_answers[circuits.codes[code.lever].kind].append((code, relays[0]))
        self._parts = set(self._parts_that_matter())
        self.readings: Readings = {}
        self._in_hand: dict[str, list[LeverPosition]] = {}

    def _parts_that_matter(self) -> Iterator[str]:
        yield from (f"switch {name}" for name in self._circuits.switches)
        for code, relays in self._answers.items():
            yield from (relays[0], relays[-1])
            is_call = self._circuits.codes[code.lever].kind == "switch"
            for relay in relays if is_call else relays[:2]:
                for network, _ in self._circuits.loads_of(relay):
                    yield from network.parts

    def take_in(self, readings: Readings, changes: Readings | None) -> bool:
        """Says whether the new report could change any of its answers. `changes` are those since
        the last, if they are known."""
        before, self.readings, parts = self.readings, readings, self._parts
        if changes is not None:
            matters = not parts.isdisjoint(changes)
        else:
            pairs = map(before.get, parts), map(readings.get, parts)
            matters = before is not readings and any(map(ne, *pairs))
        if matters:
            self._in_hand.clear()
        return matters

    def in_hand(self, kind: str) -> list[LeverPosition]:
        """The codes for one kind of lever that it has taken, and still holds."""
        if kind not in self._in_hand:
            answers, reading = self._first_answers[kind], self.readings.get
            self._in_hand[kind] = [code for code, relay in answers if reading(relay) == "up"]
        return self._in_hand[kind]

    def is_carried_out(self, code: LeverPosition) -> bool:
        return code in self._answers and self.readings.get(self._answers[code][-1]) == "up"

    def lies(self, switch: str) -> str | None:
        return self.readings.get(f"switch {switch}")

    def is_lined(self, call: LeverPosition) -> bool:
        """Whether the points lie so, and a relay that answers the call and repeats them is up."""
        if self.lies(call.lever) != call.position:
            return False
        relays = self._answers.get(call, ())
        return len(relays) < 2 or self.readings.get(relays[-1]) != "down"

    def needs_calling(self, call: LeverPosition) -> bool:
        """Points that were moved by hand may lie right, and still need to be called. The relay
        that repeats them then has no energy, where otherwise it is only slow to pick up."""
        lies = self.lies(call.lever)
        if lies != call.position:
            return lies != "open"
        return not self.is_lined(call) and not self._is_fed(self._answers[call][-1], self.readings)

    def would_take(self, code: LeverPosition) -> bool:
        first, *later = self._answers.get(code, [""])
        readings = {**self.readings, f"code {code.lever}": code.position}
        if not self._is_fed(first, readings):
            return False
        readings[first] = "up"
        return not (later and self._needs_its_route(code)) or self._is_fed(later[0], readings)

    def _is_fed(self, relay: str, readings: Readings) -> bool:
        for network, load in self._circuits.loads_of(relay):
            with suppress(Unreported):
                if not energy_in(network, load, readings):
                    return False
        return True

    def _is_dropped_without_a_route(self, code: LeverPosition) -> bool:
        """Whether a refusal relay drops the first answer unless the second follows at once. With a
        time element in its place, the second may wait for other relays and other locations."""
        first, second = self._answers[code][:2]
        return any(
            {(first, "up"), (second, "down")} <= self._contacts_of(part)
            and "time-element" not in self._circuits.relays[name_of(part)].kinds
            for part, closed_in in self._contacts_of(first)
            if closed_in == "down"
        )

    def _contacts_of(self, relay: str) -> set[tuple[str, str]]:
        """Those in its circuit, each as a part and a reading in which it is closed."""
        return {
            (contact.part, reading)
            for network, _ in self._circuits.loads_of(relay)
            for contact in network.contacts
            for reading in contact.closed_in
        }
