"""`wayside up --virtual`: a district and its panel in this one process."""

from collections.abc import Callable

from wayside.district.model import District
from wayside.launch.jobs import PanelOptions
from wayside.launch.virtual_reload import VirtualReload
from wayside.live.connection import race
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
    railroad = VirtualRailroad(district, speed, traffic)
    panel, edits = Panel(railroad, options.token, opened), VirtualReload(railroad)
    panel.providers.append(edits)
    await panel.open(options.host, options.port)
    announce()
    await race(panel.serve(), edits.reloader.run())
