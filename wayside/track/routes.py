"""The routes of a signal: each way that a train can take from it to the next signal."""

from collections.abc import Iterator
from dataclasses import dataclass

from wayside.track.graph import Link, Mast, walk
from wayside.track.plan import WAY_NAMES, Turnout


@dataclass(frozen=True)
class SignalRoute:
    mast: Mast
    links: tuple[Link, ...]
    """From the one that passes the mast. The route is the legs that they lead to."""
    exit: str
    """The name of what it ends at: the next mast, an exit, or the end of a road (`Mill-east`).
    On a reversing loop it may be a turnout, which would have to lie both ways at once."""

    @property
    def switches(self) -> dict[str, str]:
        """How each must lie, in the order in which they are come to."""
        return {link.turnout.switch.name: link.position for link in self.links if link.turnout}

    @property
    def tracks(self) -> list[str]:
        legs = (link.to for link in self.links if link.to.length_m)
        return list(dict.fromkeys(name for leg in legs for name in leg.edge.tracks))


def routes_from(mast: Mast) -> Iterator[SignalRoute]:
    """The straight route comes first. Each unsignalled siding on the way doubles their number."""
    pending = [[link] for link in reversed(mast.links)]
    while pending:
        yield _finish(mast, pending.pop(), pending)


def _finish(mast: Mast, links: list[Link], pending: list[list[Link]]) -> SignalRoute:
    """Goes on from these links to the route's end. Each branch that it passes by is `pending`."""
    lies = {link.turnout.switch.name: link.position for link in links if link.turnout}

    def diverges(turnout: Turnout) -> bool:
        return lies.get(turnout.switch.name) == "reverse"

    for link in walk(links[-1].to, diverges):
        if link.masts:
            return SignalRoute(mast, tuple(links), link.masts[0].name)
        if turnout := link.turnout:
            if link.facing and turnout.switch.name not in lies:
                pending.append([*links, link.start.onward[1]])
            if lies.setdefault(turnout.switch.name, link.position) != link.position:
                return SignalRoute(mast, tuple(links), turnout.name)
        links.append(link)
    last = links[-1].to
    end = last.edge.exit or f"{last.edge.road.name}-{WAY_NAMES[last.way]}"
    return SignalRoute(mast, tuple(links), end)
