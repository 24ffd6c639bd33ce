"""The rules, each a small checker. They know the track graph, and nothing of the circuits."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from wayside.aspects import APPROACH, DIVERGING, PROMISING, RUN, WARNING_OF_DIVERGING
from wayside.safety.cells import bits
from wayside.safety.routes import Lining
from wayside.safety.view import PROMISED, SafetyView, Shown, Train
from wayside.track.graph import Mast
from wayside.track.plan import WAY_NAMES

UNSAFE = {
    "occupied": "no proceed aspect into an occupied block",
    "misplaced": "no proceed aspect over a misplaced switch",
    "conflict": "no conflicting proceed aspects",
    "headblock": "no headblock shows proceed against a train",
    "approach": "a clear is never followed by a stop",
    "locking": "no switch moves, and no route is given away, under or ahead of a train",
    "self-clearing": "a call-on never clears by itself behind a train",
    "never": "the district's own rules",
}
"""Any other finding is a nuisance: it may stop trains, but does not endanger them."""
LENIENT = "lenient"
"""A faulty contact allows more than a sound one would, but nothing that these rules forbid."""


class Breach(NamedTuple):
    rule: str
    subject: str
    """With the rule, what makes two breaches the same."""
    text: str
    claims: tuple[str, ...] = ()
    """What a scenario would expect, to show it."""
    signals: tuple[str, ...] = ()
    """The top signal of each mast that is at fault."""
    brief: str = ""
    """For a table of districts, if the rule's name does not say enough."""

    @property
    def unsafe(self) -> bool:
        return self.rule in UNSAFE


def severity(rule: str) -> str:
    return "unsafe" if rule in UNSAFE else LENIENT if rule == LENIENT else "nuisance"


def _of_masts(rule: str, masts: Sequence[Mast], text: str, *claims: str) -> Breach:
    signals = tuple(mast.name for mast in masts)
    return Breach(rule, " ".join(signals), text, claims, signals)


def _says(shown: Shown) -> str:
    return f"signal {shown.signal} shows {shown.aspect}"


def _the(train: Train) -> str:
    return f"the {WAY_NAMES[train.head.way]}ward train in {train.head.cell.name}"


# What the signals and switches alone can get wrong


def misplaced_switch(view: SafetyView) -> Iterator[Breach]:
    cell_map, switches = view.lining.cell_map, view.lining.cell_map.plan.switches
    for mast, shown in view.shown.items():
        block = shown.block
        if shown.aspect not in RUN:
            wrong = [name for name in block.against if switches[name].power]
        else:
            # A diverging route is for a diverging aspect, for a lower head, or for an approach on a
            # lone interlocked one.
            if shown.aspect in DIVERGING:
                may_diverge = True
            elif mast.signals[1:]:
                may_diverge = view.aspect(mast.name) not in RUN
            else:
                may_diverge = mast in cell_map.interlocked and shown.aspect == APPROACH
            wrong = [*block.against, *(() if may_diverge else block.diverges)]
        for name in wrong:
            lies = view.lining.switches[name]
            text = f"{_says(shown)} over switch {name}, which is {lies}"
            yield Breach("misplaced", f"{mast.name} {name}", text, (shown.claim,), (mast.name,))


def conflict(lining: Lining, one: Mast, other: Mast) -> bool:
    """Whether the routes of two interlocked signals cross, meet head on, or converge."""
    first, second = lining.block(one), lining.block(other)
    if first.fouls & second.bits or second.fouls & first.bits:
        return one is not other
    return lining.section(one).opposes(lining.section(other))


def conflicting_routes(view: SafetyView) -> Iterator[Breach]:
    for one, other in combinations(view.interlocked, 2):
        if conflict(view.lining, one.mast, other.mast):
            text = f"{_says(one)} while {_says(other)}, for routes that conflict"
            yield _of_masts("conflict", (one.mast, other.mast), text, one.claim, other.claim)


def missing_approach(view: SafetyView) -> Iterator[Breach]:
    """A dark signal may only be waiting for a train to light it: `broken_promise` judges that."""
    for mast, shown in view.shown.items():
        following = shown.block.ends_at
        if shown.aspect in PROMISING and following and not _runs(view, following):
            lit = any(view.aspect(name) != "dark" for name in following.signals)
            if lit:
                text = f"{_says(shown)}, but a train may not run past {following.name}, the next"
                yield _of_masts("approach", (mast,), text, shown.claim, view.claim(following))


def missing_approach_diverging(view: SafetyView) -> Iterator[Breach]:
    for mast, shown in view.shown.items():
        if shown.aspect in RUN and shown.aspect not in WARNING_OF_DIVERGING:
            following = view.shown.get(shown.block.ends_at) if shown.block.ends_at else None
            if following and following.aspect in DIVERGING:
                text = f"{_says(shown)}, with no warning that the next {_says(following)}"
                yield _of_masts("approach", (mast,), text, shown.claim, following.claim)


def _runs(view: SafetyView, mast: Mast) -> bool:
    return mast in view.shown and view.shown[mast].aspect in RUN


# What takes a train as well


