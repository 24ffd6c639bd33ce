"""Every reading of a district at one instant, as a formula.

Some parts *remember*: relays, arms, levers, selectors, and all that comes in from outside. Their
readings are given. The rest follow from those at once: the energy in every coil, and the readings
of lamps, signals, outgoing lines, locks and motors.
"""

from collections.abc import Callable, Mapping

from wayside.circuit.devices import Device, Head, Lamp, Outlet
from wayside.circuit.engine import devices_of
from wayside.circuit.mechanisms import Motor
from wayside.circuit.model import FULL, Contact, Load, Network, kind_of
from wayside.district.model import District
from wayside.proof.breaks import Break
from wayside.proof.energies import energies_of
from wayside.proof.logic import FALSE, Cases, Logic, not_


class Devices(dict[str, Mapping[str, Device]]):
    """The engine's own devices, by location and part. They are asked what they would do."""

    def __init__(self, district: District) -> None:
        self._locations = district.locations

    def __missing__(self, location: str) -> Mapping[str, Device]:
        self[location] = {each.part: each for each in devices_of(self._locations[location])}
        return self[location]


class Formulas:
    def __init__(
        self,
        logic: Logic,
        district: District,
        devices: Devices,
        remembered: Callable[[str, str], Cases[str]],
        broken: Callable[[Break], int] = lambda each: FALSE,
    ) -> None:
        """`remembered` gives the reading of a part at a location, and of the lines into it."""
        self.logic, self.district, self.devices = logic, district, devices
        self._remembered, self.broken = remembered, broken
        self._readings: dict[tuple[str, str], Cases[str]] = {}
        self._energies: dict[Network, Mapping[Load, Cases[int]]] = {}

    def reading(self, location: str, part: str) -> Cases[str]:
        """As the circuits of that location have it."""
        if (location, part) not in self._readings:
            self._readings[location, part] = self._reading(location, part)
        return self._readings[location, part]

    def reads(self, location: str, part: str, *readings: str) -> int:
        return self.logic.among(self.reading(location, part), readings)

    def alive(self, location: str) -> int:
        return not_(self.broken(Break(location)))

    def seen(self, location: str, part: str, if_dead: str) -> Cases[str]:
        """As it is from outside the location, which may be dead."""
        return self.unless(not_(self.alive(location)), self.reading(location, part), if_dead)

    def sent(self, line: str) -> Cases[str]:
        return self.seen(self.district.lines[line].feeder, f"line {line}", "dead")

    def flux(self, location: str, part: str) -> Cases[int]:
        """What the coils of a relay's armature make of their energies, all together."""
        return self.logic.apply(_sum, *self.windings(location, part).values())

    def windings(self, location: str, part: str) -> dict[str, Cases[int]]:
        """The energy in each winding of a device, once it has smoothed an interrupter's pulses."""
        device, found = self.devices[location][part], {}

        def smoothed(energy: int) -> int:
            return energy if abs(energy) <= FULL else device.smoothed(energy)

        for network, load in self.district.locations[location].loads_of(device.fed_as):
            energy = self._solved(location, network)[load]
            pulsed = any(abs(each) > FULL for each in energy)
            found[load.winding] = self.logic.apply(smoothed, energy) if pulsed else energy
        return found

    def _solved(self, location: str, network: Network) -> Mapping[Load, Cases[int]]:
        def conducts(edge: Contact | Load, closed: int) -> int:
            if not edge.part:
                return closed
            return self.logic.and_(closed, not_(self.broken(Break(location, edge))))

        if network not in self._energies:
            energies = energies_of(
                self.logic, network, lambda part: self.reading(location, part), conducts
            )
            self._energies[network] = dict(zip(network.loads, energies, strict=True))
        return self._energies[network]

    def _reading(self, location: str, part: str) -> Cases[str]:
        device = self.devices[location].get(part)
        if isinstance(device, Head):
            return self._aspect(location, device)
        if isinstance(device, Lamp | Outlet | Motor):
            windings = self.windings(location, part)

            def wanted(*energies: int) -> str:
                device.energy = dict(zip(windings, energies, strict=True))
                return device.wanted({})

            return self.logic.apply(wanted, *windings.values())
        cases = self._remembered(location, part)
        if kind_of(part) in ("line", "battery", "power"):
            dead = "off" if part == "power" else "dead"
            return self.unless(self.broken(Break(location, part)), cases, dead)
        return cases

    def _aspect(self, location: str, head: Head) -> Cases[str]:
        """As its lamps or its arm are at this instant, with no allowance for a filament's glow."""
        logic, watched = self.logic, [self.reading(location, part) for part in head.watches]
        if any(kind_of(part) == "arm" for part in head.watches):
            return logic.apply(lambda arm: head.wanted({head.watches[0]: arm}), *watched)
        cases: dict[str, int] = {}
        for display, aspect in head.displays.items():
            lit = logic.all(c.get(each, FALSE) for c, each in zip(watched, display, strict=True))
            cases[aspect] = logic.or_(cases.get(aspect, FALSE), lit)
        if head.unsettled:
            return logic.otherwise(cases, "stop")
        # A flasher's signal keeps its last aspect while its lamps are out, even at rest.
        del cases["dark"]
        unread, kept = (
            not_(logic.any(cases.values())),
            self._remembered(location, f"kept {head.part}"),
        )
        return {
            aspect: logic.or_(cases.get(aspect, FALSE), logic.and_(unread, has))
            for aspect, has in kept.items()
        }

    def unless(self, failed: int, cases: Cases[str], then: str) -> Cases[str]:
        if failed == FALSE:
            return cases
        kept = {each: self.logic.and_(not_(failed), has) for each, has in cases.items()}
        return self.logic.otherwise(kept, then)


def _sum(*energies: int) -> int:
    return sum(energies)
