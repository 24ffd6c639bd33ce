"""The office's process: the office itself, its panel, and the district's traffic script."""

import asyncio

from wayside.district.model import District
from wayside.explain.edits import files_report
from wayside.launch.jobs import Job
from wayside.live.connection import say
from wayside.live.console import LiveConsole
from wayside.live.member import told_to_stop
from wayside.live.runner import new_boot
from wayside.scenario.traffic import TrafficScript
from wayside_office.office import Office
from wayside_office.panel.files_provider import FilesProvider
from wayside_office.panel.live_railroad import LiveRailroad
from wayside_office.panel.scenarios import open_checked
from wayside_office.panel.server import Panel


async def run_office(district: District, job: Job) -> None:
    office = Office(district, new_boot(district, job.speed), prompt=job.traffic)
    live = job.live(office, introduces=True)

    async def flag_mismatches() -> None:
        said: list[str] = []
        while True:
            await asyncio.sleep(0.5)
            before, said = said, office.reports.mismatches(job.speed)
            for text in set(said) - set(before):
                say(f"office: {text}")

    async def play_script() -> None:
        await live.started.wait()
        hand = LiveConsole(district, job.broker, job.speed, patient=True)
        await hand.run(lambda: hand.play(TrafficScript(hand.console, say).play()))

    beside = [told_to_stop(), flag_mismatches()]
    if district.traffic.script:
        beside.append(play_script())
    if job.panel:
        opened = open_checked(district, *job.panel.scenario) if job.panel.scenario else None
        panel = Panel(LiveRailroad(live.runner, job.broker), job.panel.token, opened)
        panel.providers.append(FilesProvider(lambda: files_report(office.reports)))
        await panel.open(job.panel.host, job.panel.port)
        beside.append(panel.serve())
    await live.run(*beside)
