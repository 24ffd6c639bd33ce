"""A plant's home signals: their requests, their networks, and their approach and time locking."""

from itertools import groupby

from wayside.circuit.model import track_relay
from wayside.design.circuits.cases import Cases
from wayside.design.circuits.contacts import (
    CLOSED,
    OPEN,
    Contacts,
    any_down,
    back,
    only_if,
    parallel,
    series,
)
from wayside.design.circuits.exits import Exits
from wayside.design.circuits.lamps import Controls
from wayside.design.circuits.lines import Lines, line_relay, signal_sheet
from wayside.design.circuits.locking import (
    SHUNT_MS,
    THROW_MS,
    Locking,
    leads_away,
    lies,
    proved_clear,
    settle_ms,
)
from wayside.design.circuits.networks import TrackNetwork, add_network
from wayside.design.conflicts import Conflicts, precedence
from wayside.design.indications import CLEAR, DIVERGING_CLEAR, RESTRICTING
from wayside.design.layout import Layout
from wayside.design.model import POINTS, Appliance, DesignedSignal, PlantTrack
from wayside.design.naming import lever_side, stem
from wayside.design.plants import home_opposite
from wayside.design.routes import PlantRoute
from wayside.units import show_time

CHECK_MS = 200
STICK_MS = 170
"""For one route stick to drop and to pick up again."""


def _relay(signal: DesignedSignal, letters: str) -> str:
    return stem(signal.name) + letters


