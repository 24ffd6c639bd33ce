"""Finds which codes ask for which signal, by sending each to the district's own circuits."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from wayside.circuit.model import Circuits, CodeSpec
from wayside.safety.stopping import MOST_ROUTES
from wayside.track.graph import Mast
from wayside.track.plan import Plan
from wayside.track.routes import routes_from
from wayside.verify.transition import after
from wayside.verify.world import DistrictWiring, World

Code = tuple[str, CodeSpec, str]
"""A location, one of its codes, and a position."""


class SignalCodes(NamedTuple):
    """A position of a signal lever, with the call-on and fleeting codes that bear on it."""

    code: Code
    call_ons: list[CodeSpec]
    fleets: list[CodeSpec]


CodesByMast = Mapping[Mast, list[SignalCodes]]


def power_routes(plan: Plan, mast: Mast) -> list[dict[str, str]]:
    """How the power switches must lie for each route from a signal."""
    found = []
    for route in islice(routes_from(mast), MOST_ROUTES):
        lying = {name: lies for name, lies in route.switches.items() if plan.switches[name].power}
        if lying not in found:
            found.append(lying)
    return found


def switch_code(wiring: DistrictWiring, switch: str, position: str) -> list[Code]:
    """The code for a power switch, if it has one."""
    location = wiring.district.plan.switches[switch].location
    spec = wiring.district.locations[location].codes.get(switch)
    return [(location, spec, position)] if spec and spec.kind == "switch" else []


def codes_by_mast(wiring: DistrictWiring, normal: World, *masts: Mast) -> CodesByMast:
    """For the masts named, or else for all. A signal that no code clears in the empty district is
    taken to be asked for by any."""
    table = {}
    for mast in masts or wiring.district.graph.masts:
        circuits = wiring.district.locations[mast.location]
        levers = [spec for spec in circuits.codes.values() if spec.kind == "signal"]
        codes = [(mast.location, spec, side) for spec in levers for side in ("left", "right")]
        if codes and not mast.permissive:
            clearing = list(_clearing(wiring, normal, mast, codes))
            table[mast] = [
                SignalCodes(
                    code, _beside(circuits, code, "call-on"), _beside(circuits, code, "fleet")
                )
                for code in codes
                if code in clearing or not clearing
            ]
    return table


def _clearing(
    wiring: DistrictWiring, normal: World, mast: Mast, codes: list[Code]
) -> Iterator[Code]:
    for lying in power_routes(wiring.district.plan, mast):
        lined = normal
        for switch, position in lying.items():
            for code in switch_code(wiring, switch, position):
                lined = _sent(wiring, lined, code)
        if mast not in lined.view.shown:
            yield from (code for code in codes if mast in _sent(wiring, lined, code).view.shown)


def _sent(wiring: DistrictWiring, world: World, code: Code) -> World:
    location, spec, position = code
    cause = "codes", ((spec.name, position),)
    return after(wiring, world, lambda transition: transition.cause(location, cause)).world or world


def _beside(circuits: Circuits, code: Code, kind: str) -> list[CodeSpec]:
    """The codes of a kind whose relay stands in one circuit with this request's; or failing that,
    all of the kind."""
    asks = {f"relay {name}" for name in code[1].answers.get(code[2], ())[:1]}
    near = {
        part for net in circuits.networks if not asks.isdisjoint(net.parts) for part in net.parts
    }
    specs = [spec for spec in circuits.codes.values() if spec.kind == kind]
    own = [s for s in specs if any(f"relay {name}" in near for name in s.answers.get("on", ()))]
    return own or specs
