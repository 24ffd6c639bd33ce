"""Which networks a plant has, and the contacts by which each one checks a route."""

from wayside.circuit.model import track_relay
from wayside.design.circuits.cases import Cases
from wayside.design.circuits.contacts import (
    CLOSED,
    Contacts,
    any_down,
    back,
    only_if,
    parallel,
    series,
)
from wayside.design.circuits.exits import Exits
from wayside.design.circuits.homes import Homes, relay_of
from wayside.design.circuits.lines import Lines
from wayside.design.circuits.locking import (
    PlantLocking,
    lies,
    proved_clear,
)
from wayside.design.circuits.networks import TrackNetwork, add_network
from wayside.design.layout import SignalLayout
from wayside.design.model import POINTS, Appliance, DesignedSignal, PlantTrack
from wayside.design.naming import stem
from wayside.design.routes import PlantRoute


class RouteChecks:
    def __init__(
        self,
        homes: Homes,
        locking: PlantLocking,
        exits: Exits,
        cases: Cases,
        lines: Lines,
        layout: SignalLayout,
    ) -> None:
        self._homes, self._locking, self._cases, self._lines = homes, locking, cases, lines
        self._blocks, self._indications = layout.blocks, layout.indications
        self._plant, self._conflicts, self._exits = homes.plant, locking.conflicts, exits
        self._strokes_ended = locking.strokes_ended()

    def _network(self, network: TrackNetwork, routes: list[PlantRoute]) -> None:
        sheet = self._cases.sheet(self._plant.location, f"{network.title} network")
        add_network(sheet, self._plant, network, routes)

    def add(self) -> None:
        routes, exits, exit_stick = self._conflicts.routes, self._exits, self._lines.exit_stick
        automatic = self._plant.automatic

        def requested(home: DesignedSignal) -> str:
            return only_if(home in self._homes.routed, relay_of(home, "RR"))

        def checked(home: DesignedSignal) -> str:
            return relay_of(home, "RC")

        def locked_toward(exit: DesignedSignal, contacts: Contacts) -> Contacts:
            idle = back(only_if(exit in self._homes.routed, checked(exit)))
            return series(idle, back(exit_stick(exit)), contacts)

        check = TrackNetwork(
            "Route check",
            "RC",
            lambda home: series(requested(home), exit_stick(home)),
            lambda exit: series(back(requested(exit)), exits.available(exit)),
            lambda track: series(self._unclashed(track), self._strokes_ended.get(track, CLOSED)),
            self._uncrossed,
            declares=False,
        )
        self._network(check, routes)
        lock = TrackNetwork(
            "Lock check",
            "KR",
            lambda home: series(checked(home), self._wanted(home)),
            lambda exit: locked_toward(exit, exits.granted(exit)),
            self._clear,
            self._locked,
            declares=False,
        )
        self._network(lock, routes)
        if automatic:
            return
        beyond = self._blocks.beyond
        signalled = [route for route in routes if beyond[route.exit].signalled]
        for title, letters, contacts, chosen in (
            ("Block", "BR", lambda exit: relay_of(exit, "XHR"), signalled),
            (
                "Distant",
                "DR",
                exits.next_clear,
                [r for r in signalled if self._homes.has_distant(r.home)],
            ),
            (
                "Unsignalled track",
                "UR",
                lambda _: CLOSED,
                [r for r in routes if not beyond[r.exit].signalled],
            ),
        ):
            battery = {
                exit: locked_toward(exit, contacts(exit)) for exit in {r.exit for r in chosen}
            }
            self._network(TrackNetwork(title, letters, checked, battery.__getitem__), chosen)

    def add_approach_network(self) -> None:
        """It tells the next plant that a route which leads to it has no train yet."""
        lines = self._lines
        network = TrackNetwork(
            "Approach",
            "NR",
            lambda exit: back(lines.exit_stick(exit)),
            lambda home: series(lines.exit_stick(home), lines.near_approach(home)),
            lambda track: series(*map(track_relay, track.tracks)),
            from_entrance=True,
        )
        self._network(network, [r for r in self._conflicts.routes if r.exit in lines.watched])

    def _wanted(self, home: DesignedSignal) -> Contacts:
        """Closed if the signal would show something, once its route is locked."""
        own = self._indications[home]
        if self._plant.automatic:
            return self._homes.block_clear(home)
        ways = (relay_of(home, "BR"), f"{home.lever}COS") if own.proceeds else ()
        return parallel(*ways, only_if(own.into_dark, relay_of(home, "UR")))

    def _uncrossed(self, appliance: Appliance) -> Contacts:
        others = self._conflicts.crossed_by(appliance)
        return series(*(stick for other in others for stick in self._locking.free(other)))

    def _unclashed(self, track: PlantTrack) -> Contacts:
        conflicts, unused = self._conflicts, self._locking.unused
        contacts = series(
            *(
                parallel(unused(other), *map(lies, conflicts.linings(track, other)))
                for other in conflicts.clashes.get(track, ())
            )
        )
        if contacts == CLOSED:
            return CLOSED
        port = track.ports[0]
        return self._cases.sheet(self._plant.location, "Route locking").relay(
            f"{stem(port.appliance.name)}{port.side[0].upper()}CKR",
            f"No other route shares a track circuit with the {port.side} side of {port.appliance}",
            contacts,
        )

    def _clear(self, track: PlantTrack) -> Contacts:
        """A circuit that is checked on the points' side of an appliance is not checked again."""
        names = set(track.shunts)
        for port in (port for port in track.ports if port.side != POINTS):
            names -= set(self._plant.track_at[port.onward[0]].shunts)
        checks = (
            parallel(
                series(track_relay(name), proved_clear([name]), f"/{stem(name)}TE"),
                *(lies(port.needs) for port in self._conflicts.fouls_too(track, name)),
            )
            for name in track.shunts
            if name in names
        )
        return series(*checks)

    def _locked(self, appliance: Appliance) -> Contacts:
        if appliance.turnout:
            return f"/{stem(appliance.turnout.switch.name)}LR"
        return any_down(self._locking.free(appliance))
