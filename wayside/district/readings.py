"""The states in which a part can be said to be, in an expectation or a rule."""

from wayside.aspects import PROCEED
from wayside.circuit.model import ASPECTS, FLASHING, POLARITY
from wayside.errors import InputError, Place
from wayside.text import one_of

READINGS = {
    "signal": ASPECTS,
    "relay": ("up", "down", FLASHING),
    "lamp": ("lit", "dark", FLASHING),
    "line": tuple(POLARITY),
    "track": ("clear", "shunted"),
    "switch": ("normal", "reverse", "open"),
    "lock": ("locked", "released"),
    "door": ("open", "closed"),
    "lever": ("normal", "reverse", "left", "right"),
    "polar": ("normal", "reverse"),
    "arm": tuple(map(str, range(91))),
    "selector": ("made", "insulated", "lifted"),
}


def state_words(kind: str) -> tuple[str, ...]:
    return (*READINGS[kind], "proceed") if kind == "signal" else READINGS[kind]


def read_state(kind: str, word: str, place: Place) -> str:
    if kind == "arm" and word not in READINGS[kind]:  # An angle with like digits is no good guess.
        raise InputError(f"no arm state {word[:60]}; give a whole angle from 0 to 90", place)
    return one_of(word, state_words(kind), f"{kind} state", place)


def readings_meant(word: str) -> frozenset[str]:
    return frozenset(PROCEED if word == "proceed" else [word])
