"""A district in virtual time, run in the panel's own process. Its `clock` sets the pace."""

import asyncio
from dataclasses import replace

from wayside.district.model import OFFICE, District
from wayside.errors import InputError
from wayside.scenario.console import Change, Failure
from wayside.scenario.player import Player
from wayside.scenario.statements import Statement, play
from wayside.sim.record import recorded_scenario
from wayside.sim.simulation import Simulation
from wayside.sim.stepping import is_relay_move
from wayside.sim.timeline import Preparation, Timeline
from wayside_office.office import Office
from wayside_office.panel.railroad import PanelRailroad, RailroadState
from wayside_office.panel.virtual_clock import VirtualClock


class VirtualRailroad(PanelRailroad):
    is_live = False

    def __init__(self, district: District, speed: float, traffic: bool) -> None:
        super().__init__(district)
        self._traffic = traffic
        self.clock = VirtualClock(_powered_up(district), speed, self._note_trains)
        self._state: RailroadState | None = None
        self._start_recording()

    @property
    def timeline(self) -> Timeline:
        return self.clock.timeline

    @property
    def simulation(self) -> Simulation:
        return self.timeline.simulation

    @property
    def now(self) -> int:
        return self.timeline.now

    @property
    def speed(self) -> float:
        return self.clock.speed_reached

    async def serve(self) -> None:
        if self._traffic:
            await self.clock.start_traffic()
        await self.clock.keep_time()

    async def replace_district(
        self, district: District, prepare: Preparation | None = None
    ) -> None:
        """Begin again. Each browser gets a fresh hello. After an InputError nothing has changed."""
        await self._begin_again(district, prepare)
        if self._traffic and not prepare:
            await self.clock.start_traffic()

    async def _begin_again(self, district: District, prepare: Preparation | None = None) -> None:
        await self.clock.replace(await asyncio.to_thread(_powered_up, district, prepare))
        self._start_records(district)
        self._start_recording()

    def _start_recording(self) -> None:
        onlooker = self.timeline.onlooker
        self._state = None
        for name, report in onlooker.reports.live.items():
            for part, reading in report.readings.items():
                self._record(Change(self.now, name, part, None, reading))
        onlooker.listeners.append(self._record_once)
        self.timeline.on_new_future = self._forget_the_future

    def _record_once(self, change: Change) -> None:
        """A stretch of time that is played again is already in the records."""
        changes = self.history[change.member, change.part]
        if not changes or change.now > changes[-1][0] or not self.timeline.is_replaying:
            self._record(change)

    def _note_trains(self) -> None:
        if self.graph.is_due(self.now):
            self.timeline.onlooker.look()
            self.graph.note(self.now, self.timeline.onlooker.reports.ground)

    def _forget_the_future(self) -> None:
        self.graph.forget_after(self.now)
        self.records_edition += 1
        for changes in self.history.values():
            while changes and changes[-1][0] > self.now:
                changes.pop()

    def last_relay_move(self) -> int | None:
        """The time of the last one before this instant, as far back as the records go."""
        now, found = self.now, self.timeline.start
        for (location, part), changes in self.history.items():
            for time, reading in reversed(changes):
                if time <= found:
                    break
                if time < now and is_relay_move(self.district, location, part, reading):
                    found = time
        return found if found > self.timeline.start else None

    def recorded(self) -> str:
        since = self.now - self.district.lease.refresh_ms
        restless = {
            location
            for (location, _), changes in self.history.items()
            if any(since <= time <= self.now for time, _ in changes)
        }
        return recorded_scenario(self.timeline, restless)

    def state(self) -> RailroadState:
        """On the way to another time, the last state is kept until the clock gets there."""
        if self._state is None or not self.clock.is_seeking:
            self._state = self._present_state()
        return self._state

    def _present_state(self) -> RailroadState:
        """As on a live district, a member that the office cannot hear is silent."""
        onlooker, runner = self.timeline.onlooker, self.simulation.runner
        onlooker.look()
        reports, office = onlooker.reports.snapshot(), runner.actor(OFFICE)
        faults = [str(fault) for _, fault in reports.faults()]
        state = RailroadState(self.now, self.now, reports, runner.broker_up, faults, [], {}, {})
        if not isinstance(office, Office):
            return state
        if runner.is_running(OFFICE):
            for name in reports.live.keys() - office.reports.live.keys() - {OFFICE}:
                del reports.live[name]
        return replace(state, levers=dict(office.machine.levers), held=dict(office.machine.held))

    def adapted(self, statement: Statement) -> Statement:
        return replace(statement, step=lambda c: self.timeline.adapted(statement).step(c))

    async def _carry_out(self, statement: Statement) -> str:
        """In a pause an action is answered once it is taken, and a wait runs the clock on."""
        clock, said = self.clock, list[str]()
        await clock.arrived()
        timeline = self.timeline

        def is_taken() -> bool:
            # A move goes from track to track as the relays come to rest, so it is left to go on.
            return not (timeline.has_waiting or (timeline.is_acting and statement.verb != "move"))

        script = play(timeline.onlooker, [self.adapted(statement)], said.append)
        acts = statement.is_action and statement.verb != "wait"
        await clock.run_script(script, is_taken if acts else None)
        return "\n".join(said)

    async def play(self, player: Player) -> None:
        try:
            await self._begin_again(self.district)
        except InputError as error:
            raise Failure(str(error)) from None
        self.clock.resume()
        await self.clock.run_script(player.script(self.timeline.onlooker, fresh=True))

    def nudge(self) -> None:
        self.clock.resume()


def _powered_up(district: District, prepare: Preparation | None = None) -> Timeline:
    try:
        return Timeline(district, prepare)
    except Failure as failure:
        raise InputError(str(failure)) from None
