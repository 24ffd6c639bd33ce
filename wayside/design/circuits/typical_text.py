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


@cache
def _typical(name: str) -> tuple[str, str]:
    return read_text(LIBRARY / "design" / f"{name}.circuit"), f"{name}.circuit"


def typical_statements(name: str, values: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each statement, and its purpose if it is a circuit. An empty value is no value.

    A typical takes words, so a value that is many contacts goes through it as a word that stands
    for them.
    """
    marks = {f"\0{key}\0": value for key, value in values.items() if " " in value}
    words = {key: f"\0{key}\0" if " " in value else value for key, value in values.items()}
    installer = Installer("", lambda name, _: _typical(name), {})
    installer.install(name, Place(""), words, {})
    for statement in installer.statements:
        purpose, tokens = statement.purpose, statement.tokens
        if "\0" in purpose:
            for mark, value in marks.items():
                purpose = purpose.replace(mark, value)
        if tokens[0].text in DECLARATIONS:
            yield _declaration(" ".join(marks.get(each.text, each.text) for each in tokens)), ""
        elif (circuit := _series(iter(tokens), marks)[0]) != OPEN:
            yield _folded(circuit, ""), purpose[0].upper() + purpose[1:]


def _series(tokens: Iterator[Token], marks: Mapping[str, str]) -> tuple[Contacts, str]:
    """Up to the end of a branch, and the mark that ends it."""
    parts, term, end = [], "", ""
    for token in tokens:
        text = token.text
        if text in ("|", "]"):
            end = text
            break
        if text == "[":
            branches, mark = [], "|"
            while mark == "|":
                branch, mark = _series(tokens, marks)
                branches.append(branch)
            term = parallel(*branches)
        elif text == "-":
            parts.append(term)
            term = ""
        else:
            gap = " " * (token.is_word and term[-1:] not in ("", "(", "/", "@"))
            term += gap + marks.get(text, text)
    return series(*parts, term), end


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
    return "\n".join(wrap(text, WIDTH, initial_indent="# ", subsequent_indent="# "))
