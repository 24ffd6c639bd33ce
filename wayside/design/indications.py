"""Which aspects each signal shows, and what each of them tells the signal in its rear.

A signal tells its rear how fast a train may come up to it. If its block is too short for a train to
stop in, an approach there means medium speed or stop, and so the warning begins a signal sooner.
"""

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from wayside.aspects import ASPECT_TABLE, MEDIUM_MPS, Speed
from wayside.design.blocks import Blocks, SignalBlock, is_controlled
from wayside.design.distances import Distances
from wayside.design.model import DesignedSignal, SignalRole
from wayside.design.routes import PlantRoute

CLEAR, ADVANCE, APPROACH = "clear", "advance-approach", "approach"
APPROACH_DIVERGING = "approach-diverging"
DIVERGING_CLEAR, DIVERGING_APPROACH = "diverging-clear", "diverging-approach"
RESTRICTING, STOP = "restricting", "stop"


class WayAhead(NamedTuple):
    """From a signal to the next, over signalled track."""

    block: SignalBlock
    route: PlantRoute | None = None

    @property
    def length_m(self) -> float:
        if self.block.next is None and not self.block.to_bumper:
            return inf
        return self.block.length_m + (self.route.length_m if self.route else 0.0)


@dataclass
class Indications:
    straight: WayAhead | None = None
    diverging: list[WayAhead] = field(default_factory=list)
    into_dark: bool = False
    """Whether a route of it leads into unsignalled track."""
    tells: dict[str, Speed] = field(default_factory=dict)
    """For each aspect that it shows, the speed at which a train may come up to it."""
    heads: list[str] = field(default_factory=list)
    """The lamps of each head, from the top: G, Y and R."""

    @property
    def proceeds(self) -> bool:
        return bool(self.straight or self.diverging)

    @property
    def is_short(self) -> bool:
        """Whether putting the next signal to stop changes the signal in its rear as well."""
        straight = self.straight and self.tells.get(APPROACH) is not Speed.TRACK
        diverging = self.diverging and self.tells.get(DIVERGING_APPROACH) is not Speed.TURNOUT
        return bool(straight or diverging)


def indications_of(blocks: Blocks, distances: Distances) -> dict[DesignedSignal, Indications]:
    found = {signal: _ways(signal, blocks) for signal in blocks.signals}
    # A signal has a green only if the next one can let a train come up to it at track speed. One
    # that loses its green may no longer do that for the signal in its own rear.
    fast = set(found)
    while True:
        for signal, own in found.items():
            _add_plain_aspects(signal, own, fast, distances)
        for signal, own in found.items():
            _add_warnings(signal, own, found, distances)
        slow = {signal for signal in fast if Speed.TRACK not in found[signal].tells.values()}
        if not slow:
            break
        fast -= slow
    for signal, own in found.items():
        own.tells = {name: own.tells[name] for name in ASPECT_TABLE if name in own.tells}
        lights = [ASPECT_TABLE[name].shows for name in own.tells]
        for head in range(max(*map(len, lights), min(2, len(signal.heads or signal.names)))):
            colours = {each[head].colour[0].upper() for each in lights if each[head:]}
            own.heads.append("".join(each for each in "GYR" if each in colours or each == "R"))
    return found


def _ways(signal: DesignedSignal, blocks: Blocks) -> Indications:
    own = Indications()
    ways = [WayAhead(blocks.ahead[signal])] if signal in blocks.ahead else []
    if is_controlled(signal):
        ways = [WayAhead(blocks.beyond[route.exit], route) for route in blocks.routes[signal]]
    for way in ways:
        if not way.block.signalled:
            own.into_dark = True
        elif way.route and way.route.diverges:
            own.diverging.append(way)
        else:
            own.straight = way
    return own


def _can_show(signal: DesignedSignal, aspect: str) -> bool:
    heads = signal.heads or ("GYR", "GYR")
    shows = ASPECT_TABLE[aspect].shows
    return len(shows) <= len(heads) and all(
        light.colour[0].upper() in head for light, head in zip(shows, heads, strict=False)
    )


def _may_run_on(way: WayAhead, fast: set[DesignedSignal]) -> bool:
    following = way.block.next
    return following in fast if following else not way.block.to_bumper


def _add_plain_aspects(
    signal: DesignedSignal, own: Indications, fast: set[DesignedSignal], distances: Distances
) -> None:
    """Those that depend only on its own routes."""
    wanted = {STOP: Speed.STOP}
    limit_mps = signal.stretch.road.speed_mps
    if way := own.straight:
        wanted[APPROACH] = Speed.STOP
        # Either of two trains that are to meet may find the signal into the station at stop.
        if signal.role is not SignalRole.ENTERING:
            if way.length_m >= distances.braking_m(limit_mps):
                wanted[APPROACH] = Speed.TRACK
            elif way.length_m >= distances.braking_m(MEDIUM_MPS):
                wanted[APPROACH] = Speed.MEDIUM
        if _may_run_on(way, fast):
            wanted[CLEAR] = Speed.TRACK
    if own.diverging:
        routes = [way.route for way in own.diverging if way.route]
        turnout_mps = min(t.stretch.road.speed_mps for route in routes for t in route.tracks)
        room = min(way.length_m for way in own.diverging) >= distances.braking_m(turnout_mps)
        wanted[DIVERGING_APPROACH] = Speed.TURNOUT if room else Speed.STOP
        if any(_may_run_on(way, fast) for way in own.diverging):
            wanted[DIVERGING_CLEAR] = Speed.TURNOUT
    own.tells = {name: speed for name, speed in wanted.items() if _can_show(signal, name)}
    lacking = (wanted.keys() - own.tells.keys()) & {APPROACH, DIVERGING_APPROACH}
    if own.straight and own.straight.length_m == inf and CLEAR in own.tells:
        lacking.discard(APPROACH)  # There is nothing ahead to warn of.
    if own.into_dark or lacking or (own.proceeds and is_controlled(signal)):
        own.tells[RESTRICTING] = Speed.STOP


def _add_warnings(
    signal: DesignedSignal,
    own: Indications,
    found: dict[DesignedSignal, Indications],
    distances: Distances,
) -> None:
    """Those that warn of a turnout or a short block at the next signal."""
    way = own.straight
    if way is None or way.block.next is None or APPROACH not in own.tells:
        return
    told = found[way.block.next].tells
    if Speed.TURNOUT in told.values() and _can_show(signal, APPROACH_DIVERGING):
        own.tells[APPROACH_DIVERGING] = own.tells[APPROACH]
    if told.get(APPROACH) is Speed.MEDIUM:
        slowing_m = distances.braking_m(signal.stretch.road.speed_mps, MEDIUM_MPS)
        room = way.length_m >= slowing_m and signal.role is not SignalRole.ENTERING
        own.tells[ADVANCE] = Speed.TRACK if room else own.tells[APPROACH]
