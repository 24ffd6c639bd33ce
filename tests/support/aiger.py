"""Hands a proof's models to Berkeley ABC, a model checker that shares no code with Wayside."""

import subprocess

from tests.support.processes import tool


def _packed(number):
    found = bytearray()
    while number > 127:
        found.append(number & 127 | 128)
        number >>= 7
    return bytes([*found, number])


def aiger(logic, outputs, latches=()):
    """The binary AIGER file of these literals. `latches` gives each latch's next value."""
    nodes = dict.fromkeys(logic.cone(outputs))
    kept = [node for node in nodes if 2 * node in latches]
    for node in kept:
        more = list(logic.cone([latches[2 * node]], nodes))
        nodes |= dict.fromkeys(more)
        kept += [each for each in more if 2 * each in latches]
    gates = [node for node in nodes if logic.gates[node]]
    inputs = [node for node in nodes if not logic.gates[node] and 2 * node not in latches]
    numbers = {node: 2 * number for number, node in enumerate([0, *inputs, *kept, *gates])}

    def renamed(literal):
        return numbers[literal >> 1] | literal & 1

    lines = [f"aig {len(nodes)} {len(inputs)} {len(kept)} {len(outputs)} {len(gates)}"]
    lines += [str(renamed(each)) for each in (*(latches[2 * node] for node in kept), *outputs)]
    data = bytearray("\n".join([*lines, ""]).encode())
    for node in gates:
        low, high = sorted(map(renamed, logic.gates[node]))
        data += _packed(numbers[node] - high) + _packed(high - low)
    return bytes(data)


def abc_finds_true(folder, logic, literal, latches=()):
    """Whether the literal can be true: in any state, or in one that these latches can come to."""
    (folder / "model.aig").write_bytes(aiger(logic, [literal], latches))
    command = [
        tool("berkeley-abc"),
        "-q",
        f"read model.aig; strash; {'pdr' if latches else 'iprove'}",
    ]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    words = said.split()
    no = "UNSATISFIABLE" in words or "Property proved" in said
    assert no != ("SATISFIABLE" in words or "was asserted in frame" in said), said
    return not no
