"""Every location of a district, wired together and at rest."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from wayside.circuit.model import kind_of
from wayside.district.model import District
from wayside.safety.cells import CellMap
from wayside.safety.routes import Lining
from wayside.safety.view import SafetyView
from wayside.verify.injected_faults import InjectedFault
from wayside.verify.polarity import forgettable
from wayside.verify.recorder import Recorder, Rest
from wayside.verify.survey import Survey


class VisibleState(NamedTuple):
    """What each signal and marker shows, and how each switch lies."""

    aspects: tuple[str, ...]
    switches: tuple[str, ...]


class World:
    """A state of rest. There is one object for each, so they compare by identity."""

    __slots__ = (
        "doors",
        "fault",
        "occupied",
        "outcomes",
        "rests",
        "shorts",
        "timer_ms",
        "view",
        "visible",
    )

    def __init__(
        self,
        rests: tuple[Rest, ...],
        visible: VisibleState,
        view: SafetyView,
        occupied: frozenset[str],
        fault: InjectedFault | None,
        doors: frozenset[str] = frozenset(),
    ) -> None:
        """`doors` are the switches whose electric lock has its door open."""
        self.rests, self.visible, self.view = rests, visible, view
        self.occupied, self.fault, self.doors = occupied, fault, doors
        self.timer_ms = min([r.timer_ms for r in rests if r.timer_ms is not None], default=None)
        self.shorts = [place for rest in rests for place in rest.shorts]
        self.outcomes: dict[object, MoveOutcome] = {}

    @property
    def timers(self) -> list[tuple[str, int]]:
        return [timer for rest in self.rests for timer in rest.saved.timers]


class MoveOutcome(NamedTuple):
    world: World | None
    """None if the relays never come to rest."""
    wait_ms: int = 0
    """How long it took, if that was down to time-element relays or a switch's stroke."""
    granted_ms: int = 0
    """When a signal first cleared or a switch first moved, or else when it ended."""
    flashes: tuple[tuple[str, str], ...] = ()
    """Each signal that showed an aspect on the way that it showed neither before nor after."""
    pauses: tuple[SafetyView, ...] = ()
    throws: tuple[tuple[SafetyView, str, str, int], ...] = ()
    """Each power switch that began to move: the view then, its name, where it was bound, and how
    long the signals had stood so."""
    solved: Mapping[int, int] = {}
    """For each location that stirred, the states that its networks went through."""
    stood_ms: int = 0
    """How long the signals had stood as they are by its end, if a timer or a stroke took time."""
    took_ms: int = 0
    cycles: str = ""
    """If they never rest because a time-element relay runs out again and again, its name."""


class Difference(NamedTuple):
    part: str
    reading: str
    claim: str
    """What a scenario would expect of it."""

    @property
    def kind(self) -> str:
        return kind_of(self.part)


class DistrictWiring:
    """What all the worlds of one district share."""

    def __init__(self, district: District, cell_map: CellMap, pace_ms: int, *suspects: str) -> None:
        """`suspects` are the locations at which no polar armature is to be forgotten."""
        self.district, self.cell_map = district, cell_map
        self.names = list(district.locations)
        self.number = {name: number for number, name in enumerate(self.names)}
        watched = {claim[:2] for rule in district.never for claim in rule.claims}
        self.recorders = []
        for name, circuits in district.locations.items():
            idle = [] if name in suspects else forgettable(circuits)
            forgets = [relay for relay in idle if (name, f"polar {relay}") not in watched]
            self.recorders.append(Recorder(circuits, pace_ms, forgets))
        self.switches = {name: index for index, name in enumerate(district.plan.switches)}
        self.sights: list[str] = []
        """The signals and markers, in the order of a visible state's aspects."""
        self.leads: list[dict[str, tuple[str, Any]]] = []
        """For each location, where each of its outputs goes."""
        for recorder in self.recorders:
            circuits = recorder.circuits
            leads: dict[str, tuple[str, Any]] = dict.fromkeys(recorder.quick_timers, ("timer", 0))
            seen = {f"signal {name}": f"signal {name}" for name in circuits.signals}
            for sight, part in (
                seen | {m: f"lamp {n}" for m, n in circuits.markers.items()}
            ).items():
                leads[part] = "sight", len(self.sights)
                self.sights.append(sight)
            leads |= {f"motor {name}": ("motor", name) for name in circuits.motors}
            for name in circuits.lines_out:
                leads[f"line {name}"] = "line", self.number[district.lines[name].receiver]
            self.leads.append(leads)
        self._worlds: dict[InjectedFault | None, dict[object, World]] = {}
        self._views: dict[VisibleState, SafetyView] = {}
        self._linings: dict[tuple[str, ...], Lining] = {}

    def lining(self, switches: tuple[str, ...]) -> Lining:
        if switches not in self._linings:
            lying = dict(zip(self.switches, switches, strict=True))
            self._linings[switches] = Lining(self.cell_map, lying)
        return self._linings[switches]

    def view(self, visible: VisibleState) -> SafetyView:
        if visible not in self._views:
            readings = dict(zip(self.sights, visible.aspects, strict=True))
            self._views[visible] = SafetyView(self.lining(visible.switches), readings)
        return self._views[visible]

    def world(
        self,
        rests: tuple[Rest, ...],
        visible: VisibleState,
        occupied: frozenset[str],
        fault: InjectedFault | None,
        doors: frozenset[str] = frozenset(),
    ) -> World:
        known, key = self._worlds.setdefault(fault, {}), (rests, visible.switches, occupied, doors)
        return known.get(key) or known.setdefault(
            key, World(rests, visible, self.view(visible), occupied, fault, doors)
        )

    def forget(self, fault: InjectedFault) -> None:
        for world in self._worlds.pop(fault, {}).values():
            world.outcomes.clear()
        for location, faults in fault.inside.items():
            self.recorders[self.number[location]].forget(faults)

    def survey(self) -> None:
        """Have each outcome say which states of which networks it went through."""
        for recorder in self.recorders:
            recorder.survey = Survey(recorder.case)

    def sound(self, world: World) -> World | None:
        """The same world without its fault, if the search has been there."""
        rests = tuple(map(Recorder.sound, self.recorders, world.rests))
        return self._worlds[None].get((rests, world.visible.switches, world.occupied, world.doors))

    def reading(self, world: World, location: str, part: str) -> str:
        number = self.number[location]
        return self.recorders[number].reading(world.rests[number], part)

    def locked(self, world: World, switch: str) -> bool:
        """Whether it has an electric lock that is not released. A silent location releases none."""
        location, fault = self.district.plan.switches[switch].location, world.fault
        if switch not in self.district.locations[location].switch_locks:
            return False
        if fault and (location == fault.kills or location in fault.unreached):
            return True
        return self.reading(world, location, f"lock {switch}") != "released"

    def claim(self, world: World, location: str, part: str) -> str:
        """What a scenario would expect of a part."""
        kind, _, name = part.partition(" ")
        name = self.district.named(location, kind, name)
        return f"{kind} {name} {self.reading(world, location, part)}"

    def differences(self, world: World, other: World) -> Iterator[Difference]:
        """Each part that reads otherwise in the one than in the other, as it is in the one."""
        for name, recorder, one, two in zip(
            self.names, self.recorders, world.rests, other.rests, strict=True
        ):
            if one.saved.readings != two.saved.readings:
                for part, index in recorder.index.items():
                    reading = one.saved.readings[index]
                    if reading != two.saved.readings[index] and part not in recorder.flashing:
                        yield Difference(part, reading, self.claim(world, name, part))
