"""A plant's track repeaters, switches and route sticks."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from wayside.circuit.model import track_relay
from wayside.design.circuits.cases import Cases
from wayside.design.circuits.contacts import CLOSED, Contacts, back, parallel, series
from wayside.design.conflicts import Conflicts
from wayside.design.model import NORMAL, REVERSE, Appliance, DesignedSignal, PlantTrack, Port
from wayside.design.naming import stem
from wayside.line.lease import Lease
from wayside.track.plan import WAY_NAMES, Switch
from wayside.units import show_time

SHUNT_MS = 6000
"""Longer than the loss of shunt of five seconds that must release nothing (49 CFR 236.309)."""
THROW_MS = 7000
"""The longest that a switch may take over its stroke."""


def settle_ms(lease: Lease) -> int:
    """A motor's energy may be this late in reaching the points."""
    return lease.lease_ms + 500


def lies(switches: Mapping[str, str]) -> Contacts:
    """Closed while these switches are in correspondence, in these positions."""
    return series(*(f"{stem(name)}{to[0].upper()}WCR" for name, to in switches.items()))


def leads_away(port: Port) -> Contacts:
    """Closed while no train can use this side of a turnout."""
    other = {NORMAL: REVERSE, REVERSE: NORMAL}
    return parallel(*(lies({name: other[side]}) for name, side in port.needs.items()))


def proved_clear(tracks: Iterable[str]) -> Contacts:
    return series(*(f"{stem(name)}PR" for name in tracks))


class PlantLocking:
    def __init__(self, conflicts: Conflicts, cases: Cases, lease: Lease) -> None:
        self.conflicts, self._cases, self._lease = conflicts, cases, lease
        self._plant = conflicts.plant
        self._into: dict[Port | DesignedSignal, None] = {}
        """The ends of tracks toward which some route runs."""
        for route in conflicts.routes:
            self._into |= dict.fromkeys((*(port for port, _ in route.steps), route.exit))
        self._sticks: dict[str, list[Port | DesignedSignal]] = defaultdict(list)
        for end in self._into:
            self._sticks[self._stick_name(end)].append(end)

    def _stick_name(self, end: Port | DesignedSignal) -> str:
        if isinstance(end, Port):
            return f"{stem(end.appliance.name)}{WAY_NAMES[end.way_in][0].upper()}SR"
        return f"{stem(end.name)}XS"

    def stick(self, end: Port | DesignedSignal) -> str:
        """Up while no route is locked into this side of an appliance, or out past this signal."""
        name = self._stick_name(end)
        return name if name in self._sticks else CLOSED

    def free(self, appliance: Appliance) -> list[str]:
        return [self.stick(port) for port in appliance.ports[:2]]

    def unused(self, track: PlantTrack) -> Contacts:
        """Closed while no route is locked over it."""
        return series(
            *(
                parallel(self.stick(end), leads_away(end))
                if isinstance(end, Port)
                else self.stick(end)
                for end in track.ends.values()
                if end in self._into
            )
        )

    def add(self) -> None:
        location = self._plant.location
        for name in self.conflicts.circuits:
            self._cases.sheet(location, "Track repeaters").add(
                "detector",
                name=name,
                track=stem(name),
                relay=track_relay(name),
                shunt_time=show_time(SHUNT_MS),
            )
        for switch in self._plant.switches:
            self._add_switch(switch)
        if self._plant.switches:
            self._add_calls()
        for name, ends in self._sticks.items():
            self._add_stick(name, ends)

    def _turnouts_of(self, switch: Switch) -> list[Appliance]:
        return [e for e in self._plant.appliances if e.turnout and e.turnout.switch is switch]

    def strokes_ended(self) -> dict[PlantTrack, Contacts]:
        """For each track whose routes lock switches that they do not go over, contacts that are
        closed while none of those is moving. One that was locked then would stop halfway."""
        found: dict[PlantTrack, Contacts] = {}
        for switch in self._plant.switches:
            at_rest = parallel(*(lies({switch.name: to}) for to in (NORMAL, REVERSE)))
            for track in self.conflicts.fouling(self._turnouts_of(switch)):
                found[track] = series(found.get(track, CLOSED), at_rest)
        return found

    def _add_switch(self, switch: Switch) -> None:
        conflicts = self.conflicts
        parts = self._turnouts_of(switch)
        names = dict.fromkeys(name for each in parts for name in conflicts.detectors[each])
        sticks = (stick for each in parts for stick in self.free(each))
        self._cases.sheet(self._plant.location, f"Switch {switch.name}").add(
            "power-switch",
            name=switch.name,
            switch=stem(switch.name),
            detectors=series(*map(track_relay, names), proved_clear(names)),
            sticks=series(*sticks, *map(self.unused, conflicts.fouling(parts))),
            settle_time=show_time(settle_ms(self._lease)),
            overload_time=show_time(THROW_MS + 2 * settle_ms(self._lease)),
        )

    @property
    def name(self) -> str:
        """What the names of the relays that serve the whole plant begin with."""
        return stem(self._plant.switches[0].name)

    def _add_calls(self) -> None:
        calls = [
            (f"code {switch.name} {to}", f"{stem(switch.name)}{to[0].upper()}W")
            for switch in self._plant.switches
            for to in (NORMAL, REVERSE)
        ]
        self._cases.sheet(self._plant.location, "Switch calls").add(
            "switch-calls",
            plant=self.name,
            quiet=series(*(f"/{call}Z" for _, call in calls)),
            refused=parallel(*(series(code, f"/{call}Z", f"/{call}CR") for code, call in calls)),
        )

    def _add_stick(self, name: str, ends: list[Port | DesignedSignal]) -> None:
        """It is held down by the stick behind it, and then by the train itself."""
        beside, behind, holds = self.conflicts.beside, list[Contacts](), list[str]()
        timers = []
        for end in ends:
            track = self._plant.track_at[end]
            start = track.other(end)
            holds += beside[end.appliance] if isinstance(end, Port) else ()
            if isinstance(start, Port):
                behind.append(parallel(self.stick(start.onward[0]), leads_away(start)))
                passed = beside[start.appliance] if isinstance(end, Port) else []
                holds += (each for each in track.tracks if each not in passed)
            else:
                home = stem(start.name)
                behind.append(series(back(f"{home}RC"), back(f"{home}KR"), f"{home}AS"))
                holds += track.tracks
                # A time element that sticks up gives no time, so it must not free the route.
                timers.append(back(f"{home}TE"))
        first = ends[0]
        self._cases.sheet(self._plant.location, "Route locking").add(
            "route-stick",
            stick=name,
            where=f"{WAY_NAMES[first.way_in]}ward over {first.appliance}"
            if isinstance(first, Port)
            else f"out past signal {first.name}",
            behind=series(*behind),
            clear=series(proved_clear(holds), *timers),
        )
