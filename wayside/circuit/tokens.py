"""Splits a circuit file into statements, and statements into tokens."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from wayside.errors import InputError, Place
from wayside.text import plain

MAX_TOKENS = 200_000
MAX_PURPOSE_CHARS = 2000

# A hyphen inside a word belongs to it (2-4TR, slow-release); a series joint stands apart.
_ATOM = r"(?:\w|\{[\w-]+\})"
_TOKEN = re.compile(
    rf"\s+|(?P<word>\.?{_ATOM}+(?:(?:-|\.\.?){_ATOM}+)*)|(?P<mark>[-\[\]|()/@,=])|(?P<other>.)"
)
PARAMETER = re.compile(r"\{([\w-]+)\}")
NO_MEMBERS = "(empty list)"
"""What a contact that names an empty list becomes: a plain wire, that nobody can type."""
_OPEN_ENDS = {"-", "|", "[", ","}
_OPEN_STARTS = {"-", "|", "]"}


class Token(NamedTuple):
    text: str
    place: Place
    is_word: bool

    @property
    def keyword(self) -> str:
        return self.text.lower()


@dataclass(frozen=True)
class CircuitStatement:
    tokens: tuple[Token, ...]
    purpose: str
    """The comment that stands directly over it."""

    @property
    def text(self) -> str:
        return " ".join([token.text for token in self.tokens])


def statements(text: str, file: str) -> tuple[CircuitStatement, ...]:
    found = _statements_or_error(text, file)
    if isinstance(found, InputError):
        raise found.with_traceback(None)
    return found


@lru_cache(maxsize=64)
def _statements_or_error(text: str, file: str) -> tuple[CircuitStatement, ...] | InputError:
    """A typical is read once, however many locations use it, and so is one with a mistake."""
    try:
        return _statements(text, file)
    except InputError as error:
        return error


def _statements(text: str, file: str) -> tuple[CircuitStatement, ...]:
    found: list[tuple[list[Token], str]] = []
    purpose, room = "", MAX_TOKENS
    for number, line in enumerate(plain(text).split("\n"), 1):
        code, _, comment = line.partition("#")
        tokens = _tokens(code, file, number, room) if code else []
        room -= len(tokens)
        if not tokens:
            purpose = f"{purpose} {comment.strip()}".strip()[:MAX_PURPOSE_CHARS] if comment else ""
            continue
        if found and (found[-1][0][-1].text in _OPEN_ENDS or tokens[0].text in _OPEN_STARTS):
            found[-1][0].extend(tokens)
        else:
            found.append((tokens, purpose))
        purpose = ""
    return tuple(CircuitStatement(tuple(tokens), purpose) for tokens, purpose in found)


def _tokens(code: str, file: str, line: int, room: int) -> list[Token]:
    tokens: list[Token] = []
    for match in _TOKEN.finditer(code):
        if match.lastgroup:
            place = Place(file, line, match.start() + 1)
            if match.lastgroup == "other":
                raise InputError(f"{match[0]!r} has no meaning in a circuit file", place)
            if len(tokens) == room:
                raise InputError(f"a circuit file has at most {MAX_TOKENS:,} words", place)
            tokens.append(Token(match[0], place, match.lastgroup == "word"))
    return tokens


class Cursor:
    """Reads one statement from left to right."""

    def __init__(self, tokens: tuple[Token, ...]) -> None:
        self._tokens = tokens
        self._at = 0

    @property
    def done(self) -> bool:
        return self._at == len(self._tokens)

    @property
    def next(self) -> Token:
        if self._at < len(self._tokens):
            return self._tokens[self._at]
        last = self._tokens[-1]
        end = Place(last.place.file, last.place.line, last.place.column + len(last.text))
        return Token("", end, False)

    def take(self, keyword: str) -> bool:
        tokens, at = self._tokens, self._at
        found = at < len(tokens) and tokens[at].text.lower() == keyword
        self._at += found
        return found

    def word(self, what: str) -> Token:
        token = self.next
        if not token.is_word:
            raise self.expected(what)
        self._at += 1
        return token

    def words(self, what: str) -> tuple[Token, ...]:
        """One word, and all that follow it."""
        tokens, start = self._tokens, self._at
        end = start
        while end < len(tokens) and tokens[end].is_word:
            end += 1
        if end == start:
            raise self.expected(what)
        self._at = end
        return tokens[start:end]

    def number(self, what: str) -> Token:
        """A word, with the digits that follow a comma in it: `1,500ms`."""
        token = self.word(what)
        while token.text[-1].isdigit() and self.next.text == "," and self._digit_follows():
            self._at += 2
            token = token._replace(text=f"{token.text},{self._tokens[self._at - 1].text}")
        return token

    def _digit_follows(self) -> bool:
        return any(token.text[0].isdigit() for token in self._tokens[self._at + 1 : self._at + 2])

    def need(self, mark: str, what: str = "") -> None:
        if not self.take(mark):
            raise self.expected(what or f"'{mark}'")

    def finish(self, what: str = "the end of the line") -> None:
        if not self.done:
            raise self.expected(what)

    def expected(self, what: str) -> InputError:
        found = "the end of the line" if self.done else f"'{self.next.text[:40]}'"
        return InputError(f"expected {what}, found {found}", self.next.place)
