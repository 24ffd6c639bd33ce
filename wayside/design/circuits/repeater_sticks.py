"""The relays that a repeater follows: one stick for approach, and one for restricting.

Only a front contact of a home signal's relay picks one up. When that signal goes to stop, the stick
holds only if a train is between the two, and its way ahead is still lined, locked and clear.
"""

from collections import defaultdict

from wayside.circuit.model import track_relay
from wayside.design.circuits.cases import Cases, CircuitGroup
from wayside.design.circuits.contacts import (
    CLOSED,
    OPEN,
    Contacts,
    any_down,
    only_if,
    parallel,
    series,
)
from wayside.design.circuits.homes import Homes, relay_of
from wayside.design.circuits.locking import PlantLocking, lies, proved_clear
from wayside.design.fitted.repeaters import PassingRoute, Repeater
from wayside.design.indications import APPROACH, DIVERGING_APPROACH, RESTRICTING
from wayside.design.layout import SignalLayout
from wayside.design.naming import stem
from wayside.design.routes import PlantRoute
from wayside.district.model import RepeaterRelays

_LETTERS = {APPROACH: "HSR", RESTRICTING: "COSR"}


class RepeaterSticks:
    def __init__(
        self, homes: Homes, locking: PlantLocking, cases: Cases, layout: SignalLayout
    ) -> None:
        self._homes, self._locking, self._cases = homes, locking, cases
        self._plant, self._blocks = homes.plant, layout.blocks
        self._indications = layout.indications

    def add(self, repeater: Repeater) -> RepeaterRelays:
        sheet = self._cases.sheet(self._plant.location, f"Repeater {repeater.name}")
        sticks = {}
        for aspect, letters in _LETTERS.items():
            stick = stem(repeater.name) + letters
            if (routes := self._routes(sheet, repeater.routes, aspect, stick)) != OPEN:
                sticks[aspect] = stick
                sheet.add(
                    "repeater-stick",
                    stick=stick,
                    name=repeater.name,
                    aspect=aspect,
                    routes=routes,
                    route_stick=self._locking.stick(repeater.toward),
                )
        return RepeaterRelays(self._plant.location, sticks)

    def _routes(
        self, sheet: CircuitGroup, routes: list[PassingRoute], aspect: str, stick: str
    ) -> Contacts:
        """Ways up to the mast that have the same ways on from it share those contacts."""
        ways_on: dict[Contacts, list[Contacts]] = defaultdict(list)
        for each in routes:
            if (allowed := self._allowed(each.route, aspect)) == OPEN:
                continue
            entered = any_down(proved_clear([name]) for name in each.circuits_behind)
            behind = series(lies(each.switches_behind), parallel(allowed, series(stick, entered)))
            # On restricting, a train may be let into a block that is occupied.
            block = self._exit_clear(sheet, each.route) if aspect == APPROACH else CLOSED
            clear = series(*map(track_relay, each.circuits_ahead), block)
            ways_on[behind].append(series(lies(each.switches_ahead), clear))
        ways_up: dict[Contacts, list[Contacts]] = defaultdict(list)
        for behind, ahead in ways_on.items():
            ways_up[parallel(*ahead)].append(behind)
        return parallel(*(series(parallel(*behind), ahead) for ahead, behind in ways_up.items()))

    def _allowed(self, route: PlantRoute, aspect: str) -> Contacts:
        """Closed while the home signal lets a train on to this route, on no less than this aspect.
        One that has no yellow for the route may be showing restricting in its place."""
        home, blocks = route.home, self._blocks
        tells = self._indications[home].tells
        block = blocks.ahead[home] if self._plant.automatic else blocks.beyond[route.exit]
        head = only_if(block.signalled, self._homes.heads(home)[route.diverges])
        has_yellow = (DIVERGING_APPROACH if route.diverges else APPROACH) in tells
        if aspect == APPROACH:
            return only_if(has_yellow, head)
        restricting = only_if(RESTRICTING in tells, relay_of(home, "COR"))
        return parallel(restricting, only_if(not has_yellow, head))

    def _exit_clear(self, sheet: CircuitGroup, route: PlantRoute) -> Contacts:
        if not self._plant.automatic:
            return relay_of(route.exit, "XHR")
        crossing = self._blocks.crossing(route.home)
        return series(
            *sheet.of(d for d in self._blocks.ahead[route.home].detectors if d != crossing)
        )
