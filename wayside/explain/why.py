"""Says why a relay, lamp, line or signal is as it is, following the cause across locations."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from wayside.actor.gateway_names import device_of
from wayside.actor.latest_reports import LatestReports
from wayside.aspects import ASPECT_TABLE, DIVERGING, PROCEED, RANK, RUN, Speed
from wayside.circuit.model import (
    FLASHING,
    FULL,
    POLARITY,
    SOURCE_SIGN,
    WEAK,
    Contact,
    Load,
    Network,
    Readings,
    Source,
    kind_of,
    name_of,
    strength,
)
from wayside.circuit.paths import Edge, Search, forward
from wayside.circuit.solve import Damage
from wayside.district.model import TRAINS
from wayside.errors import Place
from wayside.explain.energy import Unreported, energy_in
from wayside.field.faults import damage_of

MAX_REASONS = 60
_NETWORKS_KEPT = 256
_DEAD = {"down", "dark", "dead", "locked"}
_SIGNS = {**POLARITY, "normal": 1, "reverse": -1}


class Reason(NamedTuple):
    depth: int
    location: str
    part: str
    text: str
    place: Place | None = None

    def __str__(self) -> str:
        return "  " * min(self.depth, 12) + self.text + (f"  [{self.place}]" if self.place else "")


def why(
    reports: LatestReports,
    location: str,
    part: str,
    wanted: str | None = None,
    most: int = MAX_REASONS,
) -> list[Reason]:
    """Why the part does not have the `wanted` reading; or, with none, why it has its own."""
    return list(islice(_Tracer(reports).part(0, location, part, wanted), most))


class _Way(NamedTuple):
    """One path by which a load could be fed, and what stands in it."""

    source: Source
    contacts: list[Contact]
    open: list[Contact]
    source_sign: int
    """The sign that the source must have; 0 if either will do."""
    source_ok: bool
    broken: list[Load]
    """The burnt lamps and open coils that are in series with it."""

    @property
    def cost(self) -> tuple[int, int]:
        return len({each.part for each in self.open}) + (not self.source_ok), len(self.broken)


@lru_cache(_NETWORKS_KEPT)
def _paths(network: Network) -> list[tuple[Source, tuple[Edge, ...]]]:
    return list(Search(network, through_loads=True, thorough=True).paths())


def _ways(
    network: Network, load: Load, sign: int, readings: Readings, damage: Damage
) -> Iterator[_Way]:
    """The paths that could feed a load with this sign. A relay's own stick cannot pick it up."""
    phases = network.phases(readings)
    for source, path in _paths(network):
        if load in path:
            contacts = [edge for edge in path if isinstance(edge, Contact) and edge.part]
            opened = [c for c in contacts if not any(damage.conducts(c, p) for p in phases)]
            needed = sign * (1 if forward(load, source, path) else -1)
            has = SOURCE_SIGN.get(readings[source.part], 0)
            sticks = any(c.part == load.part and c.closed_in == {"up"} for c in opened)
            if not sticks and (needed >= 0 or kind_of(source.part) == "line"):
                broken = [e for e in path if isinstance(e, Load) and e in damage.opened]
                fed = bool(has) and needed * has >= 0
                yield _Way(source, contacts, opened, needed, fed, broken)


def _next_better(reading: str, aspects: list[str]) -> str:
    """The aspect about which one would ask, of those that a signal has."""
    better = [each for each in PROCEED if each in aspects and RANK[each] > RANK.get(reading, 0)]
    usual = [each for each in better if ASPECT_TABLE[each].here is not Speed.TURNOUT]
    if reading not in DIVERGING:
        better = usual or better
    return min(better, key=lambda each: (each not in RUN, RANK[each]), default=reading)


