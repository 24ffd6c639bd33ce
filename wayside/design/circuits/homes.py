"""What the circuits of a plant all need to know of its home signals."""

from math import ceil

from wayside.design.circuits.contacts import (
    CLOSED,
    Contacts,
    only_if,
)
from wayside.design.circuits.lines import line_relay
from wayside.design.conflicts import Conflicts, precedence
from wayside.design.indications import CLEAR, DIVERGING_CLEAR
from wayside.design.layout import SignalLayout
from wayside.design.model import DesignedSignal
from wayside.design.naming import stem

CHECK_MS = 200
STICK_MS = 170
"""For one route stick to drop and to pick up again."""
STICK_DROPS_MS, LOCK_DROPS_MS = 110, 200
"""What a quick relay must be set to, to outlast a slow route stick's drop and a lock relay's."""


def relay_of(signal: DesignedSignal, letters: str) -> str:
    return stem(signal.name) + letters


class Homes:
    def __init__(self, conflicts: Conflicts, layout: SignalLayout) -> None:
        self._blocks, self._indications = layout.blocks, layout.indications
        self.plant = conflicts.plant
        self.routed = [home for home in self.plant.homes if layout.blocks.routes[home]]
        """Those from which a route begins. The others always show stop."""
        self.rivals = conflicts.rivals()
        # Of two rival requests that come together, one must have locked its route before the other
        # can begin to. So their route check relays differ by the time that the sticks take.
        self.sticks_ms = STICK_MS * max((len(r.steps) + 1 for r in conflicts.routes), default=0)
        ranks = precedence(self.rivals)
        self.check_ms = {home: CHECK_MS + rank * self.sticks_ms for home, rank in ranks.items()}

    def lock_ms(self, home: DesignedSignal) -> int:
        """The lock check relay waits until every stick of the route, and then each lock relay,
        must have dropped. One that is down may else be left from the last route, and rising."""
        sticks = max(len(route.steps) + 1 for route in self._blocks.routes[home])
        return ceil((STICK_DROPS_MS * sticks + LOCK_DROPS_MS) / 100) * 100

    def first(self, home: DesignedSignal) -> list[str]:
        return list(dict.fromkeys(route.circuits[0] for route in self._blocks.routes[home]))

    def block_clear(self, home: DesignedSignal) -> Contacts:
        """For a home signal of an automatic plant."""
        block = self._blocks.ahead[home]
        return line_relay(block) if block.signalled else CLOSED

    def heads(self, home: DesignedSignal) -> tuple[str, str]:
        """The relays that are up for a straight route, and for a diverging one."""
        own = self._indications[home]
        straight = relay_of(home, "HR" if self.plant.automatic else "AHR")
        return only_if(own.straight, straight), only_if(own.diverging, relay_of(home, "BHR"))

    def has_distant(self, home: DesignedSignal) -> bool:
        return bool(self._indications[home].tells.keys() & {CLEAR, DIVERGING_CLEAR})
