"""Panels whose ports are joined at random, and the moves that a train can make on them."""

import random

from tests.support.jmri_panels import DOUBLE_SLIP_STATES, KINDS, SINGLE_SLIP_STATES, JmriFile
from wayside.track.lowering import lower

DIAGONALS = {"RH_XOVER": ["ac"], "LH_XOVER": ["bd"], "DOUBLE_XOVER": ["ac", "bd"]}
BOUNDS = ["eastboundsignal", "westboundsignal"]


def random_junction(chance, file, panel, turnouts):
    """Its ports, and for each way through it the JMRI turnouts that must be thrown, or closed."""

    def turnout():
        if not turnouts or chance.random() < 0.9:
            turnouts.append(file.turnout(f"M {len(turnouts)}"))
            return turnouts[-1]
        return chance.choice(turnouts)

    x, y, kind = chance.randrange(1500), chance.randrange(600), chance.choice([*KINDS, "X"])
    if kind == "X":
        return panel.crossing(x, y), {"ac": {}, "bd": {}}
    if kind.endswith("SLIP"):
        one, other = (file.turnout(f"S {x} {y} {letter}") for letter in "AB")
        states = DOUBLE_SLIP_STATES if kind == "DOUBLE_SLIP" else SINGLE_SLIP_STATES
        ways = {
            (way[0] + way[2]).lower(): {one: first == "T", other: second == "T"}
            for way, (first, second) in states.items()
        }
        if kind == "SINGLE_SLIP":
            ways["ac"] = ways["bd"] = {one: False, other: False}
        return panel.slip(x, y, (one, other), states), ways
    name, way = turnout(), chance.choice([1, -1])
    if kind in DIAGONALS:
        ways = {"ab": {name: False}, "cd": {name: False}}
        ways |= {diagonal: {name: True} for diagonal in DIAGONALS[kind]}
        return panel.turnout(x, y, kind, way, turnoutname=name), ways
    thrown = chance.random() < 0.3
    ports = panel.turnout(x, y, kind, way, turnoutname=name, continuing=4 if thrown else 2)
    return ports, {"ab": {name: thrown}, "ac": {name: not thrown}}


def random_panel(seed, signals=False):
    """Each segment is a block. Gives every move from one to the next, and what it needs."""
    chance = random.Random(seed)
    file = JmriFile(old=chance.random() < 0.5)
    panel, turnouts = file.panel(), []
    junctions = [
        random_junction(chance, file, panel, turnouts) for _ in range(chance.randint(1, 5))
    ]
    free = [port for ports, _ in junctions for port in ports]
    for _ in range(chance.randint(0, 3)):
        anchor = panel.point(chance.randrange(1500), chance.randrange(600))
        free += [anchor, anchor]
    for _ in range(2 + len(free) % 2):
        kind = chance.choice(["ANCHOR", "END_BUMPER", "EDGE_CONNECTOR"])
        free.append(panel.point(chance.randrange(1500), chance.randrange(600), kind))
    chance.shuffle(free)
    blocks_at = {}
    for number, (start, end) in enumerate(zip(free[::2], free[1::2], strict=True)):
        block = file.block(f"B{number}", chance.choice([0, 0, 50, 900, 4000]))
        shape = chance.choice([{}, {}, {"arc": "yes"}, {"arc": "yes", "circle": "yes"}])
        panel.track(start, end, block, mainline=chance.choice(["yes", "no"]), **shape)
        for part, port in (start, end):
            blocks_at.setdefault((part, port), []).append(block)
            if signals and chance.random() < 0.3:
                key = f"signal{port}1name" if port else chance.choice(BOUNDS)
                part.set(key, file.head(f"H {number} {port} {part.get('ident')}"))
    moves = [(*blocks, {}) for blocks in blocks_at.values() if len(blocks) == 2]
    for ports, ways in junctions:
        block_at = {port[1]: blocks_at[port][0] for port in ports}
        moves += [(block_at[way[0]], block_at[way[1]], needs) for way, needs in ways.items()]
    return file, {
        (*pair, frozenset(needs.items()))
        for one, other, needs in moves
        for pair in ((one, other), (other, one))
        if one != other
    }


def moves_of(imported):
    moves = set()

    def follow(start, leg, needs):
        for link in leg.onward:
            now = set(needs)
            if link.turnout:
                machines = imported.origins.switches[link.turnout.switch.name]
                now |= {(name, thrown == (link.position == "reverse")) for name, thrown in machines}
            if not link.to.edge.tracks:
                follow(start, link.to, now)
            elif link.to.edge.tracks != start:
                moves.add((*start, *link.to.edge.tracks, frozenset(now)))

    for leg in lower(imported.plan).legs:
        if leg.edge.tracks:
            follow(leg.edge.tracks, leg, ())
    return moves
