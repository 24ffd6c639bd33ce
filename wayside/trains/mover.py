"""The train mover: it tells each location what is on its rails, and shows drivers the signals.

Its `memory` is everything that it must not forget. A driver stores that before it publishes the
messages of the same step, so no track is ever reported clear on the strength of a lost move.

A report holds every train, so one is made only in answer to a beat, or for a console. The office is
kept up to date between them by entries for its train sheet, which also answer its orders.
"""

from collections.abc import Sequence
from contextlib import suppress

from wayside.actor.member import Member
from wayside.actor.messages import Boot, Message
from wayside.actor.reports import (
    Command,
    Refusal,
    Report,
    TrainMoverReport,
    TrainState,
    pack,
    unpack,
)
from wayside.actor.sizes import MAX_COMMAND_BYTES, report_limit
from wayside.circuit.model import name_of
from wayside.district.model import CONSOLE, TRAINS, District
from wayside.line.frames import Rejected, following, words
from wayside.track.graph import Mast
from wayside.trains.commands import place_train, steer_train
from wayside.trains.memory import Counters, Memory, layout_of, recalled, stored
from wayside.trains.railroad import TrainsOnTrack
from wayside.trains.sheet import SHEET_TOPIC, Entry, EntryPicker

GROUND_FAULTS = ("rail", "shunt", "switch")
_ORDERS, _CONSOLE_BEAT = f"code/{TRAINS}", f"beat/{CONSOLE}"
_ON_THE_SHEET = ("train", "traffic", "dispatcher")
"""The commands that the office hears of, whatever they do to the trains."""
LOST = (
    "the train mover has lost its record of the trains, and holds every track circuit shunted; "
    "when the line is known to be empty, say: wayside do 'reset trains'"
)


