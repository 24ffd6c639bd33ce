"""What asks for a home signal: a lever, or at an automatic plant the train itself."""

from itertools import groupby

from wayside.circuit.model import track_relay
from wayside.design.circuits.cases import Cases
from wayside.design.circuits.contacts import (
    any_down,
    back,
    only_if,
    parallel,
    series,
)
from wayside.design.circuits.homes import Homes, relay_of
from wayside.design.circuits.lines import Lines, signal_sheet
from wayside.design.circuits.locking import (
    SHUNT_MS,
    THROW_MS,
    PlantLocking,
    settle_ms,
)
from wayside.design.layout import SignalLayout
from wayside.design.model import DesignedSignal
from wayside.design.naming import lever_side, stem
from wayside.design.plants import home_opposite
from wayside.units import show_time


class Requests:
    def __init__(
        self, homes: Homes, locking: PlantLocking, cases: Cases, lines: Lines, layout: SignalLayout
    ) -> None:
        self._homes, self._locking, self._cases, self._lines = homes, locking, cases, lines
        self._blocks, self._indications = layout.blocks, layout.indications
        self._plant, self._lease, self._releases = homes.plant, layout.bare.lease, layout.releases

    def add(self) -> None:
        if self._plant.automatic:
            self._add_crossing()
        else:
            self._add_levers()

    def _add_levers(self) -> None:
        by_lever = sorted(self._homes.routed, key=lambda home: (len(home.lever), home.lever))
        for lever, group in groupby(by_lever, lambda home: home.lever):
            homes = list(group)
            answers = (
                " ".join((lever_side(home), *(relay_of(home, r) for r in ("RR", "RC", "KR", "HR"))))
                for home in homes
            )
            self._cases.sheet(self._plant.location, f"Lever {lever}").add(
                "lever",
                lever=lever,
                answers=", ".join(answers),
                proceeds=any(self._indications[home].proceeds for home in homes),
                at_stop=series(*(relay_of(home, "RGPR") for home in homes)),
                requested=parallel(*(relay_of(home, "RR") for home in homes)),
            )
            for home in homes:
                self._add_request(home, [each for each in homes if each is not home])

    def _add_request(self, home: DesignedSignal, others: list[DesignedSignal]) -> None:
        own = self._indications[home]
        fleeted = only_if(own.proceeds, relay_of(home, "FLS"))
        refusal_ms = (
            600
            + self._homes.check_ms[home]
            + self._homes.sticks_ms * bool(self._homes.rivals[home])
        )
        signal_sheet(self._cases, home).add(
            "request",
            signal=stem(home.name),
            name=home.name,
            lever=home.lever,
            side=lever_side(home),
            agreed=f"/{self._locking.name}WDR",
            quiet=f"{self._locking.name}WQR",
            first=series(*map(track_relay, self._homes.first(home))),
            unopposed=series(
                self._lines.exit_stick(home), *(back(relay_of(each, "RR")) for each in others)
            ),
            fleets=own.proceeds,
            fleeted=fleeted,
            not_fleeted=back(fleeted),
            proceeding=parallel(*self._homes.heads(home)),
            refusal_time=show_time(refusal_ms),
            request_time=show_time(
                THROW_MS
                + 2 * settle_ms(self._lease)
                + self._homes.check_ms[home]
                + self._homes.lock_ms(home)
            ),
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
        for home in self._homes.routed:
            sheet, far = signal_sheet(self._cases, home), home_opposite(home)
            behind, opposed = blocks.behind[home], far in self._homes.routed
            near = [blocks.track(name) for name in behind.tracks[::-1]]
            waiting = (
                series(relay_of(r, "RR"), back(relay_of(r, "RC"))) for r in self._homes.rivals[home]
            )
            sheet.add(
                "automatic-request",
                signal=stem(home.name),
                name=home.name,
                approach=series(*sheet.of(near if behind.signalled else near[:1])),
                block=series(self._homes.block_clear(home), exit_stick(home)),
                waiting=parallel(*waiting),
                yields=bool(self._homes.rivals[home]),
                opposing=stem(far.name) * opposed,
                entered=any_down(map(track_relay, self._homes.first(far))),
                not_receding=back(only_if(opposed, relay_of(home, "RS"))),
                not_yielding=series(
                    *(
                        back(only_if(self._homes.rivals[home], relay_of(home, r)))
                        for r in ("YS", "YTE")
                    )
                ),
                call_time=show_time(SHUNT_MS - 500),
                turn_time=f"{2 * self._releases.of_signal(home).seconds}s",
            )
