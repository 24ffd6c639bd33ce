"""Reads a track plan in format 1: the [[road]] and [[siding]] tables."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from itertools import product

from wayside.district.limits import check_road_length
from wayside.district.names import ONLY_LOCATION, Spellings
from wayside.district.settings import read_settings
from wayside.district.tables import Table
from wayside.errors import InputError, Place, Problems, given_twice
from wayside.text import one_of
from wayside.track.plan import (
    CLEARANCE_M,
    WAYS,
    Diamond,
    Piece,
    Plan,
    Road,
    Signal,
    SignalSite,
    Switch,
    Track,
    Turnout,
)
from wayside.units import FOOT_M, length_m, speed_mps

TABLES = ("road", "siding")

_ITEM_KEYS = {
    "location": ("location", "east", "west", "permissive", "typical", "with"),
    "track": ("track", "length", "at", "floating"),
    "switch": ("switch", "at", "power"),
    "diamond": ("diamond",),
    "length": ("length",),
}

_Typicals = Mapping[int, tuple[str, ...]]
"""The names of those that are installed for each way."""


@dataclass
class _Unowned:
    """A track circuit or switch, before it is known which location it is at."""

    road: Road
    x: float
    item: Table


def read_format1(
    document: Table, other_locations: list[str], ignored: list[str], bare: bool = False
) -> Plan:
    """`ignored` is given a warning for each thing that has no effect.

    A `bare` plan is yet to be designed. It needs no location, and may have a signal inside a track
    circuit.
    """
    reader = _Reader(other_locations, ignored, bare)
    for table in document.tables("road"):
        with reader.problems:
            reader.road(table)
    reader.problems.raise_any()
    if not reader.plan.roads:
        raise InputError("a district needs a [[road]] with a plan", document.place())
    for table in document.tables("siding"):
        with reader.problems:
            reader.siding(table)
    reader.problems.raise_any()
    return reader.finish()


class _Reader:
    def __init__(self, other_locations: list[str], ignored: list[str], bare: bool) -> None:
        self._ignored, self._bare = ignored, bare
        self.plan = Plan()
        self.problems = Problems()
        self._names = Spellings(other_locations)
        self._tracks: dict[str, _Unowned] = {}
        self._switches: dict[str, _Unowned] = {}
        self._siding_at: dict[str, tuple[Road, int]] = {}
        self._laid: set[tuple[str, str]] = set()
        self._diamonds: dict[str, Place] = {}
        self._crossed: dict[str, dict[str, float]] = {}

    def road(self, table: Table) -> None:
        table.only(("name", "speed", "typical", "one-way", "plan"), "a road")
        name = self._names.new("road", table.name("name", "main"), table.place("name"))
        road = Road(name, name, table.quantity("speed", speed_mps, "50 mph"), 0, 0, table.place())
        road.exits = {way: f"{name}-{side}" for side, way in WAYS.items()}
        if "one-way" in table:
            road.one_way = WAYS[one_of(table.text("one-way"), WAYS, "way", table.place("one-way"))]
        self._lay(road, table)
        if not road.pieces and not self.problems:
            raise InputError(f"road {name} has no track in its plan", table.place("plan"))

    def siding(self, table: Table) -> None:
        table.only(("name", "west", "east", "length", "speed", "typical", "plan"), "a siding")
        name = self._names.new("road", table.name("name"), table.place("name"))
        ends = {
            way: self._free_switch(table, key)
            for key, way in (("west", 1), ("east", -1))
            if key in table
        }
        if not ends:
            raise InputError('a siding needs a switch: west = "11", east = "12"', table.place())
        spots = [self._switches[switch] for switch in ends.values()]
        if len(spots) == 2:
            west, length = spots[0].x, spots[1].x - spots[0].x
            if spots[0].road is not spots[1].road or length <= 0 or "length" in table:
                raise InputError(
                    "a siding between two switches takes its length from them: they must be on "
                    "one road, the west one first, and the siding has no 'length'",
                    table.place(),
                )
        else:
            length = table.quantity("length", length_m)
            west = spots[0].x - length * (-1 in ends)
        if length < 3 * CLEARANCE_M:
            raise InputError(f"a siding is at least {3 * CLEARANCE_M:.0f} m long", table.place())
        speed = table.quantity("speed", speed_mps, "15 mph")
        road = Road(name, spots[0].road.name, speed, west, west, table.place())
        self._siding_at |= {switch: (road, way) for way, switch in ends.items()}
        self._lay(road, table)
        if road.pieces and abs(road.east - west - length) > 1:
            raise InputError(
                f"the plan of siding {name} adds up to {(road.east - west) / FOOT_M:,.0f} ft, "
                f"but the siding is {length / FOOT_M:,.0f} ft long",
                table.place("plan"),
            )
        road.east = west + length
        road.pieces = road.pieces or [Piece(name, west, road.east, ())]

    def _free_switch(self, table: Table, key: str) -> str:
        name = one_of(table.name(key), self._switches, "switch", table.place(key))
        if name in self._siding_at:
            raise InputError(f"switch {name} already leads to a siding", table.place(key))
        return name

    def _lay(self, road: Road, table: Table) -> None:
        self.plan.roads[road.name] = road
        usual_typicals = cache(partial(_typicals, table))
        for item in table.tables("plan"):
            with self.problems:
                kind = next((kind for kind in _ITEM_KEYS if kind in item), "")
                if kind in ("", "length"):
                    item.only({key for keys in _ITEM_KEYS.values() for key in keys}, "a plan item")
                if not kind:
                    raise InputError(
                        "a plan item is a location, track, switch or diamond", item.place()
                    )
                item.only(_ITEM_KEYS[kind], f"a {kind}" if kind != "length" else "dark track")
                if kind == "location":
                    self._stand(road, item, usual_typicals)
                elif kind in ("track", "length"):
                    self._piece(road, item)
                elif road.is_siding:
                    raise InputError(f"a {kind} stands in a road, not a siding", item.place())
                elif kind == "switch":
                    name = self._names.new("switch", item.name("switch"), item.place())
                    self._switches[name] = _Unowned(road, road.east, item)
                else:
                    name = self._names.known("diamond", item.name("diamond"))
                    self._diamond(road, name, item.place())

    def _diamond(self, road: Road, name: str, place: Place) -> None:
        roads = self._crossed.setdefault(name, {})
        if road.name in roads:
            self._ignored.append(given_twice(f"diamond {name} on road {road.name}", place))
        roads[road.name], self._diamonds[name] = road.east, place

    def _piece(self, road: Road, item: Table) -> None:
        west, east = road.east, road.east + item.quantity("length", length_m)
        check_road_length(east, item.place())
        keys = (key for key in ("track", "floating") if key in item)
        names = (self._names.track(item.name(key), item.place()) for key in keys)
        piece = Piece(road.name, west, east, tuple(names))
        for name in piece.tracks:
            self._check_continues(road, name, item)
            known = self._tracks.get(name)
            if known is None or ("at" in item and "at" not in known.item):
                self._tracks[name] = _Unowned(road, (west + east) / 2, item)
            elif "at" in item and item.name("at").casefold() != known.item.name("at").casefold():
                raise InputError(f"track {name} is already at another location", item.place())
        road.pieces.append(piece)
        road.east = east

    def _check_continues(self, road: Road, track: str, item: Table) -> None:
        """Pieces with one name are one track circuit, and no signal can stand within one."""
        if (road.name, track) in self._laid:
            signal_here = (
                road.sites
                and road.sites[-1].x == road.east
                and any(road.sites[-1].signals.values())
            )
            if (signal_here and not self._bare) or track not in road.pieces[-1].tracks:
                raise InputError(
                    f"track circuit {track} has already ended, at a signal or another track "
                    "circuit; give this one its own name",
                    item.place(),
                )
        self._laid.add((road.name, track))

    def _stand(self, road: Road, item: Table, usual_typicals: Callable[[], _Typicals]) -> None:
        location = self._names.known("location", item.name("location"))
        signals: dict[int, tuple[str, ...]] = {way: item.names(key) for key, way in WAYS.items()}
        typicals = _typicals(item) if "typical" in item else usual_typicals()
        site = SignalSite(
            location, road.name, road.east, signals, typicals, read_settings(item), item.place()
        )
        own = dict.fromkeys([*signals[1], *signals[-1]])
        if isinstance(item.raw("permissive"), bool):
            permissive = set(own) if item.flag("permissive") else set()
        else:
            permissive = {
                one_of(name, own, "signal here named", item.place())
                for name in item.names("permissive")
            }
        for way, names in signals.items():
            for name in names:
                self._names.new("signal", name, item.place())
                self.plan.signals[name] = Signal(name, site, way, name in permissive)
        road.sites.append(site)

    def finish(self) -> Plan:
        for name, spot in self._tracks.items():
            with self.problems:
                self.plan.tracks[name] = Track(name, self._owner(spot), spot.item.place())
        for name, spot in self._switches.items():
            with self.problems:
                self._switch(name, spot)
        for name, roads in self._crossed.items():
            if len(roads) == 2:
                one, other = (self._abreast(*place) for place in roads.items())
                self.plan.diamonds += [Diamond(name, pair) for pair in product(one, other)]
            else:
                self.problems.add(f"diamond {name} must lie on two roads", self._diamonds[name])
        self.problems.raise_any()
        return self.plan

    def _abreast(self, road: str, x: float) -> list[tuple[str, float]]:
        """Whatever crosses a road crosses the sidings beside it too."""
        sidings = (s.name for s in self.plan.sidings_of(road) if s.west < x < s.east)
        return [(name, x) for name in (road, *sidings)]

    def _switch(self, name: str, spot: _Unowned) -> None:
        place = spot.item.place()
        if name not in self._siding_at:
            raise InputError(
                f'switch {name} leads nowhere; add a [[siding]] with west or east = "{name}"', place
            )
        siding, way = self._siding_at[name]
        switch = Switch(name, self._owner(spot), spot.item.flag("power"), place)
        self.plan.add_turnout(Turnout(name, switch, spot.road.name, spot.x, way, siding.name, way))

    def _owner(self, spot: _Unowned) -> str:
        """The location named by `at`, or else the nearest; of two as near, the western one."""
        if "at" in spot.item:
            return self._names.location(spot.item.name("at"), spot.item.place())
        sites = spot.road.sites or self.plan.roads[spot.road.main].sites
        if not sites and self._bare:
            return next(self._names.locations(), ONLY_LOCATION)
        if not sites:
            raise InputError(
                'no location stands on this road; add one, or say at = "NAME"', spot.item.place()
            )
        index = bisect_left(sites, spot.x, key=lambda site: site.x)
        near = sites[max(0, index - 1) : index + 1]
        return min(near, key=lambda site: round(abs(site.x - spot.x), 3)).location


def _typicals(table: Table) -> _Typicals:
    if not isinstance(table.raw("typical"), dict):
        return dict.fromkeys(WAYS.values(), table.names("typical", ".circuit"))
    each = table.table("typical")
    each.only(WAYS, "typical")
    return {way: each.names(key, ".circuit") for key, way in WAYS.items()}
