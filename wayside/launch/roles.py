"""The main function of each kind of process.

A location's process is one of hundreds, so the heavy roles are imported only when they are run.
"""

from wayside.district.model import BROKER, OFFICE, TRAINS, District
from wayside.field.location import Location
from wayside.launch.jobs import Job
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
        location = Location(district, job.name, new_boot(district, job.speed))
        await LiveMember(location, job.broker, quiet=job.quiet).run(told_to_stop())


def title(district: District, job: Job) -> str:
    """How the process shows in `ps`."""
    if job.name in district.locations:
        return f"wayside node {district.name} {job.name}"
    return f"wayside {job.name} {district.name}"
