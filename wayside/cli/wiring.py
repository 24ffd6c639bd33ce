"""`wayside wiring`: tests a layout's inputs and outputs one by one."""

import asyncio
import os
import sys
import threading
import time
from collections.abc import Coroutine, Iterator
from contextlib import ExitStack, suppress
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import click

from wayside.actor.gateway_names import gateway_name
from wayside.cli import options
from wayside.cli.io_options import io_file, io_location, load_io
from wayside.district.load import load_district
from wayside.district.model import District
from wayside.errors import InputError
from wayside.hardware.bindings import Channel, LayoutBindings
from wayside.hardware.device_lock import DeviceLock
from wayside.hardware.harness import SCAN_S
from wayside.hardware.switch_file import SwitchFile
from wayside.hardware.wiring import HELP, WiringTest
from wayside.live.address import Address, free_port, parse_address
from wayside.live.connection import race, run, say
from wayside.live.discovery import discover
from wayside.live.member import told_to_stop

MAX_LINE_CHARS = 1000
DELIVER_S = 0.3
"""For the last messages to JMRI topics to leave."""


@click.command()
@click.argument("district")
@io_file(required=True)
@io_location
@click.option("--device", metavar="NAME", help="Test only this device of the file.")
@options.broker(default=None)
@options.broker_port
def wiring(
    district: str,
    io_path: Path,
    location: str | None,
    device: str | None,
    broker: str | None,
    ca_file: str | None,
    broker_port: int,
) -> None:
    """Test a layout's wiring: watch its inputs by name, and light one output at a time."""
    loaded = load_district(district)
    address = parse_address(broker, ca_file) if broker else Address("127.0.0.1", broker_port)
    layout = load_io(io_path, loaded, location, address).only(device)
    embedded = not broker and bool(layout.on_districts_broker & layout.devices.keys())
    if embedded:
        advice = "stop 'wayside up' first, or use the broker there with --broker"
        address = Address("127.0.0.1", free_port("127.0.0.1", broker_port, "broker", advice))
        layout = load_io(io_path, loaded, location, address).only(device)
        say(f"broker  {address}", sys.stdout)
    elif broker:
        run(_refuse_if_running(loaded, address))
    with ExitStack() as held:
        for name in () if location else layout.devices:
            lock = DeviceLock(SwitchFile(loaded.name, gateway_name(name), layout.path))
            if not lock.take():
                raise InputError(f"a gateway has device {name}; stop it, and then test the wiring")
            held.callback(lock.release)
        run(_test(loaded, layout, bool(location), address if embedded else None))


async def _refuse_if_running(district: District, address: Address) -> None:
    try:
        await discover(address, district.name)
    except InputError:
        return
    raise InputError(f"{district.name} is running on {address}; stop it, and then test its wiring")


async def _test(
    district: District, layout: LayoutBindings, of_location: bool, embedded: Address | None
) -> None:
    """However this ends, the outputs are left restrictive while the devices are still open."""
    file_of = cache(partial(SwitchFile, district.name, io_file=layout.path))

    def switch_file(channel: Channel) -> SwitchFile:
        return file_of(channel.location if of_location else gateway_name(channel.device))

    test = WiringTest(layout, district.labels, switch_file, partial(say, stream=sys.stdout))
    devices = layout.devices.values()
    test.restrict()
    tasks: list[Coroutine[Any, Any, None]] = []
    if embedded:
        from wayside.live.broker import serve_broker

        tasks.append(serve_broker(embedded))
    for each in devices:
        each.open()
    serving = asyncio.create_task(race(*tasks, *(each.run() for each in devices)))
    try:
        await race(told_to_stop(), _converse(test, serving))
    finally:
        test.restrict()
        for each in devices:
            each.wind_down()
        await asyncio.wait([serving], timeout=DELIVER_S)
        for each in devices:
            if text := each.close():
                say(f"device {each.name}: {text}; a signal there may not be at stop")
        test.keep_positions()
        serving.cancel()
        with suppress(asyncio.CancelledError, InputError):
            await serving


async def _converse(test: WiringTest, serving: asyncio.Task[None]) -> None:
    lines: asyncio.Queue[str | None] = asyncio.Queue()
    loop = asyncio.get_running_loop()

    def read() -> None:
        with suppress(RuntimeError):  # The loop has closed.
            for line in chain(_typed_lines(), [None]):
                loop.call_soon_threadsafe(lines.put_nowait, line)

    say(HELP, sys.stdout)
    threading.Thread(target=read, daemon=True).start()
    ending = False
    while not serving.done():
        # Read first, so that the scan comes after every device's first answer.
        ready = not test.starting
        test.scan(time.perf_counter())
        if ready and not ending and not lines.empty():
            ending = (line := lines.get_nowait()) is None or not test.obey(line)
        if ending and not test.throwing:
            return
        await asyncio.sleep(SCAN_S)
    serving.result()


def _typed_lines() -> Iterator[str]:
    """Not from `sys.stdin`, whose lock a waiting thread would hold as Python exits.

    An input that cannot be read, as under nohup or from a terminal that has gone, has ended.
    """
    if sys.stdin:
        encoding = sys.stdin.encoding
        with suppress(OSError), open(os.dup(0), encoding=encoding, errors="replace") as typed:
            yield from iter(partial(typed.readline, MAX_LINE_CHARS), "")
