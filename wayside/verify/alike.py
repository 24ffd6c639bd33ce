"""Sorts open contacts and coils into those that do just the same, so that one search serves all."""

from collections.abc import Hashable, Iterable

from wayside.circuit.model import Contact, Load
from wayside.circuit.series import loops_through
from wayside.district.model import District
from wayside.field.faults import damage_of
from wayside.verify.troubles import Trouble

OPENINGS = ("open-contact", "open-coil")

Kinded = tuple[str, Trouble]


def alike(district: District, troubles: Iterable[Kinded]) -> list[list[Kinded]]:
    """Openings that are in series make one list. Any other fault is in a list by itself."""
    series: dict[Contact | Load, Hashable] = {}
    sorts: dict[Hashable, list[Kinded]] = {}
    for kind, trouble in troubles:
        key: Hashable = trouble
        if kind in OPENINGS:
            ((location, faults),) = trouble.inside.items()
            circuits = district.locations[location]
            opened = damage_of(circuits, faults).opened
            if not series.keys() >= {*opened}:
                for network in circuits.networks:
                    series |= {e: (network, loops) for e, loops in loops_through(network).items()}
            key = location, frozenset(series[edge] for edge in opened)
        sorts.setdefault(key, []).append((kind, trouble))
    return list(sorts.values())
