"""Divides a location's circuits among printed sheets, and words the references between them.

A sheet fits both Letter and A4 paper, so a reference holds on either. `3/17` is sheet 3, circuit
17. A circuit is given room for the longest references that its notes could have, so no location's
sheets depend on the numbers of its own or of another's.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from wayside.circuit.model import Load, Post, kind_of, name_of
from wayside.district.model import District
from wayside.drawing import svg, symbols
from wayside.drawing.ladder import Block, lay_out
from wayside.drawing.references import CrossReferences, contact_kind

ROOM = 760
"""The width of what a sheet holds."""
DEPTH = 975
"""Its height, down to the title block."""
UNDER = 34
"""The room under a symbol, for its reference."""
HEADING = 30
PITCH = 14
GAP = 5
TEXT_LEFTS = (0, 340, 420, 500)
NOTE_SIZE = 11
MOST_NOTE_LINES = 24
"""The index lists every contact, however many there are."""
FAR_REFERENCE = "9999/99999"

Refer = Callable[[str, int], str]
"""Gives the reference to a circuit, from its location and its number."""


@dataclass
class Placed:
    """One circuit on a sheet. Its sizes are those before it is scaled."""

    number: int
    block: Block
    text_left: float
    """Where its comment and notes begin: beside the drawing, or at 0 to be over and under it."""
    purpose: list[str]
    height: float = 0
    scale: float = 1
    """Under 1 for a circuit that is larger than a sheet."""
    sheet: int = 1
    top: float = 0

    @property
    def wire_y(self) -> float:
        """Of the top wire of its drawing."""
        over = 0 if self.text_left else len(self.purpose) * PITCH + GAP
        return HEADING + over + symbols.ABOVE

    @property
    def bottom(self) -> float:
        """Of its drawing."""
        return self.wire_y + self.block.depth + UNDER

    @property
    def notes_y(self) -> float:
        return HEADING + len(self.purpose) * PITCH + GAP if self.text_left else self.bottom


def contact_list(references: CrossReferences, subject: str, refer: Refer) -> str:
    """Such as `front 2/9, 3/14; back 3/15`."""
    kinds: dict[str, dict[str, None]] = {}
    for each in references.contacts(subject):
        where = refer(references.circuits.location, each.number)
        kinds.setdefault(contact_kind(each.item), {})[where] = None
    in_order = sorted(kinds, key=lambda kind: (kind != "front", kind))
    return "; ".join(f"{kind} {', '.join(kinds[kind])}" for kind in in_order)


class Pagination:
    """Of a district. A location is laid out when it is first referred to."""

    def __init__(self, district: District) -> None:
        self.district = district
        self._references: dict[str, CrossReferences] = {}
        self._placed: dict[str, list[Placed]] = {}

    def references(self, location: str) -> CrossReferences:
        if location not in self._references:
            self._references[location] = CrossReferences(self.district, location)
        return self._references[location]

    def placed(self, location: str) -> list[Placed]:
        if location not in self._placed:
            self._placed[location] = list(self._place(location))
        return self._placed[location]

    def refer(self, location: str, number: int) -> str:
        return f"{self.placed(location)[number - 1].sheet}/{number}"

    def notes(self, location: str, placed: Placed, refer: Refer) -> list[str]:
        """The lines under a circuit: where its relays' contacts are, and where its wires lead."""
        items = (item for item, _ in placed.block.symbols if isinstance(item, Load | Post))
        notes = dict.fromkeys(self._note(location, placed.number, item, refer) for item in items)
        room = ROOM - placed.text_left
        lines = [line for note in notes for line in svg.wrapped(note, room, NOTE_SIZE)]
        if len(lines) > MOST_NOTE_LINES:
            lines[MOST_NOTE_LINES - 1 :] = ["\u2026 and more: see the index."]
        return lines

    def _note(self, location: str, number: int, item: Load | Post, refer: Refer) -> str:
        references = self.references(location)
        subject = references.subject(item)
        kind, name = kind_of(subject), name_of(subject)
        if kind == "line":
            line, feeds = self.district.lines[name], isinstance(item, Load)
            far = line.receiver if feeds else line.feeder
            there = self.references(far)
            numbers = [m.number for m in (there.posts(subject) if feeds else there.loads(subject))]
            where = ", ".join(refer(far, each) for each in dict.fromkeys(numbers))
            return f"Line {name} {'goes to' if feeds else 'comes from'} {far}, {where}."
        if kind == "tie":
            others = dict.fromkeys(m.number for m in references.posts(subject))
            where = ", ".join(refer(location, each) for each in others if each != number)
            return where and f"{symbols.name(item)} is also in {where}."
        if listed := contact_list(references, subject, refer):
            return f"Contacts of {name if kind == 'relay' else subject}: {listed}."
        return f"{name} has no contacts in use." if kind == "relay" else ""

    def _place(self, location: str) -> Iterator[Placed]:
        written = self.references(location).written
        most = "9" * len(str(len(written)))

        def longest(at: str, number: int) -> str:
            return f"{most}/{number}" if at == location else FAR_REFERENCE

        sheet, top = 1, 0.0
        for number, each in written.items():
            block = lay_out(each.run, ROOM, UNDER)
            ways = [
                Placed(number, block, left, svg.wrapped(each.purpose, ROOM - left))
                for left in TEXT_LEFTS
                if not left or left > block.width + 2 * GAP
            ][:2]
            for way in ways:
                notes = self.notes(location, way, longest)
                way.height = max(way.bottom, way.notes_y + len(notes) * PITCH) + GAP
            placed = min(ways, key=lambda way: way.height)
            placed.scale = min(1, DEPTH / placed.height, ROOM / block.width)
            if top and top + placed.height * placed.scale > DEPTH:
                sheet, top = sheet + 1, 0
            placed.sheet, placed.top = sheet, top
            top += placed.height * placed.scale
            yield placed
