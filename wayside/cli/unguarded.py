"""Finds signals whose circuits can show proceed without regard to something in their route.

The routes come from the track graph, and what the signals can show comes from the circuits.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice, product
from typing import NamedTuple

from wayside.circuit.conditions import Fact, Obstacle
from wayside.district.limits import MAX_ROUTES_FROM_MAST
from wayside.district.model import District
from wayside.district.proceeding import ALL, PROCEED_ASPECTS, DistrictLogic, Inputs
from wayside.safety.cells import CellMap
from wayside.safety.routes import Lining, Route
from wayside.track.graph import Mast
from wayside.track.routes import routes_from

SPARE_LINES = 4
"""Energy is followed over one line for each location in the route, and over so many more."""
MAX_NAMED = 5
_OTHER = {"normal": "reverse", "reverse": "normal"}


class _RouteHazards(NamedTuple):
    mast: Mast
    route: Route
    hazards: list[str]
    inputs: Inputs


_Suspect = tuple[_RouteHazards, dict[str, int]]
"""With the hazards under which each signal of the mast may yet show proceed."""


def unguarded_routes(
    district: District, progress: Callable[[str], None] = lambda _: None
) -> Iterator[str]:
    """A warning for each signal and route, and for each thing that could not be judged."""
    plan, logic, cell_map = district.plan, DistrictLogic(district), CellMap(district.graph)
    masts: dict[str, list[Mast]] = defaultdict(list)
    for mast in district.graph.masts:
        masts[mast.location].append(mast)
    for done, location in enumerate(masts):
        progress(f"routes of {done:,} of {len(masts):,} locations judged")
        suspects: list[_Suspect] = []
        for mast in masts[location]:
            ways = routes_from(mast)
            for way in islice(ways, MAX_ROUTES_FROM_MAST):
                route = Lining(cell_map, defaultdict(lambda: "normal", way.switches)).block(mast)
                each = _RouteHazards(mast, route, *_hazards(route))
                suspects.append((each, dict.fromkeys(mast.signals, (1 << len(each.hazards)) - 1)))
            if next(ways, None):
                yield (
                    f"{mast.site.place}: warning: signal {mast.name} has over "
                    f"{MAX_ROUTES_FROM_MAST:,} routes, and the rest are not judged; put another "
                    "signal among the switches beyond it"
                )
        # Most signals are cleared of suspicion by their nearest neighbours, and quickly.
        if suspects := _still_suspect(logic, location, suspects, lines=1):
            owners = max(
                len({plan.tracks[name].location for c in each.route.cells for name in c.tracks})
                for each, _ in suspects
            )
            suspects = _still_suspect(logic, location, suspects, owners + SPARE_LINES)
        for each, signals in suspects:
            for signal, found in signals.items():
                named = [text for bit, text in enumerate(each.hazards) if found >> bit & 1]
                yield _warning(district, signal, each.route, named)
    for text in logic.unjudged(Obstacle.TOO_MANY_PATHS):
        yield f"{text}, so the signals that depend on it are not judged"


def _still_suspect(
    logic: DistrictLogic, location: str, suspects: list[_Suspect], lines: int
) -> list[_Suspect]:
    """Tries all the routes at once, with some bits for each."""
    inputs: dict[Fact, tuple[int, int]] = {}
    starts, start = [], 0
    for each, _ in suspects:
        own = (1 << len(each.hazards)) - 1
        for fact, (can, sure) in each.inputs.items():
            all_can, all_sure = inputs.get(fact, (ALL, 0))
            inputs[fact] = all_can & ~((own & ~can) << start), all_sure | (own & sure) << start
        starts.append(start)
        start += len(each.hazards)
    signals = list(dict.fromkeys(signal for _, signals in suspects for signal in signals))
    pairs = list(product(signals, PROCEED_ASPECTS))
    goals = [(location, Fact(f"signal {signal}", aspect)) for signal, aspect in pairs]
    results = logic.about(goals, lines).holds_under(inputs, (1 << start) - 1, {})
    proceeds: dict[str, int] = defaultdict(int)
    for (signal, _), holds in zip(pairs, results, strict=True):
        proceeds[signal] |= holds
    remaining = []
    for (each, before), start in zip(suspects, starts, strict=True):
        found = {signal: proceeds[signal] >> start & bits for signal, bits in before.items()}
        if any(found.values()):
            remaining.append((each, {signal: bits for signal, bits in found.items() if bits}))
    return remaining


def _hazards(route: Route) -> tuple[list[str], Inputs]:
    """Each hazard in words, and what they make of the tracks and switches."""
    hazards: list[str] = []
    shunted: dict[str, int] = defaultdict(int)
    for tracks in dict.fromkeys(cell.tracks for cell in route.cells if cell.tracks):
        for track in tracks:
            shunted[track] |= 1 << len(hazards)
        hazards.append(f"a train in {' and '.join(tracks)}")
    inputs = {Fact(f"track {track}", "clear"): (~bits, 0) for track, bits in shunted.items()}
    for name, position in route.needs:
        if name in route.against:
            continue  # It leads into a reversing loop, and no signal stands before its other side.
        opened, thrown = 1 << len(hazards), 0
        hazards.append(f"switch {name} open")
        # A facing switch that lies the other way makes another route.
        if name not in route.facing:
            thrown = 1 << len(hazards)
            hazards.append(f"switch {name} {_OTHER[position]}")
        lined = ALL & ~opened & ~thrown
        inputs[Fact(f"switch {name}", position)] = lined, lined
        inputs[Fact(f"switch {name}", _OTHER[position])] = thrown, thrown
    return hazards, inputs


def _warning(district: District, signal: str, route: Route, named: list[str]) -> str:
    listed = ", or ".join(named[:MAX_NAMED]) + ", and more" * (len(named) > MAX_NAMED)
    facing = [f"{name} {lies}" for name, lies in route.needs if name in route.facing]
    lining = " and ".join(facing[:MAX_NAMED])
    return (
        f"{district.plan.signals[signal].site.place}: warning: signal {signal} can show proceed "
        f"with {listed}, in its route{f' over switch {lining}' if facing else ''}; check the "
        "contacts in its circuits, and the names that are given to its typicals"
    )
