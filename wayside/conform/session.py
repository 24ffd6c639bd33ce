"""Holds the exam in wall time: a broker, the tap in front of it, and perhaps the node's process."""

import asyncio
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from wayside.actor.messages import Message
from wayside.conform.bench import Bench
from wayside.conform.checks import Checks
from wayside.conform.findings import Findings
from wayside.conform.mqtt_proxy import MqttProxy
from wayside.district.model import District
from wayside.errors import InputError
from wayside.live.address import Address, free_port
from wayside.live.connection import race, say
from wayside.live.member import told_to_stop
from wayside.live.runner import MqttRunner, new_boot
from wayside.platforms import kill_family

_BYPASSED = (
    "{location} has bypassed conform: it is connected straight to the broker at {broker}. So form, "
    "retained and broker-loss cannot be tested, and this run cannot pass. Stop it with Ctrl-C, and "
    "give the node {listen} as its broker."
)


@dataclass(frozen=True)
class Session:
    listen: Address
    broker: Address | None
    """None for the embedded one."""
    command: Sequence[str]
    """Starts the node. With none, a person does."""
    speed: float
    patience_s: float


class _Rig:
    def __init__(self, tap: MqttProxy, session: Session) -> None:
        self._tap, self._sitting = tap, session
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def carries_node(self) -> bool:
        return self._tap.carries_node

    @property
    def flaws(self) -> list[str]:
        return list(self._tap.flaws)

    def cut(self, broken: bool) -> None:
        self._tap.cut(broken)

    def restart(self) -> bool:
        if self._sitting.command:
            self.stop()
            self.start()
            return True
        if asked := bool(sys.stdin and sys.stdin.isatty()):
            say(f"Reset the node now. It has {self._sitting.patience_s:g} s to come back.")
        return asked

    def start(self) -> None:
        listen, command = self._sitting.listen, self._sitting.command
        program, *words = (word.replace("{port}", str(listen.port)) for word in command)
        try:
            self._process = subprocess.Popen(
                # Windows would miss a batch file, and take `python` from outside the environment.
                [shutil.which(program) or program, *words],
                stdin=subprocess.DEVNULL,
                stdout=sys.stderr,
                env=os.environ | {"WAYSIDE_BROKER": str(listen), "WAYSIDE_CA_FILE": ""},
                start_new_session=True,
            )
        except OSError as error:
            raise InputError(f"--start cannot run {command[0]}: {error.strerror}") from None

    def stop(self) -> None:
        """As by pulling its plug, with any children of a script."""
        if process := self._process:
            self._process = None
            kill_family(process.pid)
            process.kill()
            process.wait()

    def check_started(self) -> None:
        if self._process and (code := self._process.poll()):
            raise InputError(f"the --start command ended with status {code} before its node beat")


class _TappedDriver(MqttRunner[Bench]):
    tap: MqttProxy

    def publish(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if message.retained:
                self.tap.mark_retained(message.payload)
        super().publish(messages)


async def sit(district: District, location: str, session: Session, findings: Findings) -> bool:
    """Whether the exam ran to its end, and was not interrupted."""
    speed, listen = session.speed, session.listen
    broker = session.broker or Address(
        "127.0.0.1", free_port("127.0.0.1", 0, "broker", "try again")
    )
    bench = Bench(district, location, new_boot(district, speed))
    runner = _TappedDriver(
        district, "conform", bench, broker, speed, patient=not session.broker, quiet=True
    )
    runner.tap = tap = MqttProxy(broker, runner.prefix, location)
    rig = _Rig(tap, session)
    bench.script = Checks(bench, rig, findings, round(1000 * speed * session.patience_s), say).run()

    async def examine() -> None:
        await runner.connection.connected.wait()
        try:
            server = await asyncio.start_server(tap.serve, listen.host, listen.port)
        except OSError as error:
            raise InputError(f"conform cannot listen at {listen}: {error.strerror}") from None
        try:
            say(f"waiting for {location} of {district.name} at {listen}")
            if session.command:
                rig.start()
            runner.start()
            heard = False
            while bench.script:
                if not bench.beats:
                    rig.check_started()
                elif not heard:
                    heard = True
                    if not tap.carries_node:
                        say(_BYPASSED.format(location=location, broker=broker, listen=listen))
                if runner.running and not runner.connection.connected.is_set():
                    raise InputError(f"lost the broker at {broker}, so nothing can be judged")
                await asyncio.sleep(0.1)
        finally:
            rig.stop()
            server.close()
            tap.cut(True)

    if session.broker:
        await race(told_to_stop(), runner.run(), examine())
    else:
        from wayside.live.broker import serve_broker  # amqtt is slow to import.

        await race(serve_broker(broker), runner.run(), examine())
    return bench.script is None
