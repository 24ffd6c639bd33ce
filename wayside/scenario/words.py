"""Reads the words of one statement."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from wayside.actor.gateway_names import GATEWAY, gateway_name
from wayside.circuit.model import name_of
from wayside.district.model import District
from wayside.district.readings import read_state, state_words
from wayside.errors import InputError, Place, given_twice
from wayside.scenario.console import Console, Script
from wayside.text import checked_name, one_of, spelling

T = TypeVar("T")
Step = Callable[[Console], Script[str | None]]
"""A statement, ready to be carried out. It may give something to print."""

_WORD = re.compile(r"\d{1,3}(?:,\d{3})+(?=\s?(?:ft|feet|m)\b)\w*|[^\s,]+|,")
_NUMBER = re.compile(r"[\d.,]+")


def _asked(what: str, choices: Sequence[str]) -> str:
    return f"a {what} ({', '.join(choices)})" if len(choices) < 13 else f"a {what}"


class Words:
    def __init__(self, text: str, place: Place, district: District) -> None:
        self.district = district
        self._place = place
        self._words = [(match[0], match.start() + 1) for match in _WORD.finditer(text)][::-1]
        self._column = 1
        self._given: set[str] = set()
        self.warnings: list[str] = []

    @property
    def done(self) -> bool:
        return not self._words

    @property
    def in_file(self) -> bool:
        return bool(self._place.file)

    @property
    def next(self) -> str:
        return self._words[-1][0] if self._words else ""

    @property
    def place(self) -> Place:
        """Of the word last read."""
        return Place(self._place.file, self._place.line, self._column * bool(self._place.line))

    def word(self, what: str) -> str:
        if self.done or self.next == ",":
            raise InputError(f"expected {what} here", self.place)
        word, self._column = self._words.pop()
        return word

    def take(self, keyword: str) -> bool:
        found = self.next.lower() == keyword
        if found:
            self._column = self._words.pop()[1]
        return found

    def choice(self, known: Iterable[str], what: str) -> str:
        choices = list(known)
        return one_of(self.word(_asked(what, choices)), choices, what, self.place)

    def member(self, *others: str) -> str:
        """Gateways are known only once the district runs, so any name of that form is taken."""
        kind, dot, device = self.next.partition(".")
        if kind.lower() == GATEWAY and dot:
            self.word("a gateway")
            return gateway_name(checked_name(device, self.place))
        names = [*self.district.members, *others]
        if kind.lower() == GATEWAY and not spelling(kind, names):
            self.word("a gateway")
            raise InputError(
                "name its device too, as 'wayside status' does: gateway.bus", self.place
            )
        return self.choice(names, "location or process")

    def state(self, kind: str) -> str:
        return read_state(kind, self.word(_asked(f"{kind} state", state_words(kind))), self.place)

    def once(self, what: str) -> None:
        """Note that this has just been given. A second value takes the place of the first."""
        if what in self._given:
            self.warnings.append(given_twice(what, self.place))
        self._given.add(what)

    def part(self, kind: str) -> tuple[str, str]:
        """Its location, and the part."""
        return self.district.find(kind, self.word(f"the name of a {kind}"), self.place)

    def name(self, kind: str) -> str:
        return name_of(self.part(kind)[1])

    def quantity(self, parse: Callable[[str, Place], T], what: str) -> T:
        text = self.word(what)
        while _NUMBER.fullmatch(text) and self.next == "," and self._digit_follows():
            text += self._words.pop()[0] + self._words.pop()[0]
        if _NUMBER.fullmatch(text) and self.next.lower() not in ("", ",", "for"):
            text += self.word("a unit")
        return parse(text, self.place)

    def _digit_follows(self) -> bool:
        return len(self._words) > 1 and self._words[-2][0][0].isdigit()

    def finish(self) -> None:
        if not self.done:
            word, self._column = self._words.pop()
            raise InputError(f"did not expect '{word[:40]}' here", self.place)
