"""What must be known of a circuit file to measure its expansion without making it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from wayside.circuit.tokens import PARAMETER, CircuitStatement, Token, statements

_CONTROLS = ("format", "parameter", "if", "else", "end", "use")


class Outline(NamedTuple):
    words: int
    controls: tuple[CircuitStatement, ...]
    """The statements that decide which other files are installed, and with what values."""
    words_per_member: Mapping[str, int]
    """For each parameter, the words that a further member adds if its value is a list."""


def terms(tokens: tuple[Token, ...]) -> Iterator[tuple[bool, list[Token]]]:
    """Runs of tokens, and whether each is a run of words, as a contact is."""
    for is_term, run in groupby(tokens, lambda token: token.is_word or token.text == "/"):
        yield is_term, list(run)


@lru_cache(maxsize=256)
def outline(text: str, file: str) -> Outline:
    written, controls = statements(text, file), []
    per_member, has_parameters = Counter[str](), "{" in text
    for statement in written:
        if statement.tokens[0].keyword in _CONTROLS:
            controls.append(statement)
        elif has_parameters:
            for _, term in terms(statement.tokens):
                for key in {k.casefold() for token in term for k in PARAMETER.findall(token.text)}:
                    per_member[key] += len(term) + 1
    words = sum(len(statement.tokens) for statement in written)
    return Outline(words, tuple(controls), per_member)
