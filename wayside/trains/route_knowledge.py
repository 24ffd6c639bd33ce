"""What a driver knows of the routes beyond a signal, without seeing how their switches lie."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from wayside.aspects import MEDIUM_MPS
from wayside.track.graph import Leg, Link, Mast, branches


class Ahead(NamedTuple):
    link: Link
    distance_m: float


def turnout_mps(link: Link) -> float:
    """The limit over a turnout that lies reverse: that of the slower of its two tracks."""
    return min(link.start.edge.road.speed_mps, link.to.edge.road.speed_mps)


def _signalled(link: Link) -> bool:
    """No signal leads a train over a hand switch that lies reverse, at the points."""
    turnout = link.turnout
    return not (turnout and link.facing and link.position == "reverse" and not turnout.switch.power)


@lru_cache(maxsize=4096)
def to_next_signals(leg: Leg, by_hand: bool) -> tuple[Ahead, ...]:
    """The links from the end of a leg up to and including those that pass a signal, by every
    route. `by_hand` is whether routes into the branch of a hand switch count."""

    def counts(link: Link) -> bool:
        return by_hand or _signalled(link)

    found = branches(leg, lambda link, distance_m: not link.masts and counts(link))
    return tuple(Ahead(*each) for each in found if each[0].masts or counts(each[0]))


def _reverse_links(mast: Mast, by_hand: bool) -> Iterator[Link]:
    for first in mast.links:
        if by_hand or _signalled(first):
            onward = (link for link, _ in to_next_signals(first.to, by_hand) if not link.masts)
            yield from (link for link in (first, *onward) if link.position == "reverse")


def diverges_by_hand(mast: Mast) -> bool:
    """Whether only a hand switch could give it a diverging route."""
    return not any(_reverse_links(mast, by_hand=False))


def slowest_route_mps(mast: Mast) -> float:
    """The limit of its slowest diverging route, or medium speed if it has none."""
    links = _reverse_links(mast, diverges_by_hand(mast))
    return min(map(turnout_mps, links), default=MEDIUM_MPS)
