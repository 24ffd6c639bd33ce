"""Brings a whole district up on this machine, and hands over a console on it."""

import os
from collections.abc import Awaitable, Callable

from wayside.district.model import District
from wayside.launch.launcher import Launcher
from wayside.launch.process_reload import process_reloader
from wayside.launch.setup import Setup
from wayside.launch.starter_process import StarterProcess, open_starter
from wayside.live.address import Address, free_port
from wayside.live.console import LiveConsole
from wayside.live.speed import USUAL_DELAY_MS, check_speed, measure_delay_ms


async def bring_up(
    district: District,
    setup: Setup,
    work: Callable[[LiveConsole, Address], Awaitable[None]],
    stay: bool = False,
    starter: StarterProcess | None = None,
) -> None:
    """With `stay`, the district runs on after the work, and can be reloaded, until cancelled."""
    check_speed(district, setup.speed)
    delay_ms = USUAL_DELAY_MS
    if address := setup.broker:
        delay_ms = await measure_delay_ms(address, district)
        check_speed(district, setup.speed, delay_ms)
    else:
        advice = "choose another with --broker-port, or use the broker there with --broker"
        port = free_port("127.0.0.1", setup.broker_port, "broker", advice)
        address = Address("127.0.0.1", port, client_mark=f"-{os.urandom(4).hex()}")
    hand = LiveConsole(district, address, setup.speed, patient=True)
    launcher = Launcher(district, setup.jobs(district, address), starter or open_starter())
    reloader = process_reloader(district, setup, address, delay_ms, launcher) if stay else None

    async def work_and_stay() -> None:
        await hand.run(lambda: work(hand, address))
        if reloader:
            await reloader.run()

    await launcher.run(work_and_stay, reloader)
