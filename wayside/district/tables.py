"""Reads values out of a TOML file, and blames the right line for a wrong one."""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, TypeVar

from wayside.district.toml_places import Path, TomlPlaces, places_of
from wayside.errors import InputError, Place, suggest
from wayside.text import checked_name, plain

T = TypeVar("T")
MAX_TOML_NESTING = 16

_ESCAPES_CHARS = 200
"""How much longer than a string its escapes may make it, between one word and the next."""
_GUILLEMETS = re.compile("\u00ab ?| ?\u00bb")
_STRUCTURE = re.compile(
    # A string that is not closed runs on as far as it can, so no text is scanned twice.
    r'''#.*|"""(?:\\[\s\S]|[^\\"]|"(?!""))*+"{0,5}|"(?:\\.|[^"\\\n])*+"?'''
    r"""|'{3}(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"""
    r"|(?P<open>[\[{])|(?P<close>[\]}])|(?P<dot>\.)"
    # What follows the end of a key or value is passed over with it, as far as it cannot matter.
    r'|(?P<end>[=,\n](?:[=,\n A-Za-z]++|"[^"\\\n]++")*+)'
    r"|(?P<number>\b0[xob]\w{2000})"
)


_on_line = lru_cache(maxsize=16)(Place)
"""An item's keys are read one after another, and are mostly on one line."""


def parse_toml(text: str, file: str) -> "Table":
    """A word processor's quotes may belong in a title, so they are undone only as far as needed."""
    errors = []
    for tried in dict.fromkeys((text, plain(text), _GUILLEMETS.sub('"', plain(text)))):
        try:
            data = _loads(tried, file)
        except ValueError as error:
            errors.append(_syntax_error(str(error), tried, file))
        except InputError as error:
            errors.append(error)
        else:
            return Table(data, (), file, places_of(tried))
    raise max(reversed(errors), key=lambda error: error.place.line if error.place else 0)


def _loads(text: str, file: str) -> dict[str, Any]:
    """tomllib recurses on brackets, and takes a time that grows as the square of a dotted key."""
    depth = dots = 0
    for match in _STRUCTURE.finditer(text):
        if not (kind := match.lastgroup):
            continue
        depth = max(0, depth + (kind == "open") - (kind == "close"))
        dots = dots + 1 if kind == "dot" else 0
        if depth > MAX_TOML_NESTING:
            cause = f"brackets nest over {MAX_TOML_NESTING} deep"
        elif dots >= MAX_TOML_NESTING:
            cause = f"keys nest over {MAX_TOML_NESTING} deep"
        elif kind == "number":
            cause = "this number is too long"
        else:
            continue
        raise InputError(cause, Place(file, text.count("\n", 0, match.start()) + 1))
    return tomllib.loads(text)


def _syntax_error(message: str, text: str, file: str) -> InputError:
    cause, _, where = message.rpartition(" (at ")
    cause, where = (cause, where) if cause else ("a number is too long", "")
    numbers = [int(number) for number in re.findall(r"\d+", where)] or [text.count("\n") + 1]
    advice = {
        "Unescaped": "write a path with /, or in 'single quotes'",
        "Invalid hex": "write a path with /, or in 'single quotes'",
        "Invalid value": 'put names and quantities in quotes, as in "1T" or "800 ft"',
        "Unclosed inline table": "an item needs commas between its keys, quotes round its names "
        "and quantities, and its } on the same line",
        "Unclosed array": "is a comma missing after the item before?",
        "Expected newline": 'put names and quantities in quotes, as in "1T" or "800 ft"',
    }
    line = text.split("\n")[numbers[0] - 1 : numbers[0]]
    if line and numbers[1:] and re.match(r"(?i)(true|false)\b", line[0][numbers[1] - 1 :]):
        advice["Invalid value"] = "write true and false in small letters"
    hint = next((f"; {hint}" for start, hint in advice.items() if cause.startswith(start)), "")
    return InputError(f"not valid TOML: {cause[:120]}{hint}", Place(file, *numbers[:2]))