def occupied_block(view: SafetyView, trains: Sequence[Train]) -> Iterator[Breach]:
    for lane in (lane for train in trains for lane in train.lanes if lane.bit & view.run_over):
        for mast, shown in view.shown.items():
            if shown.aspect in RUN and shown.block.fouls & lane.bit:
                text = f"{_says(shown)} with a train in {lane.cell.name}"
                yield _of_masts("occupied", (mast,), text, shown.claim)


def open_headblock(view: SafetyView, trains: Sequence[Train]) -> Iterator[Breach]:
    for train in trains:
        if train.authority:
            ahead = view.lining.section_ahead(train.head)
            for shown, section in view.headblocks:
                if section.opposes(ahead):
                    text = f"headblock {_says(shown)} against {_the(train)}"
                    yield _of_masts("headblock", (shown.mast,), text, shown.claim)


def facing_trains(view: SafetyView, trains: Sequence[Train]) -> Iterator[Breach]:
    """Two trains that run toward each other. Two headblocks may both show proceed until one is
    passed. So may the two signals into a station, if each warns its train to stop at the next."""
    for pair in combinations(trains, 2):
        if not (pair[0].authority and pair[1].authority):
            continue
        masts = [view.lining.ahead(train.head).ends_at for train in pair]
        shown = [view.shown[mast] for mast in masts if mast and _runs(view, mast)]
        if len(shown) < 2 or not shown[0].block.opposes(shown[1].block):
            continue
        one, other = sorted(shown, key=lambda each: (-each.mast.way, each.mast.name))
        station = any(cell.switches for cell in one.block.cells if cell.bit & other.block.bits)
        warned = station and one.aspect not in PROMISING and other.aspect not in PROMISING
        if not warned and (one.mast.permissive or other.mast.permissive):
            text = f"{_says(one)} and {_says(other)} to two trains that face each other"
            yield _of_masts("conflict", (one.mast, other.mast), text, one.claim, other.claim)


def broken_promise(view: SafetyView, trains: Sequence[Train]) -> Iterator[Breach]:
    for train in trains:
        if train.authority == PROMISED:
            ahead = view.lining.ahead(train.head)
            if len(ahead.lanes) == 1 and ahead.ends_at and not _runs(view, ahead.ends_at):
                name = ahead.ends_at.name
                text = f"{_the(train)} passed a clear signal, and may not run past {name}, the next"
                yield Breach("approach", f"to {name}", text, (view.claim(ahead.ends_at),), (name,))


def route_given_away(view: SafetyView, trains: Sequence[Train]) -> Iterator[Breach]:
    for train in trains:
        if train.stops_in_ms and (lost := view.lining.ahead(train.head).ends_at):
            for shown in view.interlocked:
                if conflict(view.lining, lost, shown.mast):
                    text = f"{_says(shown)} before {_the(train)}, which lost {lost.name}, can stop"
                    yield _of_masts("locking", (lost, shown.mast), text, shown.claim)


# What can go wrong only in a change


def switch_moves(view: SafetyView, trains: Sequence[Train], name: str, to: str) -> Iterator[Breach]:
    """A power switch begins to move, in this view."""
    lining, cells = view.lining, view.lining.cell_map.switch_cells[name]
    causes = [f"while {_says(s)}" for s in view.shown.values() if s.block.bits & cells]
    for train in trains:
        ahead = lining.ahead(train.head)
        if bits(train.lanes) & cells:
            causes.insert(0, f"under {_the(train)}")
        elif train.authority and ahead.bits & cells:
            causes.append(f"in the route of {_the(train)}")
        elif train.stops_in_ms and ahead.ends_at and lining.block(ahead.ends_at).bits & cells:
            causes.append(f"before {_the(train)}, which lost {ahead.ends_at.name}, can stop")
    for cause in causes[:1]:
        yield Breach("locking", name, f"switch {name} moves {cause}", (f"switch {name} {to}",))


def call_on_clears(
    before: SafetyView, after: SafetyView, trains: Sequence[Train] = ()
) -> Iterator[Breach]:
    """Between these views a train moved or time passed, and nobody touched a lever.

    A signal that stands alone may show restricting in place of a better aspect, for want of a lamp.
    So it is blamed only with one of the `trains` in its block.
    """
    occupied = bits(lane for train in trains for lane in train.lanes)
    for shown in after.call_ons:
        behind_train = shown.mast.signals[1:] or shown.block.fouls & occupied
        if behind_train and before.aspects.get(shown.mast) != shown.aspect:
            text = f"call-on {shown.signal} clears by itself behind a train"
            yield Breach("self-clearing", shown.signal, text, (shown.claim,))


OF_SIGNALS: tuple[Callable[[SafetyView], Iterator[Breach]], ...] = (
    misplaced_switch,
    conflicting_routes,
    missing_approach,
    missing_approach_diverging,
)
OF_TRAINS: tuple[Callable[[SafetyView, Sequence[Train]], Iterator[Breach]], ...] = (
    occupied_block,
    open_headblock,
    facing_trains,
    broken_promise,
    route_given_away,
)
