"""Parses one written circuit into a tree of series and parallel terms."""

from typing import NamedTuple

from wayside.circuit.tokens import Cursor, Token
from wayside.errors import InputError, Place

MAX_NESTING = 16
BUSES = ("B", "N", "BX", "NX")

_OPENERS = frozenset(("/", "(", "[", "@", "line", "return", *map(str.lower, BUSES)))
"""What an element begins with, unless it is a front contact."""
_ANY_ELEMENT = "a contact, a (coil) or a terminal"


class Terminal(NamedTuple):
    """A bus, a wire of an incoming line, or a tie point."""

    kind: str
    name: str
    place: Place


class Term(NamedTuple):
    """A contact, or in parentheses a load, as the words that name it."""

    words: tuple[Token, ...]
    back: bool
    is_load: bool
    place: Place


class Parallel(NamedTuple):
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
    first = cursor.next
    place, keyword = first.place, first.keyword
    if keyword not in _OPENERS:
        return Term(cursor.words(_ANY_ELEMENT), False, False, place)
    cursor.take(keyword)
    if keyword == "/":
        return Term(cursor.words(_ANY_ELEMENT), True, False, place)
    if keyword == "(":
        words = cursor.words("a coil, lamp or line")
        cursor.need(")")
        return Term(words, back=False, is_load=True, place=place)
    if keyword == "[":
        if depth >= MAX_NESTING:
            raise InputError(f"brackets nest over {MAX_NESTING} deep", place)
        branches = [_series(cursor, depth + 1)]
        while cursor.take("|"):
            branches.append(_series(cursor, depth + 1))
        cursor.need("]", f"' - ', '|' or the ']' for the '[' in column {place.column}")
        return Parallel(tuple(branches), place)
    if keyword == "@":
        return Terminal("tie", cursor.word("the name of a tie point").text, place)
    if keyword in ("line", "return"):
        return Terminal(keyword, cursor.word("the name of a line").text, place)
    return Terminal("bus", keyword.upper(), place)