class _Tracer:
    def __init__(self, reports: LatestReports) -> None:
        self._reports = reports
        self._district = reports.district
        self._visited: set[tuple[str, str]] = set()

    def part(self, depth: int, location: str, part: str, wanted: str | None) -> Iterator[Reason]:
        if (location, part) in self._visited:
            return
        self._visited.add((location, part))
        if location not in self._reports.live:
            yield Reason(depth, location, part, self._silence(location))
            return
        kind, name = kind_of(part), name_of(part)
        reading = self._reports.reading(location, part)
        circuits = self._district.locations[location]
        said = Reason(depth, location, part, f"{self._title(location, part)} is {reading}")
        faults = [
            fault
            for member, fault in self._reports.faults()
            if member == location and (fault.kind, fault.target) in ((kind, name), (part, location))
            if fault.detail.partition(" ")[0] not in ("slow", "fast", "late")
        ]
        if faults:
            yield said._replace(text=f"{said.text}: fault {faults[0]}")
        elif gateway := self._reports.live[location].unheard.get(part):
            yield said._replace(text=f"{said.text}, because {self._unheard(location, gateway)}")
        elif cause := self._reports.live[location].real.get(part):
            yield said._replace(text=f"{said.text}: {cause}")
        elif kind == "signal":
            yield said
            yield from self._signal(depth + 1, location, name, reading, wanted)
        elif kind == "line" and name in circuits.lines_in:
            yield from self._line(said, name, wanted)
        elif kind in ("track", "switch", "door"):
            yield said._replace(text=said.text + self._ground(location, part))
            if kind == "switch" and name in circuits.switch_locks and wanted in (None, "reverse"):
                yield from self.part(depth + 1, location, f"lock {name}", None)
        elif kind == "code":
            yield said._replace(text=f"no code for lever {name} is being received")
        elif kind == "selector":
            yield said
            for side in (circuits.selectors[name].line_side, circuits.selectors[name].track_side):
                yield from self.part(depth + 1, location, f"relay {side}", None)
        elif loads := circuits.loads_of(f"relay {name}" if kind == "polar" else part):
            yield from self._loads(said, loads, reading, wanted)
        else:
            yield said

    def _title(self, location: str, part: str) -> str:
        if kind_of(part) == "polar":
            return f"the polar armature of {name_of(part)} at {location}"
        return f"{'the a-c supply' if part == 'power' else part} at {location}"

    def _silence(self, member: str) -> str:
        title = "the train mover" if member == TRAINS else f"location {member}"
        if device_of(member):
            title = member
        faults = [str(fault) for _, fault in self._reports.faults() if fault.target in (member, "")]
        if faults:
            return f"{title} is not heard (fault {', '.join(dict.fromkeys(faults))})"
        if member in self._reports.live:
            return f"{title} is running, but its frames do not arrive in time"
        return f"{title} is silent: its process is dead, frozen or cut off"

    def _unheard(self, location: str, feeder: str) -> str:
        own = any(member == location == f.target for member, f in self._reports.faults())
        return self._silence(location if own and feeder in self._reports.live else feeder)

    def _signal(
        self, depth: int, location: str, name: str, reading: str, wanted: str | None
    ) -> Iterator[Reason]:
        spec = self._district.locations[location].signals[name]
        aspects = [*spec.lamps.values(), *spec.angles.values()]
        if wanted is None:
            wanted = _next_better(reading, aspects)
        if wanted not in (*aspects, "dark"):
            yield Reason(depth, location, "", f"it has no {wanted} aspect", spec.place)
        elif spec.angles:
            angle = next((angle for angle, aspect in spec.angles.items() if aspect == wanted), 0)
            yield from self.part(depth, location, f"arm {name}", str(angle))
        else:
            needed = next(
                (lit for lit, aspect in spec.lamps.items() if aspect == wanted), frozenset()
            )
            lamps = ((n, self._reports.reading(location, f"lamp {n}")) for n in spec.lamp_names)
            lit = {(lamp, state) for lamp, state in lamps if state in ("lit", FLASHING)}
            if wanted == "stop" and dict(lit).keys() - dict(needed).keys():
                needed = frozenset()
            for lamp, _ in sorted(needed - lit) or sorted(lit - needed) or sorted(lit):
                state = dict(needed).get(lamp, "dark")
                yield from self.part(depth, location, f"lamp {lamp}", state)

    def _line(self, said: Reason, name: str, wanted: str | None) -> Iterator[Reason]:
        feeder = self._district.lines[name].feeder
        if f"line/{name}" in self._reports.live[said.location].silent:
            cause = self._unheard(said.location, feeder)
            yield said._replace(text=f"{said.text}: the line is silent, because {cause}")
        else:
            yield said._replace(text=f"{said.text}; it is fed from {feeder}")
            yield from self.part(said.depth + 1, feeder, said.part, wanted)

    def _ground(self, location: str, part: str) -> str:
        if f"rails/{location}" in self._reports.live[location].silent:
            return f": the rails are silent, because {self._unheard(location, TRAINS)}"
        kinds = {"switch": ("switch",), "track": ("rail", "shunt")}.get(kind_of(part), ())
        for _, fault in self._reports.faults():
            if fault.kind in kinds and fault.target == name_of(part):
                return f": fault {fault}"
        cause = self._reports.readings(TRAINS).get(part)
        return "" if cause is None else " by hand" if cause == "occupied" else f" by {cause}"

    def _loads(
        self, said: Reason, loads: list[tuple[Network, Load]], reading: str, wanted: str | None
    ) -> Iterator[Reason]:
        location = said.location
        report = self._reports.live[location]
        damage = damage_of(self._district.locations[location], report.faults)
        if kind_of(said.part) == "arm":
            loads = sorted(loads, key=lambda pair: int(pair[1].winding))
        energies = []
        for network, load in loads:
            try:
                found = energy_in(network, load, report.readings, damage)
            except Unreported:
                yield said._replace(text=f"{said.text}; {location} runs other circuits than these")
                return
            if found is None:
                yield said._replace(text=f"{said.text}: a short circuit", place=network.place)
                return
            energies.append(found)

        sign = _SIGNS.get(wanted or "", 0)
        index = next((i for i, energy in enumerate(energies) if energy), 0)
        if kind_of(said.part) == "arm":
            asked = int((wanted or "90").partition("..")[0])
            lacking = (
                i for i, (_, w) in enumerate(loads) if int(w.winding) <= asked and not energies[i]
            )
            index = next(
                lacking, max((i for i, energy in enumerate(energies) if energy), default=0)
            )
        (network, load), energy = loads[index], energies[index]
        if abs(strength(energy)) == WEAK and reading in _DEAD:
            yield said._replace(text=f"{said.text}: the battery is too weak to pick it up")
            return
        if abs(energy) > FULL or (energy and wanted == FLASHING and kind_of(said.part) == "lamp"):
            ways = list(_ways(network, load, 0, report.readings, damage))
            yield from self._interrupted(said, load, ways, reading)
            return
        if energy and reading in _DEAD:
            said = said._replace(text=f"{said.text}, but has energy and is still timing")
        ways = list(_ways(network, load, sign if energy else 0, report.readings, damage))
        if not ways:
            yield said._replace(
                text=f"{said.text}; no path could make it otherwise", place=load.place
            )
            return
        least = min(way.cost for way in ways)
        best = {frozenset(c.part for c in w.open): w for w in reversed(ways) if w.cost == least}
        first, *others = sorted(best.values(), key=ways.index)
        if first.cost == (0, 0) and not energy:
            yield said._replace(text=f"{said.text}: another path shunts it", place=load.place)
            return
        yield from self._way(said, load, first)
        for way in others[:1]:
            if way.open and not {c.part for c in way.open} & {c.part for c in first.open}:
                labels = " - ".join(dict.fromkeys(contact.label for contact in way.open))
                text = f"nor is it fed by way of {labels}"
                yield Reason(said.depth + 1, location, said.part, text, way.open[0].place)

    def _interrupted(
        self, said: Reason, load: Load, ways: list[_Way], reading: str
    ) -> Iterator[Reason]:
        """For a load that gets pulses, or a lamp that is steady where it should flash."""
        relays = self._district.locations[said.location].relays
        beat = {f"relay {name}" for name, spec in relays.items() if "interrupter" in spec.kinds}
        beating = [way for way in ways if any(c.part in beat for c in way.contacts)]
        fed = next((way for way in ways if way.cost == (0, 0)), None)
        if fed is None:
            yield said
            return
        path = " - ".join([fed.source.ends[0], *dict.fromkeys(c.label for c in fed.contacts)])
        text = (
            f"{said.text}: it is fed {'steadily' if reading == 'lit' else 'in pulses'} over {path}"
        )
        if reading in _DEAD and not (
            name_of(said.part) in relays and relays[name_of(said.part)].bridges_pulses
        ):
            text += ", and only a lamp or a slow-release relay works on pulses"
        yield said._replace(text=text, place=load.place)
        shared = {contact for way in beating for contact in way.contacts}
        causes = [
            c.part for way in ways if way.cost == (0, 0) for c in way.contacts if c not in shared
        ]
        causes += [c.part for way in beating for c in way.contacts if c.part in beat]
        for part in dict.fromkeys(causes):
            yield from self.part(said.depth + 1, said.location, part, None)

    def _way(self, said: Reason, load: Load, way: _Way) -> Iterator[Reason]:
        depth, location = said.depth + 1, said.location
        readings = self._reports.readings(location)
        if way.broken and not way.open:
            first = way.broken[0]
            what = "its coil" if first is load else f"it is in series with {first.part}, which"
            yield said._replace(text=f"{said.text}: {what} is open (a fault)", place=first.place)
            return
        if not way.open and way.source_ok:
            path = " - ".join([way.source.ends[0], *dict.fromkeys(c.label for c in way.contacts)])
            if kind_of(way.source.part) == "track":
                yield said._replace(text=f"{said.text}: {way.source.part} is clear")
                return
            yield said._replace(text=f"{said.text}: it is fed over {path}", place=load.place)
            if kind_of(way.source.part) == "line":
                yield from self.part(depth, location, way.source.part, None)
            return
        # A polar armature that has no energy lies as it was left, and explains nothing.
        dropped = {f"polar {name_of(c.part)}" for c in way.open if c.closed_in == {"up"}}
        way = way._replace(
            open=list({c.label: c for c in way.open if c.part not in dropped}.values())
        )
        if way.open:
            labels = [c.label + " (a fault)" * c.closed(readings) for c in way.open]
            cause = (
                f"contact {labels[0]} is"
                if len(labels) == 1
                else f"contacts {', '.join(labels)} are"
            )
            yield said._replace(text=f"{said.text}: {cause} open", place=way.open[0].place)
        else:
            yield said
        for contact in way.open:
            if not contact.closed(readings):
                yield from self.part(depth, location, contact.part, min(contact.closed_in))
        if not way.source_ok:
            wanted = {1: "plus", -1: "minus", 0: "live"}[way.source_sign]
            yield from self.part(depth, location, way.source.part, wanted)
