"""Seeded mutation of texts and frames. FUZZ_TIMES lengthens a run, and FUZZ_SEED picks another."""

import os
import re
import traceback
from functools import lru_cache
from random import Random

import msgpack

TIMES = float(os.environ.get("FUZZ_TIMES", 1))
SEED = os.environ.get("FUZZ_SEED", "0")

ODD_WORDS = (
    *"\"'#[]{}()|/\\@=,.-+$<&%\t\r\0\x1a\x7f\ufeff\u200b\u2028\u00b2\u0663\u0130\u00df\u2013\u201c",
    *("", " ", "\n", '"""', "'''", "[[", "]]", "..", "{}", "[]", '""', "{signal}", "{x}", "e\u0301"),
    *("0", "-1", "0s", "1e9", "nan", "inf", "true", "1979-05-27", "1,5", "1,500", "90..", "0.001"),
    *('"0.02 m"', '"19999 km"', "999999999999h", "9" * 5000, "0x" + "f" * 5000, "\u00e9" * 200),
)  # fmt: skip
ODD_VALUES = (
    *(None, True, False, 0, 1, -1, 2, 2**30, 2**31 - 1, 2**31, 2**64 - 1),
    *(0.0, 5e-324, 1e-9, 1e5, 1e9, -1e9, float("nan"), float("inf")),
    *("", " ", "x", "x" * 5000, "\0", b"", b"\xff", [], [""], ["x"], [[]], {}, {"": ""}, {"x": "y"}),
    *(msgpack.ExtType(1, b""), msgpack.Timestamp(2**62)),
)  # fmt: skip

_PIECE = re.compile(r'"[^"\n]*"|[\w{}]+(?:-[\w{}]+)*|\s+|.')


def crashes(name, rounds, make, attempt, refusals):
    """For each place where `attempt(make(random))` raised anything else, one case that does it."""
    found = {}
    for number in range(round(rounds * TIMES)):
        case = make(Random(f"{name} {SEED} {number}"))
        try:
            attempt(case)
        except refusals:
            pass
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            said = f"round {number}: {error!r:.200} from {case!r:.400}"
            found.setdefault(f"{frame.filename}:{frame.lineno}", said)
    return [f"{place}: {said}" for place, said in found.items()]


def mutated_text(random, text, words=()):
    for _ in range(random.choice((1, 1, 1, 2, 4))):
        by_line = random.random() < 0.25
        pieces = (text.splitlines(True) if by_line else _PIECE.findall(text)) or [""]
        at = random.choice([n for n, piece in enumerate(pieces) if piece.strip()] or [0])
        alike = [piece for piece in pieces if piece[:1] == pieces[at][:1]]
        new = random.choice(random.choice((pieces, alike, alike, ODD_WORDS, words or pieces)))
        pieces[at] = random.choice((new, new, new, "", pieces[at] + new, pieces[at].swapcase()))
        text = "".join(pieces)
    return text


def mutated_bytes(random, data):
    data = bytearray(data)
    for _ in range(random.choice((1, 1, 2, 5))):
        at = random.randrange(len(data) + 1)
        run = bytes([random.choice((0x81, 0x91, 0xDD, 0xFF))]) * random.choice((4, 1100))
        new = random.choice((b"", random.randbytes(1), random.randbytes(1), data[:at][-8:], run))
        data[at : at + random.choice((0, 1, 1, 4))] = new
    return bytes(data)


def mutated_frame(random, payload, others=()):
    """Mostly still msgpack, with a value at any depth lost, or changed for an odd or a known one."""
    if random.random() < 0.2:
        return mutated_bytes(random, payload)
    frame = msgpack.unpackb(payload)
    known = [value for each in (payload, *others) for value in _values(each)]
    for _ in range(random.choice((1, 1, 2))):
        inner, key = random.choice(list(_slots(frame)))
        alike = [v for v in (*ODD_VALUES, *known) if type(v) is type(inner[key])] or [None]
        value = msgpack.unpackb(
            msgpack.packb(random.choice(random.choice((ODD_VALUES, alike, alike))))
        )
        how = random.random()
        if how < 0.2:
            old = inner.pop(key)
            if how < 0.1 and isinstance(inner, dict):
                inner[random.choice([v for v in known if isinstance(v, str)] or ["x"])] = old
        else:
            inner[key] = value
    return msgpack.packb(frame)


@lru_cache(maxsize=64)
def _values(payload):
    return [inner[key] for inner, key in _slots(msgpack.unpackb(payload))]


def _slots(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _slots(value[key])
