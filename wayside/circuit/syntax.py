"""Parses one written circuit into a tree of series and parallel terms."""

from dataclasses import dataclass

from wayside.circuit.tokens import Cursor, Token
from wayside.errors import InputError, Place

MAX_NESTING = 16
BUSES = ("B", "N", "BX", "NX")


@dataclass(frozen=True)
class Terminal:
    """A bus, a wire of an incoming line, or a tie point."""

    kind: str
    name: str
    place: Place


@dataclass(frozen=True)
class Term:
    """A contact, or in parentheses a load, as the words that name it."""

    words: tuple[Token, ...]
    back: bool
    is_load: bool
    place: Place


@dataclass(frozen=True)
class Parallel:
    branches: tuple["Series", ...]
    place: Place


Element = Terminal | Term | Parallel
Series = tuple[Element, ...]


def parse_circuit(cursor: Cursor) -> Series:
    series = _series(cursor, 0)
    cursor.finish("' - ' or the end of the circuit")
    return series


def _series(cursor: Cursor, depth: int) -> Series:
    elements = [_element(cursor, depth)]
    while cursor.take("-"):
        elements.append(_element(cursor, depth))
    return tuple(elements)


def _element(cursor: Cursor, depth: int) -> Element:
    place = cursor.next.place
    if cursor.take("["):
        if depth >= MAX_NESTING:
            raise InputError(f"brackets nest over {MAX_NESTING} deep", place)
        branches = [_series(cursor, depth + 1)]
        while cursor.take("|"):
            branches.append(_series(cursor, depth + 1))
        cursor.need("]", f"' - ', '|' or the ']' for the '[' in column {place.column}")
        return Parallel(tuple(branches), place)
    if cursor.take("@"):
        return Terminal("tie", cursor.word("the name of a tie point").text, place)
    if cursor.take("("):
        words = _words(cursor, "a coil, lamp or line")
        cursor.need(")")
        return Term(words, back=False, is_load=True, place=place)
    for kind in ("line", "return"):
        if cursor.take(kind):
            return Terminal(kind, cursor.word("the name of a line").text, place)
    for bus in BUSES:
        if cursor.take(bus.lower()):
            return Terminal("bus", bus, place)
    back = cursor.take("/")
    return Term(_words(cursor, "a contact, a (coil) or a terminal"), back, False, place)


def _words(cursor: Cursor, what: str) -> tuple[Token, ...]:
    words = [cursor.word(what)]
    while cursor.next.is_word:
        words.append(cursor.word(what))
    return tuple(words)
