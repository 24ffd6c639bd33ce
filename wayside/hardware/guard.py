"""The guard: a process that outlives a gateway, to put the real signals to stop.

A C/MRI node or a JMRI mast keeps its last outputs for ever. So before a gateway opens its device it
starts a guard, and from then on writes it a pulse on a pipe.

| The guard finds | It |
|---|---|
| the pipe closed | takes the device's lock, and finishes if the gateway did not. |
| no pulse for a lease | kills the gateway, since a hung one could wake and write to the bus. |

To finish is to send every output its restrictive value, with each switch as it was last sent. A
gateway that starts meanwhile waits for the lock. Where the gateway's whole container may be killed,
a second guard stands in another, and has only the lock to go by.
"""

import asyncio
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wayside import platforms
from wayside.actor.gateway_names import gateway_name
from wayside.district.model import District
from wayside.errors import InputError
from wayside.hardware.device_lock import DeviceLock
from wayside.hardware.gateway import GatewayHarness
from wayside.hardware.io_file import load_layout
from wayside.live.address import Address
from wayside.live.connection import race, run, say
from wayside.live.runner import MqttRunner, new_boot

PULSE_S = 0.1
LEAST_HANG_S = 2.0
CLOSING_S = 20.0
"""How long a gateway may take over its last outputs, during which it gives no pulse."""
LOCK_LOOK_S = 0.02
LOOKS_AT_A_MASTER = 3
"""A lock that is found taken so many times in a row has not been taken only to be read."""
GIVE_WAY_S = 1.0
"""How long a new gateway leaves an unfinished device to the last one's guard."""
LOCK_WAIT_S = 3.0
_PULSE, _CLOSING, _READY = b".", b"c", b"r"


@dataclass(frozen=True)
class GatewayPost:
    """All that is needed to run a gateway, or to guard it."""

    district: District
    device: str
    io_file: Path
    broker: Address
    speed: float = 1.0


