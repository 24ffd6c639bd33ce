"""Reads a district's free text: the labels of its parts, and the captions on its diagram.

Neither changes what a district does. Each is kept as one line, with no control characters.
"""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wayside.district.model import Caption
from wayside.district.tables import Table
from wayside.errors import InputError, Place, Problems, suggest, warning
from wayside.text import checked_name, one_of, plain
from wayside.track.plan import Plan

DISPLAY_KEYS = ("labels", "caption", "signal-side")
"""The keys that change only how a district is shown."""
KINDS = ("track", "switch", "signal", "location", "exit")
MAX_CAPTIONS = 2000
MAX_COORDINATE = 1e9

_EXAMPLE = '"track Main-W" = "Main (west)"'
_DIRECTION_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
"""One of these that is left open would turn round the text that follows a label."""


class WrittenLabel(NamedTuple):
    kind: str
    name: str
    text: str
    place: Place


def one_line(text: str) -> str:
    """The text without what XML forbids or a terminal would obey, and with single spaces."""
    kept = (
        " " if unicodedata.category(each) == "Cc" or each in "\ufffe\uffff" else each
        for each in text
        if each not in _DIRECTION_CONTROLS
    )
    return " ".join("".join(kept).split())


def read_labels(document: Table) -> tuple[WrittenLabel, ...]:
    table, problems = document.table("labels"), Problems()
    labels: dict[tuple[str, str], WrittenLabel] = {}
    for key in table.data:
        with problems:
            label = _label(table, key)
            if labels.setdefault((label.kind, label.name.casefold()), label) is not label:
                raise InputError(f"{label.kind} {label.name} has a label already", label.place)
    problems.raise_any()
    return tuple(labels.values())


def _label(table: Table, key: str) -> WrittenLabel:
    place, words, text = table.place(key), plain(key).split(), table.raw(key)
    if len(words) != 2 or not isinstance(text, str):
        raise InputError(f"write a kind and a name, and then the label: {_EXAMPLE}", place)
    kind = one_of(words[0], KINDS, "kind of part", place)
    return WrittenLabel(kind, checked_name(words[1], place), one_line(text), place)


class PartNames:
    """The parts of a plan that can have labels."""

    def __init__(self, plan: Plan, locations: Iterable[str]) -> None:
        roads = plan.roads.values()
        names: dict[str, Iterable[str]] = {
            "track": [*plan.roads, *plan.tracks],
            "switch": [*plan.turnouts, *plan.switches],
            "signal": plan.signals,
            "location": [*locations, *(site.location for road in roads for site in road.sites)],
            "exit": [name for road in roads for name in road.exits.values()],
        }
        self._of = {kind: {name.casefold(): name for name in names[kind]} for kind in KINDS}

    def lacked(self, labels: Iterable[WrittenLabel]) -> list[WrittenLabel]:
        return [each for each in labels if each.name.casefold() not in self._of[each.kind]]

    def refuse_lacked(self, labels: Iterable[WrittenLabel]) -> None:
        problems = Problems()
        for kind, name, _, place in self.lacked(labels):
            hint = suggest(name, self._of[kind].values(), "take this label out")
            problems.add(f"the plan has no {kind} {name}{hint}", place)
        problems.raise_any()

    def texts(self, labels: Iterable[WrittenLabel]) -> dict[str, str]:
        """By kind and name, as the plan spells it. A label for any other part is left out."""
        return {
            f"{label.kind} {name}": label.text
            for label in labels
            if label.text and (name := self._of[label.kind].get(label.name.casefold()))
        }


def read_captions(document: Table) -> tuple[Caption, ...]:
    tables = document.tables("caption")
    if len(tables) > MAX_CAPTIONS:
        raise InputError(
            f"a district has at most {MAX_CAPTIONS:,} captions", tables[MAX_CAPTIONS].place()
        )
    return tuple(caption for caption in map(_caption, tables) if caption.text)


def _caption(table: Table) -> Caption:
    table.only(("text", "at"), "a caption")
    text, at = one_line(table.text("text")), table.raw("at")
    if not (isinstance(at, list) and len(at) == 2 and all(map(_is_coordinate, at))):
        raise InputError(
            "give a caption's place as two numbers of up to nine digits: at = [120, 40]",
            table.place("at"),
        )
    return Caption(text, float(at[0]), float(at[1]))


def _is_coordinate(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) < MAX_COORDINATE


def unplaced_captions(document: Table, plan: Plan) -> Iterator[str]:
    """The warning for captions in a plan that has no coordinates."""
    if not any(road.drawn for road in plan.roads.values()):
        for table in document.tables("caption")[:1]:
            yield warning("the tracks have no coordinates, so no caption is drawn", table.place())
