"""How far a search goes."""

from dataclasses import dataclass

from wayside.district.model import District

FREE_TIMERS = 10
"""So many slow time-element relays at one location may run out of step in every way."""


@dataclass(frozen=True)
class Bounds:
    trains: int = 2
    pace_ms: int = 15_000
    """A time-element relay as quick as this runs out before the next move. A slower one runs only
    while the search waits for it, so that every move is tried both before and after."""
    states: int = 500_000
    """In one part, under one fault."""

    @property
    def fewer_trains(self) -> int:
        """In the larger parts of a district that has several signal levers at one location."""
        return self.trains - 1 if self.trains > 1 else self.trains


def has_many_timers(district: District) -> bool:
    """Whether a location has more than `FREE_TIMERS` that are slower than the usual pace."""
    return any(
        sum("time-element" in r.kinds and r.pick_up_ms > Bounds.pace_ms for r in at.relays.values())
        > FREE_TIMERS
        for at in district.locations.values()
    )