class GuardedDevice:
    """A gateway's harness, with the lock of its device. The gateway and its guard each have one."""

    def __init__(self, post: GatewayPost) -> None:
        layout = load_layout(post.io_file, post.district, post.broker)
        if post.device not in layout.devices:
            raise InputError(f"{post.io_file} no longer has a device {post.device}")
        boot = new_boot(post.district, post.speed)
        self.harness = GatewayHarness(post.district, post.device, boot, layout)
        self._post, self._name = post, gateway_name(post.device)
        self._device = layout.devices[post.device]
        self._device.require()
        self._lock = DeviceLock(self.harness.file)
        self._guard: subprocess.Popen[bytes] | None = None

    # In the gateway

    async def serve(self, runner: MqttRunner[Any]) -> None:
        guarded = asyncio.Event()

        async def work() -> None:
            await self.harness.await_claim(runner)
            await guarded.wait()
            await self._await_lock()
            self._device.before_moving = self._record
            self._record()
            await self.harness.work(runner)

        self.harness.before_closing = lambda: self._tell_guard(_CLOSING)
        try:
            await race(self._keep_guard(guarded), work())
        finally:
            self._lock.write(None)
            self._lock.release()
            self._dismiss_guard()

    def _record(self) -> None:
        switches = self.harness.switches
        self._lock.write({name: [o.last_sent for o in each] for name, each in switches.items()})

    async def _await_lock(self) -> None:
        began, said = time.monotonic(), False
        while True:
            waited_s = time.monotonic() - began
            if self._lock.take():
                if waited_s >= GIVE_WAY_S or self._lock.read() is None:
                    return
                self._lock.release()
            elif waited_s > LOCK_WAIT_S and not said:
                say(f"{self._name}: waiting for another process to let go of the device")
                said = True
            await asyncio.sleep(LOCK_LOOK_S)

    async def _keep_guard(self, guarded: asyncio.Event) -> None:
        command = [sys.executable, "-P", "-m", __name__]
        while True:
            self._guard = guard = platforms.start_apart(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
            if not await asyncio.to_thread(self._brief, guard):
                raise InputError(f"{self._name} cannot start its guard, and will not run without")
            guarded.set()
            while guard.poll() is None:
                await asyncio.to_thread(self._tell_guard, _PULSE)
                await asyncio.sleep(PULSE_S)
            self._dismiss_guard()
            say(f"{self._name}: its guard has died; starting another")

    def _brief(self, guard: subprocess.Popen[bytes]) -> bool:
        assert guard.stdin and guard.stdout
        with suppress(OSError, ValueError), guard.stdout:
            guard.stdin.write(pickle.dumps((self._post, os.getpid())))
            guard.stdin.flush()
            return guard.stdout.read(1) == _READY
        return False

    def _tell_guard(self, word: bytes) -> None:
        if (guard := self._guard) and guard.stdin:
            with suppress(OSError, ValueError):
                os.write(guard.stdin.fileno(), word)

    def _dismiss_guard(self) -> None:
        guard, self._guard = self._guard, None
        if guard and guard.stdin:
            guard.kill()
            guard.wait()
            with suppress(OSError):
                guard.stdin.close()

    # In a guard

    async def finish(self) -> None:
        """With the lock in hand: do what a gateway that has died has left undone."""
        if (sent := self._lock.read()) is None:
            return
        for name, outputs in self.harness.switches.items():
            for output, position in zip(outputs, sent.get(name, ()), strict=False):
                if position in ("normal", "reverse"):
                    output.resume(position)
        self.harness.restrict()
        try:
            undelivered = await self._device.deliver_last_outputs()
        except InputError as error:
            undelivered = error.cause
        self.harness.file.read_again()
        self.harness.keep_positions()
        self._lock.write(None)
        self.harness.say_undelivered(self._device.name, undelivered)
        if not undelivered:
            say(f"{self._name} has died, and its guard has put the real signals to stop")

    async def take_over(self) -> None:
        """If another keeps the lock, it is a second guard or a new gateway."""
        gives_up = time.monotonic() + LOCK_WAIT_S
        while not self._lock.take():
            if time.monotonic() > gives_up:
                return
            await asyncio.sleep(LOCK_LOOK_S)
        try:
            await self.finish()
        finally:
            self._lock.release()

    async def outlive_a_gateway(self) -> None:
        """A record from before this guard is left alone: the points may have moved since."""
        looks = 0
        while True:
            if self._lock.take():
                try:
                    if looks >= LOOKS_AT_A_MASTER:
                        return await self.finish()
                finally:
                    self._lock.release()
                looks = 0
            else:
                looks += 1
            await asyncio.sleep(LOCK_LOOK_S)


async def stand_guard(post: GatewayPost) -> None:
    """Guard every gateway of this device that shares the folder of its lock."""
    while True:
        await GuardedDevice(post).outlive_a_gateway()


def _watch(pid: int, name: str, hang_s: float) -> None:
    """Until the pipe closes. It counts its own waits, so that a computer's sleep is no hang."""
    heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(OSError):
            while word := os.read(0, 1):
                heard.put(word)
        heard.put(b"")

    threading.Thread(target=listen, daemon=True).start()
    waits, most = 0, round(hang_s / PULSE_S)
    while True:
        try:
            word, waits = heard.get(timeout=PULSE_S), 0
        except queue.Empty:
            if (waits := waits + 1) == most:
                say(f"{name} has hung, so its guard is killing it")
                platforms.kill(pid)
            continue
        if not word:
            return
        if word == _CLOSING:
            most = round(CLOSING_S / PULSE_S)


def _main() -> None:
    platforms.handle_signals(platforms.STOP_SIGNALS, lambda: None)  # They are for the gateway.
    platforms.release_signals()
    try:
        post, pid = pickle.load(sys.stdin.buffer)
        guarded = GuardedDevice(post)
        platforms.name_process(f"wayside guard {post.district.name} {post.device}")
        os.write(1, _READY)
    except InputError as error:
        return say(str(error))
    except (EOFError, pickle.UnpicklingError, OSError):  # The gateway has opened nothing.
        return None
    _watch(pid, gateway_name(post.device), max(LEAST_HANG_S, post.district.lease.lease_ms / 1000))
    return run(guarded.take_over())


if __name__ == "__main__":
    _main()
