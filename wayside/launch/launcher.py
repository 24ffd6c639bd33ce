"""Starts a district's processes, keeps them running, and ends them."""

import asyncio
import pickle
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any

from wayside.actor.keeper import Keeper
from wayside.actor.reports import Fault
from wayside.district.model import BROKER, KEEPER, OFFICE, TRAINS, District
from wayside.errors import InputError
from wayside.explain.edits import ONE_BY_ONE
from wayside.launch.jobs import Job
from wayside.launch.reloader import Reloader
from wayside.launch.starter_process import EndMembers, NewJobs, StarterProcess
from wayside.live.address import Address
from wayside.live.connection import race, say
from wayside.live.member import LiveMember
from wayside.live.runner import new_boot
from wayside.platforms import MOST_CLIENTS, set_frozen
from wayside.scenario.console import Failure

POLL_S = 0.2
RESTART_S = 5.0
"""A process that dies stays dead for this long, so that the railroad can be seen to fail safe."""
SPARE_CLIENTS = 10
"""Of the embedded broker, for the keeper and consoles."""


class Launcher:
    def __init__(
        self, district: District, jobs: Sequence[Job], starter: StarterProcess, keeper: str = KEEPER
    ) -> None:
        self._district, self._jobs, self._keeper = district, list(jobs), keeper
        self._restarts: dict[str, asyncio.TimerHandle] = {}
        self._starter = starter
        self._frozen: set[str] = set()
        self._held: set[str] = set()
        """What a reload has ended, and is not yet ready to start again."""
        self._asking = asyncio.Lock()
        self._pids: list[int] = []
        self._live: LiveMember[Keeper] | None = None

    def put(self, name: str, state: str) -> None:
        if restart := self._restarts.pop(name, None):
            restart.cancel()
        (self._frozen.add if state == "freeze" else self._frozen.discard)(name)
        if name not in self._held:
            self._ask((name, state))

    async def end_members(self) -> bytes:
        """Until `release`, only the broker runs. Gives the train mover's record."""
        self._held = {job.name for job in self._jobs} - {BROKER}
        record: bytes = await self._answer_to(EndMembers())
        return record

    def take(self, new: NewJobs) -> list[Fault]:
        """After `end_members`. Gives the faults of processes that are no more."""
        assert self._live
        names, runner = [job.name for job in new.jobs], self._live.runner
        self._district, self._jobs = new.district, new.jobs
        self._held |= set(names) - {BROKER}
        self._ask(new)
        gone = runner.actor.adopt(runner.now, new.district, names)
        runner.step()
        return gone

    def release(self, names: Sequence[str]) -> set[str]:
        """Start these, but for any that a fault holds down. Gives those that it has started."""
        assert self._live
        self._held -= set(names)
        states = {name: self._live.runner.actor.state_of(name) for name in names}
        for name, state in states.items():
            self.put(name, state)
        return {name for name, state in states.items() if state == "run"}

    def _report_files(self) -> None:
        """It may be called from within the keeper's own step."""
        assert self._live
        self._live.runner.actor.touched = True
        asyncio.get_running_loop().call_soon(self._live.runner.step)

    async def _answer_to(self, request: EndMembers | None) -> Any:
        assert self._starter.stdout
        async with self._asking:
            self._ask(request)
            try:
                return await asyncio.to_thread(pickle.load, self._starter.stdout)
            except (EOFError, pickle.UnpicklingError):
                for pid in self._pids:  # Each must run to find that the starter has gone.
                    set_frozen(pid, False)
                await asyncio.sleep(POLL_S)  # One signal may have been sent to both.
                raise Failure("the process that starts the others has died") from None

    def _ask(self, request: object) -> None:
        assert self._starter.stdin
        with suppress(OSError, ValueError):  # Windows has another error for a broken pipe.
            self._starter.stdin.write(pickle.dumps(request))
            self._starter.stdin.flush()

    async def run(
        self, work: Callable[[], Coroutine[Any, Any, None]], reloader: Reloader | None = None
    ) -> None:
        """Start everything, do the work once the broker listens, and end everything. The work is
        to run any `reloader` that is given."""
        first = self._jobs[0]
        names = [job.name for job in self._jobs]

        async def kept_work() -> None:
            # The office is slowest to start. The others would find that there is no broker yet.
            for name in (BROKER, OFFICE):
                if name in names:
                    self.put(name, "run")
            if BROKER in names:
                await _listening(first.broker)
            for name in sorted(names, key=lambda name: name != TRAINS):
                self.put(name, "run")
            boot = new_boot(self._district, first.speed)
            keeper = Keeper(self._district, self._keeper, boot, names, self)
            introduces = OFFICE in names or TRAINS in names
            self._live = live = LiveMember(
                keeper,
                first.broker,
                introduces=introduces,
                quiet=not first.quiet,
                health_file=first.health_file if first.program else None,
            )
            beside, files = [work()], reloader
            if self._keeper != KEEPER:  # The keeper of one process can only notice an edit.
                files = Reloader(self._district, instead=ONE_BY_ONE)
                beside.append(files.run())
            if files:
                keeper.files, files.on_news = files, self._report_files
            await live.run(*beside)

        try:
            check_clients(names)
            self._ask((self._district, self._jobs))
            await race(self._watch(), kept_work())
        finally:
            for restart in self._restarts.values():
                restart.cancel()
            assert self._starter.stdin and self._starter.stdout
            with suppress(OSError):
                self._starter.stdin.close()
            self._starter.wait()
            self._starter.stdout.close()

    async def _watch(self) -> None:
        while True:
            ended, self._pids = await self._answer_to(None)
            loop = asyncio.get_running_loop()
            # One that dies while it is frozen stays so until it is healed.
            ended = {name: code for name, code in ended.items() if name not in self._frozen}
            for name in ended:
                self._restarts[name] = loop.call_later(RESTART_S, self.put, name, "run")
            await asyncio.sleep(POLL_S)  # Before it speaks, in case everything is stopping.
            for name, code in ended.items():
                if code == 2 or (code > 0 and self._jobs[0].program):
                    raise InputError(f"stopped, because {name} cannot run")
                how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
                say(f"{name} {how}; starting it again in {RESTART_S:g} s")


def check_clients(names: Sequence[str]) -> None:
    if BROKER in names and len(names) + SPARE_CLIENTS > MOST_CLIENTS:
        raise InputError(
            f"on this system the embedded broker takes {MOST_CLIENTS} clients, too few for "
            f"{len(names) - 1} processes; run Mosquitto, and name it with --broker"
        )


async def _listening(address: Address) -> None:
    while True:
        try:
            _, writer = await asyncio.open_connection(address.host, address.port)
        except OSError:
            await asyncio.sleep(0.01)
        else:
            writer.close()
            return
