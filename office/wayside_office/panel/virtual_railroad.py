"""A district in virtual time, run in the panel's own process at whatever pace is asked for."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from time import monotonic

from wayside.district.model import OFFICE, District
from wayside.errors import InputError
from wayside.scenario.console import Failure, Script, ScriptRun
from wayside.scenario.player import Player
from wayside.scenario.statements import Statement, play
from wayside.sim.simulation import Simulation
from wayside.sim.timeline import Preparation, Timeline
from wayside_office.office import Office
from wayside_office.panel.railroad import PanelRailroad, RailroadState

SLICE_S = 0.02
"""The longest that the railroad is run before the browsers have a turn."""


class VirtualRailroad(PanelRailroad):
    def __init__(self, district: District, speed: float, traffic: bool) -> None:
        super().__init__(district, speed)
        self._traffic = traffic
        self._jobs: dict[ScriptRun, asyncio.Event] = {}
        self._wake = asyncio.Event()
        self._adopt(_begin(district, traffic))

    def _adopt(self, timeline: Timeline) -> None:
        self._start_records(timeline.district)
        self._timeline = timeline
        timeline.onlooker.listeners.append(self._record)

    async def replace_district(
        self, district: District, prepare: Preparation | None = None
    ) -> None:
        """Begin again. Each browser gets a fresh hello. After an InputError nothing has changed."""
        traffic = self._traffic and not prepare
        self._adopt(await asyncio.to_thread(_begin, district, traffic, prepare))

    @property
    def simulation(self) -> Simulation:
        return self._timeline.simulation

    @property
    def now(self) -> int:
        return self._timeline.now

    def state(self) -> RailroadState:
        onlooker, runner = self._timeline.onlooker, self._timeline.simulation.runner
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

    async def serve(self) -> None:
        last, owed_ms = monotonic(), 0.0
        while True:
            began = monotonic()
            owed_ms += (began - last) * 1000 * self.speed
            last = began
            self._run_slice(self.now + int(owed_ms))
            owed_ms %= 1
            self.graph.note(self.now, self._timeline.onlooker.reports.ground)
            for job, done in self._jobs.items():
                if job.done:
                    done.set()
            self._wake.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), SLICE_S)

    def _run_slice(self, until_ms: int) -> None:
        ends = monotonic() + SLICE_S
        self._timeline.run(until_ms, lambda: monotonic() > ends)

    def adapted(self, statement: Statement) -> Statement:
        return replace(statement, step=lambda c: self._timeline.adapted(statement).step(c))

    async def _carry_out(self, statement: Statement) -> str:
        said: list[str] = []
        await self._run(play(self._timeline.onlooker, [self.adapted(statement)], said.append))
        return "\n".join(said)

    async def play(self, player: Player) -> None:
        self._adopt(await asyncio.to_thread(_begin, self.district, False))
        await self._run(player.script(self._timeline.onlooker, fresh=True))

    def nudge(self) -> None:
        self._wake.set()

    async def _run(self, script: Script[None]) -> None:
        self._timeline.onlooker.look()
        job = self._timeline.onlooker.start(script)
        self._jobs[job] = done = asyncio.Event()
        self._wake.set()
        try:
            await done.wait()
        finally:
            del self._jobs[job]
            job.cancel()
        if job.error:
            raise job.error


def _begin(district: District, traffic: bool, prepare: Preparation | None = None) -> Timeline:
    try:
        timeline = Timeline(district, prepare)
    except Failure as failure:
        raise InputError(str(failure)) from None
    if traffic:
        timeline.give("traffic on")
        timeline.run(timeline.now + 100)
    return timeline
