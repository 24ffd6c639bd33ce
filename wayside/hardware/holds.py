"""Makes a brief change of a real input last until the relays have acted on it.

A relay ignores a break in its circuit that is shorter than its release time. So a part that has
left a reading may not go back to it at once, and has its open reading until it may. It may go on
to a third reading, as a line does when its polarity is changed.
"""

from collections.abc import Iterable, Mapping

from wayside.circuit.model import Circuits, kind_of
from wayside.hardware.inputs import open_reading

MIN_HOLD_MS = 500
"""For a contact that only breaks a line, whose relay is at another location."""
MAX_WAIT_MS = 10_000
"""Beyond the slowest relay's release: a location that buzzes never comes to rest."""


class InputHolds:
    def __init__(self, circuits: Circuits, readings: Mapping[str, str]) -> None:
        self._last = dict(readings)
        self._barred: dict[tuple[str, str], int] = {}
        """When each part left a reading to which it may not yet go back."""
        slowest_ms = _release_ms(circuits, circuits.relays)
        self._limits_ms = dict.fromkeys(readings, (MIN_HOLD_MS, slowest_ms + MAX_WAIT_MS))
        """The least and the most. Between them a hold ends when the location is at rest."""
        for part in readings:
            if kind_of(part) == "relay":
                hold_ms = _release_ms(circuits, _quick_relays_fed_over(circuits, part))
                self._limits_ms[part] = hold_ms, hold_ms

    @property
    def holding(self) -> bool:
        return bool(self._barred)

    def held(self, now: int, readings: Mapping[str, str], at_rest: bool) -> dict[str, str]:
        """The readings that the relays are to be given."""
        for (part, left), since in list(self._barred.items()):
            least_ms, most_ms = self._limits_ms[part]
            if now - since >= (least_ms if at_rest else most_ms):
                del self._barred[part, left]
        for part, reading in readings.items():
            opened, last = open_reading(kind_of(part)), self._last[part]
            if (part, reading) in self._barred:
                reading = opened
            if last not in (reading, opened):
                self._barred[part, last] = now
            self._last[part] = reading
        return dict(self._last)


def _release_ms(circuits: Circuits, names: Iterable[str]) -> int:
    relays = (circuits.relays[name] for name in names)
    return max((relay.release_ms + relay.transit_ms for relay in relays), default=0)


def _quick_relays_fed_over(circuits: Circuits, part: str) -> list[str]:
    """A slow-release relay is there to bridge the moment for which another relay is down."""
    fed = {
        load.part
        for network in circuits.networks
        if any(contact.part == part for contact in network.contacts)
        for load in network.loads
    }
    return [
        name
        for name, relay in circuits.relays.items()
        if f"relay {name}" in fed and "slow-release" not in relay.kinds
    ]
