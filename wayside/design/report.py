"""Writes design.md: the control table, the aspect chart and the arithmetic of each time release."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

from wayside.aspects import ASPECT_TABLE, Speed
from wayside.design.blocks import SignalBlock
from wayside.design.indications import (
    ADVANCE,
    APPROACH,
    APPROACH_DIVERGING,
    CLEAR,
    DIVERGING_APPROACH,
    DIVERGING_CLEAR,
    RESTRICTING,
    WayAhead,
)
from wayside.design.layout import SignalLayout
from wayside.design.model import DesignedSignal, OpenEnd, SignalRole
from wayside.design.naming import lever_side
from wayside.design.routes import PlantRoute
from wayside.design.time_release import LEAST_S, STEP_S, TimeRelease
from wayside.track.plan import WAY_NAMES
from wayside.units import MPH

_STRAIGHT = {Speed.TRACK: CLEAR, Speed.MEDIUM: ADVANCE, Speed.TURNOUT: APPROACH_DIVERGING}
_ROLES = {
    SignalRole.HOME: "home",
    SignalRole.BLOCK: "block",
    SignalRole.HEADBLOCK: "headblock",
    SignalRole.ENTERING: "entering",
}


def report_text(
    layout: SignalLayout, approach_locked: Collection[DesignedSignal], to_fit: Iterable[str]
) -> str:
    parts = [
        f"# The design of {layout.bare.name}",
        "This is a design for a simulator. It is not for controlling real trains.",
    ]
    if layout.notes:
        parts += "## What was changed", "\n".join(f"- {note}" for note in layout.notes)
    parts += to_fit
    parts += (*_control_table(layout), *_aspect_chart(layout), *_times(layout, approach_locked))
    return "\n\n".join(parts) + "\n"


def end_of(block: SignalBlock) -> str:
    """What it ends at, as `wayside routes` names that."""
    road = block.stretch.road
    if block.next:
        return block.next.name
    if block.stretch.ends[block.way] is OpenEnd.HAND_SWITCH:
        return road.name
    return road.exits.get(block.way) or f"{road.name}-{WAY_NAMES[block.way]}"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *([cell or "-" for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _control_table(layout: SignalLayout) -> Iterator[str]:
    yield "## Control table"
    yield (
        "A route leads from a signal to the next signal, or to the end of the track. Its signal "
        "clears only with its switches lying as listed and its track circuits clear."
    )
    names = Counter[str]()

    def name(signal: DesignedSignal, block: SignalBlock) -> str:
        names[text := f"{signal.name}-{end_of(block)}"] += 1
        return text + f"-{names[text]}" * (names[text] > 1)

    def row(route: PlantRoute, rivals: list[PlantRoute]) -> list[str]:
        blocks, home = layout.blocks, route.home
        block = blocks.beyond.get(route.exit) or blocks.ahead[home]
        far = blocks.far_end(route.exit) if block.exit else None
        return [
            name(home, block),
            f"{home.lever} {lever_side(home)}" if block.exit else "automatic",
            _switches(route.switches, block),
            " ".join((*route.circuits, *(block.tracks if block.signalled else ()))),
            " ".join(dict.fromkeys(each.home.name for each in rivals)),
            f"with {far.location}" if far else "",
        ]

    for conflicts in layout.conflicts:
        yield f"### {conflicts.plant.location}"
        headings = "Route", "Lever", "Switches", "Track circuits", "Crosses or fouls", "Traffic"
        yield _table(headings, (row(each, conflicts.rivals_of(each)) for each in conflicts.routes))
    if rows := [
        [name(signal, block), signal.location, _switches({}, block), " ".join(block.tracks)]
        for signal, block in layout.blocks.ahead.items()
        if not signal.plant
    ]:
        yield "### Block signals"
        yield _table(("Route", "Location", "Switches", "Track circuits"), rows)


def _switches(powered: dict[str, str], block: SignalBlock) -> str:
    lies = powered | {switch.name: "normal" for switch in block.switches}
    return ", ".join(f"{name} {position}" for name, position in lies.items())


def _aspect_chart(layout: SignalLayout) -> Iterator[str]:
    shown = {name for own in layout.indications.values() for name in own.tells}
    yield "## Aspect chart"
    yield _table(
        ("Aspect", "Shows", "Means"),
        (
            (name, " over ".join("flashing " * e.flashing + e.colour for e in a.shows), a.means)
            for name, a in ASPECT_TABLE.items()
            if name in shown
        ),
    )
    yield (
        "With its route clear, each signal shows the aspect that the next one allows. The lamps "
        "of each head are listed from the top: G is green, Y is yellow and R is red."
    )
    rows = []
    for signal, own in layout.indications.items():
        start = [signal.name, _ROLES[signal.role], "/".join(own.heads)]
        ways = [*([own.straight] if own.straight else []), *own.diverging]
        found = dict.fromkeys(row for way in ways for row in _aspects(layout, signal, way))
        if own.into_dark:
            found["unsignalled track", "", RESTRICTING] = None
        for row in found or [("", "", "stop")]:
            rows.append([*start, *row])
    yield _table(("Signal", "Kind", "Lamps", "Route to", "Which shows", "Aspect"), rows)


def _aspects(
    layout: SignalLayout, signal: DesignedSignal, way: WayAhead
) -> Iterator[tuple[str, str, str]]:
    """Where this way leads, some aspects there, and the signal's own aspect for those."""
    block, own = way.block, layout.indications[signal].tells
    told = {"": Speed.STOP if block.to_bumper else Speed.TRACK}
    if block.next:
        told = layout.indications[block.next].tells
    causes: dict[str, list[str]] = {}
    for cause, speed in told.items():
        if way.route and way.route.diverges:
            choices = DIVERGING_CLEAR * (speed is Speed.TRACK), DIVERGING_APPROACH
        else:
            choices = _STRAIGHT.get(speed, ""), APPROACH
        causes.setdefault(next((c for c in choices if c in own), RESTRICTING), []).append(cause)
    for aspect, listed in causes.items():
        yield end_of(block), ", ".join(listed), aspect


