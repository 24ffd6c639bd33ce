"""Finds the line on which each key and array item of a TOML file stands, and where each string is.

No TOML parser reports this. The text has been parsed already, so it is known to be well formed.
"""

import re
import tomllib
from typing import NamedTuple

Path = tuple[str | int, ...]

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|\#[^\n]*'''
    r"""|[\[\]{}=,.\n]|[^\s\[\]{}=,.\#"']+""",
    re.DOTALL,
)


class TomlPlaces(NamedTuple):
    lines: dict[Path, int]
    strings: dict[Path, tuple[str, int, int]]
    """Each as it was written, with its quotes; then its line and column."""


def places_of(text: str) -> TomlPlaces:
    return _Scanner(text).document()


class _Scanner:
    def __init__(self, text: str) -> None:
        self._tokens: list[tuple[str, int, int]] = []
        line, line_start = 1, 0
        for match in _TOKEN.finditer(text + "\n"):
            token, start = match[0], match.start()
            if token[0] != "#":
                self._tokens.append((token, line, start - line_start + 1))
            if "\n" in token:
                line += token.count("\n")
                line_start = start + token.rindex("\n") + 1
        self._tokens.reverse()
        self._lines: dict[Path, int] = {}
        self._strings: dict[Path, tuple[str, int, int]] = {}
        self._array_tables: dict[Path, int] = {}

    def _take(self, *texts: str) -> bool:
        found = bool(self._tokens) and self._tokens[-1][0] in texts
        if found:
            self._tokens.pop()
        return found

    def document(self) -> TomlPlaces:
        table: Path = ()
        while self._tokens:
            if self._take("["):
                table = self._header()
            elif not self._take("\n", "]"):
                self._pair(table)
        return TomlPlaces(self._lines, self._strings)

    def _header(self) -> Path:
        is_array, line = self._take("["), self._tokens[-1][1]
        path = self._key(())
        if is_array:
            index = self._array_tables[path] = self._array_tables.get(path, -1) + 1
            path = (*path, index)
        self._lines[path] = line
        return path

    def _key(self, path: Path) -> Path:
        while True:
            text, line, _ = self._tokens.pop()
            path = (*path, tomllib.loads(f"k={text}")["k"] if text[0] in "\"'" else text)
            self._lines.setdefault(path, line)
            if self._tokens[-1][0] != ".":
                return path
            self._tokens.pop()
            if path in self._array_tables:
                path = (*path, self._array_tables[path])

    def _pair(self, table: Path) -> None:
        path = self._key(table)
        self._tokens.pop()  # The equals sign.
        self._value(path)

    def _value(self, path: Path) -> None:
        tokens = self._tokens
        text, line, _ = first = tokens.pop()
        self._lines.setdefault(path, line)
        if text in ("[", "{"):
            index = 0
            while (following := tokens[-1][0]) not in ("]", "}"):
                if following in ("\n", ","):
                    tokens.pop()
                elif text == "{":
                    self._pair(path)
                else:
                    self._value((*path, index))
                    index += 1
            tokens.pop()
        else:
            if text[0] in "\"'":
                self._strings[path] = first
            while tokens[-1][0] not in ("\n", ",", "]", "}"):
                tokens.pop()
