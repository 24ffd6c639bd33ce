"""How far a search goes."""

from dataclasses import dataclass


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
