"""Sorts open contacts and coils into those that do just the same, so that one search serves all."""

from collections.abc import Hashable, Iterable
from functools import cache

from wayside.circuit.series import loops_through
from wayside.district.model import District
from wayside.field.faults import damage_of
from wayside.verify.injected_faults import InjectedFault

OPENINGS = ("open-contact", "open-coil")

Kinded = tuple[str, InjectedFault]


def equivalent_faults(district: District, injected: Iterable[Kinded]) -> list[list[Kinded]]:
    """Openings that are in series make one list. Any other fault is in a list by itself."""
    loops = cache(loops_through)
    sorts: dict[Hashable, list[Kinded]] = {}
    for kind, fault in injected:
        key: Hashable = fault
        if kind in OPENINGS:
            ((location, faults),) = fault.inside.items()
            circuits = district.locations[location]
            opened = damage_of(circuits, faults).opened
            held = ((n, loops(n).get(edge)) for n in circuits.networks for edge in opened)
            key = frozenset((network, own) for network, own in held if own is not None)
        sorts.setdefault(key, []).append((kind, fault))
    return list(sorts.values())
