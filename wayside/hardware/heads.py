"""Which lamps of a real mast are lit for each aspect.

The circuits decide the aspect. A real mast may have fewer heads or lamps than the simulated one, so
in place of an aspect that it lacks it shows approach, or else restricting, or else stop.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from wayside.aspects import APPROACH, ASPECT_TABLE, DIVERGING, PROCEED, RESTRICTING, RUN, Light

COLOURS = ("red", "yellow", "green")
MAX_HEADS = 3
_RED = Light("red", flashing=False)


@dataclass(frozen=True)
class RealHead:
    lamps: Collection[str]
    """The colours that have an output."""
    yellow_is_both: bool = False
    """Whether it makes yellow by lighting its red and its green together."""

    def lamps_for(self, colour: str) -> tuple[str, ...]:
        """Empty if it cannot show this colour."""
        if colour == "yellow" and self.yellow_is_both:
            return "red", "green"
        return (colour,) if colour in self.lamps else ()


def stand_ins(aspect: str) -> list[str]:
    """An aspect, and then those that may be shown in its place."""
    lesser = [DIVERGING[-1] if aspect in DIVERGING else APPROACH, RESTRICTING] * (aspect in RUN)
    return list(dict.fromkeys([aspect] * (aspect in PROCEED) + lesser))


def shown_for(aspect: str, heads: Mapping[int, RealHead]) -> str:
    """What a mast with these heads, numbered from 1 at the top, shows in place of an aspect."""
    return next((each for each in stand_ins(aspect) if _can_show(each, heads)), "stop")


def _can_show(aspect: str, heads: Mapping[int, RealHead]) -> bool:
    """A steady red needs no lamp: a head with none is dark, or is red by its own wiring."""
    return all(
        light == _RED or (number in heads and heads[number].lamps_for(light.colour))
        for number, light in enumerate(ASPECT_TABLE[aspect].shows, 1)
    )


def lamp_aspects(heads: Mapping[int, RealHead], number: int, colour: str) -> dict[str, bool]:
    """The aspects in which one lamp is lit, each with whether it flashes then."""
    found = {}
    for aspect in ASPECT_TABLE:
        shows = ASPECT_TABLE[shown_for(aspect, heads)].shows
        light = shows[number - 1] if number <= len(shows) else _RED
        if colour in heads[number].lamps_for(light.colour):
            found[aspect] = light.flashing
    return found
