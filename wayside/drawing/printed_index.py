"""The index that ends a location's printed sheets: its relays, and its line wires."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from xml.etree.ElementTree import Element

from wayside.circuit.model import Readings
from wayside.drawing import svg
from wayside.drawing.pagination import DEPTH, NOTE_SIZE, PITCH, ROOM, Pagination, contact_list
from wayside.drawing.references import relay_kind
from wayside.explain.plain_names import plain_name

RELAY_COLUMNS = {"Relay": 85, "What it is": 300, "Drawn": 45, "Coil": 85, "Contacts": 245}
LINE_COLUMNS = {"Line": 130, "Here": 160, "Way": 60, "Far location": 250, "There": 160}
HEAD_DEPTH = 50
ROW_GAP = 5


def index_sheets(pagination: Pagination, location: str, readings: Readings) -> list[Element]:
    index = _Index()
    index.table("Index of relays", RELAY_COLUMNS, _relays(pagination, location, readings))
    index.table("Line wires", LINE_COLUMNS, _lines(pagination, location))
    if not index.bodies[0][:]:
        svg.label(index.bodies[0], "There are no relays or line wires here.", (0, 20), "", "start")
    return index.bodies


def _by_number(name: str) -> list[tuple[int, str]]:
    """So that 9HR comes before 10HR."""
    pieces = re.findall(r"(\d{0,9})(\D*)", name.casefold())
    return [(int(digits) if digits else 10**9, letters) for digits, letters in pieces[:-1]]


def _where(pagination: Pagination, location: str, numbers: Iterable[int]) -> str:
    return ", ".join(pagination.refer(location, number) for number in dict.fromkeys(numbers))


def _relays(pagination: Pagination, location: str, readings: Readings) -> Iterator[list[str]]:
    references = pagination.references(location)
    for name in sorted(references.circuits.relays, key=_by_number):
        part, kind = f"relay {name}", relay_kind(references.circuits.relays[name])
        plain = plain_name(pagination.district, location, part)
        what = [plain, kind if kind not in ("neutral", "track") or not plain else ""]
        coil = _where(pagination, location, (each.number for each in references.loads(part)))
        yield [
            name,
            "; ".join(filter(None, what)),
            readings.get(part, "").replace("flashing", "runs"),
            f"track {references.rails[part]}" if part in references.rails else coil,
            contact_list(references, part, pagination.refer) or "none",
        ]


def _lines(pagination: Pagination, location: str) -> Iterator[list[str]]:
    circuits = pagination.district.locations[location]
    for name in sorted((*circuits.lines_in, *circuits.lines_out), key=_by_number):
        line, part = pagination.district.lines[name], f"line {name}"
        feeds = (each.number for each in pagination.references(line.feeder).loads(part))
        ends = (each.number for each in pagination.references(line.receiver).posts(part))
        fed = _where(pagination, line.feeder, feeds)
        received = _where(pagination, line.receiver, ends)
        if line.feeder == location:
            yield [name, fed, "to", line.receiver, received]
        else:
            yield [name, received, "from", line.feeder, fed]


class _Index:
    """Tables that run on from sheet to sheet. A row is cut only if it is taller than a sheet."""

    def __init__(self) -> None:
        self.bodies = [Element("g")]
        self._y = 0.0

    def table(self, title: str, columns: dict[str, int], rows: Iterable[Sequence[str]]) -> None:
        widths, headed = list(columns.values()), False
        for row in rows:
            cells = (svg.wrapped(t, w - 8, NOTE_SIZE) for t, w in zip(row, widths, strict=True))
            lines = list(zip_longest(*cells, fillvalue=""))
            depth = len(lines) * PITCH
            for count, line in enumerate(lines):
                needed = PITCH if count or depth > DEPTH - HEAD_DEPTH else depth
                if self._y + needed + HEAD_DEPTH * (not headed) > DEPTH:
                    self.bodies.append(Element("g"))
                    self._y, headed = 0, False
                if not headed:
                    self._head(title, columns)
                    headed = True
                self._line(line, widths, "small")
            self._rule("rule")

    def _head(self, title: str, columns: dict[str, int]) -> None:
        svg.label(self.bodies[-1], title, (0, self._y + 18), "road", "start")
        self._y += HEAD_DEPTH - PITCH - ROW_GAP
        self._line(list(columns), list(columns.values()), "small bus")
        self._rule("frame")

    def _line(self, cells: Sequence[str], widths: Sequence[int], kind: str) -> None:
        for column, text in enumerate(cells):
            if text:
                at = sum(widths[:column]), self._y + PITCH / 2
                svg.label(self.bodies[-1], text, at, kind, "start")
        self._y += PITCH

    def _rule(self, kind: str) -> None:
        svg.path(self.bodies[-1], kind, (0, self._y + 2.5), (ROOM, self._y + 2.5))
        self._y += ROW_GAP
