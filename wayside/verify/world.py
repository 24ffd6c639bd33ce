"""Every location of a district, wired together and at rest."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from wayside.district.model import District
from wayside.verify.polarity import forgettable
from wayside.verify.recorder import Recorder, Rest
from wayside.verify.routes import Lining
from wayside.verify.scene import View
from wayside.verify.survey import Survey
from wayside.verify.territory import Territory
from wayside.verify.troubles import Trouble, named


class Look(NamedTuple):
    aspects: tuple[str, ...]
    switches: tuple[str, ...]


class World:
    """A state of rest. There is one object for each, so they compare by identity."""

    __slots__ = ("look", "occupied", "outcomes", "rests", "shorts", "timer_ms", "trouble", "view")

    def __init__(
        self,
        rests: tuple[Rest, ...],
        look: Look,
        view: View,
        occupied: frozenset[str],
        trouble: Trouble | None,
    ) -> None:
        self.rests, self.look, self.view = rests, look, view
        self.occupied, self.trouble = occupied, trouble
        self.timer_ms = min([r.timer_ms for r in rests if r.timer_ms is not None], default=None)
        self.shorts = [place for rest in rests for place in rest.shorts]
        self.outcomes: dict[object, Outcome] = {}

    @property
    def timers(self) -> list[tuple[str, int]]:
        return [timer for rest in self.rests for timer in rest.saved.timers]


class Outcome(NamedTuple):
    world: World | None
    """None if the relays never come to rest."""
    wait_ms: int = 0
    """How long it took, if that was down to time-element relays or a switch's stroke."""
    granted_ms: int = 0
    """When a signal first cleared or a switch first moved, or else when it ended."""
    flashes: tuple[tuple[str, str], ...] = ()
    """Each signal that showed an aspect on the way that it showed neither before nor after."""
    pauses: tuple[View, ...] = ()
    throws: tuple[tuple[View, str, str, int], ...] = ()
    """Each power switch that began to move: the view then, its name, where it was bound, and how
    long the signals had stood so."""
    solved: Mapping[int, int] = {}
    """For each location that stirred, the states that its networks went through."""
    stood_ms: int = 0
    """How long the signals had stood as they are by its end, if a timer or a stroke took time."""
    took_ms: int = 0
    cycles: str = ""
    """If they never rest because a time-element relay runs out again and again, its name."""


class Wiring:
    """What all the worlds of one district share."""

    def __init__(
        self, district: District, territory: Territory, pace_ms: int, suspect: str = ""
    ) -> None:
        """`suspect` is a location at which no polar armature is to be forgotten."""
        self.district, self.territory = district, territory
        self.names = list(district.locations)
        self.number = {name: number for number, name in enumerate(self.names)}
        watched = {claim[:2] for rule in district.never for claim in rule.claims}
        self.recorders = []
        for name, circuits in district.locations.items():
            idle = [] if name == suspect else forgettable(circuits)
            forgets = [relay for relay in idle if (name, f"polar {relay}") not in watched]
            self.recorders.append(Recorder(circuits, pace_ms, forgets))
        self.switches = {name: index for index, name in enumerate(district.plan.switches)}
        self.sights: list[str] = []
        """The signals and markers, in the order of a look's aspects."""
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
        self._worlds: dict[Trouble | None, dict[object, World]] = {}
        self._views: dict[Look, View] = {}
        self._linings: dict[tuple[str, ...], Lining] = {}

    def view(self, look: Look) -> View:
        if look not in self._views:
            if look.switches not in self._linings:
                lying = dict(zip(self.switches, look.switches, strict=True))
                self._linings[look.switches] = Lining(self.territory, lying)
            readings = dict(zip(self.sights, look.aspects, strict=True))
            self._views[look] = View(self._linings[look.switches], readings)
        return self._views[look]

    def world(
        self, rests: tuple[Rest, ...], look: Look, occupied: frozenset[str], trouble: Trouble | None
    ) -> World:
        known, key = self._worlds.setdefault(trouble, {}), (rests, look.switches, occupied)
        return known.get(key) or known.setdefault(
            key, World(rests, look, self.view(look), occupied, trouble)
        )

    def forget(self, trouble: Trouble) -> None:
        for world in self._worlds.pop(trouble, {}).values():
            world.outcomes.clear()
        for location, faults in trouble.inside.items():
            self.recorders[self.number[location]].forget(faults)

    def survey(self) -> None:
        """Have each outcome say which states of which networks it went through."""
        for recorder in self.recorders:
            recorder.survey = Survey(recorder.case)

    def sound(self, world: World) -> World | None:
        """The same world without its fault, if the search has been there."""
        rests = tuple(map(Recorder.sound, self.recorders, world.rests))
        return self._worlds[None].get((rests, world.look.switches, world.occupied))

    def reading(self, world: World, location: str, part: str) -> str:
        number = self.number[location]
        return self.recorders[number].reading(world.rests[number], part)

    def claim(self, world: World, location: str, part: str) -> str:
        """What a scenario would expect of a part."""
        kind, _, name = part.partition(" ")
        name = named(self.district, location, kind, name)
        return f"{kind} {name} {self.reading(world, location, part)}"

    def differences(self, world: World, other: World) -> Iterator[tuple[str, str]]:
        """Each part that reads otherwise in the one than in the other, and its claim in the one."""
        for name, recorder, one, two in zip(
            self.names, self.recorders, world.rests, other.rests, strict=True
        ):
            if one.saved.readings != two.saved.readings:
                for part, index in recorder.index.items():
                    differs = one.saved.readings[index] != two.saved.readings[index]
                    if differs and part not in recorder.flashing:
                        yield part, self.claim(world, name, part)
