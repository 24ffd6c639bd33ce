"""One wayside location.

Three kinds of leased wire join it to the world. `line/<name>` carries a line circuit's polarity to
or from a neighbour. `rails/<location>` brings its track circuits, switch positions and lock
doors from the train mover. `view/<location>` takes back what a driver would see, and the energy on
its switch motors and switch locks. A silent wire is a dead one.
"""

from collections.abc import Sequence

from wayside.actor.member import MANY_LINES, Member
from wayside.actor.messages import Boot, earliest
from wayside.actor.reports import Command, Refusal, Report
from wayside.circuit.engine import RelayCase
from wayside.circuit.model import POLARITY, name_of
from wayside.district.buzzing import buzz_message
from wayside.district.model import TRAINS, District
from wayside.field.faults import LOCATION_FAULTS, FaultEffects, effects_of
from wayside.field.late import LateLines
from wayside.line.frames import MODULUS, Rejected, words

INTERMITTENT_MS = {True: (300, 2000), False: (4000, 12_000)}
"""How long an intermittent line stays open, and how long it stays whole."""


def _polarity(value: object) -> None:
    if not isinstance(value, str) or value not in POLARITY:
        raise Rejected("malformed")


class Location(Member):
    fault_kinds = LOCATION_FAULTS
    wires_stand_alone = True
    """Whether, with no fault on a line, a wire's inputs can be taken in without all the others."""

    def __init__(self, district: District, name: str, boot: Boot) -> None:
        super().__init__(district, name, boot)
        self.circuits = district.locations[name]
        self.case = RelayCase(self.circuits, boot.now)
        self._effects = FaultEffects()
        self._late = LateLines()
        self.stirrings = 0
        """Counts the times that anything in it may have changed."""
        self._gap = False
        self._gap_changes: int | None = None
        self._lines = [(f"line/{line}", f"line {line}") for line in self.circuits.lines_out]
        self._lines_in = {f"line/{line}": f"line {line}" for line in self.circuits.lines_in}
        self._view_topic = f"view/{name}"
        self._view = {f"signal {name}": f"signal {name}" for name in self.circuits.signals}
        """Each key of the view frame, and the part whose reading it carries."""
        self._view |= {marker: f"lamp {lamp}" for marker, lamp in self.circuits.markers.items()}
        self._view |= {f"motor {name}": f"motor {name}" for name in self.circuits.motors}
        self._view |= {f"lock {name}": f"lock {name}" for name in self.circuits.switch_locks}
        self._codes = {f"code {name}" for name in self.circuits.codes}
        relays = self.circuits.relays.values()
        self._time_elements = {f"relay {r.name}" for r in relays if "time-element" in r.kinds}
        self._receiving: set[str] = set()
        """Those of the codes that it has in hand."""
        self._rails = [
            (f"{kind} {each}", believed, otherwise)
            for kind, names, believed, otherwise in (
                ("track", self.circuits.tracks, ("clear",), "shunted"),
                ("switch", self.circuits.switches, ("normal", "reverse"), "open"),
                ("door", self.circuits.switch_locks, ("open", "closed"), "unknown"),
            )
            for each in names
        ]
        """Each key of the rails frame, the words that are believed, and what all else reads as."""
        if len(self.circuits.lines_in) > MANY_LINES:
            self.wires_stand_alone = False  # No change may overtake those that are being gathered.
        for line in self.circuits.lines_in:
            self.add_receiver(f"line/{line}", _polarity)
        for line in self.circuits.lines_out:
            self.add_feeder(f"line/{line}", district.lines[line].receiver, "dead")
        self.add_receiver(f"rails/{name}", words)
        self.add_feeder(self._view_topic, TRAINS, {})
        self._in_sight = set(self._view.values())
        self._outputs = {part for _, part in self._lines} | self._in_sight | self._codes
        self._reported = self.case.readings.copy()
        """Shared with reports, so it is replaced and never changed."""
        self._unreported: set[str] = set()
        self._order = {part: index for index, part in enumerate(self._reported)}
        self.case.changed.update(self._outputs)
        self._show()

    def work_deadline(self) -> int | None:
        if self._gap_changes is None and not self._effects.late_ms:
            return self.case.deadline
        return earliest(self.case.deadline, self._gap_changes, self._late.deadline)

    def work(self, now: int) -> None:
        self.case.advance(now)
        if self._gap_changes is not None and self._gap_changes <= now:
            self._gap = not self._gap
            self._gap_changes = now + self.random.randint(*INTERMITTENT_MS[self._gap])
        if self._effects.lines or self._effects.late_ms:
            self._take_inputs(now)
        self._show()

    def wires_changed(self, now: int, topics: Sequence[str]) -> None:
        effects = self._effects
        if len(topics) > 1 or effects.lines or effects.late_ms or not self.wires_stand_alone:
            self._take_inputs(now)
        elif line := self._lines_in.get(topics[0]):
            self.case.set_inputs(now, {line: self.receivers[topics[0]].value or "dead"})
        else:
            self.case.set_inputs(now, self._on_rails())
        self._show()

    def faults_changed(self, now: int) -> None:
        before, self._effects = (
            self._effects,
            effects_of(self.circuits, self.faults, self.case.readings),
        )
        self._late.set_lateness(self._effects.late_ms, self.case.readings)
        if self._effects.pace != before.pace:
            self.case.set_pace(self._effects.pace)
        if "intermittent" not in self._effects.lines.values():
            self._gap, self._gap_changes = False, None
        elif self._gap_changes is None:
            self._gap_changes = now
        self._take_inputs(now)
        self.case.set_damage(now, self._effects.damage, self._stuck())
        self._show()

    def obey(self, now: int, command: Command) -> None:
        if command.verb == "lever":
            if refusal := self.case.throw_lever(now, command.name, command.value, command.ms or 0):
                raise Refusal(refusal)
        elif command.verb == "code":
            codes = self.circuits.codes
            if any(n not in codes or p not in codes[n].positions for n, p in command.codes.items()):
                raise Refusal(f"location {self.name} has no such code")
            self.case.receive_codes(now, command.codes)
        else:
            super().obey(now, command)
        self._show()

    def _stuck(self) -> dict[str, str]:
        return self._effects.stuck

    def _wires(self) -> dict[str, str]:
        """The energy on every line that ends here."""
        circuits = self.circuits
        wires = {name: self.receivers[f"line/{name}"].value or "dead" for name in circuits.lines_in}
        return wires | {name: self.case.readings[f"line {name}"] for name in circuits.lines_out}

    def _inputs(self) -> dict[str, str]:
        circuits, wires = self.circuits, self._wires()
        inputs = {f"line {n}": self._effects.line(n, wires, self._gap) for n in circuits.lines_in}
        return inputs | self._on_rails() | self._effects.supplies | self._late.arrived

    def _on_rails(self) -> dict[str, str]:
        rails = self.receivers[f"rails/{self.name}"].value or {}
        return {
            part: rails[part] if rails.get(part) in believed else otherwise
            for part, believed, otherwise in self._rails
        }

    def _take_inputs(self, now: int) -> None:
        if self._effects.late_ms:
            self._late.carry(now, self._wires())
        self.case.set_inputs(now, self._inputs())

    def _show(self) -> None:
        changed = self.case.changed
        if not changed.isdisjoint(self._outputs):
            readings = self.case.readings
            for topic, part in self._lines:
                if part in changed:
                    self.feed(topic, readings[part])
            if not changed.isdisjoint(self._in_sight):
                self.feed(self._view_topic, self._in_view())
            if not changed.isdisjoint(self._codes):
                self._receiving = {code for code in self._codes if readings[code] != "none"}
        self._unreported |= changed
        changed.clear()
        self.touched = True
        self.stirrings += 1

    def _in_view(self) -> dict[str, str]:
        readings = self.case.readings
        return {key: readings[part] for key, part in self._view.items()}

    def worth_reporting(self) -> bool:
        """The office needs states of rest, and to see each code while it is being received.

        It acts only on those of control points. The rest are for people, so a run with no refreshes
        leaves them out until a console asks.
        """
        if not self._codes:
            return not (self.reporter.lossless or self.case.busy)
        return bool(self._receiving) or not self.case.busy

    def describe(self, now: int, report: Report) -> None:
        report.changes = self._take_changes()
        report.readings = self._reported
        self.describe_case(report)

    def describe_case(self, report: Report) -> None:
        """All but the readings. It changes nothing in the location."""
        case = self.case
        report.moves = case.moves
        report.busy = case.busy or self._late.deadline is not None
        if case.pending and self._time_elements:
            running = (
                (device.part, due % MODULUS)
                for device, due in case.pending.items()
                if device.part in self._time_elements and device.reading == "down"
            )
            report.timers = dict(sorted(running))
        if case.shorts:
            report.troubles = sorted(
                f"{network.place}: short circuit at location {self.name}; this circuit is dead"
                for network in case.shorts
            )
        if buzzing := dict.fromkeys(map(name_of, case.buzzing)):
            report.troubles.append(buzz_message(self.district, [(self.name, n) for n in buzzing]))

    def _take_changes(self) -> dict[str, str]:
        """The readings that differ from those last reported, in the order of all the readings."""
        readings, reported = self.case.readings, self._reported
        parts = sorted(self._unreported, key=self._order.__getitem__)
        self._unreported.clear()
        changes = {part: readings[part] for part in parts if readings[part] != reported[part]}
        if changes:
            self._reported = reported | changes
        return changes
