"""`wayside up --virtual`: a district and its panel in this one process."""

from collections.abc import Callable

from wayside.district.model import District
from wayside.launch.jobs import PanelOptions
from wayside_office.panel.scenarios import open_checked
from wayside_office.panel.server import Panel
from wayside_office.panel.virtual_railroad import VirtualRailroad


async def run_virtual(
    district: District,
    options: PanelOptions,
    speed: float,
    traffic: bool,
    announce: Callable[[], None],
) -> None:
    opened = open_checked(district, *options.scenario) if options.scenario else None
    panel = Panel(VirtualRailroad(district, speed, traffic), options.token, opened)
    await panel.open(options.host, options.port)
    announce()
    await panel.serve()
