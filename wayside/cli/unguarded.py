"""Finds signals whose circuits can show proceed without regard to something in their route.

The routes come from the track plan, and what the signals can show comes from the circuits.
"""

from collections import ChainMap, defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice

from wayside.circuit.conditions import Fact
from wayside.district.model import District
from wayside.district.proceeding import ALL, DistrictLogic, Inputs
from wayside.verify.routes import Lining, Route
from wayside.verify.territory import Mast, Territory

MAX_ROUTES = 32
"""From one mast. Each siding with no signals that lies in its block doubles the number."""
SPARE_LINES = 4
"""Energy is followed over one line for each location in the route, and over so many more."""
MAX_NAMED = 5
_OTHER = {"normal": "reverse", "reverse": "normal"}


def unguarded_routes(district: District) -> Iterator[str]:
    """A warning for each signal and route."""
    plan, logic = district.plan, DistrictLogic(district)
    territory = Territory(plan)
    normal = dict.fromkeys(plan.switches, "normal")
    for mast in territory.masts:
        for route, lies in islice(_routes(territory, mast, normal), MAX_ROUTES):
            switches = [switch for cell in route.cells for switch in cell.switches]
            lies = {switch.name: "normal" for switch in switches} | lies
            facing = {s.name: lies[s.name] for s in switches if s.way == mast.way}
            hazards, inputs = _hazards(route, lies, facing)
            owners = {plan.tracks[name].location for cell in route.cells for name in cell.tracks}
            for signal in mast.signals:
                # Most signals are cleared of suspicion by their nearest neighbours, and quickly.
                found = (1 << len(hazards)) - 1
                for lines in (1, len(owners) + SPARE_LINES):
                    found = found and logic.proceeds_under(signal, inputs, found, lines)
                if found:
                    named = [text for bit, text in enumerate(hazards) if found >> bit & 1]
                    yield _warning(district, signal, facing, named)


def _routes(
    territory: Territory, mast: Mast, normal: dict[str, str]
) -> Iterator[tuple[Route, dict[str, str]]]:
    """Each route that a train can take from the mast, and the switches that were set for it."""
    pending: list[dict[str, str]] = [{}]
    while pending:
        lies = pending.pop()
        route = Lining(territory, ChainMap(lies, normal)).block(mast)
        if route.against:
            if lies.keys().isdisjoint(route.against):
                pending.append(lies | dict.fromkeys(route.against, "reverse"))
            continue
        yield route, lies
        for switch in (switch for cell in route.cells for switch in cell.switches):
            if switch.way == mast.way and switch.name not in lies:
                pending.append(lies | {switch.name: "reverse"})
                lies = lies | {switch.name: "normal"}


def _hazards(
    route: Route, lies: Mapping[str, str], facing: Mapping[str, str]
) -> tuple[list[str], Inputs]:
    """Each hazard in words, and what they make of the tracks and switches."""
    hazards: list[str] = []
    shunted: dict[str, int] = defaultdict(int)
    for cell in route.cells:
        for track in cell.tracks:
            shunted[track] |= 1 << len(hazards)
        hazards += [f"a train in {' and '.join(cell.tracks)}"] if cell.tracks else []
    inputs = {Fact(f"track {track}", "clear"): (~bits, 0) for track, bits in shunted.items()}
    for name, position in lies.items():
        opened, thrown = 1 << len(hazards), 0
        hazards.append(f"switch {name} open")
        if name not in facing:  # A facing switch that lies the other way makes another route.
            thrown = 1 << len(hazards)
            hazards.append(f"switch {name} {_OTHER[position]}")
        lined = ALL & ~opened & ~thrown
        inputs[Fact(f"switch {name}", position)] = lined, lined
        inputs[Fact(f"switch {name}", _OTHER[position])] = thrown, thrown
    return hazards, inputs


def _warning(district: District, signal: str, facing: Mapping[str, str], named: list[str]) -> str:
    listed = ", or ".join(named[:MAX_NAMED]) + ", and more" * (len(named) > MAX_NAMED)
    lining = " and ".join(f"{name} {lies}" for name, lies in islice(facing.items(), MAX_NAMED))
    return (
        f"{district.plan.signals[signal].stand.place}: warning: signal {signal} can show proceed "
        f"with {listed}, in its route{f' over switch {lining}' if facing else ''}; check the "
        "contacts in its circuits, and the names that are given to its typicals"
    )