class Table:
    """Keys are taken in any letter case, and with _ for -."""

    def __init__(self, data: dict[str, Any], path: Path, file: str, places: TomlPlaces) -> None:
        self.data = data
        self._path, self._file, self._places = path, file, places
        self._keys: dict[str, str] = {}
        for key in data:
            if self._keys.setdefault(_fold(key), key) != key:
                raise InputError(f"{key} is given twice", self._place((*path, key)))

    def __contains__(self, key: str) -> bool:
        return _fold(key) in self._keys

    def _place(self, path: Path) -> Place:
        lines = self._places.lines
        while (line := lines.get(path)) is None and path:
            path = path[:-1]
        return _on_line(self._file, line or 1)

    def place(self, key: str = "") -> Place:
        return self._place((*self._path, self._keys.get(_fold(key), key)))

    def only(self, known: Iterable[str], what: str) -> None:
        keys = list(known)
        for fold, key in self._keys.items():
            if fold not in keys:
                raise InputError(
                    f"{what} has no key {key[:60]!r}{suggest(key, keys)}", self.place(key)
                )

    def check_format(self, kind: str, newest: int, unsaid: int = 1) -> int:
        if (version := self.integer("format", 1, 1000, unsaid)) > newest:
            known = f"formats 1 to {newest}" if newest > 1 else "format 1"
            raise InputError(
                f"this Wayside reads {kind} {known}, not {version}; upgrade Wayside",
                self.place("format"),
            )
        return version

    def raw(self, key: str) -> Any:
        return self.data.get(self._keys.get(_fold(key), key))

    def _typed(self, key: str, kind: type[T], what: str, default: T | None) -> T:
        value = self.raw(key)
        if value is None:
            if default is None:
                raise InputError(f"{key} is missing here", self.place())
            return default
        if type(value) is not kind:
            raise InputError(f"{key} must be {what}", self.place(key))
        return value

    def text(self, key: str, default: str | None = None) -> str:
        return self._typed(key, str, "text in quotes", default)

    def flag(self, key: str, default: bool = False) -> bool:
        return self._typed(key, bool, "true or false", default)

    def integer(self, key: str, low: int, high: int, default: int | None = None) -> int:
        what = f"a whole number from {low} to {high}"
        quoted = ", with no quotes" * isinstance(self.raw(key), str)
        value = self._typed(key, int, what + quoted, default)
        if not low <= value <= high:
            raise InputError(f"{key} must be {what}", self.place(key))
        return value

    def name(self, key: str, default: str | None = None) -> str:
        if key not in self and default is not None:
            return default
        value = self.raw(key)
        text = str(value) if type(value) is int else self._typed(key, str, "a name in quotes", None)
        return checked_name(plain(text).strip(), self.place(key))

    def names(self, key: str, suffix: str = "") -> tuple[str, ...]:
        """One name, or a list of them."""
        value = self.raw(key)
        items = value if isinstance(value, list) else [] if value is None else [value]
        if any(type(item) not in (str, int) for item in items):
            raise InputError(f"{key} must be a name in quotes, or a list of them", self.place(key))
        return tuple(
            checked_name(plain(str(item)).strip().removesuffix(suffix), self.place(key))
            for item in items
        )

    def texts(self, key: str, example: str) -> list[tuple[str, Place]]:
        """One text, or a list of them, each with its own line."""
        value = self.raw(key)
        items = value if isinstance(value, list) else [] if value is None else [value]
        path = (*self._path, self._keys.get(_fold(key), key))
        placed = [(item, self._place((*path, index))) for index, item in enumerate(items)]
        for item, place in placed:
            if not isinstance(item, str):
                raise InputError(f"{key} must be a list of texts in quotes: {example}", place)
        return placed

    def words(self, key: str, word: re.Pattern[str], example: str) -> Iterator[tuple[str, Place]]:
        """The words of a text, or of a list of texts, each with its line and column.

        A newline follows the last word of each text.
        """
        value, path = self.raw(key), (*self._path, self._keys[_fold(key)])
        listed = isinstance(value, list)
        for index, text in enumerate(value if listed else [value]):
            at = (*path, index) if listed else path
            if not isinstance(text, str):
                raise InputError(f"{key[:60]} must be text in quotes: {example}", self._place(at))
            source, line, column = self._places.strings[at]
            source, start, end = plain(source), 0, 0
            for match in word.finditer(plain(text)):
                # A word with an escape in it is not found, and is given the place of the last.
                reach = start + match.end() - end + _ESCAPES_CHARS
                found = source.find(match[0], start, reach) if match[0] != "\n" else -1
                if found >= 0:
                    passed = source[start:found]
                    line += passed.count("\n")
                    column = len(passed.rpartition("\n")[2]) + (1 if "\n" in passed else column)
                yield match[0], Place(self._file, line, column)
                if found >= 0:
                    start, column = found + len(match[0]), column + len(match[0])
                if match[0] != "\n":
                    end = match.end()
            yield "\n", Place(self._file, line, column)

    def quantity(self, key: str, parse: Callable[[str, Place], T], default: str | None = None) -> T:
        value = self.raw(key)
        text = str(value) if type(value) in (int, float) else self.text(key, default)
        return parse(plain(text), self.place(key))

    def table(self, key: str) -> "Table":
        data: dict[str, Any] = self._typed(key, dict, "a table", {})
        path = (*self._path, self._keys.get(_fold(key), key))
        return Table(data, path, self._file, self._places)

    def tables(self, key: str) -> list["Table"]:
        what = f"a list of tables: [[{key}]], or [{{ ... }}, {{ ... }}]"
        items: list[Any] = self._typed(key, list, what, [])
        path = (*self._path, self._keys.get(_fold(key), key))
        for index, item in enumerate(items):
            if not isinstance(item, dict):
                raise InputError(f"{key} must be {what}", self._place((*path, index)))
        return [Table(item, (*path, i), self._file, self._places) for i, item in enumerate(items)]

    def inner_tables(self) -> Iterator["Table"]:
        """Every table that is the value of a key, or an item of a list."""
        for key, value in self.data.items():
            if isinstance(value, dict):
                yield self.table(key)
            for index, item in enumerate(value if isinstance(value, list) else ()):
                if isinstance(item, dict):
                    yield Table(item, (*self._path, key, index), self._file, self._places)


@lru_cache(maxsize=1024)
def _fold(key: str) -> str:
    """A key with a space in it is a kind and a name, and in a name _ and - differ."""
    folded = plain(key).casefold()
    return folded if " " in folded else folded.replace("_", "-")
