"""Gathers the circuits of each location, and runs the line wires between them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from wayside.circuit.model import track_relay
from wayside.design.blocks import Detector
from wayside.design.circuits.contacts import CLOSED, Contacts, back, series
from wayside.design.circuits.typical_text import comment, typical_statements
from wayside.design.naming import numbered
from wayside.errors import InputError
from wayside.track.plan import Plan

LINES = "Line circuits"


class LineCircuit(NamedTuple):
    name: str
    relay: str
    meaning: str
    """Of energy on it."""
    feed: Contacts
    by: str = ""
    """For a polarised line, the contact that makes it plus."""
    polarity: str = ""
    """What plus and minus mean."""


class CircuitGroup(NamedTuple):
    """The circuits of one location that stand under one heading."""

    cases: "Cases"
    location: str
    heading: str

    def add(self, typical: str, **values: object) -> None:
        """A value that is None or False is no value."""
        given = {key.replace("_", "-"): str(value or "") for key, value in values.items()}
        self.cases.write(self.location, self.heading, typical_statements(typical, given))

    def relay(self, name: str, meaning: str, contacts: Contacts) -> str:
        self.add("repeater", relay=name, meaning=meaning, contacts=contacts)
        return name

    def of(self, detectors: Iterable[Detector]) -> list[str]:
        """The relays that stand for these here."""
        return [self.cases.repeated(each, self.location) for each in detectors]


class Cases:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._texts: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        self._declared = {
            (track.location, "relay", track_relay(name).casefold()): f"track circuit {name}"
            for name, track in plan.tracks.items()
        }
        self._repeaters: dict[tuple[Detector, str], str] = {}
        self._lines: set[str] = set()
        self._contacts: dict[str, set[str]] = defaultdict(set)

    def sheet(self, location: str, heading: str) -> CircuitGroup:
        return CircuitGroup(self, location, heading)

    def write(self, location: str, heading: str, statements: Iterable[tuple[str, str]]) -> None:
        texts, declaring = self._texts[location][heading], False
        for text, purpose in statements:
            if purpose:
                texts.append(f"\n{comment(purpose)}\n{text}\n")
                self._contacts[location].update(text.replace("/", " ").split())
            else:
                kind, name = text.split(maxsplit=2)[:2]
                self._declare(location, kind, name, heading)
                texts.append("\n" * (not declaring) + f"{text}\n")
            declaring = not purpose

    def _declare(self, location: str, kind: str, name: str, heading: str) -> None:
        key = location, kind, name.casefold()
        if key in self._declared:
            raise InputError(
                f"at location {location}, {self._declared[key]} and {_lowered(heading)} would both "
                f"have a {kind} {name}; give one of the two a name that is less like the other's",
                next(iter(self._plan.roads.values())).place,
            )
        self._declared[key] = _lowered(heading)

    def has_contact(self, location: str, relay: str) -> bool:
        return relay in self._contacts[location]

    def line(
        self,
        line: LineCircuit,
        start: str,
        end: str,
        through: tuple[Contacts, Contacts] = (CLOSED, CLOSED),
    ) -> str:
        """Gives the relay at its end. `through` breaks it at the start and at the end. Within one
        location it is an ordinary circuit."""
        name = next(each for each in numbered(line.name) if each.casefold() not in self._lines)
        self._lines.add(name.casefold())
        remote = start != end
        self.sheet(end, LINES).add(
            "line-in",
            line=name,
            relay=line.relay,
            polar=bool(line.by),
            remote=remote,
            through=through[1],
            meaning=line.meaning,
            **{"from": start},
        )
        self.sheet(start, LINES).add(
            "line-out",
            line=name,
            load=f"line {name}" if remote else line.relay,
            to=end if remote else f"relay {line.relay}",
            feed=line.feed,
            by=line.by,
            minus=back(line.by),
            through=through[0] if remote else series(*through),
            fed=line.meaning,
            meaning=line.polarity or line.meaning,
        )
        return line.relay

    def repeated(self, detector: Detector, location: str) -> str:
        if detector.location == location:
            return detector.relay
        if (detector, location) not in self._repeaters:
            name = detector.repeater
            line = LineCircuit(name, name, detector.meaning, detector.relay)
            self._repeaters[detector, location] = self.line(line, detector.location, location)
        return self._repeaters[detector, location]

    def texts(self) -> dict[str, str]:
        def text(location: str, groups: dict[str, list[str]]) -> str:
            headings = sorted(groups, key=lambda heading: heading == LINES)
            parts = (f"\n\n# ---- {each} ----\n{''.join(groups[each])}" for each in headings)
            return f"# The circuits of location {location}.\n{''.join(parts)}"

        return {location: text(location, groups) for location, groups in self._texts.items()}


def _lowered(heading: str) -> str:
    return heading[0].lower() + heading[1:]
