"""Lays one written circuit out: series to the right, parallel downward.

A run that is too long for its room is folded, with a wire that leads back to the left and down.
"""

from dataclasses import dataclass, field

from wayside.circuit.model import Contact, Fork, Item, Load, Post, Run
from wayside.drawing import symbols
from wayside.drawing.svg import Point

GAP = 8
"""Between a riser and what it joins."""
FOLD_INDENT = 24

Flow = tuple[tuple[Contact | Load, int], ...]
"""The edges whose currents, each with its sign, add up to a wire's current in the written order."""


@dataclass
class Block:
    """Its wire comes in at the origin, and goes out at (`width`, `out`)."""

    width: float = 0
    out: float = 0
    depth: float = 0
    """The y of its lowest wire."""
    symbols: list[tuple[Contact | Load | Post, Point]] = field(default_factory=list)
    wires: list[tuple[Flow, list[Point]]] = field(default_factory=list)
    dots: list[Point] = field(default_factory=list)

    @property
    def edges(self) -> set[Contact | Load]:
        return {edge for flow, _ in self.wires for edge, _ in flow}

    def wire(self, flow: Flow, *points: Point) -> None:
        if flow and len(set(points)) > 1:
            self.wires.append((flow, list(points)))

    def put(self, other: "Block", dx: float, dy: float) -> None:
        self.symbols += [(item, (x + dx, y + dy)) for item, (x, y) in other.symbols]
        self.wires += [(flow, [(x + dx, y + dy) for x, y in line]) for flow, line in other.wires]
        self.dots += [(x + dx, y + dy) for x, y in other.dots]
        self.width = max(self.width, dx + other.width)
        self.depth = max(self.depth, dy + other.depth)


def flow_at(item: Item, end: int) -> Flow:
    """At its left (0) or right (-1) end. Empty where the circuit ends."""
    if isinstance(item, Fork):
        return tuple(share for branch in item.branches for share in flow_at(branch[end], end))
    if isinstance(item, Post):
        wire, sign = (item.right, -1) if end else (item.left, 1)
        return ((wire, sign),) if wire else ()
    return ((item, 1),)


def lay_out(run: Run, room: float, under: float = symbols.BELOW) -> Block:
    """`under` is the room to leave under each row of symbols."""
    whole = Block()
    x = y = 0.0
    ends = sum(symbols.size(item).width for item in (run[0], run[-1]) if isinstance(item, Post))
    blocks = [_item(item, room - ends - FOLD_INDENT - GAP, under) for item in run]
    for index, (item, block) in enumerate(zip(run, blocks, strict=True)):
        # The terminal at the end is never left on a row of its own.
        tail = blocks[-1].width if index == len(run) - 2 and isinstance(run[-1], Post) else 0
        ending = isinstance(item, Post) and index == len(run) - 1
        if x + block.width + tail + GAP > room and x > FOLD_INDENT and not ending:
            back = whole.depth + under + 6
            below = back + symbols.ABOVE + 4
            turn, left = x + GAP, FOLD_INDENT - GAP
            corners = (turn, y), (turn, back), (left, back), (left, below)
            whole.wire(flow_at(item, 0), (x, y), *corners, (FOLD_INDENT, below))
            whole.width = max(whole.width, turn + GAP)
            x, y = FOLD_INDENT, below
        whole.put(block, x, y)
        x, y = x + block.width, y + block.out
    whole.wire(flow_at(run[-1], -1), (x, y), (whole.width, y))
    whole.out = y
    return whole


def _item(item: Item, room: float, under: float) -> Block:
    if isinstance(item, Fork):
        return _fork(item, room, under)
    size = symbols.size(item)
    block, middle = Block(size.width), size.width / 2
    block.wire(flow_at(item, 0), (0, 0), (middle - size.reach, 0))
    block.wire(flow_at(item, -1), (middle + size.reach, 0), (size.width, 0))
    if isinstance(item, Post) or item.part:
        block.symbols.append((item, (middle, 0)))
    return block


def _fork(fork: Fork, room: float, under: float) -> Block:
    blocks = [lay_out(branch, room - 2 * GAP, under) for branch in fork.branches]
    joined_left, joined_right = bool(flow_at(fork, 0)), bool(flow_at(fork, -1))
    left = GAP * joined_left
    right = left + max(block.width for block in blocks)
    whole = Block(right + GAP * joined_right, blocks[0].out)
    whole.wire(flow_at(fork, 0), (0, 0), (left, 0))
    whole.wire(flow_at(fork, -1), (right, whole.out), (whole.width, whole.out))
    y, last_in, last_out = 0.0, 0.0, whole.out
    for index, (branch, block) in enumerate(zip(fork.branches, blocks, strict=True)):
        x, out = left if joined_left else right - block.width, y + block.out
        whole.put(block, x, y)
        whole.wire(flow_at(branch[-1], -1), (x + block.width, out), (right, out))
        # Each length of a riser carries the current of all the branches below it.
        rest = Fork(fork.branches[index:])
        whole.wire(flow_at(rest, 0), (left, last_in), (left, y))
        whole.wire(flow_at(rest, -1), (right, out), (right, last_out))
        if index < len(blocks) - 1:
            whole.dots += [(left, y)] * joined_left + [(right, out)] * joined_right
        y, last_in, last_out = whole.depth + under + symbols.ABOVE, y, out
    return whole
