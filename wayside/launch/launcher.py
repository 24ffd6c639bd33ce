"""Starts a district's processes, keeps them running, and ends them."""

import asyncio
import pickle
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any

from wayside.actor.keeper import Keeper
from wayside.district.model import BROKER, KEEPER, OFFICE, TRAINS, District
from wayside.errors import InputError
from wayside.launch.jobs import Job
from wayside.launch.starter_process import StarterProcess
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

    def put(self, name: str, state: str) -> None:
        if restart := self._restarts.pop(name, None):
            restart.cancel()
        (self._frozen.add if state == "freeze" else self._frozen.discard)(name)
        self._ask((name, state))

    def _ask(self, request: object) -> None:
        assert self._starter.stdin
        with suppress(OSError, ValueError):  # Windows has another error for a broken pipe.
            self._starter.stdin.write(pickle.dumps(request))
            self._starter.stdin.flush()

    async def run(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Start everything, do the work once the broker listens, and end everything."""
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
            live = LiveMember(
                keeper,
                first.broker,
                introduces=introduces,
                quiet=not first.quiet,
                health_file=first.health_file if first.program else None,
            )
            await live.run(work())

        try:
            if BROKER in names and len(names) + SPARE_CLIENTS > MOST_CLIENTS:
                raise InputError(
                    f"on this system the embedded broker takes {MOST_CLIENTS} clients, too few for "
                    f"{len(names) - 1} processes; run Mosquitto, and name it with --broker"
                )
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
        assert self._starter.stdout
        pids: list[int] = []
        while True:
            self._ask(None)
            try:
                ended, pids = await asyncio.to_thread(pickle.load, self._starter.stdout)
            except (EOFError, pickle.UnpicklingError):
                for pid in pids:  # Each must run to find that the starter has gone.
                    set_frozen(pid, False)
                await asyncio.sleep(POLL_S)  # One signal may have been sent to both.
                raise Failure("the process that starts the others has died") from None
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


async def _listening(address: Address) -> None:
    while True:
        try:
            _, writer = await asyncio.open_connection(address.host, address.port)
        except OSError:
            await asyncio.sleep(0.01)
        else:
            writer.close()
            return
