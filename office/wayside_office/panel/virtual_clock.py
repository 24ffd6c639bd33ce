"""Runs a `Timeline` in step with the wall clock, or hurries it on to a time or an event.

It is run only in short slices, so that the browsers are served between them.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from math import inf
from time import monotonic

from wayside.errors import InputError
from wayside.line.lease import FOR_EVER_MS
from wayside.scenario.console import Failure, Script, ScriptRun
from wayside.sim.stepping import (
    RelaySteps,
    SteppedChange,
    VisibleEvents,
    a_train_is_under_way,
    nothing_is_coming,
    relays_are_still,
)
from wayside.sim.timeline import Timeline

SLICE_S = 0.02
"""The longest that the railroad is run before the browsers have a turn."""
TURN_S = 0.001
TICK_S = 0.05
MEASURED_S = 1.0
STRIDE_MS = 2000
"""A slice is run in strides of railroad time, after each of which the trains are noted."""
SLOWEST = 0.001
LOOK_AHEAD_MS = 1_800_000
"""How far it looks for the next relay or event."""
POWER_UP_MS = 60_000
FIRST_TRAIN_MS = 180_000


def check_virtual_speed(speed: float) -> float:
    if not speed >= SLOWEST:
        raise InputError(f"in virtual time the speed is {SLOWEST:g} or more")
    return speed


class VirtualClock:
    def __init__(self, timeline: Timeline, speed: float, after_stride: Callable[[], None]) -> None:
        self.timeline, self._steps = timeline, RelaySteps(timeline)
        self.speed = check_virtual_speed(speed)
        """As it was asked for. Infinity is as fast as the machine goes."""
        self.paused = self.is_seeking = False
        self.happening: SteppedChange | None = None
        """What it has stopped for."""
        self._after_stride = after_stride
        self._measured: float | None = None
        """The speed, while it cannot keep up."""
        self._jobs: dict[ScriptRun, asyncio.Event] = {}
        self._turn = asyncio.Lock()
        """Held by whoever is hurrying it."""
        self._order = self._hurrying_for = 0
        """Counts the orders that cut short all hurrying asked for before them."""
        self._wake = asyncio.Event()

    @property
    def speed_reached(self) -> float:
        return self._measured or (self.speed if self.speed < inf else 1.0)

    @property
    def is_hurrying(self) -> bool:
        return self._turn.locked()

    def pause(self) -> None:
        self.paused = True
        self._order += 1
        for changed in self._jobs.values():
            changed.set()

    def resume(self) -> None:
        self.paused, self.happening = False, None
        self._order += not self.is_seeking
        self._wake.set()

    def set_speed(self, speed: float) -> None:
        self.speed, self._measured = check_virtual_speed(speed), None
        self._wake.set()

    async def keep_time(self) -> None:
        while True:
            self._wake.clear()
            if self.paused or self.is_hurrying:
                await self._wake.wait()
            else:
                await self._keep_pace()

    async def _keep_pace(self) -> None:
        """For a second or so. Time that the machine could not keep up with is not made up."""
        began, began_at, speed, behind = monotonic(), self.timeline.now, self.speed, False
        while not (self._wake.is_set() or self.paused or self.is_hurrying):
            taken_s = monotonic() - began
            due = int(min(began_at + 1000 * speed * max(taken_s, 1e-9), FOR_EVER_MS))
            self._run_slice(due)
            behind = self.timeline.now < due
            if taken_s > MEASURED_S and self.timeline.now > began_at + 100 * (not behind):
                reached = (self.timeline.now - began_at) / (monotonic() - began) / 1000
                self._measured = float(f"{reached:.2g}") if reached < 0.8 * speed else None
                return
            with suppress(TimeoutError):
                async with asyncio.timeout(TURN_S if behind else TICK_S):
                    await self._wake.wait()

    def _run_slice(self, until_ms: int, stop: Callable[[], object] = bool) -> bool:
        """Says whether it has come to that time, or to the stop."""
        timeline, ends, stopped = self.timeline, monotonic() + SLICE_S, False

        def must_stop() -> bool:
            nonlocal stopped
            stopped = stopped or bool(stop())
            return stopped or monotonic() > ends

        while True:
            timeline.run(min(until_ms, timeline.now + STRIDE_MS), must_stop)
            self._after_stride()
            if must_stop() or timeline.now >= until_ms:
                break
        for job, changed in self._jobs.items():
            if job.done:
                changed.set()
        return stopped or timeline.now >= until_ms

    @asynccontextmanager
    async def _hurrying(self) -> AsyncIterator[None]:
        order = self._order
        try:
            async with self._turn:
                self._hurrying_for = order
                yield
        finally:
            self._wake.set()

    @property
    def _is_cut_short(self) -> bool:
        return self._hurrying_for != self._order

    async def _hurry(self, until_ms: int, stop: Callable[[], object] = bool) -> None:
        while not (self._is_cut_short or self._run_slice(until_ms, stop)):
            await asyncio.sleep(TURN_S)

    async def arrived(self) -> None:
        """Wait until it is no longer being hurried."""
        if self.is_hurrying:
            async with self._hurrying():
                pass

    async def replace(self, timeline: Timeline) -> None:
        self._order += 1
        async with self._hurrying():
            self._end_jobs("the railroad was started again")
            self.timeline, self._steps, self.happening = timeline, RelaySteps(timeline), None

    async def start_traffic(self) -> None:
        """Run through the time locking of power-up, and on until a train is to be seen."""
        async with self._hurrying():
            timeline, began = self.timeline, self.timeline.now
            while timeline.now < began + POWER_UP_MS and not relays_are_still(timeline):
                await self._hurry(timeline.now + STRIDE_MS)
                await asyncio.sleep(TURN_S)
                if self._is_cut_short:
                    break
            timeline.give("traffic on")
            await self._hurry(timeline.now + FIRST_TRAIN_MS, lambda: a_train_is_under_way(timeline))

    async def seek(self, time: int) -> None:
        """It pauses there."""
        self.pause()
        async with self._hurrying():
            self.happening = None
            await self._seek(time)

    async def _seek(self, time: int) -> None:
        timeline = self.timeline
        time = max(min(time, timeline.end), timeline.start)
        if time == timeline.now or self._is_cut_short:
            return
        self._end_jobs("the railroad was taken to another time")
        self.is_seeking = True
        try:
            self._steps.forget()
            timeline.approach(max(time - 1, timeline.start))
            await self._hurry(time)
        finally:
            self.is_seeking = False

    async def step(self) -> SteppedChange | None:
        """Pause at the next relay's move."""
        if not self.paused:
            self.pause()
        async with self._hurrying():
            steps = self._steps
            self.happening = steps.beside(1)
            if self.happening is None:
                steps.forget()
                await self._look_for(steps.some_moved_now, lambda: steps.show(0))
            return self.happening

    async def step_back(self, last_move: Callable[[], int | None]) -> SteppedChange | None:
        if not self.paused:
            self.pause()
        async with self._hurrying():
            self.happening = self._steps.beside(-1)
            if self.happening is None and (time := last_move()) is None:
                self.happening = SteppedChange("No earlier move of a relay is on record.")
            elif self.happening is None and time is not None:
                await self._seek(time)
                self.happening = self._steps.show(-1) if self._steps.some_moved_now() else None
            return self.happening

    async def skip(self) -> SteppedChange | None:
        """Go on to the next event that shows on the diagram."""
        async with self._hurrying():
            events, listeners = VisibleEvents(self.timeline), self.timeline.onlooker.listeners
            self.happening = None
            listeners.append(events.note)
            try:
                await self._look_for(events.found, events.happening)
            finally:
                listeners.remove(events.note)
            return self.happening

    async def _look_for(self, found: Callable[[], bool], tell: Callable[[], SteppedChange]) -> None:
        timeline, lease = self.timeline, self.timeline.district.lease
        gives_up = timeline.now + LOOK_AHEAD_MS
        while self.happening is None and not self._is_cut_short:
            was_still = nothing_is_coming(timeline)
            await self._hurry(timeline.now + lease.lease_ms + lease.refresh_ms, found)
            if found():
                self.happening = tell()
            elif was_still and nothing_is_coming(timeline):
                self.happening = SteppedChange("Nothing more will move until you do something.")
            elif timeline.now >= gives_up:
                self.happening = SteppedChange(
                    f"Nothing moved in {LOOK_AHEAD_MS // 60_000} minutes."
                )
            else:
                await asyncio.sleep(TURN_S)

    async def run_script(
        self, script: Script[None], enough: Callable[[], bool] | None = None
    ) -> None:
        """For the onlooker. One that is begun in a pause is hurried to its end. If it has an
        `enough`, then in any pause it is hurried only so far, and is dropped there."""
        onlooker = self.timeline.onlooker
        onlooker.look()
        job, hurries = onlooker.start(script), self.paused
        self._jobs[job] = changed = asyncio.Event()
        try:
            onlooker.follow(())
            while not job.done:
                if self.paused and (hurries or enough):
                    async with self._hurrying():
                        self.happening, hurries = None, False
                        if not job.done and not (enough and enough()):
                            await self._hurry(FOR_EVER_MS, lambda: job.done or (enough or bool)())
                    if enough and enough():
                        break
                else:
                    await changed.wait()
                    changed.clear()
        finally:
            del self._jobs[job]
            job.cancel()
        if job.error:
            raise job.error

    def _end_jobs(self, cause: str) -> None:
        for job, changed in self._jobs.items():
            if not job.done:
                job.cancel()
                job.error = Failure(cause)
                changed.set()