class Homes:
    def __init__(
        self, conflicts: Conflicts, locking: Locking, cases: Cases, lines: Lines, layout: Layout
    ) -> None:
        blocks, lease = layout.blocks, layout.bare.lease
        self._conflicts, self._locking, self._cases, self._lines = conflicts, locking, cases, lines
        self._blocks, self._indications, self._releases = (
            blocks,
            layout.indications,
            layout.releases,
        )
        self._plant, self._lease = conflicts.plant, lease
        self._homes = [home for home in self._plant.homes if blocks.routes[home]]
        self._exits = Exits(cases, lines, blocks, lease)
        self._rivals = conflicts.rivals()
        # Of two rival requests that come together, one must have locked its route before the other
        # can begin to. So their route check relays differ by the time that the sticks take.
        self._sticks_ms = STICK_MS * max((len(r.steps) + 1 for r in conflicts.routes), default=0)
        ranks = precedence(self._rivals)
        self._check_ms = {home: CHECK_MS + rank * self._sticks_ms for home, rank in ranks.items()}

    def add(self) -> None:
        for home in self._plant.homes:
            if home not in self._homes:
                self._lines.add_lamps(home, Controls())
        if self._plant.automatic:
            self._add_crossing()
        else:
            self._add_levers()
        passed = {home: self._add_home(home) for home in self._homes}
        for exit in self._plant.homes if not self._plant.automatic else ():
            self._exits.add(exit, passed.get(exit, OPEN))
        self._add_networks()

    def _network(self, network: TrackNetwork, routes: list[PlantRoute]) -> set[DesignedSignal]:
        sheet = self._cases.sheet(self._plant.location, f"{network.title} network")
        return add_network(sheet, self._plant, network, routes)

    # Requests

    def _first(self, home: DesignedSignal) -> list[str]:
        return list(dict.fromkeys(route.circuits[0] for route in self._blocks.routes[home]))

    def _add_levers(self) -> None:
        by_lever = sorted(self._homes, key=lambda home: (len(home.lever), home.lever))
        for lever, group in groupby(by_lever, lambda home: home.lever):
            homes = list(group)
            answers = (
                " ".join((lever_side(home), *(_relay(home, r) for r in ("RR", "RC", "KR", "HR"))))
                for home in homes
            )
            self._cases.sheet(self._plant.location, f"Lever {lever}").add(
                "lever",
                lever=lever,
                answers=", ".join(answers),
                proceeds=any(self._indications[home].proceeds for home in homes),
                at_stop=series(*(_relay(home, "RGPR") for home in homes)),
                requested=parallel(*(_relay(home, "RR") for home in homes)),
            )
            for home in homes:
                self._add_request(home, [each for each in homes if each is not home])

    def _add_request(self, home: DesignedSignal, others: list[DesignedSignal]) -> None:
        own = self._indications[home]
        fleeted = only_if(own.proceeds, _relay(home, "FLS"))
        refusal_ms = 600 + self._check_ms[home] + self._sticks_ms * bool(self._rivals[home])
        signal_sheet(self._cases, home).add(
            "request",
            signal=stem(home.name),
            name=home.name,
            lever=home.lever,
            side=lever_side(home),
            agreed=f"/{self._locking.name}WDR",
            quiet=f"{self._locking.name}WQR",
            first=series(*map(track_relay, self._first(home))),
            unopposed=series(
                self._lines.exit_stick(home), *(back(_relay(each, "RR")) for each in others)
            ),
            fleets=own.proceeds,
            fleeted=fleeted,
            not_fleeted=back(fleeted),
            proceeding=parallel(*self._heads(home)),
            refusal_time=show_time(refusal_ms),
            request_time=show_time(THROW_MS + 2 * settle_ms(self._lease) + self._check_ms[home]),
        )

    def _add_crossing(self) -> None:
        blocks, exit_stick = self._blocks, self._lines.exit_stick
        for home in self._plant.homes:
            if home.way > 0 and not home.stretch.dark:
                far, detector = home_opposite(home), blocks.crossing(home)
                (route,) = (blocks.routes[home] or blocks.routes[far])[:1]
                clear = series(*map(track_relay, route.circuits))
                contacts = parallel(clear, series(exit_stick(home), exit_stick(far)))
                sheet = self._cases.sheet(home.location, "Track repeaters")
                sheet.relay(detector.relay, detector.meaning, contacts)
        for home in self._homes:
            sheet, far = signal_sheet(self._cases, home), home_opposite(home)
            behind, opposed = blocks.behind[home], far in self._homes
            near = [blocks.track(name) for name in behind.tracks[::-1]]
            waiting = (series(_relay(r, "RR"), back(_relay(r, "RC"))) for r in self._rivals[home])
            sheet.add(
                "automatic-request",
                signal=stem(home.name),
                name=home.name,
                approach=series(*sheet.of(near if behind.signalled else near[:1])),
                block=series(self._block_clear(home), exit_stick(home)),
                waiting=parallel(*waiting),
                yields=bool(self._rivals[home]),
                opposing=stem(far.name) * opposed,
                entered=any_down(map(track_relay, self._first(far))),
                not_receding=back(only_if(opposed, _relay(home, "RS"))),
                not_yielding=series(
                    *(back(only_if(self._rivals[home], _relay(home, r))) for r in ("YS", "YTE"))
                ),
                call_time=show_time(SHUNT_MS - 500),
                turn_time=f"{2 * self._releases.of_signal(home).seconds}s",
            )

    def _block_clear(self, home: DesignedSignal) -> Contacts:
        """For a home signal of an automatic plant."""
        block = self._blocks.ahead[home]
        return line_relay(block) if block.signalled else CLOSED

    # The signal's own relays

    def _heads(self, home: DesignedSignal) -> tuple[str, str]:
        """The relays that are up for a straight route, and for a diverging one."""
        own = self._indications[home]
        straight = _relay(home, "HR" if self._plant.automatic else "AHR")
        return only_if(own.straight, straight), only_if(own.diverging, _relay(home, "BHR"))

    def _add_home(self, home: DesignedSignal) -> Contacts:
        """Gives the contacts that are closed as a train passes it."""
        sheet, own, first = (
            signal_sheet(self._cases, home),
            self._indications[home],
            self._first(home),
        )
        approach = self._lines.approach_clear(home)
        if approach != OPEN:
            time = show_time(SHUNT_MS)
            sheet.add(
                "approach", signal=stem(home.name), name=home.name, clear=approach, shunt_time=time
            )
        seconds = self._seconds(home) if not first[1:] else []
        passage = only_if(seconds, _relay(home, "PS"))
        on_second = parallel(*(series(way, back(relay)) for way, relay in seconds))
        passed = series(passage, back(proved_clear(first)), on_second)
        shown = *self._heads(home), only_if(RESTRICTING in own.tells, _relay(home, "COR"))
        sheet.add(
            "home",
            signal=stem(home.name),
            name=home.name,
            check_time=show_time(self._check_ms[home]),
            time=f"{self._releases.of_signal(home).seconds}s",
            timer_check=back(only_if(approach != OPEN, _relay(home, "ATE"))),
            at_stop=series(*map(back, shown)),
            passage=bool(seconds),
            entered=any_down(map(track_relay, first)),
            second_clear=parallel(*(series(way, relay) for way, relay in seconds)),
            approach_clear=only_if(approach != OPEN, series(back(passage), _relay(home, "AP"))),
            passed=passed,
        )
        self._lines.add_lamps(home, self._controls(home))
        return passed

    def _seconds(self, home: DesignedSignal) -> list[tuple[Contacts, str]]:
        """The second track circuit on each of its routes, and how the switches lie for it."""
        found, sheet = [], signal_sheet(self._cases, home)
        for route in self._blocks.routes[home]:
            first, needs = route.circuits[0], dict[str, str]()
            for track, step in zip(route.tracks, route.steps, strict=False):
                if set(track.tracks) - {first}:
                    break
                needs |= step[0].needs | step[1].needs
            beyond = self._blocks.tracks_from(
                route.exit, -route.exit.way, route.exit.stretch.length_m
            )
            for second in [*map(self._blocks.track, route.circuits[1:]), *beyond][:1]:
                # A failure may drop the plant's own tracks and then a line. It drops the
                # correspondence relays too, and without them it would look like a train.
                if needs or second.location == home.location:
                    found.append((lies(needs), sheet.of([second])[0]))
        return list(dict.fromkeys(found))

    def _controls(self, home: DesignedSignal) -> Controls:
        sheet, own, lines = signal_sheet(self._cases, home), self._indications[home], self._lines
        (straight, diverging), proceed = self._heads(home), _relay(home, "HR")
        if self._plant.automatic:
            clear, not_clear = lines.next_clear(self._blocks.ahead[home])
            restricting = only_if(own.into_dark, proceed)
            return Controls(straight, OPEN, restricting, clear, not_clear, lines.warning(home))
        call_on = only_if(own.proceeds, f"{home.lever}COS")
        allowed = series(proceed, _relay(home, "BR"), back(call_on))
        first = self._blocks.routes[home][0]
        if own.straight:
            meaning = f"Signal {home.name} is to show proceed for the straight route"
            sheet.relay(straight, meaning, series(allowed, lies(first.switches)))
        if own.diverging:
            facing = (leads_away(out) for into, out in first.steps if into.side == POINTS)
            turned = CLOSED if first.diverges else parallel(*facing)
            meaning = f"Signal {home.name} is to show proceed for a diverging route"
            sheet.relay(diverging, meaning, series(allowed, turned))
        restricting = series(proceed, parallel(call_on, only_if(own.into_dark, _relay(home, "UR"))))
        distant = only_if(self._has_distant(home), _relay(home, "DR"))
        return Controls(
            straight, diverging, restricting, distant, back(distant), lines.warning(home)
        )

    def _has_distant(self, home: DesignedSignal) -> bool:
        return bool(self._indications[home].tells.keys() & {CLEAR, DIVERGING_CLEAR})

    # Networks

    def _add_networks(self) -> None:
        routes, exits, exit_stick = self._conflicts.routes, self._exits, self._lines.exit_stick
        automatic = self._plant.automatic

        def requested(home: DesignedSignal) -> str:
            return only_if(home in self._homes, _relay(home, "RR"))

        def checked(home: DesignedSignal) -> str:
            return _relay(home, "RC")

        def locked_toward(exit: DesignedSignal, contacts: Contacts) -> Contacts:
            idle = back(only_if(exit in self._homes, checked(exit)))
            return series(idle, back(exit_stick(exit)), contacts)

        check = TrackNetwork(
            "Route check",
            "RC",
            lambda home: series(requested(home), exit_stick(home)),
            lambda exit: series(back(requested(exit)), exits.available(exit)),
            self._unclashed,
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
            ("Block", "BR", lambda exit: _relay(exit, "XHR"), signalled),
            (
                "Distant",
                "DR",
                exits.next_clear,
                [r for r in signalled if self._has_distant(r.home)],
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
            return self._block_clear(home)
        ways = (_relay(home, "BR"), f"{home.lever}COS") if own.proceeds else ()
        return parallel(*ways, only_if(own.into_dark, _relay(home, "UR")))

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
            series(track_relay(name), proved_clear([name]), f"/{stem(name)}TE")
            for name in track.shunts
            if name in names
        )
        return series(*checks)

    def _locked(self, appliance: Appliance) -> Contacts:
        if appliance.turnout:
            return f"/{stem(appliance.turnout.switch.name)}LR"
        return any_down(self._locking.free(appliance))
