"""Shares out the codes of a district that has several signal levers at one location.

Such a plant has too many states to be worked all at once. So it is searched once for each route,
and once for each pair of its signals. Each of those searches *follows* a few codes: it goes on
from wherever they lead. It only *tries* the others: each is sent in every state and the result is
judged, but the search does not go on from there.

This leaves out a weakness that needs three of a plant's signals to have been cleared, or a call-on
or fleeting on one route and then more than one move on another. It also leaves out one that needs
two trains and either a large pair of signals, or signals both into and out of a track.
"""

from collections.abc import Iterator
from itertools import combinations, product

from wayside.track.graph import Mast
from wayside.verify.operator_actions import OperatorAction, code_action
from wayside.verify.parts import SearchPart, Share
from wayside.verify.signal_codes import Code, CodesByMast, power_routes, switch_code
from wayside.verify.world import DistrictWiring

_Sent = tuple[Code, ...]


def shared_codes(
    wiring: DistrictWiring, table: CodesByMast, part: SearchPart
) -> list[OperatorAction]:
    share = part.share
    assert share
    actions: dict[str, OperatorAction] = {}
    for followed, codes in (
        (True, _followed(wiring, table, share)),
        (False, _tried(wiring, table, part, share)),
    ):
        for sent in codes:
            action = code_action(wiring.district, sent, followed)
            actions.setdefault(action.statement, action)
    return list(actions.values())


def _followed(wiring: DistrictWiring, table: CodesByMast, share: Share) -> Iterator[_Sent]:
    for switch, position in product(share.switches, ("normal", "reverse")):
        yield from ((code,) for code in switch_code(wiring, switch, position))
    for mast in share.signals:
        for request in table[mast]:
            location, lever, _ = request.code
            yield (request.code,)
            yield ((location, lever, "normal"),)
            for spec in request.fleets if share.alone else ():
                yield from (((location, spec, position),) for position in spec.positions)
        if share.alone:
            yield from _call_ons(table, mast)
        if share.switches:
            yield from _with_switches(wiring, table, mast, {})
    for one, other in combinations(share.signals, 2):
        for first, second in product(table[one], table[other]):
            if first.code[:2] != second.code[:2]:
                yield first.code, second.code


def _tried(
    wiring: DistrictWiring, table: CodesByMast, part: SearchPart, share: Share
) -> Iterator[_Sent]:
    for mast in share.signals:
        yield from _call_ons(table, mast)
    lying = dict.fromkeys(wiring.district.plan.switches, "normal")
    lying |= dict.fromkeys(part.reversed, "reverse")
    for switch in share.tried_switches:
        other = "normal" if switch in part.reversed else "reverse"
        yield from ((code,) for code in switch_code(wiring, switch, other))
    for mast in share.tried_signals:
        yield from _with_switches(wiring, table, mast, lying)
        routes = power_routes(wiring.district.plan, mast)
        if share.alone and any(route.items() <= lying.items() for route in routes):
            yield from _call_ons(table, mast)


def _call_ons(table: CodesByMast, mast: Mast) -> Iterator[_Sent]:
    for request in table[mast]:
        yield from (((mast.location, spec, "on"), request.code) for spec in request.call_ons)


def _with_switches(
    wiring: DistrictWiring, table: CodesByMast, mast: Mast, lying: dict[str, str]
) -> Iterator[_Sent]:
    """The request for each route, with the codes for the switches not known to lie for it."""
    for route, request in product(power_routes(wiring.district.plan, mast), table[mast]):
        wrong = (each for each in route.items() if each not in lying.items())
        yield *(code for each in wrong for code in switch_code(wiring, *each)), request.code
