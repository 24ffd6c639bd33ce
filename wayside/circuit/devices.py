"""The one shape that every device has, and the devices with no moving parts."""

from wayside.circuit.model import FLASHING, Readings, SignalSpec, arm_span, is_pulsed

GLOW_MS = 100
"""A signal reads dark only after this long, as a filament outlasts a contact's travel."""


class Device:
    """Owns one part's reading.

    `react` is told that something it depends on has changed, and may set `due`. Only `operate`,
    called when that time comes, changes the reading. So no device sees another move halfway
    through an instant, and the order in which they are written cannot matter.
    """

    mechanical = True
    """Whether its moving counts as the location not being at rest."""
    can_buzz = False

    def __init__(self, part: str, reading: str, fed_as: str = "") -> None:
        self.part = part
        self.reading = reading
        self.fed_as = fed_as or part
        self.energy: dict[str, int] = {}
        self.watches: tuple[str, ...] = ()
        self.due: int | None = None
        self.unsettled = self.mechanical
        """Whether what is due must be waited for before the location is at rest."""

    def smoothed(self, energy: int) -> int:
        """What it makes of energy that an interrupter breaks or reverses."""
        return 0

    def react(self, now: int, readings: Readings) -> None:
        raise NotImplementedError

    def operate(self, now: int) -> None:
        raise NotImplementedError

    def resume(self, reading: str) -> None:
        """Be as if it had long been at rest with this reading, and the energy that it now has."""
        self.reading, self.due = reading, None


class Follower(Device):
    """Takes up, after `delay_ms`, whatever reading `wanted` calls for."""

    _next = ""

    def wanted(self, readings: Readings) -> str:
        raise NotImplementedError

    def delay_ms(self, reading: str) -> int:
        return 0

    def react(self, now: int, readings: Readings) -> None:
        wanted = self.wanted(readings)
        if wanted == self.reading:
            self.due = None
        elif wanted != self._next or self.due is None:
            self._next, self.due = wanted, now + self.delay_ms(wanted)

    def operate(self, now: int) -> None:
        self.reading, self.due = self._next, None


class Outlet(Follower):
    """An outgoing line or an electric lock: it shows the energy that it is given."""

    mechanical = False

    def __init__(self, part: str, dead: str, plus: str, minus: str) -> None:
        super().__init__(part, dead)
        self._by_sign = (dead, plus, minus)

    def wanted(self, readings: Readings) -> str:
        energy = self.energy.get("", 0)
        return self._by_sign[(energy > 0) - (energy < 0)]


class Lamp(Follower):
    mechanical = False

    def __init__(self, part: str) -> None:
        super().__init__(part, "dark")

    def smoothed(self, energy: int) -> int:
        return energy

    def wanted(self, readings: Readings) -> str:
        energy = self.energy.get("", 0)
        return "dark" if not energy else FLASHING if is_pulsed(energy) else "lit"


class Head(Follower):
    """Reads a signal's aspect from its lamps or arm. An imperfect display reads as stop.

    The heads of a mast do not all change at one instant. So where a signal has `heads`, a display
    is imperfect only once it has outlasted the glow of the lamps.
    """

    mechanical = False

    def __init__(self, spec: SignalSpec, arm: str | None, flash_ms: int) -> None:
        """`flash_ms` is how long a flasher may keep its lamps out."""
        super().__init__(f"signal {spec.name}", "stop" if arm else "dark")
        self._angles, self._glow_ms = spec.angles, GLOW_MS + flash_ms
        self.unsettled = not flash_ms
        self._imperfect_ms, self._imperfect = GLOW_MS * bool(spec.heads), False
        lamps = spec.lamp_names
        self.displays = {
            tuple(dict(display).get(lamp, "dark") for lamp in lamps): aspect
            for display, aspect in (*spec.lamps.items(), (frozenset(), "dark"))
        }
        """The aspect for each set of readings of the lamps that it watches."""
        self.watches = (f"arm {arm}",) if arm else tuple(f"lamp {lamp}" for lamp in lamps)

    def wanted(self, readings: Readings) -> str:
        if self._angles:
            reached = arm_span(readings[self.watches[0]])[0]
            return self._angles[max(angle for angle in self._angles if angle <= reached)]
        aspect = self.displays.get(tuple(map(readings.__getitem__, self.watches)))
        self._imperfect = aspect is None
        return aspect or "stop"

    def delay_ms(self, reading: str) -> int:
        return self._glow_ms if reading == "dark" else self._imperfect_ms * self._imperfect
