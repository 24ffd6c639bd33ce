"""What lies ahead of each signal and behind it, outside the controlled plants.

An automatic plant is no break in the block signalling: its home signals are block signals as well.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from wayside.circuit.model import track_relay
from wayside.design.joints import TrackCircuits
from wayside.design.model import DesignedSignal, OpenEnd, Plant, SignalRole, Stretch
from wayside.design.naming import stem
from wayside.design.plants import home_opposite
from wayside.design.routes import PlantRoute
from wayside.track.lowering import SAME_M
from wayside.track.plan import Switch


class Detector(NamedTuple):
    """A relay that is up while something in a block is as it should be."""

    relay: str
    location: str
    repeater: str
    """The name that its repeater has at another location."""
    meaning: str


@dataclass(eq=False, repr=False)
class SignalBlock:
    """From a signal, a way out of a controlled plant or an end of the plan, to the next signal."""

    stretch: Stretch
    way: int
    signal: DesignedSignal | None = None
    exit: DesignedSignal | None = None
    """The home signal that faces the other way, where it leaves a controlled plant."""
    next: DesignedSignal | None = None
    length_m: float = 0.0
    tracks: list[str] = field(default_factory=list)
    """In order, but for those in an automatic plant."""
    detectors: list[Detector] = field(default_factory=list)
    """Its track circuits in order, and then its hand-throw switches."""
    switches: list[Switch] = field(default_factory=list)

    @property
    def signalled(self) -> bool:
        return not self.stretch.dark and self.way in self.stretch.ways

    @property
    def two_way(self) -> bool:
        return self.signalled and len(self.stretch.ways) == 2

    @property
    def to_bumper(self) -> bool:
        return self.next is None and self.stretch.ends[self.way] is OpenEnd.BUMPER


def is_controlled(signal: DesignedSignal | None) -> bool:
    return bool(signal and signal.plant and not signal.plant.automatic)


class Blocks:
    def __init__(
        self,
        plants: list[Plant],
        stretches: list[Stretch],
        routes: Mapping[DesignedSignal, list[PlantRoute]],
        circuits: TrackCircuits,
        switch_owners: Mapping[str, str],
    ) -> None:
        self.routes, self.circuits, self._switch_owners = routes, circuits, switch_owners
        self.signals = [
            s for each in stretches for spot in each.spots for s in spot.signals.values()
        ]
        self.ahead: dict[DesignedSignal, SignalBlock] = {}
        """Of each block signal, and each home signal of an automatic plant that has a route."""
        self.beyond: dict[DesignedSignal, SignalBlock] = {}
        """Where trains leave a controlled plant, by the home signal there."""
        self.behind: dict[DesignedSignal, SignalBlock] = {}
        self.all: list[SignalBlock] = []
        self.routes_to: dict[DesignedSignal, list[PlantRoute]] = {
            home: [] for plant in plants for home in plant.homes
        }
        for route in (route for each in routes.values() for route in each):
            self.routes_to[route.exit].append(route)
        for signal in self.signals:
            self._add_block_of(signal)
        for stretch in stretches:
            for side, end in stretch.ends.items():
                if isinstance(end, OpenEnd) and end is not OpenEnd.RING:
                    self._follow(SignalBlock(stretch, -side), stretch.xs[side], True)
        self._ring_starts: set[DesignedSignal] = set()
        self._open_rings()

    def track(self, name: str) -> Detector:
        location = self.circuits.owners[name]
        return Detector(track_relay(name), location, f"{stem(name)}P", f"{name} is clear")

    def switch(self, switch: Switch) -> Detector:
        start, location = stem(switch.name), self._switch_owners[switch.name]
        return Detector(f"{start}NWPR", location, f"{start}NWP", f"switch {switch.name} is normal")

    def crossing(self, home: DesignedSignal) -> Detector:
        """For one road over an automatic plant. Trains on the other roads do not drop it."""
        start = stem(min(home, home_opposite(home), key=lambda each: -each.way).name)
        meaning = f"no train of {home.stretch.road.name} is on the crossing"
        return Detector(f"{start}XR", home.location, f"{start}XP", meaning)

    def tracks_from(self, signal: DesignedSignal, way: int, length_m: float) -> list[Detector]:
        """Those that begin within this distance of a signal on its stretch, the nearest first."""
        west, east = sorted((signal.spot.x, signal.spot.x + way * length_m))
        names = self.circuits.between(signal.stretch, west, east, partly=True)
        return [self.track(each) for each in names[::way]]

    def _add_block_of(self, signal: DesignedSignal) -> None:
        if not signal.plant:
            block = self.ahead[signal] = SignalBlock(signal.stretch, signal.way, signal)
            self._follow(block, signal.spot.x, False)
        elif is_controlled(signal):
            block = self.beyond[signal] = SignalBlock(signal.stretch, -signal.way, exit=signal)
            self._follow(block, signal.spot.x, True)
        else:
            far = home_opposite(signal)
            block = SignalBlock(far.stretch, signal.way, signal, detectors=[self.crossing(signal)])
            for route in self.routes[signal]:
                self.ahead[signal], block.length_m = block, route.length_m
            self._follow(block, far.spot.x, True)

    def _follow(self, block: SignalBlock, x: float, from_here: bool) -> None:
        """With `from_here`, a signal that stands at this very place ends the block."""
        stretch, way = block.stretch, block.way
        lap_m = stretch.length_m if stretch.ends[1] is OpenEnd.RING else 0.0

        def distance_m(to_x: float) -> float:
            ahead_m = way * (to_x - x)
            return ahead_m + lap_m if ahead_m < SAME_M and lap_m else ahead_m

        least_m = -SAME_M if from_here else SAME_M
        spots = (s for s in stretch.spots if way in s.signals and distance_m(s.x) > least_m)
        spot = min(spots, key=lambda each: distance_m(each.x), default=None)
        length_m = distance_m(spot.x if spot else stretch.xs[way])
        block.length_m += length_m
        west, east = sorted((x, x + way * length_m))
        block.tracks = self.circuits.between(stretch, west, east)[::way]
        hand = (
            each.switch
            for at, each in stretch.hand
            if abs(at - x) < SAME_M or least_m < distance_m(at) <= length_m
        )
        block.switches = [] if stretch.dark else list(dict.fromkeys(hand))
        block.detectors += (*map(self.track, block.tracks), *map(self.switch, block.switches))
        self.all.append(block)
        if spot:
            block.next = spot.signals[way]
            self.behind[block.next] = block

    def passes_stop_on(self, signal: DesignedSignal) -> bool:
        """Whether an opposing train that puts it to stop does so to the signal in its rear."""
        block = self.ahead.get(signal)
        ends = signal.role in (SignalRole.HEADBLOCK, SignalRole.ENTERING)
        if ends or not (block and block.two_way and block.detectors):
            return False
        behind = self.behind[signal]
        return bool(behind.signal or behind.exit) and signal not in self._ring_starts

    def _open_rings(self) -> None:
        """Round a loop, the signals cannot all wait for each other."""
        done: set[DesignedSignal] = set()
        for first in self.signals:
            signal: DesignedSignal | None = first
            while signal and signal not in done and self.passes_stop_on(signal):
                done.add(signal)
                signal = self.ahead[signal].next
                if signal is first:
                    self._ring_starts.add(first)

    def onward(self, block: SignalBlock) -> Iterator[SignalBlock]:
        """This block and those after it, as far as a controlled plant, a station or an end."""
        while True:
            yield block
            signal = block.next
            if signal not in self.ahead or signal is None or signal.role is SignalRole.ENTERING:
                return
            block = self.ahead[signal]

    def far_end(self, exit: DesignedSignal) -> DesignedSignal | None:
        """The home signal with which this way out shares traffic locking, if there is one."""
        *_, last = self.onward(self.beyond[exit])
        shared = is_controlled(last.next) and len(exit.stretch.ways) == 2
        return last.next if shared else None
