"""The train mover: it tells each location what is on its rails, and shows drivers the signals.

Its `memory` is everything that it must not forget. A driver stores that before it publishes the
messages of the same step, so no track is ever reported clear on the strength of a lost move.
"""

from collections.abc import Sequence

from msgspec import Struct

from wayside.actor.member import Member
from wayside.actor.messages import Boot, Message
from wayside.actor.reports import Command, Fault, Ground, Refusal, Report, pack, unpack
from wayside.circuit.model import kind_of, name_of
from wayside.district.model import TRAINS, District
from wayside.line.frames import Rejected, following, words
from wayside.text import is_name, spelling
from wayside.trains.railroad import Railroad

GROUND_FAULTS = ("rail", "shunt", "switch")
LOST = (
    "the train mover has lost its record of the trains, and holds every track circuit shunted; "
    "when the line is known to be empty, say: wayside do 'reset trains'"
)


class Memory(Struct, omit_defaults=True):
    layout: str
    ground: Ground
    occupied: list[str] = []
    switches: dict[str, tuple[str, str]] = {}
    faults: list[Fault] = []
    lost: bool = False


class TrainMover(Member):
    fault_kinds = GROUND_FAULTS
    reports_every_change = False

    def __init__(self, district: District, boot: Boot, traffic: bool) -> None:
        super().__init__(district, TRAINS, boot)
        self.railroad = Railroad(district, boot.now)
        self._ground = Ground(traffic=traffic)
        self._occupied: set[str] = set()
        self.lost = False
        self._moves = 0
        self._rails: dict[str, dict[str, str]] = {name: {} for name in district.locations}
        self._stepped = boot.now
        self._remember(boot.now)
        for name in district.locations:
            self.add_feeder(f"rails/{name}", name, {})
            self.add_receiver(f"view/{name}", words)
        self._settle(boot.now, everything=True)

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
        return ["view/+", "beat/+", f"do/{TRAINS}", f"code/{TRAINS}"]

    def step(self, now: int, message: Message | None = None) -> list[Message]:
        if now - self._stepped > self.boot.lease.lease_ms:
            # It was frozen, and no location saw the trains move; so they did not.
            self.railroad.advance(self._stepped)
            self.railroad.halt(now)
        self._stepped = now
        messages = super().step(now, message)
        if self.railroad.running and now - self._remembered >= self.boot.lease.refresh_ms:
            self._remember(now)
        return messages

    def _remember(self, now: int) -> None:
        self._record, self._packed, self._remembered = self._memory(now), b"", now

    @property
    def memory(self) -> bytes:
        self._packed = self._packed or pack(self._record)
        return self._packed

    def work_deadline(self) -> int | None:
        return self.railroad.deadline

    def work(self, now: int) -> None:
        self._settle(now)

    def wires_changed(self, now: int, topics: Sequence[str]) -> None:
        self.railroad.advance(now)
        view, plan = self.railroad.view, self.district.plan
        for topic in topics:
            circuits = self.district.locations[topic.partition("/")[2]]
            shown = self.receivers[topic].value or {}
            for name in circuits.motors:
                if shown.get(f"motor {name}") in ("normal", "reverse"):
                    self.railroad.drive_switch(name, shown[f"motor {name}"])
            for part in (*(f"signal {name}" for name in circuits.signals), *circuits.markers):
                if view.get(part) != shown.get(part, "dark"):
                    view[part] = shown.get(part, "dark")
                    stand = plan.signals[name_of(part)].stand
                    self.railroad.alert(plan.roads[stand.road].main, stand.x)
        self._settle(now)

    def faults_changed(self, now: int) -> None:
        plan = self.district.plan
        for fault in self.faults:
            known = plan.switches if fault.kind == "switch" else plan.tracks
            if fault.kind in GROUND_FAULTS and fault.target not in known:
                raise Refusal(f"the train mover cannot have the fault '{fault}'")
        self._settle(now, everything=True)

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
        elif verb == "traffic":
            self._ground.traffic = command.value == "on"
        elif verb == "dispatcher":
            self._ground.by_hand = command.value == "off"
        elif verb == "reset":
            for name in list(self.railroad.running):
                self.railroad.remove(name)
            self.lost, self._occupied = False, set()
        elif verb == "train":
            if command.serial not in (None, self._ground.serial):
                raise Refusal("the order was made from an old picture")
            self._train(command)
            self._ground.serial = following(self._ground.serial)
        else:
            super().obey(now, command)
        self.railroad.news = True
        self._settle(now, everything=verb == "reset")

    def _throw(self, name: str, position: str) -> None:
        points = self.railroad.points.get(name)
        if points is None or position not in ("normal", "reverse"):
            raise Refusal(f"no switch {name} with a position {position}")
        if position != points.lies and (train := self.railroad.train_on(points.switch)):
            raise Refusal(f"train {train.name} is on switch {name}")
        self.railroad.set_switch(name, position)

    def _train(self, command: Command) -> None:
        railroad, action = self.railroad, command.value
        name = spelling(command.name, railroad.running)
        if action == "place" and command.train:
            if name or self.lost:
                raise Refusal(LOST if self.lost else f"there is already a train {name}")
            train = command.train
            route = railroad.routes.get(train.road)
            if (
                not is_name(train.name)
                or not route
                or {*train.sidings, *train.takes} - {*route.sidings}
            ):
                raise Refusal("that train does not fit the train mover's plan")
            train.limit = train.head if self._dispatching else None
            off_plan = not route.road.west <= train.head <= route.road.east
            railroad.place(train, "approach" if off_plan else "restricting")
            self._ground.started = following(self._ground.started)
            return
        if name is None:
            raise Refusal(
                f"no train {command.name}; trains: {', '.join(railroad.running) or 'none'}"
            )
        train = railroad.running[name].train
        if action == "remove":
            railroad.remove(name)
        elif train.wrecked:
            raise Refusal(f"train {name} is wrecked; remove it")
        elif action in ("stop", "start"):
            train.held = action == "stop"
        elif action == "reverse":
            if train.speed:
                raise Refusal(f"train {name} is moving; stop it first, and wait until it stands")
            train.head, train.way, train.takes = train.tail, (1 if train.way < 0 else -1), ()
            train.limit = train.head if self._dispatching else None
            train.held = False
            railroad.turn(name)
        elif action == "order":
            entered = railroad.entrances(train)
            if missed := [siding for siding in command.names[1:] if siding not in entered]:
                raise Refusal(f"no switch ahead of train {name} leads into {missed[0]}")
            train.takes = tuple(dict.fromkeys((*train.takes, *command.names[1:])))
            train.limit = train.limit if command.limit is None else command.limit
        else:
            raise Refusal(f"a train cannot {action[:40]}")
        if action == "order":
            railroad.alert(train.road, train.head)
        else:
            railroad.alert()

    @property
    def _dispatching(self) -> bool:
        return self._ground.traffic and not self.district.traffic.script

    def _settle(self, now: int, everything: bool = False) -> None:
        """Move the trains up to now, and put what has changed on the rails."""
        railroad, plan = self.railroad, self.district.plan
        railroad.advance(now)
        if everything:
            railroad.changed.update(f"track {name}" for name in plan.tracks)
            railroad.changed.update(f"switch {name}" for name in plan.switches)
        if not (everything or railroad.changed or railroad.news):
            return
        shunted = self._occupied.union(*(running.tracks for running in railroad.running.values()))
        faulty = {(fault.kind, fault.target) for fault in self.faults}
        locations = set()
        for part in railroad.changed:
            name = name_of(part)
            if kind_of(part) == "switch":
                location = plan.switches[name].location
                reading = "open" if ("switch", name) in faulty else railroad.points[name].lies
            else:
                location = plan.tracks[name].location
                dead = name in shunted and ("shunt", name) not in faulty
                reading = "shunted" if dead or self.lost or ("rail", name) in faulty else "clear"
            self._moves += self._rails[location].get(part) != reading
            self._rails[location][part] = reading
            locations.add(location)
        for location in sorted(locations):
            self.feed(f"rails/{location}", dict(sorted(self._rails[location].items())))
        railroad.changed.clear()
        railroad.news, self.touched = False, True
        self._remember(now)

    def _ground_now(self, now: int) -> Ground:
        railroad, ground = self.railroad, self._ground
        return Ground(
            railroad.trains(now),
            ground.traffic,
            ground.by_hand,
            ground.serial,
            ground.started,
            railroad.finished,
            list(railroad.incidents),
            railroad.incident_count,
        )

    def _switches(self) -> dict[str, tuple[str, str]]:
        points = self.railroad.points.items()
        return {n: (p.position, p.opened_for) for n, p in points if p.position != "normal"}

    def _memory(self, now: int) -> Memory:
        lasting = [f for f, end in self.faults.items() if end is None and f.kind in GROUND_FAULTS]
        return Memory(
            self.district.plan_digest,
            self._ground_now(now),
            sorted(self._occupied),
            self._switches(),
            lasting,
            self.lost,
        )

    def _recall(self, payload: bytes) -> None:
        railroad = self.railroad
        try:
            memory = unpack(payload, Memory)
        except Rejected:
            self.lost = True
            return
        if memory.layout != self.district.plan_digest:
            self.lost = bool(memory.lost or memory.ground.trains or memory.occupied)
            return
        self._ground, self.lost, self._occupied = memory.ground, memory.lost, set(memory.occupied)
        self.faults = dict.fromkeys(memory.faults)
        railroad.finished, railroad.incident_count = (
            memory.ground.finished,
            memory.ground.incident_count,
        )
        railroad.incidents.extend(memory.ground.incidents)
        for name, (position, opened_for) in memory.switches.items():
            railroad.set_switch(name, position, train=opened_for)
        for train in memory.ground.trains:
            railroad.restore(train)
        railroad.halt(self.boot.now)

    def describe(self, now: int, report: Report) -> None:
        report.ground, report.moves = self._ground_now(now), self._moves
        under: dict[str, str] = {}
        for name, running in self.railroad.running.items():
            for part in (f"track {track}" for track in sorted(running.tracks)):
                under[part] = f"{under.get(part, 'train')} {name}"
        report.readings = {f"track {name}": "occupied" for name in sorted(self._occupied)} | under
        report.troubles = [LOST] if self.lost else []
