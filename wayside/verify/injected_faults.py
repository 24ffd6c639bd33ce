"""The single faults that a search can be repeated under."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from wayside.actor.reports import Fault
from wayside.district.model import District
from wayside.field.faults import contact_at, contact_names

BRIEF_MS = 5000
"""The loss of shunt that an interlocking must ride out (49 CFR 236.309)."""


@dataclass(frozen=True, eq=False)
class InjectedFault:
    statements: tuple[str, ...]
    places: frozenset[str] = frozenset()
    """The locations at which it acts; none if that is everywhere."""
    track: str = ""
    inside: Mapping[str, tuple[Fault, ...]] = field(default_factory=dict)
    """The faults in each location's relay case."""
    holds: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """The inputs of locations that it holds at some reading."""
    late_ms: Mapping[str, int] = field(default_factory=dict)
    unreached: frozenset[str] = frozenset()
    """The locations that get no codes, and whose switch motors and locks do not work."""
    kills: str = ""
    lasts_ms: int | None = None
    """If it is over before the next move."""
    loses_shunt: bool = False

    @property
    def name(self) -> str:
        return "; ".join(statement.removeprefix("fault ") for statement in self.statements)


def _inside(location: str, said: str, fault: Fault) -> InjectedFault:
    return InjectedFault((f"fault {said}",), frozenset([location]), inside={location: (fault,)})


def paced(district: District, location: str, relay: str, pace: str) -> InjectedFault:
    """A relay that is `slow` or `fast`."""
    said = f"relay {district.named(location, 'relay', relay)} {pace}"
    return _inside(location, said, Fault("relay", relay, pace))


def together(faults: Iterable[InjectedFault]) -> InjectedFault:
    """Lasting faults as one. They may kill one location at most."""
    statements: list[str] = []
    inside: dict[str, tuple[Fault, ...]] = {}
    holds: dict[tuple[str, str], str] = {}
    unreached, kills = frozenset[str](), ""
    for fault in faults:
        statements += fault.statements
        inside |= {at: (*inside.get(at, ()), *own) for at, own in fault.inside.items()}
        holds |= fault.holds
        unreached, kills = unreached | fault.unreached, fault.kills or kills
    return InjectedFault(
        tuple(statements), inside=inside, holds=holds, unreached=unreached, kills=kills
    )


def _lines(district: District) -> Iterator[InjectedFault]:
    for name, line in district.lines.items():
        holds = {(line.receiver, f"line {name}"): "dead"}
        yield InjectedFault((f"fault line {name} open",), frozenset([line.receiver]), holds=holds)


def _on_track(
    district: District, kind: str, reading: str, ms: int | None
) -> Iterator[InjectedFault]:
    for name, track in district.plan.tracks.items():
        yield InjectedFault(
            (f"fault {kind} {name}" + (f" for {ms // 1000}s" if ms else ""),),
            frozenset([track.location]),
            name,
            holds={(track.location, f"track {name}"): reading},
            lasts_ms=ms,
            loses_shunt=kind == "shunt",
        )


def _shunts(district: District) -> Iterator[InjectedFault]:
    yield from _on_track(district, "shunt", "clear", BRIEF_MS)
    yield from _on_track(district, "shunt", "clear", None)


def _rails(district: District) -> Iterator[InjectedFault]:
    yield from _on_track(district, "rail", "shunted", None)
    for name, switch in district.plan.switches.items():
        holds = {(switch.location, f"switch {name}"): "open"}
        yield InjectedFault((f"fault switch {name}",), frozenset([switch.location]), holds=holds)


def _lamps(district: District) -> Iterator[InjectedFault]:
    for location, circuits in district.locations.items():
        for name in circuits.lamps:
            said = f"lamp {district.named(location, 'lamp', name)}"
            yield _inside(location, said, Fault("lamp", name))


def _supplies(district: District) -> Iterator[InjectedFault]:
    for location, circuits in district.locations.items():
        yield _inside(location, f"battery {location} dead", Fault("battery", location, "dead"))
        if any(source.part == "power" for net in circuits.networks for source in net.sources):
            yield _inside(location, f"power {location}", Fault("power", location))


def _relays(district: District) -> Iterator[InjectedFault]:
    for location, circuits in district.locations.items():
        for name in circuits.relays:
            for position in ("down", "up"):
                said = f"relay {district.named(location, 'relay', name)} {position}"
                yield _inside(location, said, Fault("relay", name, position))
        for name in circuits.arms:
            said = f"arm {district.named(location, 'arm', name)}"
            yield _inside(location, said, Fault("arm", name))


def _coils(district: District) -> Iterator[InjectedFault]:
    for location, circuits in district.locations.items():
        for name in circuits.relays:
            said = f"relay {district.named(location, 'relay', name)} open"
            yield _inside(location, said, Fault("relay", name, "open"))


def _contacts(district: District, how: str) -> Iterator[InjectedFault]:
    for location, circuits in district.locations.items():
        for name in contact_names(circuits):
            said = contact_at(location, name)
            yield _inside(location, f"contact {said} {how}", Fault("contact", name, how))


def _silent_rails(district: District, locations: Iterable[str]) -> dict[tuple[str, str], str]:
    holds: dict[tuple[str, str], str] = {}
    for location in locations:
        circuits = district.locations[location]
        holds |= {(location, f"track {name}"): "shunted" for name in circuits.tracks}
        holds |= {(location, f"switch {name}"): "open" for name in circuits.switches}
        holds |= {(location, f"door {name}"): "unknown" for name in circuits.switch_locks}
    return holds


def _cut_off(district: District, said: str, places: frozenset[str]) -> InjectedFault:
    cut = places or frozenset(district.locations)
    lines = (line for line in district.lines.values() if cut & {line.feeder, line.receiver})
    holds = {(line.receiver, f"line {line.name}"): "dead" for line in lines}
    return InjectedFault((said,), places, holds=holds | _silent_rails(district, cut), unreached=cut)


def _processes(district: District) -> Iterator[InjectedFault]:
    for location in district.locations:
        here = frozenset([location])
        yield InjectedFault((f"fault kill {location}",), here, unreached=here, kills=location)
        yield InjectedFault((f"restart {location}",), here, kills=location, lasts_ms=0)


def _network(district: District) -> Iterator[InjectedFault]:
    """To the relays, a freeze, or a delay or loss that outlasts the lease, is the same as a cut."""
    for location in district.locations:
        yield _cut_off(district, f"fault cut {location}", frozenset([location]))
    yield _cut_off(district, "fault broker", frozenset())
    yield InjectedFault(("fault cut trains",), holds=_silent_rails(district, district.locations))


KINDS: dict[str, Callable[[District], Iterator[InjectedFault]]] = {
    "line": _lines,
    "rail": _rails,
    "lamp": _lamps,
    "battery": _supplies,
    "process": _processes,
    "network": _network,
    "shunt": _shunts,
    "relay": _relays,
    "bridged": lambda district: _contacts(district, "bridged"),
    "open-contact": lambda district: _contacts(district, "open"),
    "open-coil": _coils,
}
USUAL = ("line", "rail", "lamp", "battery", "process", "network", "shunt", "relay")
