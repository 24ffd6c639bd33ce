"""The rules that ask for something to be possible. Only a finished search can say it is not."""

from collections.abc import Iterable, Iterator, Mapping

from wayside.aspects import PROCEED, RESTRICTING, RUN
from wayside.safety.rules import Breach
from wayside.safety.view import aspects_of
from wayside.track.graph import Mast
from wayside.verify.moves import Move
from wayside.verify.operator_actions import OperatorAction
from wayside.verify.search import Found, SearchEdge, Space, State, extend, is_followed
from wayside.verify.world import World

Seen = Mapping[State, SearchEdge | None]
MOST_CLAIMS = 6


def lock_ups(space: Space, normal: World, seen: Seen) -> Iterator[Found]:
    """With the trains gone, everything put back and all the time run, it is as it was at first."""
    wiring, usual = space.wiring, None
    for (world, traffic), edge in seen.items():
        if traffic.trains or world.fault or world is normal or not _tidy(space, world):
            continue
        usual = usual or _can_clear(space, normal)
        stuck = [
            n for n in wiring.district.plan.signals if world.view.aspect(n) != normal.view.aspect(n)
        ]
        lost = sorted(usual - _can_clear(space, world))
        if stuck or lost:
            relays = [each for each in wiring.differences(world, normal) if each.kind == "relay"]
            up = [relay for relay in relays if relay.reading == "up"]
            held = [relay.claim for relay in up or relays]
            signals = [f"signal {name} {world.view.aspect(name)}" for name in stuck]
            what = ", ".join(signals[:3]) or f"no way to clear signal {lost[0]}"
            text = f"the empty district is locked up, with {what}, and {', '.join(held[:3])}"
            claims = (*signals[:MOST_CLAIMS], *held[:MOST_CLAIMS])
            yield Found(Breach("lock-up", (stuck or lost)[0], text, claims), edge)


def _tidy(space: Space, world: World) -> bool:
    moves = space.successors((world, space.train_moves.empty))
    return world.timer_ms is None and all(
        outcome.world
        and not any(space.wiring.differences(outcome.world, world))
        and outcome.world.timer_ms is None
        for how, outcome, _ in moves
        if isinstance(how, OperatorAction) and how.tidies
    )


def _can_clear(space: Space, world: World) -> set[str]:
    """The signals that can be made to show proceed, for a train that comes to an empty district."""
    signals: set[str] = set()
    ahead, known = [world], {world}
    while ahead and len(known) < space.bounds.states:
        here = ahead.pop()
        for how, outcome, _ in space.successors((here, space.train_moves.empty)):
            if there := outcome.world:
                signals.update(shown.signal for shown in there.view.shown.values())
                if there not in known and not isinstance(how, Move) and is_followed(how):
                    known.add(there)
                    ahead.append(there)
    return signals


def following_moves(space: Space, normal: World, seen: Seen) -> Iterator[Found]:
    """A headblock clears behind a train that has passed an intermediate signal."""
    lining = normal.view.lining
    for mast in space.part.masts:
        section, block = lining.section(mast), lining.block(mast)
        beyond = set(section.lanes) - set(block.lanes)
        if mast not in lining.cell_map.headblocks or not beyond or _only_tried(space, mast):
            continue
        if section.against or section.bits & ~space.part.bits:
            continue
        if not block.ends_at or any(cell.switches for cell in lining.block(block.ends_at).cells):
            continue  # The next signal is not an intermediate, but leads into a station.
        tries = [
            (world, edge, section.lanes.index(train.lanes[0]))
            for (world, traffic), edge in seen.items()
            for train in traffic.trains
            if train.authority and beyond.issuperset(train.lanes)
        ]
        if tries and not any(world.view.aspects.get(mast) in RUN for world, *_ in tries):
            fair = [each for each in tries if len(each[0].occupied) == 1] or tries
            world, edge, place = max(fair, key=lambda each: (each[2], _worked(each[1], mast)))
            far = section.cells[place].name
            text = f"signal {mast.name} never clears behind a train, even in {far}"
            yield Found(Breach("following", mast.name, text, (world.view.claim(mast),)), edge)


def _only_tried(space: Space, mast: Mast) -> bool:
    share = space.part.share
    return bool(share and (share.large or mast in share.tried_signals))


def _worked(edge: SearchEdge | None, mast: Mast) -> bool:
    """Whether the last move was to ask for something at the signal's location."""
    action = edge.how if edge else None
    return (
        isinstance(action, OperatorAction)
        and not action.tidies
        and mast.location in dict(action.causes)
    )


def call_ons(space: Space, seen: Seen) -> Iterator[Found]:
    """A call-on can be given for each route, with its block clear and with it occupied."""
    firsts: dict[World, State] = {}
    for state in seen:
        firsts.setdefault(state[0], state)
    masts, share = space.part.masts if space.part.plant else (), space.part.share
    if share:
        masts = share.signals if share.alone else ()
    for mast in masts:
        heads, alone = _call_on_heads(space, mast, firsts), not mast.signals[1:]
        if mast.permissive or not heads:
            continue
        given = set()
        tries: dict[tuple[tuple[str, ...], bool], tuple[SearchEdge, World]] = {}
        for world, state in firsts.items():
            block = world.view.lining.block(mast)
            occupied = any(name in world.occupied for cell in block.cells for name in cell.tracks)
            case = block.diverges, occupied
            if block.against or mast in world.view.shown or (alone and not block.signalled):
                continue
            for action in space.operator_actions:
                edge = extend(seen[state], state, action, space.outcome(world, action))
                after = edge.outcome.world
                if after and after.view.lining is world.view.lining and _worked(edge, mast):
                    # A signal that stands alone may answer with a better aspect, if it can.
                    if after.view.aspects.get(mast) in (PROCEED if alone else (RESTRICTING,)):
                        given.add(case)
                    elif after is not world:
                        tries.setdefault(case, (edge, after))
        for (diverges, occupied), (edge, after) in tries.items():
            if (diverges, occupied) not in given:
                state_of = "an occupied" if occupied else "a clear"
                route = (
                    f"over switch {' and '.join(diverges)} reversed"
                    if diverges
                    else "on the main route"
                )
                text = f"{heads[0]} gives no call-on into {state_of} block {route}"
                subject = " ".join([heads[0], "occupied" if occupied else "clear", *diverges])
                brief = f"no call-on into {state_of} block{' to the siding' * bool(diverges)}"
                claims = (after.view.claim(mast),)
                yield Found(Breach("call-on", subject, text, claims, brief=brief), edge)


def _call_on_heads(space: Space, mast: Mast, worlds: Iterable[World]) -> list[str]:
    """A signal that stands alone may have restricting only for unsignalled track. It is taken to
    have a call-on if its location has a code for one, or if it is ever seen to give one."""
    circuits = space.wiring.district.locations[mast.location]
    heads = [n for n in mast.signals[1:] or mast.signals if RESTRICTING in aspects_of(circuits, n)]
    if mast.signals[1:] or any(code.kind == "call-on" for code in circuits.codes.values()):
        return heads
    given = (shown.mast for world in worlds for shown in world.view.call_ons)
    return heads if heads and mast in given else []


def cleared(seen: Seen) -> set[str]:
    """The signals that showed a proceed aspect in some state."""
    views = {world.view for world, _ in seen}
    names = (
        name
        for view in views
        for mast in view.shown
        for name in mast.signals
        if view.aspect(name) in PROCEED
    )
    return set(names)
