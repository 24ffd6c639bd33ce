"""The ways out of a controlled plant: whether each may be taken, and its traffic locking."""

from wayside.design.blocks import Blocks, is_controlled
from wayside.design.circuits.cases import Cases, LineCircuit
from wayside.design.circuits.contacts import CLOSED, OPEN, Contacts, back, only_if, parallel, series
from wayside.design.circuits.lines import Lines, line_relay
from wayside.design.circuits.locking import SHUNT_MS
from wayside.design.model import DesignedSignal
from wayside.design.naming import stem
from wayside.line.lease import Lease
from wayside.units import show_time


class Exits:
    """Each is known by the home signal that faces the other way there."""

    def __init__(self, cases: Cases, lines: Lines, blocks: Blocks, lease: Lease) -> None:
        self._cases, self._lines, self._blocks = cases, lines, blocks
        # Two ends that each took the other's late frames for new could both have the track.
        self._traffic_ms = max(SHUNT_MS, 3 * lease.lease_ms)
        self._available: dict[DesignedSignal, Contacts] = {}
        self._granted: dict[DesignedSignal, Contacts] = {}

    def available(self, exit: DesignedSignal) -> Contacts:
        """Closed while a route may be locked toward it."""
        return self._available.get(exit, CLOSED)

    def granted(self, exit: DesignedSignal) -> Contacts:
        """Closed while no train can come the other way."""
        return self._granted.get(exit, CLOSED)

    def next_clear(self, exit: DesignedSignal) -> Contacts:
        block = self._blocks.beyond[exit]
        line = line_relay(block) if self._lines.has_line(block) else CLOSED
        return series(line, self._lines.next_clear(block)[0])

    def far_end(self, exit: DesignedSignal) -> DesignedSignal | None:
        """Where only one end can send trains, there is no traffic to lock."""
        far, routes_to = self._blocks.far_end(exit), self._blocks.routes_to
        return far if far and routes_to[far] and routes_to[exit] else None

    def add(self, exit: DesignedSignal, passed: Contacts) -> None:
        """`passed` is closed as a train passes that signal on its way in."""
        blocks, start, far = self._blocks, stem(exit.name), self.far_end(exit)
        block = blocks.beyond[exit]
        if not blocks.routes_to[exit] or not (block.signalled or far):
            return
        sheet = self._cases.sheet(exit.location, f"The way out past signal {exit.name}")
        line = line_relay(block) if self._lines.has_line(block) else CLOSED
        if far and not block.signalled:
            meaning = f"no route is locked out past signal {far.name}"
            circuit = LineCircuit(
                f"{start}XHD", f"{start}XLR", meaning, self._lines.exit_stick(far)
            )
            line = self._cases.line(circuit, far.location, exit.location)
        clear = series(
            *sheet.of(map(blocks.track, block.tracks)),
            *sheet.of(map(blocks.switch, block.switches)),
        )
        if len(exit.stretch.ways) < 2:
            meaning = f"The block beyond signal {exit.name}, going away, is clear"
            sheet.relay(f"{start}XHR", meaning, series(line, clear))
            return
        returning = only_if(passed != OPEN and block.tracks, f"{start}RTS")
        sheet.add(
            "exit",
            signal=start,
            name=exit.name,
            line=line,
            block=clear,
            beyond=self._beyond(exit),
            returns=returning != OPEN,
            passed=passed,
            occupied=back(self._lines.last_track(exit)),
        )
        traffic, returns = f"{start}FS" if far else CLOSED, series(returning, line)
        held = parallel(f"{start}OS", back(self._lines.exit_stick(exit)))
        self._available[exit] = parallel(series(traffic, held), returns)
        self._granted[exit] = parallel(series(traffic, f"{start}OS"), returns)
        if far:
            self._add_traffic(exit, far, returning)
            consent = f"{start}FR", f"{start}FR normal", f"/{start}FTE"
            self._granted[exit] = series(*consent, self._granted[exit])

    def _beyond(self, exit: DesignedSignal) -> Contacts:
        """A train that comes from a station gives no sign of it on the line, so the track circuit
        that it comes by is watched."""
        blocks, following = self._blocks, self._blocks.beyond[exit].next
        if following not in blocks.ahead or following is None or is_controlled(following):
            return CLOSED
        if blocks.passes_stop_on(following) or not blocks.ahead[following].signalled:
            return CLOSED
        first = blocks.ahead[following].detectors[:1]
        return series(*(self._cases.repeated(each, exit.location) for each in first))

    def _add_traffic(self, exit: DesignedSignal, far: DesignedSignal, returning: str) -> None:
        start, stick = stem(exit.name), self._lines.exit_stick(exit)
        self._cases.sheet(exit.location, f"The way out past signal {exit.name}").add(
            "traffic",
            signal=start,
            name=exit.name,
            far=f"{start}FR",
            traffic_time=show_time(self._traffic_ms),
        )
        asks = series(f"/{start}KS", back(stick), parallel(f"{start}FS", returning))
        consents = series(f"{start}KS", f"/{start}FS", stick)
        line = LineCircuit(
            f"{stem(far.name)}F",
            f"{stem(far.name)}FR",
            f"the end at signal {exit.name} asks for the track, or gives it up",
            parallel(asks, consents),
            f"{start}KS",
            "minus to ask for the track, and plus to consent",
        )
        self._cases.line(line, exit.location, far.location)
