"""Reads values out of a TOML file, and blames the right line for a wrong one."""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from wayside.district.toml_places import Path, lines_of
from wayside.errors import InputError, Place, suggest
from wayside.text import checked_name, plain

T = TypeVar("T")
MAX_TOML_NESTING = 16


def parse_toml(text: str, file: str) -> "Table":
    _refuse_deep_nesting(text, file)
    try:
        data = tomllib.loads(text)
    except ValueError:
        text = plain(text)
        try:
            data = tomllib.loads(text)
        except ValueError as error:
            raise _syntax_error(str(error), text, file) from None
    return Table(data, (), file, lines_of(text))


def _refuse_deep_nesting(text: str, file: str) -> None:
    depth = 0
    for match in re.finditer(r"""#.*|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|([\[{])|([\]}])""", text):
        depth = max(0, depth + bool(match[1]) - bool(match[2]))
        if depth > MAX_TOML_NESTING:
            place = Place(file, text.count("\n", 0, match.start()) + 1)
            raise InputError(f"brackets nest over {MAX_TOML_NESTING} deep", place)
    if match_ := re.search(rf"(?m)^[ \t\[]*(?:[\w-]+\.){{{MAX_TOML_NESTING}}}", text):
        place = Place(file, text.count("\n", 0, match_.start()) + 1)
        raise InputError(f"keys nest over {MAX_TOML_NESTING} deep", place)


def _syntax_error(message: str, text: str, file: str) -> InputError:
    cause, _, where = message.partition(" (at ")
    numbers = [int(number) for number in re.findall(r"\d+", where)] or [text.count("\n") + 1]
    advice = {
        "Invalid value": 'put names and quantities in quotes, as in "1T" or "800 ft"',
        "Unclosed inline table": "an item needs commas between its keys, quotes round its names "
        "and quantities, and its } on the same line",
        "Unclosed array": "is a comma missing after the item before?",
        "Expected newline": 'put names and quantities in quotes, as in "1T" or "800 ft"',
    }
    hint = next((f"; {hint}" for start, hint in advice.items() if cause.startswith(start)), "")
    return InputError(f"not valid TOML: {cause[:120]}{hint}", Place(file, *numbers[:2]))


class Table:
    """Keys are taken in any letter case, and with _ for -."""

    def __init__(self, data: dict[str, Any], path: Path, file: str, lines: dict[Path, int]) -> None:
        self.data = data
        self._path, self._file, self._lines = path, file, lines
        self._keys: dict[str, str] = {}
        for key in data:
            if self._keys.setdefault(_fold(key), key) != key:
                raise InputError(f"{key} is given twice", self._place((*path, key)))

    def __contains__(self, key: str) -> bool:
        return _fold(key) in self._keys

    def _place(self, path: Path) -> Place:
        while path and path not in self._lines:
            path = path[:-1]
        return Place(self._file, self._lines.get(path, 1))

    def place(self, key: str = "") -> Place:
        return self._place((*self._path, self._keys.get(_fold(key), key)))

    def only(self, known: Iterable[str], what: str) -> None:
        keys = list(known)
        for fold, key in self._keys.items():
            if fold not in keys:
                raise InputError(
                    f"{what} has no key {key[:60]!r}{suggest(key, keys)}", self.place(key)
                )

    def check_format(self, kind: str, newest: int) -> None:
        if (version := self.integer("format", 1, 1000, newest)) != newest:
            raise InputError(
                f"this Wayside reads {kind} format {newest}, not {version}; upgrade Wayside",
                self.place("format"),
            )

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
        value = self._typed(key, int, what, default)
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

    def quantity(self, key: str, parse: Callable[[str, Place], T], default: str | None = None) -> T:
        value = self.raw(key)
        text = str(value) if type(value) in (int, float) else self.text(key, default)
        return parse(plain(text), self.place(key))

    def table(self, key: str) -> "Table":
        data: dict[str, Any] = self._typed(key, dict, "a table", {})
        path = (*self._path, self._keys.get(_fold(key), key))
        return Table(data, path, self._file, self._lines)

    def tables(self, key: str) -> list["Table"]:
        what = f"a list of tables: [[{key}]], or [{{ ... }}, {{ ... }}]"
        items: list[Any] = self._typed(key, list, what, [])
        path = (*self._path, self._keys.get(_fold(key), key))
        for index, item in enumerate(items):
            if not isinstance(item, dict):
                raise InputError(f"{key} must be {what}", self._place((*path, index)))
        return [Table(item, (*path, i), self._file, self._lines) for i, item in enumerate(items)]

    def inner_tables(self) -> Iterator["Table"]:
        """Every table that is the value of a key, or an item of a list."""
        for key, value in self.data.items():
            if isinstance(value, dict):
                yield self.table(key)
            for index, item in enumerate(value if isinstance(value, list) else ()):
                if isinstance(item, dict):
                    yield Table(item, (*self._path, key, index), self._file, self._lines)


def _fold(key: str) -> str:
    return plain(key).casefold().replace("_", "-")
