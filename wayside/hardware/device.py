"""What every kind of hardware offers: contacts to read, outputs to set, and points to throw."""

import asyncio
import threading
from collections.abc import Callable
from dataclasses import dataclass

from wayside.district.tables import Table
from wayside.errors import InputError, Place
from wayside.live.connection import race

Drive = Callable[[bool], None]

OTHER_POSITION = {"normal": "reverse", "reverse": "normal"}


class Sense:
    """One contact. Calling this says whether it is active, or None if that is not known.

    A contact that was in another state at any moment since the last call is not known either.
    Whatever is unknown reads restrictive, so a pulse between two scans is never lost.
    """

    def __init__(
        self, where: str, look: Callable[[], bool | None], why_unknown: Callable[[], str]
    ) -> None:
        self.where, self.why_unknown = where, why_unknown
        self._look = look
        self._changes: set[bool | None] = set()
        self._lock = threading.Lock()

    def changed(self, active: bool | None) -> None:
        """The device tells it of every change, from any thread."""
        with self._lock:
            self._changes.add(active)

    def __call__(self) -> bool | None:
        with self._lock:
            changes, self._changes = self._changes, set()
        active = self._look()
        return active if changes <= {active} else None


@dataclass(frozen=True)
class SwitchFacts:
    """What a switch's output has to go on. A position is None where there is none."""

    scanned_at: float
    power: bool
    has_feedback: bool
    found: str | None
    """Where the feedback proves the points to lie."""
    call: str | None
    """Where they are being told to go at this moment. Nothing else may move them."""
    remembered: str | None
    """Where the output last put them, before this process started."""
    track_clear: bool
    resumes: bool = False
    """Whether a power switch with no feedback is always taken to lie as it is remembered. A gateway
    restarts by itself, with nobody at hand to call every switch again."""

    @property
    def position_to_hold(self) -> str | None:
        """For an output that has no level yet. That of a power switch is never guessed."""
        if self.has_feedback:
            return self.found
        if self.power:
            return self.remembered if self.resumes and self.track_clear else None
        return (self.remembered or "normal") if self.track_clear else None


class SwitchOutput:
    """An output that moves points. It has no restrictive value: either one may throw them."""

    def __init__(self, on_position: str) -> None:
        self.position: str | None = None
        """Where it has put the points, or is holding them."""
        self.warning = ""
        self._on_position = on_position

    def follow(self, facts: SwitchFacts) -> None:
        raise NotImplementedError

    @property
    def last_sent(self) -> str | None:
        """Its position, or one that has been sent since and not yet confirmed."""
        return self.position

    @property
    def confirmed(self) -> str | None:
        """Its position, with whatever the device has answered since it last followed."""
        return self.position

    def resume(self, position: str) -> None:
        """In a guard: take over the position that the dead gateway last sent."""

    def level_for(self, position: str) -> bool:
        return position == self._on_position

    def position_at(self, level: bool) -> str:
        return self._on_position if level else OTHER_POSITION[self._on_position]


class HardwareDevice:
    """Bindings are made first, from the I/O file. Nothing touches the hardware before `open`."""

    keys: tuple[str, ...] = ()
    """The keys with which a binding says where it is on this device."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.warning = ""
        """Something to put right, which does not keep it from working."""
        self.before_moving: Callable[[], None] = lambda: None
        """A device that sends a switch's level with every output calls this, from any thread,
        before it sends a new one."""
        self._taken: dict[object, Place] = {}

    @property
    def trouble(self) -> str:
        """What keeps some of its inputs or outputs from working now."""
        raise NotImplementedError

    @property
    def starting(self) -> bool:
        """Whether it is too soon to say that it works, or that it does not."""
        return False

    def input(self, binding: Table) -> Sense:
        raise NotImplementedError

    def output(self, binding: Table) -> Drive:
        raise NotImplementedError

    def switch(self, binding: Table, on_position: str) -> SwitchOutput:
        raise NotImplementedError

    def spare_inputs(self) -> dict[str, bool]:
        """The level of each input that is bound to nothing, as far as it can tell."""
        return {}

    def require(self) -> None:
        """Raises InputError if this machine lacks the library that it needs."""

    def open(self) -> None:
        """Its outputs already hold restrictive values. Raises InputError if waiting is no use."""

    async def run(self) -> None:
        """Keep in touch with the hardware, and find it again when it is lost."""
        raise NotImplementedError

    def wind_down(self) -> None:
        """Each output has been given its restrictive value again. Begin to deliver that."""

    def close(self) -> str:
        """Finish winding down, and let go. Says what could not be delivered, if anything."""
        return ""

    async def deliver_last_outputs(self) -> str:
        """In a guard: open it, deliver what its outputs hold, and close it. Answers as `close`."""
        undelivered = [""]

        async def deliver() -> None:
            while self.starting:
                await asyncio.sleep(0.02)
            self.wind_down()
            undelivered[0] = self.close()

        self.open()
        await race(self.run(), deliver())
        return undelivered[0]

    def _take(self, channel: object, what: str, place: Place) -> None:
        if channel in self._taken:
            raise InputError(f"{what} is already used, on line {self._taken[channel].line}", place)
        self._taken[channel] = place