class TrainMover(Member):
    fault_kinds = GROUND_FAULTS
    reports_every_change = False

    def __init__(self, district: District, boot: Boot, traffic: bool) -> None:
        super().__init__(district, TRAINS, boot)
        self.railroad = TrainsOnTrack(district, boot.now)
        self._ground = TrainMoverReport(traffic=traffic)
        self._layout = layout_of(district.plan)
        self._occupied: set[str] = set()
        self.lost = False
        self._moves = 0
        self._rails: dict[str, dict[str, str]] = {name: {} for name in district.locations}
        self._stepped = boot.now
        self._faulty: set[tuple[str, str]] = set()
        self._operator = EntryPicker(self.railroad)
        self._entries = 0
        self._console_until = 0
        self._packed, self._packed_at = b"", boot.now
        self._shown = {name: self._parts_in_view(name) for name in district.locations}
        self._locks = {
            location: [(name, self.railroad.tender.locks[name]) for name in circuits.switch_locks]
            for location, circuits in district.locations.items()
        }
        for name in district.locations:
            self.add_feeder(f"rails/{name}", name, {})
            self.add_receiver(f"view/{name}", words)
        self._settle(boot.now, everything=True)

    def _parts_in_view(self, location: str) -> list[tuple[str, Mast]]:
        circuits, masts = self.district.locations[location], self.district.graph.mast_of
        parts = (*(f"signal {name}" for name in circuits.signals), *circuits.markers)
        return [(part, masts[name_of(part)]) for part in parts]

    def recall(self, memory: bytes) -> None:
        """Before the first step of a restart. Anything unreadable means that the record is lost."""
        self._recall(memory)
        self._settle(self.boot.now, everything=True)

    @property
    def in_use(self) -> bool:
        """Whether it would matter if the record were lost."""
        return bool(self.lost or self.railroad.running or self._occupied)

    @property
    def topics(self) -> Sequence[str]:
        return ["view/+", "beat/+", f"do/{TRAINS}", _ORDERS]

    def step(self, now: int, message: Message | None = None) -> list[Message]:
        if now - self._stepped > self.boot.lease.lease_ms:
            # It was frozen, and no location saw the trains move; so they did not.
            self.railroad.advance(self._stepped)
            self.railroad.halt(now)
        self._stepped = now
        if message is not None:
            if message.topic == _CONSOLE_BEAT:
                self._console_until = now + self.boot.lease.lease_ms
            elif message.topic == _ORDERS:
                # By this name it comes to `hear`, and is not answered with a report.
                message = Message("orders", message.payload, message.retained)
        return super().step(now, message)

    @property
    def memory(self) -> bytes:
        """Made anew after a change, and every so often while there are trains."""
        aged = self._stepped - self._packed_at >= self.boot.lease.refresh_ms
        if not self._packed or (aged and self.railroad.running):
            self._packed, self._packed_at = pack(self._memory(self._stepped)), self._stepped
        return self._packed

    def worth_reporting(self) -> bool:
        return self._stepped < self._console_until

    def hear(self, now: int, message: Message) -> None:
        """An order from the office. Its serial keeps it from being carried out twice."""
        order = unpack(message.payload, Command, MAX_COMMAND_BYTES)
        if message.topic != "orders" or order.verb != "train" or order.serial is None:
            raise Rejected("foreign")
        self.tokens.expiry(now, order.to, order.token)
        with suppress(Refusal):
            self.obey(now, order)

    def work_deadline(self) -> int | None:
        return self.railroad.deadline

    def work(self, now: int) -> None:
        self._settle(now)

    def wires_changed(self, now: int, topics: Sequence[str]) -> None:
        railroad, district = self.railroad, self.district
        railroad.advance(now)
        for topic in topics:
            location = topic.partition("/")[2]
            shown = self.receivers[topic].value or {}
            for name in district.locations[location].motors:
                if shown.get(f"motor {name}") in ("normal", "reverse"):
                    railroad.drive_switch(name, shown[f"motor {name}"])
            for name in district.locations[location].switches:
                railroad.tender.find_switch(name, shown.get(f"switch {name}"))
            for name, lock in self._locks[location]:
                lock.released = shown.get(f"lock {name}") == "released"
            for part, mast in self._shown[location]:
                if railroad.view.get(part) != (aspect := shown.get(part, "dark")):
                    if railroad.running:
                        railroad.alert(mast.links)
                    railroad.view[part] = aspect
        self._settle(now)

    def faults_changed(self, now: int) -> None:
        plan = self.district.plan
        for fault in self.faults:
            known = plan.switches if fault.kind == "switch" else plan.tracks
            if fault.kind in GROUND_FAULTS and fault.target not in known:
                raise Refusal(f"the train mover cannot have the fault '{fault}'")
        self._note_faults()
        self.railroad.news = True
        self._settle(now)

    def _note_faults(self) -> None:
        faulty = {(f.kind, f.target) for f in self.faults if f.kind in GROUND_FAULTS}
        for kind, name in faulty ^ self._faulty:
            self.railroad.changed.add(f"{'switch' if kind == 'switch' else 'track'} {name}")
        self._faulty = faulty

    def obey(self, now: int, command: Command) -> None:
        self.railroad.advance(now)
        verb = command.verb
        if verb in ("occupy", "vacate"):
            tracks = self.district.plan.tracks.keys() & command.names
            self._occupied = (
                self._occupied | tracks if verb == "occupy" else self._occupied - tracks
            )
            self.railroad.changed.update(f"track {name}" for name in tracks)
        elif verb == "switch":
            self._throw(command.name, command.value)
        elif verb == "door":
            if command.name not in self.railroad.tender.locks or command.value not in (
                "open",
                "closed",
            ):
                raise Refusal(f"no door {command.name} with a position {command.value}")
            self.railroad.tender.set_door(command.name, command.value)
        elif verb == "traffic":
            self._ground.traffic = command.value == "on"
        elif verb == "dispatcher":
            self._ground.by_hand = command.value == "off"
        elif verb == "reset":
            for name in list(self.railroad.running):
                self.railroad.remove(name)
            self.lost, self._occupied = False, set()
        elif verb == "train":
            self._train(command)
        else:
            super().obey(now, command)
        self.railroad.news = True
        self._settle(now, everything=verb == "reset", enter=verb in _ON_THE_SHEET)

    def _throw(self, name: str, position: str) -> None:
        points = self.railroad.points.get(name)
        if points is None or position not in ("normal", "reverse"):
            raise Refusal(f"no switch {name} with a position {position}")
        if position != points.lies and (train := self.railroad.guard.train_on(points.switch)):
            raise Refusal(f"train {train.name} is on switch {name}")
        if position == "reverse" and points.lock and points.locked:
            advice = f"say 'door {name} open', and " * (points.lock.door == "closed")
            raise Refusal(
                f"switch {name} is held by its electric lock; {advice}'wait until lock {name} "
                f"released' first ('why lock {name}' says what holds it)"
            )
        self.railroad.tender.set_switch(name, position)

    def _train(self, command: Command) -> None:
        if command.serial not in (None, self._ground.serial):
            raise Refusal("the order was made from an old picture")
        dispatched = self._ground.traffic and not self.district.traffic.script
        if command.value == "place" and command.train:
            if self.lost:
                raise Refusal(LOST)
            if command.serial is not None and not dispatched:
                raise Refusal("traffic has been turned off since the office started this train")
            place_train(self.railroad, command.train, dispatched)
            self._ground.started = following(self._ground.started)
        else:
            steer_train(self.railroad, command, dispatched)
        self._ground.serial = following(self._ground.serial)

    def _settle(self, now: int, everything: bool = False, enter: bool = False) -> None:
        """Move the trains up to now, and tell the rails and the office what has changed."""
        railroad, plan = self.railroad, self.district.plan
        railroad.advance(now)
        if everything:
            railroad.changed.update(f"track {name}" for name in plan.tracks)
            railroad.changed.update(f"switch {name}" for name in plan.switches)
            railroad.changed.update(f"door {name}" for name in railroad.tender.locks)
        if everything or railroad.changed or railroad.news:
            self._feed_rails()
            railroad.news, self.touched, self._packed = False, True, b""
        if railroad.woken or enter:
            trains, gone = self._operator.news()
            if trains or gone or enter:
                self._entries = following(self._entries)
                entry = Entry(self.boot.id, self._heading(trains), gone)
                self.send(SHEET_TOPIC, pack(entry), entry)

    def _feed_rails(self) -> None:
        railroad, plan, faulty = self.railroad, self.district.plan, self._faulty
        locations = set()
        for part in sorted(railroad.changed):
            kind, _, name = part.partition(" ")
            if kind == "switch":
                location = plan.switches[name].location
                reading = "open" if ("switch", name) in faulty else railroad.points[name].lies
            elif kind == "door":
                location, reading = plan.switches[name].location, railroad.tender.locks[name].door
            else:
                location = plan.tracks[name].location
                shunted = railroad.shunts.get(name) or name in self._occupied
                dead = shunted and ("shunt", name) not in faulty
                reading = "shunted" if dead or self.lost or ("rail", name) in faulty else "clear"
            if self._rails[location].get(part) != reading:
                self._rails[location][part] = reading
                self._moves += 1
                locations.add(location)
        railroad.changed.clear()
        for location in sorted(locations):
            self.feed(f"rails/{location}", dict(self._rails[location]))

    def _heading(self, trains: list[TrainState]) -> TrainMoverReport:
        own = self._ground
        return TrainMoverReport(
            trains, own.traffic, own.by_hand, own.serial, own.started, entries=self._entries
        )

    def _ground_now(self, now: int) -> TrainMoverReport:
        railroad = self.railroad
        ground = self._heading(railroad.trains(now))
        ground.finished, ground.incident_count = railroad.finished, railroad.incident_count
        ground.incidents = list(railroad.incidents)
        return ground

    def _switches(self) -> dict[str, tuple[str, str]]:
        points = self.railroad.points.items()
        return {n: (p.position, p.opened_for) for n, p in points if p.position != "normal"}

    def _memory(self, now: int) -> Memory:
        lasting = [f for f, end in self.faults.items() if end is None and f.kind in GROUND_FAULTS]
        ground = self._ground_now(now)
        return Memory(
            self._layout,
            {name: getattr(ground, name) for name in Counters.__struct_fields__},
            2,
            [stored(self.railroad.graph, train) for train in ground.trains],
            ground.incidents,
            sorted(self._occupied),
            self._switches(),
            lasting,
            self.lost,
            {
                n: lock.opened_for
                for n, lock in self.railroad.tender.locks.items()
                if lock.door == "open"
            },
        )

    def _recall(self, payload: bytes) -> None:
        railroad = self.railroad
        try:
            memory = unpack(payload, Memory, report_limit(self.district))
            if memory.layout != self._layout:
                self.lost = memory.in_use
                return
            counters, trains, incidents = recalled(railroad.graph, memory)
        except Rejected:
            self.lost = True
            return
        self._ground = TrainMoverReport(
            **{name: getattr(counters, name) for name in Counters.__struct_fields__}
        )
        self.lost, self._occupied = memory.lost, set(memory.occupied)
        self.faults = dict.fromkeys(memory.faults)
        self._note_faults()
        railroad.finished, railroad.incident_count = counters.finished, counters.incident_count
        railroad.incidents.extend(incidents)
        for name, (position, opened_for) in memory.switches.items():
            railroad.tender.set_switch(name, position, train=opened_for)
        # The circuits may have been changed since, and have lost a lock.
        for name in memory.doors.keys() & railroad.tender.locks:
            railroad.tender.set_door(name, "open", memory.doors[name])
        for train in trains:
            railroad.restore(train)
        railroad.halt(self.boot.now)

    def describe(self, now: int, report: Report) -> None:
        report.ground, report.moves = self._ground_now(now), self._moves
        under: dict[str, str] = {}
        for name, running in self.railroad.running.items():
            for part in (f"track {track}" for track in sorted(running.tracks)):
                under[part] = f"{under.get(part, 'train')} {name}"
        report.readings = {f"track {name}": "occupied" for name in sorted(self._occupied)} | under
        for name, lock in self.railroad.tender.locks.items():
            if lock.door == "open":
                by = f"the crew of train {lock.opened_for}" if lock.opened_for else "hand"
                report.readings[f"door {name}"] = by
        report.troubles = [LOST] if self.lost else []
