"""The states in which a part can be said to be, in an expectation or a rule."""

from wayside.circuit.model import ASPECTS, POLARITY

READINGS = {
    "signal": ASPECTS,
    "relay": ("up", "down"),
    "lamp": ("lit", "dark"),
    "line": tuple(POLARITY),
    "track": ("clear", "shunted"),
    "switch": ("normal", "reverse", "open"),
    "lever": ("normal", "reverse", "left", "right"),
    "polar": ("normal", "reverse"),
    "arm": tuple(map(str, range(91))),
    "selector": ("made", "insulated", "lifted"),
}
PROCEED = ("clear", "approach", "restricting")
"""From the least restrictive."""


def state_words(kind: str) -> tuple[str, ...]:
    return (*READINGS[kind], "proceed") if kind == "signal" else READINGS[kind]


def readings_meant(word: str) -> frozenset[str]:
    return frozenset(PROCEED if word == "proceed" else [word])
