"""Switch points and locks. They belong to the ground, so they outlast a location's restart."""

from dataclasses import dataclass

from wayside.track.plan import Switch

CREW_MS = 12_000
"""To walk to a hand-throw switch, unlock it and throw it."""
MOTOR_MS = 4000
"""A power switch's stroke. Once begun, it is finished."""


@dataclass
class ElectricLock:
    """Of a hand-throw switch. Its circuits learn that somebody wants the switch from the door."""

    released: bool = False
    """Whether its location says that it has energy."""
    door: str = "closed"
    opened_for: str = ""
    """The train whose crew will close the door."""
    wanted_until: int = 0
    """A crew that waits keeps asking. From this time on, it has given the switch up."""


@dataclass
class Points:
    switch: Switch
    position: str = "normal"
    """Where they lie, or where they are bound for while `due` is set."""
    due: int | None = None
    opened_for: str = ""
    """The train whose crew will close the switch behind it."""
    real: str = ""
    """Where its location says that real points lie. Empty for none, or while that is not known."""
    follows_real: bool = False
    """Whether they have yet to be put where the real points lie."""
    lock: ElectricLock | None = None

    @property
    def locked(self) -> bool:
        """Whether an electric lock holds them normal."""
        return self.lock is not None and not self.lock.released and self.lies == "normal"

    @property
    def lies(self) -> str:
        return self.position if self.due is None else "open"

    def throw(self, position: str, due: int | None, opened_for: str = "") -> None:
        self.position, self.due, self.opened_for = position, due, opened_for
