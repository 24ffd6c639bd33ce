"""Block signals, and the line circuits that run from each signal to the one in its rear."""

from collections.abc import Mapping

from wayside.aspects import MEDIUM_MPS, Speed
from wayside.design.blocks import Blocks, SignalBlock, is_controlled
from wayside.design.circuits.cases import Cases, CircuitGroup, LineCircuit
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
from wayside.design.circuits.lamps import Controls, add_lamps, proof
from wayside.design.distances import Distances
from wayside.design.indications import ADVANCE, APPROACH_DIVERGING, Indications
from wayside.design.model import DesignedSignal, OpenEnd, SignalRole
from wayside.design.naming import stem
from wayside.design.plants import home_opposite


def signal_sheet(cases: Cases, signal: DesignedSignal) -> CircuitGroup:
    return cases.sheet(signal.location, f"Signal {signal.name}")


def _line_stem(block: SignalBlock) -> str:
    start = block.signal or block.exit
    assert start
    return stem(start.name) + "X" * bool(block.exit)


def _location(block: SignalBlock) -> str:
    start = block.signal or block.exit
    assert start
    return start.location


def line_relay(block: SignalBlock) -> str:
    """Up while the line from the next signal has energy. But for a way out of a controlled plant,
    the block must be clear too."""
    return _line_stem(block) + ("LR" if block.exit else "BR" if _is_home(block) else "HR")


def _is_home(block: SignalBlock) -> bool:
    return bool(block.signal and block.signal.plant)


