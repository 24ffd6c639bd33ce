"""Finds signals whose circuits can show proceed without regard to something in their route.

The routes come from the track graph, and what the signals can show comes from the circuits.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from wayside.circuit.conditions import Fact
from wayside.district.model import District
from wayside.district.proceeding import ALL, DistrictLogic, Inputs
from wayside.safety.cells import CellMap
from wayside.safety.routes import Lining, Route
from wayside.track.routes import routes_from

MAX_ROUTES = 32
"""From one mast. Each siding with no signals that lies in its block doubles the number."""
SPARE_LINES = 4
"""Energy is followed over one line for each location in the route, and over so many more."""
MAX_NAMED = 5
_OTHER = {"normal": "reverse", "reverse": "normal"}


def unguarded_routes(district: District) -> Iterator[str]:
    """A warning for each signal and route."""
    plan, logic, cell_map = district.plan, DistrictLogic(district), CellMap(district.graph)
    for mast in district.graph.masts:
        for way in islice(routes_from(mast), MAX_ROUTES):
            route = Lining(cell_map, defaultdict(lambda: "normal", way.switches)).block(mast)
            hazards, inputs = _hazards(route)
            owners = {plan.tracks[name].location for cell in route.cells for name in cell.tracks}
            for signal in mast.signals:
                # Most signals are cleared of suspicion by their nearest neighbours, and quickly.
                found = (1 << len(hazards)) - 1
                for lines in (1, len(owners) + SPARE_LINES):
                    found = found and logic.proceeds_under(signal, inputs, found, lines)
                if found:
                    named = [text for bit, text in enumerate(hazards) if found >> bit & 1]
                    yield _warning(district, signal, route, named)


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
