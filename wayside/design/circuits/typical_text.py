"""Fills in a typical, and writes it out as a circuit file has it."""

from collections.abc import Iterator, Mapping
from functools import cache
from textwrap import wrap

from wayside.circuit.declarations import DECLARATIONS
from wayside.circuit.tokens import Token
from wayside.circuit.typicals import Installer
from wayside.design.circuits.contacts import OPEN, Contacts, parallel, series, split
from wayside.district.sources import LIBRARY
from wayside.errors import Place
from wayside.text import read_text

WIDTH = 100
_INDENT = "    "


_Series = list["str | list[_Series]"]
"""Terms in which each parameter is still `{name}`, and brackets of branches."""


def typical_statements(name: str, values: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each statement, and its purpose if it is a circuit. An empty value is no value."""
    for shape, purpose in _shapes(name, tuple((key, bool(each)) for key, each in values.items())):
        if isinstance(shape, str):
            yield _declaration(shape.format_map(values)), ""
        elif (circuit := _filled(shape, values)) != OPEN:
            purpose = purpose.format_map(values)
            yield _folded(circuit, ""), purpose[0].upper() + purpose[1:]


@cache
def _shapes(name: str, given: tuple[tuple[str, bool], ...]) -> list[tuple[str | _Series, str]]:
    """The statements that a typical keeps, when it is known which parameters have a value.

    A typical takes only words, and a value here may be many contacts. So each parameter is given
    its own name as its value, and is filled in afterward.
    """
    source = read_text(LIBRARY / "design" / f"{name}.circuit"), f"{name}.circuit"
    installer = Installer("", lambda *_: source, {})
    installer.install(name, Place(""), {key: f"{{{key}}}" * has for key, has in given}, {})
    return [
        (" ".join(token.text for token in each.tokens), "")
        if each.tokens[0].text in DECLARATIONS
        else (_parsed(iter(each.tokens))[0], each.purpose)
        for each in installer.statements
    ]


def _parsed(tokens: Iterator[Token]) -> tuple[_Series, str]:
    """Up to the end of a branch, and the mark that ends it."""
    parts: _Series = [""]
    for text, _, is_word in tokens:
        if text in ("|", "]"):
            return parts, text
        if text == "[":
            branches, mark = [], "|"
            while mark == "|":
                branch, mark = _parsed(tokens)
                branches.append(branch)
            parts[-1] = branches
        elif text == "-":
            parts.append("")
        elif isinstance(term := parts[-1], str):
            parts[-1] = term + " " * (is_word and term[-1:] not in ("", "(", "/", "@")) + text
    return parts, ""


def _filled(shape: _Series, values: Mapping[str, str]) -> Contacts:
    return series(
        *(
            part.format_map(values)
            if isinstance(part, str)
            else parallel(*(_filled(branch, values) for branch in part))
            for part in shape
        )
    )


def _declaration(text: str) -> str:
    lines = [""]
    for clause in text.replace(" ,", ",").split(", "):
        if lines[-1] and len(lines[-1]) + len(clause) >= WIDTH:
            lines[-1] = lines[-1].rstrip()
            lines.append(_INDENT)
        lines[-1] += f"{clause}, "
    return "\n".join(lines).removesuffix(", ")


def _folded(text: str, indent: str) -> str:
    """A series goes on to further lines, and a bracket that is too long has a line to a branch."""
    if len(indent) + len(text) <= WIDTH:
        return text
    inner = indent or _INDENT
    folded, column = "", len(indent)
    for part in split(text, "-"):
        if folded and column + len(part) + 3 > WIDTH:
            folded, column = f"{folded}\n{inner}- ", len(inner) + 2
        elif folded:
            folded, column = f"{folded} - ", column + 3
        if part.startswith("[") and column + len(part) > WIDTH:
            branches = (_folded(each, " " * (column + 2)) for each in split(part[2:-2], "|"))
            part, column = "[ " + f"\n{' ' * column}| ".join(branches) + " ]", WIDTH
        folded, column = folded + part, column + len(part)
    return folded


def comment(text: str) -> str:
    if len(text) + 2 <= WIDTH:
        return f"# {text}"
    return "\n".join(wrap(text, WIDTH, initial_indent="# ", subsequent_indent="# "))
