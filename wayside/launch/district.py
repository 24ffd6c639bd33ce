"""Brings a whole district up on this machine, and hands over a console on it."""

import os
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from wayside.district.model import BROKER, District
from wayside.launch.jobs import Job, PanelOptions
from wayside.launch.launcher import Launcher
from wayside.launch.starter_process import StarterProcess, open_starter
from wayside.live.address import Address, free_port
from wayside.live.connection import for_ever
from wayside.live.console import LiveConsole
from wayside.live.speed import check_speed, measure_delay_ms

if TYPE_CHECKING:
    from wayside.launch.layout import WiredLayout


@dataclass(frozen=True)
class Setup:
    broker: Address | None = None
    """Without one, the embedded broker is started, on `broker_port`."""
    broker_port: int = 0
    speed: float = 1.0
    traffic: bool = False
    panel: PanelOptions | None = None
    external: Collection[str] = ()
    """Members that somebody else runs."""
    layout: "WiredLayout | None" = None


async def bring_up(
    district: District,
    setup: Setup,
    work: Callable[[LiveConsole, Address], Awaitable[None]],
    stay: bool = False,
    starter: StarterProcess | None = None,
) -> None:
    """With `stay`, the district runs on after the work, until this is cancelled."""
    check_speed(district, setup.speed)
    gateways = setup.layout.gateways if setup.layout else []
    names = [name for name in (*district.members, *gateways) if name not in setup.external]
    if address := setup.broker:
        check_speed(district, setup.speed, await measure_delay_ms(address, district))
    else:
        advice = "choose another with --broker-port, or use the broker there with --broker"
        port = free_port("127.0.0.1", setup.broker_port, "broker", advice)
        address = Address("127.0.0.1", port, client_mark=f"-{os.urandom(4).hex()}")
        names.insert(0, BROKER)
    jobs = [
        Job(
            n, address, setup.speed, setup.traffic, state_lasts=False, panel=setup.panel, quiet=True
        )
        for n in names
    ]
    if setup.layout:
        jobs = [setup.layout.wired(job) for job in jobs]
    hand = LiveConsole(district, address, setup.speed, patient=True)

    async def work_and_stay() -> None:
        await hand.run(lambda: work(hand, address))
        if stay:
            await for_ever()

    await Launcher(district, jobs, starter or open_starter()).run(work_and_stay)
