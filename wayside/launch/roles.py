"""The main function of each kind of process.

A location's process is one of hundreds, so the heavy roles are imported only when they are run.
"""

from wayside.district.model import BROKER, OFFICE, TRAINS, District
from wayside.field.location import Location
from wayside.launch.jobs import Job
from wayside.live.connection import say
from wayside.live.driver import new_boot
from wayside.live.member import LiveMember, told_to_stop


async def run_job(district: District, job: Job) -> None:
    if job.name == BROKER:
        from wayside.live.broker import serve_broker

        await serve_broker(job.broker)
    elif job.name == OFFICE:
        from wayside.launch.office import run_office

        await run_office(district, job)
    elif job.name == TRAINS:
        from wayside.launch.trains import run_trains

        await run_trains(district, job)
    else:
        await _run_location(district, job)


async def _run_location(district: District, job: Job) -> None:
    location = Location(district, job.name, new_boot(district, job.speed))
    live = LiveMember(location, job.broker, quiet=job.quiet, health_file=job.health_file)
    aspects = {f"signal {name}": "dark" for name in location.circuits.signals}

    def log_aspects() -> None:
        """With the broker gone, its own output is the only place to see what it shows."""
        for part, before in aspects.items():
            aspects[part] = location.case.readings[part]
            if aspects[part] != before:
                say(f"{job.name}: {part} {aspects[part]}")

    if not job.quiet:
        live.driver.after_step = log_aspects
    await live.run(told_to_stop())


def title(district: District, job: Job) -> str:
    """How the process shows in `ps`."""
    if job.name in district.locations:
        return f"wayside node {district.name} {job.name}"
    return f"wayside {job.name} {district.name}"
