"""A home signal's own relays: its approach and time locking, and what chooses its aspect."""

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
from wayside.design.circuits.homes import Homes, relay_of
from wayside.design.circuits.lamps import Controls
from wayside.design.circuits.lines import Lines, signal_sheet
from wayside.design.circuits.locking import (
    SHUNT_MS,
    leads_away,
    lies,
    proved_clear,
)
from wayside.design.indications import RESTRICTING
from wayside.design.layout import SignalLayout
from wayside.design.model import POINTS, DesignedSignal
from wayside.design.naming import stem
from wayside.units import show_time


class HomeRelays:
    def __init__(self, homes: Homes, cases: Cases, lines: Lines, layout: SignalLayout) -> None:
        self._homes, self._cases, self._lines = homes, cases, lines
        self._blocks, self._indications = layout.blocks, layout.indications
        self._plant, self._releases = homes.plant, layout.releases

    def add(self, home: DesignedSignal) -> Contacts:
        """Gives the contacts that are closed for a moment as a train's head passes it."""
        sheet, own, first = (
            signal_sheet(self._cases, home),
            self._indications[home],
            self._homes.first(home),
        )
        approach = self._lines.approach_clear(home)
        if approach != OPEN:
            time = show_time(SHUNT_MS)
            sheet.add(
                "approach", signal=stem(home.name), name=home.name, clear=approach, shunt_time=time
            )
        seconds = self._seconds(home) if not first[1:] else []
        passage = only_if(seconds, relay_of(home, "PS"))
        on_second = parallel(*(series(way, back(relay)) for way, relay in seconds))
        passed = series(passage, back(proved_clear(first)), on_second)
        shown = *self._homes.heads(home), only_if(RESTRICTING in own.tells, relay_of(home, "COR"))
        sheet.add(
            "home",
            signal=stem(home.name),
            name=home.name,
            check_time=show_time(self._homes.check_ms[home]),
            lock_time=show_time(self._homes.lock_ms(home)),
            time=f"{self._releases.of_signal(home).seconds}s",
            timer_check=back(only_if(approach != OPEN, relay_of(home, "ATE"))),
            at_stop=series(*map(back, shown)),
            passage=bool(seconds),
            entered=any_down(map(track_relay, first)),
            second_clear=parallel(*(series(way, relay) for way, relay in seconds)),
            approach_clear=only_if(approach != OPEN, series(back(passage), relay_of(home, "AP"))),
            passed=passed,
        )
        self._lines.add_lamps(home, self._controls(home))
        return series(passage, back(relay_of(home, "RGPR")))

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
        (straight, diverging), proceed = self._homes.heads(home), relay_of(home, "HR")
        if self._plant.automatic:
            clear, not_clear = lines.next_clear(self._blocks.ahead[home])
            restricting = only_if(own.into_dark, proceed)
            return Controls(straight, OPEN, restricting, clear, not_clear, lines.warning(home))
        call_on = only_if(own.proceeds, f"{home.lever}COS")
        allowed = series(proceed, relay_of(home, "BR"), back(call_on))
        first = self._blocks.routes[home][0]
        if own.straight:
            meaning = f"Signal {home.name} is to show proceed for the straight route"
            sheet.relay(straight, meaning, series(allowed, lies(first.switches)))
        if own.diverging:
            facing = (leads_away(out) for into, out in first.steps if into.side == POINTS)
            turned = CLOSED if first.diverges else parallel(*facing)
            meaning = f"Signal {home.name} is to show proceed for a diverging route"
            sheet.relay(diverging, meaning, series(allowed, turned))
        restricting = series(
            proceed, parallel(call_on, only_if(own.into_dark, relay_of(home, "UR")))
        )
        distant = only_if(self._homes.has_distant(home), relay_of(home, "DR"))
        return Controls(
            straight, diverging, restricting, distant, back(distant), lines.warning(home)
        )
