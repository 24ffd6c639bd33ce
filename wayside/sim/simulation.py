"""A whole district in virtual time: the same actors as a live one, and a seed in place of luck."""

from functools import cached_property
from random import Random
from typing import TypeVar

from wayside.actor.keeper import PROCESS_FAULTS, Keeper
from wayside.actor.member import Member
from wayside.actor.messages import Actor, Boot
from wayside.actor.network_faults import NETWORK_FAULTS
from wayside.district.model import BROKER, CONSOLE, KEEPER, OFFICE, TRAINS, District
from wayside.field.location import Location
from wayside.line.frames import MODULUS
from wayside.line.lease import FOR_EVER_MS, Lease
from wayside.scenario.console import Console, Script
from wayside.scenario.faults import FAULT_ACTIONS
from wayside.scenario.statements import Scenario, Statement
from wayside.scenario.traffic import TrafficScript
from wayside.sim.runner import HOP_MS, VirtualRunner
from wayside.trains.mover import TrainMover
from wayside_office.office import Office

T = TypeVar("T")

ROUND_TRIP_MS = 2 * HOP_MS + 1
NO_REFRESH = Lease(FOR_EVER_MS // 2, FOR_EVER_MS)
"""A lease that never runs out, so that frames are sent only for changes. While no process or
network fails, refreshes change nothing, and a run without them is many times faster."""


class Simulation:
    def __init__(
        self, district: District, seed: int = 0, traffic: bool = False, lease: Lease | None = None
    ) -> None:
        self.district = district
        self.runner = VirtualRunner()
        self.memory: bytes | None = None
        """What the train mover had stored when it was last killed."""
        self._random = Random(seed)
        self._traffic = traffic
        self._lease = lease or district.lease
        for name in district.members:
            self.put(name, "run")
        kept = [*district.members, BROKER]
        self.runner.start(KEEPER, Keeper(district, KEEPER, self._boot(), kept, self))
        self.notices: list[str] = []
        """What the district's traffic script has had to say."""
        self.traffic_script: TrafficScript | None = None
        if district.traffic.script:
            self.traffic_script = TrafficScript(self.add_console("traffic"), self.notices.append)
            self.traffic_script.console.start(self.traffic_script.play())

    @cached_property
    def console(self) -> Console:
        return self.add_console(CONSOLE)

    def add_console(self, name: str) -> Console:
        console = Console(self.district, self._boot())
        console.round_trip_ms = ROUND_TRIP_MS
        self.runner.start(name, console)
        return console

    def _boot(self) -> Boot:
        return Boot(self._random.randrange(1, MODULUS), self._lease, self.runner.now)

    def new_mover(self, boot: Boot) -> TrainMover:
        return TrainMover(self.district, boot, self._traffic)

    def _new(self, name: str) -> Actor:
        if name == TRAINS:
            mover = self.new_mover(self._boot())
            if self.memory is not None:
                mover.recall(self.memory)
            return mover
        if name == OFFICE:
            return Office(self.district, self._boot())
        return Location(self.district, name, self._boot())

    def put(self, name: str, state: str) -> None:
        """The keeper's hand on a process."""
        runner = self.runner
        actor = runner.actor(name)
        if name == BROKER:
            runner.broker_up = state == "run"
        elif state == "kill":
            if isinstance(actor, TrainMover):
                self.memory = actor.memory
            runner.kill(name)
        elif state == "freeze":
            runner.freeze(name)
        elif actor is None:
            runner.start(name, self._new(name))
        else:
            runner.wake(name)

    def stop_refreshing(self) -> None:
        """Go on under `NO_REFRESH`. Every member must be up, and no frame lost from now on."""
        self._lease = NO_REFRESH
        for name in (*self.district.members, KEEPER):
            if isinstance(member := self.runner.actor(name), Member):
                member.change_lease(self.runner.now, NO_REFRESH)
                self.runner.wake(name)

    def play(self, script: Script[T]) -> T:
        """Run until a script for `console` ends. Raises its Failure or Refusal."""
        job = self.console.start(script)
        self.runner.wake(CONSOLE)
        self.runner.run(done=lambda: job.done)
        if job.error:
            raise job.error
        result: T = job.result
        return result


def needs_refreshes(statement: Statement) -> bool:
    """Whether it could make a lease run out, or goes by the clock."""
    silences = {"restart", *PROCESS_FAULTS, *NETWORK_FAULTS}
    silent = not silences.isdisjoint(statement.text.lower().split()[:2])
    return statement.verb == "at" or (statement.verb in FAULT_ACTIONS and silent)


def lease_for(scenario: Scenario) -> Lease:
    return scenario.district.lease if any(map(needs_refreshes, scenario.statements)) else NO_REFRESH
