"""Runs circuits and inputs from `large_plant.py` under either source, and prints figures as JSON.

The timed run comes first, in a fresh process, so no solution is known beforehand. Its time includes
making the relay case and powering it up.
"""

import json
import sys
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path
from time import process_time
from typing import Any

from wayside.circuit.engine import RelayCase
from wayside.circuit.model import Circuits, CodeSpec, Contact, Load, Network, RelaySpec, Source
from wayside.errors import Place

_NOWHERE = Place("")

Step = tuple[int, dict[str, str], dict[str, str]]
"""A time, the inputs that change then, and the codes that arrive."""


def _circuits(data: dict[str, Any]) -> Circuits:
    circuits = Circuits("plant", tuple(data["inputs"]["tracks"]), tuple(data["inputs"]["switches"]))
    circuits.lines_in = dict.fromkeys(data["lines_in"], _NOWHERE)
    circuits.motors = dict.fromkeys(data["motors"], _NOWHERE)
    for name, kind in data["codes"].items():
        circuits.codes[name] = CodeSpec(name, _NOWHERE, kind, {})
    for name, kinds, *times in data["relays"]:
        circuits.relays[name] = RelaySpec(name, _NOWHERE, frozenset(kinds), *times)
    circuits.networks = [
        Network(
            tuple(Contact((a, b), p, frozenset(on), "", _NOWHERE) for (a, b), p, on in contacts),
            tuple(Load((a, b), part, winding, _NOWHERE) for (a, b), part, winding in loads),
            tuple(Source(tuple(each["ends"]), each["part"]) for each in sources),
            _NOWHERE,
        )
        for contacts, loads, sources in data["networks"]
    ]
    return circuits


def step(now: int, changes: dict[str, str]) -> Step:
    inputs = {part: reading for part, reading in changes.items() if not part.startswith("code ")}
    return now, inputs, {p.removeprefix("code "): r for p, r in changes.items() if p not in inputs}


def _timed(circuits: Circuits, steps: list[Step]) -> tuple[float, dict[str, str]]:
    began = process_time()
    case = RelayCase(circuits)
    for now, inputs, codes in steps:
        case.set_inputs(now, inputs)
        case.receive_codes(now, codes)
    return process_time() - began, case.readings


def instants(case: RelayCase, steps: list[Step]) -> Iterator[int]:
    """Runs the case, and stops after each instant at which anything happens."""
    for now, inputs, codes in steps:
        while (due := case.deadline) is not None and due < now:
            case.advance(due)
            yield due
        case.set_inputs(now, inputs)
        case.receive_codes(now, codes)
        yield now


def _traced(circuits: Circuits, steps: list[Step]) -> list[tuple[int, str, str]]:
    """Every change in every reading."""
    case, trace = RelayCase(circuits), list[tuple[int, str, str]]()
    for now in instants(case, steps):
        trace += [(now, part, case.readings[part]) for part in sorted(case.changed)]
        case.changed.clear()
    return trace


def _patterns(circuits: Circuits, trace: list[tuple[int, str, str]]) -> int:
    """How many different states of their contacts the networks have been in, in all."""
    worked: dict[str, list[tuple[int, int, Contact]]] = {}
    for number, network in enumerate(circuits.networks):
        for index, contact in enumerate(network.contacts):
            worked.setdefault(contact.part, []).append((number, 1 << index, contact))
    patterns, seen, latest = [0] * len(circuits.networks), set[tuple[int, int]](), 0
    moved = set[int]()
    for now, part, reading in [(0, *each) for each in RelayCase(circuits).readings.items()] + trace:
        if now != latest:
            seen.update((number, patterns[number]) for number in moved)
            moved, latest = set(), now
        for number, bit, contact in worked.get(part, ()):
            patterns[number] = patterns[number] & ~bit | bit * (reading in contact.closed_in)
            moved.add(number)
    return len(seen)


def main(work: Path) -> None:
    data = json.loads(work.read_text(encoding="utf-8"))
    circuits, steps = _circuits(data["circuits"]), [step(*each) for each in data["stimulus"]]
    cpu_s, readings = _timed(circuits, steps)
    trace = _traced(circuits, steps)
    moves = [reading for _, part, reading in trace if part.startswith(("relay ", "polar "))]
    figures = {
        "cpu_s": cpu_s,
        "operations": sum(reading != "moving" for reading in moves),
        "patterns": _patterns(circuits, trace),
        "trace": sha256(json.dumps([trace, sorted(readings.items())]).encode()).hexdigest(),
    }
    sys.stdout.write(json.dumps(figures))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