class Lines:
    def __init__(
        self,
        cases: Cases,
        blocks: Blocks,
        indications: Mapping[DesignedSignal, Indications],
        distances: Distances,
    ) -> None:
        self._cases, self._blocks, self._indications = cases, blocks, indications
        self._distances = distances
        self.controls: dict[DesignedSignal, Controls] = {}
        """Of each signal, as its circuits are written."""
        self.watched: dict[DesignedSignal, None] = {}
        """The ways out of plants beyond which some approach locking must see."""
        self._approaches: dict[DesignedSignal, Contacts] = {}

    def exit_stick(self, home: DesignedSignal) -> Contacts:
        return f"{stem(home.name)}XS" if self._blocks.routes_to[home] else CLOSED

    def has_line(self, block: SignalBlock) -> bool:
        """With no signal ahead, its relay would always lie the same way."""
        return block.signalled and block.next is not None

    def next_clear(self, block: SignalBlock) -> tuple[Contacts, Contacts]:
        """Closed while a train may come to the block's far end at full speed, and while not."""
        if not self.has_line(block):
            return (OPEN, CLOSED) if block.to_bumper else (CLOSED, OPEN)
        assert block.next
        if Speed.TRACK not in self._indications[block.next].tells.values():
            return OPEN, CLOSED
        return f"{line_relay(block)} normal", f"{line_relay(block)} reverse"

    def warning(self, signal: DesignedSignal) -> str:
        own = self._indications[signal]
        if own.straight and own.tells.keys() & {ADVANCE, APPROACH_DIVERGING}:
            return f"{_line_stem(own.straight.block)}ADR"
        return OPEN

    def add_block_signal(self, signal: DesignedSignal) -> None:
        block, sheet = self._blocks.ahead[signal], signal_sheet(self._cases, signal)
        relay = line_relay(block)
        if signal.role is SignalRole.ENTERING:
            relay = self._add_overlap(sheet, signal)
        clear, not_clear = self.next_clear(block)
        self.add_lamps(signal, Controls(relay, OPEN, OPEN, clear, not_clear, self.warning(signal)))

    def add_lamps(self, signal: DesignedSignal, controls: Controls) -> None:
        self.controls[signal] = controls
        add_lamps(signal_sheet(self._cases, signal), signal, self._indications[signal], controls)

    def _add_overlap(self, sheet: CircuitGroup, signal: DesignedSignal) -> str:
        blocks, way = self._blocks, signal.way
        ends = (block.next for block in blocks.onward(blocks.ahead[signal]))
        headblock = next(each for each in ends if each and each.role is SignalRole.HEADBLOCK)
        sheet.add(
            "overlap",
            signal=stem(signal.name),
            name=signal.name,
            coming=any_down(sheet.of(blocks.tracks_from(signal, -way, signal.overlap_m))),
            overlap=series(*sheet.of(blocks.tracks_from(headblock, way, signal.overlap_m))),
        )
        return f"{stem(signal.name)}PR"

    def add_stick(self, signal: DesignedSignal) -> None:
        blocks, sheet = self._blocks, signal_sheet(self._cases, signal)
        block, way = blocks.ahead[signal], signal.way
        opposing = home_opposite(signal) if signal.plant else signal.spot.signals.get(-way)
        others = [stem(opposing.name)] if opposing and blocks.passes_stop_on(opposing) else []
        sheet.add(
            "directional-stick",
            signal=stem(signal.name),
            name=signal.name,
            block_relay=line_relay(block),
            block=series(*sheet.of(block.detectors)),
            first=sheet.of(block.detectors[:1])[0],
            approach=self.last_track(signal),
            unopposed=series(*(f"/{each}{relay}" for each in others for relay in ("HRP", "SR"))),
        )

    def last_track(self, signal: DesignedSignal) -> Contacts:
        """The relay of the track circuit just in rear of a signal."""
        near = self._blocks.tracks_from(signal, -signal.way, signal.stretch.length_m)
        if not near and (home := signal.spot.signals.get(-signal.way)):
            names = (route.circuits[0] for route in self._blocks.routes[home])
            near = [self._blocks.track(name) for name in names]
        return next(iter(signal_sheet(self._cases, signal).of(near[:1])), OPEN)

    # From a signal to the one in its rear

    def add_lines(self, block: SignalBlock) -> None:
        if self.has_line(block):
            self._add_home_line(block)
            self._add_warning_line(block)
        elif block.signal and block.signalled:
            sheet = signal_sheet(self._cases, block.signal)
            meaning = f"The block of signal {block.signal.name} is clear, to the end of the track"
            sheet.relay(line_relay(block), meaning, series(*sheet.of(block.detectors)))

    def _add_home_line(self, block: SignalBlock) -> None:
        blocks, following, location = self._blocks, block.next, _location(block)
        assert following
        start = stem(following.name)
        feed, meaning = CLOSED, "the block is clear" if block.signal else "it is always fed"
        if blocks.passes_stop_on(following):
            feed = parallel(line_relay(blocks.ahead[following]), f"{start}SR")
            meaning = f"no opposing train or route is beyond signal {following.name}"
        elif is_controlled(following):
            feed = self.exit_stick(following)
            meaning = f"no route is locked out past signal {following.name}"
        there, here = self._cases.sheet(following.location, ""), self._cases.sheet(location, "")
        detectors = block.detectors if block.signal else []
        sent = [each for each in detectors if each.location == following.location != location]
        # A broken repeater would leave the opposing stick unchecked, so it counts as a train.
        opposing = following.spot.signals.get(-following.way)
        if following.plant and following.plant.automatic:
            opposing = following.spot.signals.get(-following.way) or home_opposite(following)
        checked = (
            blocks.ahead[opposing].detectors if opposing and blocks.passes_stop_on(opposing) else []
        )
        broken = [each for each in detectors if each in sent or each in checked]
        own = here.of(each for each in detectors if each not in sent)
        through = series(*there.of(broken)), series(*own, self._not_backing(block.signal))
        polarised = self.next_clear(block)[0] != OPEN
        line = LineCircuit(
            f"{_line_stem(block)}HD",
            line_relay(block),
            meaning,
            feed,
            f"{start}PCR" * polarised,
            f"plus if a train may come to signal {following.name} at full speed" * polarised,
        )
        self._cases.line(line, following.location, location, through)

    def _not_backing(self, signal: DesignedSignal | None) -> Contacts:
        """Open while a train that went by the other way is just in rear of a permissive signal.
        That train's stick hides it from the signals ahead, so it may come back only on sight."""
        if not signal or signal.absolute:
            return CLOSED
        opposing = signal.spot.signals.get(-signal.way)
        stick = opposing and not opposing.absolute and self._blocks.passes_stop_on(opposing)
        return f"/{stem(opposing.name)}SR" if opposing and stick else CLOSED

    def _add_warning_line(self, block: SignalBlock) -> None:
        following = block.next
        assert following
        readers = [block.signal] if block.signal else []
        readers += [each.home for each in self._blocks.routes_to[block.exit]] if block.exit else []
        relay = f"{_line_stem(block)}ADR"
        if all(self.warning(each) != relay for each in readers):
            return
        own, controls = self._indications[following], self.controls[following]
        turnout = proof(following, own, controls, Speed.TURNOUT)
        medium = proof(following, own, controls, Speed.MEDIUM)
        line = LineCircuit(
            f"{_line_stem(block)}AD",
            relay,
            f"signal {following.name} shows an aspect that a train must slow for",
            parallel(turnout, medium),
            controls.diverging if turnout != OPEN else back(controls.straight),
            "plus for a diverging route, and minus for medium speed",
        )
        self._cases.line(line, following.location, _location(block))

    # Approach locking

    def approach_clear(self, signal: DesignedSignal) -> Contacts:
        """Closed while no train is coming that a change in this signal could surprise. It is OPEN
        where such a train might be out of sight of the track circuits."""
        if signal not in self._approaches:
            self._approaches[signal] = OPEN  # Round a loop of short blocks, any train may be.
            self._approaches[signal] = self._approach(signal)
        return self._approaches[signal]

    def near_approach(self, signal: DesignedSignal) -> Contacts:
        """The same for a signal that only repeats a warning from further on."""
        if self._indications[signal].is_short or not self._blocks.behind[signal].tracks:
            return self.approach_clear(signal)
        return self.last_track(signal)

    def _approach(self, signal: DesignedSignal) -> Contacts:
        block, sheet = self._blocks.behind[signal], signal_sheet(self._cases, signal)
        stretch, rear = signal.stretch, block.signal or block.exit
        if not block.signalled or rear is None:
            needs_m = self._distances.braking_m(min(stretch.road.speed_mps, MEDIUM_MPS))
            short = abs(signal.spot.x - stretch.xs[-signal.way]) < needs_m
            short &= stretch.ends[-signal.way] is not OpenEnd.BUMPER
            near = block.detectors
            if not block.signalled:
                near = self._blocks.tracks_from(signal, -signal.way, 2 * needs_m)
            # In unsignalled track, a driver sees the signal from beyond the last track circuit.
            return OPEN if short or stretch.dark else series(*sheet.of(near))
        if block.exit:
            seen = any(self.near_approach(r.home) != OPEN for r in self._blocks.routes_to[rear])
            if seen:
                self.watched[rear] = None
            feed = parallel(self.exit_stick(rear), only_if(seen, f"{stem(rear.name)}NR"))
            meaning = f"no train has a route out past signal {rear.name}"
        else:
            feed, meaning = self.near_approach(rear), f"no train is coming to signal {rear.name}"
        if feed not in (OPEN, CLOSED) and rear.location != signal.location:
            line = LineCircuit(f"{stem(signal.name)}AL", f"{stem(signal.name)}ALR", meaning, feed)
            feed = self._cases.line(line, rear.location, signal.location)
        return OPEN if feed == OPEN else series(feed, *sheet.of(block.detectors))