def _times(layout: SignalLayout, approach_locked: Collection[DesignedSignal]) -> Iterator[str]:
    def row(name: str, release: TimeRelease) -> list[str]:
        distance = layout.distances.show(release.distance_m)
        terms = release.running_s, release.starting_s, release.stopping_s
        return [
            name,
            distance,
            release.kind.name,
            f"{release.speed_mps / MPH:.3g} mph",
            f"{' + '.join(f'{each:.1f}' for each in terms)} = {release.needed_s:.1f} s",
            f"{release.seconds} s",
        ]

    homes = [home for home, routes in layout.blocks.routes.items() if routes]
    rows = [
        [*row(f"signal {home.name}", layout.releases.of_signal(home)), locking]
        for home in homes
        for locking in ["approach" if home in approach_locked else "time"]
    ]
    rows += (
        [*row(f"switch {n}", each), "electric lock"] for n, each in layout.electric_locks.items()
    )
    if rows:
        yield "## Time releases"
        yield (
            "The distance runs back to the furthest signal that changes when this one is taken "
            "away. The time is the sum of three: to run that distance at the slowest speed from "
            "which a train might not stop within sight, which is never taken as more than "
            "restricted speed; what is lost by starting from a stand; and to stop from full speed. "
            f"It is rounded up to {STEP_S} s, and is at least {LEAST_S} s."
        )
        yield (
            "Under approach locking, the time runs only if a train is coming. Under time locking "
            "it always runs, because a train could be coming from beyond the track circuits."
        )
        headings = "For", "Distance", "Train", "Speed", "Run + start + stop", "Time", "Locking"
        yield _table(headings, rows)
