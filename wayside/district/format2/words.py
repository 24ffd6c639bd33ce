"""Splits the text of a track into items, and items into words that know where they were written."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from wayside.district.tables import Table
from wayside.errors import InputError, Place
from wayside.text import checked_name
from wayside.units import LENGTH_M, SPEED_MPS

_WAYS = {
    f"{name}{ending}": way
    for name, way in (("east", 1), ("west", -1))
    for ending in ("", "ward", "wards", "bound")
}
_WORD = re.compile(
    r"#.*|\([^()\n]{0,80}\)"
    # The comma in "1,700 ft" ends no item.
    rf"|\d{{1,12}}(?:,\d{{1,12}}){{1,3}}(?i: ?(?:{'|'.join(LENGTH_M)}))(?![\w-])"
    r"|[^\s,:=#()]+|[,:=()\n]"
)
_QUANTITY = re.compile(r"[-+]?[\d.,]+ ?(\D\S*)?")


class Word(NamedTuple):
    text: str
    place: Place

    @property
    def key(self) -> str:
        return self.text.casefold()


class Item:
    """The words between two commas, which are taken from the left."""

    def __init__(self, words: list[Word]) -> None:
        self.words = words
        self.place = words[0].place
        self._taken = 0

    def __str__(self) -> str:
        return " ".join(word.text for word in self.words)[:60]

    @property
    def done(self) -> bool:
        return self._taken == len(self.words)

    def peek(self, ahead: int = 0) -> Word:
        """After the last word comes an empty one."""
        index = self._taken + ahead
        return self.words[index] if index < len(self.words) else Word("", self.words[-1].place)

    def take(self, *keys: str) -> bool:
        found = self.peek().key in keys
        self._taken += found
        return found

    def word(self, what: str) -> Word:
        word = self.peek()
        if not word.text:
            raise InputError(f"after '{self}', write {what}", word.place)
        self._taken += 1
        return word

    def name(self, what: str) -> Word:
        word = self.word(f"the name of {what}")
        checked_name(word.text, word.place)
        return word

    def names(self, what: str) -> list[Word]:
        """One name, or several with / between them."""
        text, place = self.word(f"the name of {what}")
        return [Word(checked_name(name, place), place) for name in text.split("/")]

    def way(self) -> int:
        """Gives 0 if no way is written here."""
        way = _WAYS.get(self.peek().key, 0)
        self._taken += bool(way)
        return way

    def _count(self, units: dict[str, float], ahead: int = 0) -> int:
        """Of the words that make a quantity in these units, from here."""
        match = _QUANTITY.fullmatch(self.peek(ahead).key)
        if match is None:
            return 0
        unit = match[1] or self.peek(ahead + 1).key
        return (1 if match[1] else 2) * (unit.removesuffix(".") in units)

    def has_length(self, ahead: int = 0) -> bool:
        return self._count(LENGTH_M, ahead) > 0

    def has_speed(self, ahead: int = 0) -> bool:
        return self._count(SPEED_MPS, ahead) > 0

    def quantity(self, what: str) -> Word:
        """The words of a length or a speed, as one. Feet may be followed by inches."""
        count = self._count(LENGTH_M) or self._count(SPEED_MPS)
        count += self._count(LENGTH_M, count) if count else 2
        first = self.word(what)
        rest = self.words[self._taken : self._taken + count - 1]
        self._taken += len(rest)
        return Word(" ".join(word.text for word in (first, *rest)), first.place)

    def finish(self, advice: str = "") -> None:
        if not self.done:
            word = self.peek()
            advice = f"{advice}, or " if advice else ""
            raise InputError(
                f"'{word.text[:40]}' is out of place; {advice}put a comma before it if it begins "
                "another item",
                word.place,
            )


def read_items(table: Table, key: str, example: str) -> tuple[list[Item], list[Item]]:
    """The items before the colon, if there is one, and the rest."""
    heading: list[Item] | None = None
    items: list[Item] = []
    words: list[Word] = []
    for word in _words(table, key, example):
        if word.text not in (",", ":", "\n"):
            words.append(word)
        elif words:
            items.append(Item(words))
            words = []
        if word.text == ":":
            if heading is not None:
                raise InputError("a track has one colon at most; write a comma here", word.place)
            heading, items = items, []
    return heading or [], items


def _words(table: Table, key: str, example: str) -> Iterator[Word]:
    for text, place in table.words(key, _WORD, example):
        if not text.startswith("#"):
            yield Word(text, place)


def meaning(table: Table, coordinates: bool = False) -> list[list[str]]:
    """The words of a table of texts, in order, without comments and commas."""
    left_out = ",\n" if coordinates else "(,\n"
    return [
        [
            key,
            *(
                "".join(word.text.split()) if word.text[0] == "(" else word.text
                for word in _words(table, key, "")
                if word.text[0] not in left_out
            ),
        ]
        for key in table.data
    ]
