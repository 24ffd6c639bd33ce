"""Builds circuits once for all the locations whose statements differ only in their names.

A template's statements were expanded with a *placeholder* for each value that differs. A word
that holds one is *variable*. The builder asks only three things of a name: whether it is well
formed, whether it is a word of the language, and which other words it equals. So the statements
are built and checked once for each way in which the variable words equal one another, with a
made-up name for each set of equal words, and a location gets a renamed copy.

A made-up name is no time, angle or keyword. If a variable word is used as one of those, that build
fails, as it does if the circuits have a mistake. Then, and for a name that would be read in some
other way, the template gives nothing. The location is built from its own statements, which is
where every error comes from.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from wayside.circuit.build import build_circuits
from wayside.circuit.declarations import RESERVED_WORDS
from wayside.circuit.model import FLASHING, Circuits, track_relay
from wayside.circuit.renaming import IN_THE_PLAN, renamed
from wayside.circuit.tokens import CircuitStatement
from wayside.errors import InputError, Place
from wayside.text import is_name

MARK = "\u01c2"
"""A letter that begins each placeholder and made-up name. A template's files must not have it."""

_VARIABLE = re.compile(f"({MARK}(?:\\d+_*{MARK}|W\\d+TR?|w\\d+tr))")
_KEYWORDS = frozenset(word.casefold() for word in (*RESERVED_WORDS, "door", FLASHING))
"""The words that mean something else where a name could stand."""


def placeholder(number: int, width: int) -> str:
    """For the value with this number. No value may be wider, as an expanded word has a limit."""
    return f"{MARK}{number}".ljust(width - 1, "_") + MARK


def _made_up(number: int) -> str:
    """Without its last letter it names a track circuit, of which it is the relay."""
    return f"{MARK}W{number}TR"


class _Texts:
    """Texts with placeholders or made-up names in them, which are all filled in at once."""

    def __init__(self, texts: Iterable[str], numbers: Mapping[str, int]) -> None:
        """`numbers` says which value takes the place of each placeholder or made-up name."""
        forms = []
        for text in texts:
            pieces = _VARIABLE.split(text.replace("{", "{{").replace("}", "}}"))
            pieces[1::2] = [f"{{{numbers[each]}}}" for each in pieces[1::2]]
            forms.append("".join(pieces) + "\n")
        self._form = "".join(forms)

    def filled(self, values: Sequence[str]) -> list[str]:
        return self._form.format(*values).split("\n")[:-1]


class _Original(NamedTuple):
    """Circuits that were built with made-up names."""

    circuits: Circuits
    fixed: dict[str, str]
    """Each text in them that is the same at every location, as its own replacement."""
    variable: list[str]
    texts: _Texts
    """Of `variable`."""


class CircuitTemplate:
    def __init__(
        self, statements: Sequence[CircuitStatement], placeholders: Sequence[str], owner: Circuits
    ) -> None:
        """`owner` is any of the locations. They all have as many tracks and switches as it has."""
        self._statements = statements
        self._numbers = {each: number for number, each in enumerate(placeholders)}
        self._tracks, self._switches = len(owner.tracks), len(owner.switches)
        words = dict.fromkeys(token.text for each in statements for token in each.tokens)
        self._variable = [word for word in words if MARK in word]
        self._taken = _KEYWORDS.union(word.casefold() for word in words if MARK not in word)
        self._words = _Texts(self._variable, self._numbers)
        self._lines = _Texts((each.text for each in statements), self._numbers)
        self._originals: dict[tuple[int, ...], _Original | None] = {}

    def statement_texts(self, values: Sequence[str]) -> list[str]:
        return self._lines.filled(values)

    def circuits(
        self, owner: Circuits, values: Sequence[str], line_names: dict[str, str], place: Place
    ) -> Circuits | None:
        """What `build_circuits` would make of `owner`, with a value for each placeholder."""
        words = [*map(track_relay, owner.tracks), *owner.switches, *self._words.filled(values)]
        first: dict[str, int] = {}
        equals = tuple(map(first.setdefault, words, range(len(words))))
        folded = list(map(str.casefold, words))
        if len(set(folded)) < len(first) or not self._taken.isdisjoint(folded):
            return None
        if not all(map(is_name, first)):
            return None
        if equals not in self._originals:
            self._originals[equals] = self._build(equals)
        if (original := self._originals[equals]) is None:
            return None
        texts = original.texts.filled([*values, *words, *folded, *owner.tracks, owner.location])
        new = original.fixed.copy()
        new.update(zip(original.variable, texts, strict=True))
        circuits = renamed(original.circuits, new.__getitem__, place)
        lines = (*circuits.lines_in, *circuits.lines_out)
        if any(line_names.setdefault(line.casefold(), line) != line for line in lines):
            return None  # Another location has spelt it first, and in another way.
        return circuits

    def _build(self, equals: tuple[int, ...]) -> _Original | None:
        """For each track relay, switch and variable word, `equals` has its first equal."""
        names = [_made_up(first) for first in equals]
        owned = self._tracks + self._switches
        tracks = tuple(name[:-1] for name in names[: self._tracks])
        circuits = Circuits(_made_up(len(names)), tracks, tuple(names[self._tracks : owned]))
        name_for = dict(zip(self._variable, names[owned:], strict=True))
        statements = [
            CircuitStatement(
                tuple(
                    token._replace(text=name_for[token.text]) if token.text in name_for else token
                    for token in each.tokens
                ),
                each.purpose,
            )
            for each in self._statements
        ]
        try:
            build_circuits(circuits, statements, {}, IN_THE_PLAN)
        except InputError:
            return None
        texts: dict[str, str] = {}
        copy = renamed(circuits, lambda text: texts.setdefault(text, text), IN_THE_PLAN)
        list(copy.written)  # Its texts are asked for only as it is read.
        variable = [text for text in texts if MARK in text]
        fields = (*self._numbers, *names, *map(str.casefold, names), *tracks, circuits.location)
        numbers = {each: number for number, each in enumerate(fields)}
        fixed = {text: text for text in texts if MARK not in text}
        return _Original(circuits, fixed, variable, _Texts(variable, numbers))
