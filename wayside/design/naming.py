"""Names what a design adds, and gives each thing the name that it had in the last design.

Signal levers take the even numbers, and their signals are R for eastward and L for westward. Block
signals are numbered from 101, odd for eastward. A thing is known from one design to the next by a
*key*, which is made of the names of the nearest switches and says nothing of lengths.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, product
from zlib import crc32

from wayside.circuit.model import track_relay
from wayside.design.distances import Distances
from wayside.design.model import DesignedSignal, Plant, SignalSpot, Stretch
from wayside.design.routes import PlantRoute
from wayside.district.model import RESERVED
from wayside.text import is_name
from wayside.track.plan import Plan, SignalSite

MAX_STEM_BYTES = 20
FIRST_BLOCK_SIGNAL = 101


def stem(name: str) -> str:
    """What the names of a thing's relays begin with. It leaves room for their letters."""
    if len(name.encode()) <= MAX_STEM_BYTES:
        return name
    start = name.encode()[: MAX_STEM_BYTES - 5].decode(errors="ignore")
    return f"{start}_{crc32(name.encode()) % 10_000:04}"


def numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{stem(name)}-{number}" for number in count(2))


def lever_side(home: DesignedSignal) -> str:
    return "right" if home.way > 0 else "left"


class NameBook:
    """The kinds of name are `number`, `location` and `track`."""

    def __init__(self, plan: Plan, earlier: Mapping[str, str]) -> None:
        self.names: dict[str, str] = {}
        self._earlier = {key: name for key, name in earlier.items() if is_name(name)}
        # A number is a lever's, or the first of a pair of block signals.
        numbers = {*plan.switches, *plan.turnouts, *plan.signals}
        numbers |= {name[:-1] for name in plan.signals if name[-1] in "RLrl"}
        numbers |= {str(int(n) - 1) for n in numbers if n.isdecimal() and len(n) == 3}
        numbers |= {name[:-1] for name in plan.switches if name[-1] in "FCfc"}
        locations = {site.location for road in plan.roads.values() for site in road.sites}
        self._taken: dict[str, set[str]] = defaultdict(set)
        for kind, names in (
            ("number", numbers),
            ("location", {*locations, *RESERVED}),
            ("track", plan.tracks),
        ):
            self._taken[kind] = {self._fold(kind, name) for name in names}
        self._promised = {
            (kind, self._fold(kind, name))
            for key, name in self._earlier.items()
            for kind in key.split()[:1]
        }

    def _fold(self, kind: str, name: str) -> str:
        return (track_relay(name) if kind == "track" else name).casefold()

    def earlier(self, kind: str, key: str) -> str:
        return self._earlier.get(f"{kind} {key}", "")

    def is_free(self, kind: str, name: str) -> bool:
        return bool(name) and self._fold(kind, name) not in self._taken[kind]

    def take(self, kind: str, keys: list[str], choices: Iterable[str]) -> str:
        """The name that any of these keys had, or else the first choice that nothing had."""
        kept = (name for key in keys if self.is_free(kind, name := self.earlier(kind, key)))
        new = (
            name
            for name in choices
            if self.is_free(kind, name) and (kind, self._fold(kind, name)) not in self._promised
        )
        name = next(kept, "") or next(new)
        self._taken[kind].add(self._fold(kind, name))
        self.note(kind, keys, name)
        return name

    def note(self, kind: str, keys: list[str], name: str) -> None:
        self.names |= {f"{kind} {key}": name for key in keys}


def name_signals(
    plants: list[Plant],
    stretches: list[Stretch],
    routes: Mapping[DesignedSignal, list[PlantRoute]],
    book: NameBook,
) -> None:
    levers, numbers = map(str, count(2, 2)), map(str, count(FIRST_BLOCK_SIGNAL, 2))
    if 2 * sum(len(plant.homes) for plant in plants) >= FIRST_BLOCK_SIGNAL:
        numbers = map(str, count(10 * FIRST_BLOCK_SIGNAL - 9, 2))
    for plant in plants:
        for homes in _levers(plant, routes, book):
            lever = book.take("number", [home.spot.key for home in homes], levers)
            for home in homes:
                home.lever = lever
                home.names = home.names or (lever + lever_side(home)[0].upper(),)
    for spot in (spot for stretch in stretches for spot in stretch.spots):
        if unnamed := [signal for signal in spot.signals.values() if not signal.names]:
            number = book.take("number", [f"block {spot.key}"], numbers)
            for signal in unnamed:
                west = str(int(number) + 1) if number.isdecimal() else f"{number}W"
                signal.names = (number if signal.way > 0 else west,)


def _levers(
    plant: Plant, routes: Mapping[DesignedSignal, list[PlantRoute]], book: NameBook
) -> Iterator[list[DesignedSignal]]:
    """Two opposing signals share a lever if they could never be clear together."""

    def can_share(one: DesignedSignal, other: DesignedSignal) -> bool:
        pairs = product(routes[one], routes[other])
        return one.way != other.way and all(first.excludes(second) for first, second in pairs)

    def earlier(home: DesignedSignal) -> str:
        return book.earlier("number", home.spot.key)

    left = dict.fromkeys(sorted(plant.homes, key=lambda home: -home.way))
    while left:
        home = next(iter(left))
        del left[home]
        opposite = [route.exit for route in routes[home][:1] if not earlier(home)]
        partners = (
            each
            for each in (left if earlier(home) else opposite)
            if each in left and earlier(each) == earlier(home) and can_share(home, each)
        )
        if partner := next(partners, None):
            del left[partner]
        yield [home, partner] if partner else [home]


def name_locations(
    plants: list[Plant], stretches: list[Stretch], distances: Distances, book: NameBook
) -> None:
    for plant in plants:
        first = next((each for each in plant.appliances if each.turnout), plant.appliances[0])
        usual = (
            f"CP-{stem(first.turnout.switch.name)}"
            if first.turnout
            else f"Crossing-{stem(first.crossings[0].diamond.name)}"
        )
        keys = [each.name for each in plant.appliances]
        given = next(filter(is_named, _sites_at(plant, distances)), None)
        plant.location = given.location if given else book.take("location", keys, numbered(usual))
    for spot in (spot for stretch in stretches for spot in stretch.spots):
        spot.location = spot.plant.location if spot.plant else _location_of(spot, book)


def is_named(site: SignalSite) -> bool:
    """A spot that names no location has the name of a signal in its place."""
    return all(site.location not in names for names in site.signals.values())


def _sites_at(plant: Plant, distances: Distances) -> Iterator[SignalSite]:
    yield from (home.spot.given for home in plant.homes if home.spot.given)
    for track in plant.tracks:
        used = [spot.given for spot in track.stretch.spots]
        for x, site in track.stretch.given:
            near = track.xs[-1] - distances.near_m < x < track.xs[1] + distances.near_m
            if near and not any(site is each for each in used):
                yield site


def _location_of(spot: SignalSpot, book: NameBook) -> str:
    if spot.given:
        return spot.given.location
    signal = spot.signals.get(1) or spot.signals[-1]
    return book.take("location", [f"block {spot.key}"], numbered(f"Signal-{signal.name}"))
