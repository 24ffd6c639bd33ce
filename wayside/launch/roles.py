"""The main function of each kind of process.

A location's process is one of hundreds, so the heavy roles are imported only when they are run.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from wayside.actor.gateway_names import device_of
from wayside.district.model import BROKER, OFFICE, TRAINS, District
from wayside.field.location import Location
from wayside.launch.jobs import Job
from wayside.live.connection import say
from wayside.live.member import LiveMember, told_to_stop
from wayside.live.runner import new_boot

L = TypeVar("L", bound=Location)


async def run_job(district: District, job: Job) -> None:
    if job.name == BROKER:
        from wayside.live.broker import serve_broker

        await serve_broker(job.broker, job.private_broker)
    elif job.name == OFFICE:
        from wayside.launch.office import run_office

        await run_office(district, job)
    elif job.name == TRAINS:
        from wayside.launch.trains import run_trains

        await run_trains(district, job)
    elif device := device_of(job.name):
        await _run_gateway(district, device, job)
    else:
        await _run_location(district, job)


async def _run_gateway(district: District, device: str, job: Job) -> None:
    from wayside.hardware.guard import GatewayPost, GuardedDevice

    assert job.io_file
    guarded = GuardedDevice(GatewayPost(district, device, Path(job.io_file), job.broker, job.speed))
    live = job.live(guarded.harness.member)
    live.runner.after_step = guarded.harness.show
    await live.run(told_to_stop(), guarded.serve(live.runner))


async def _run_location(district: District, job: Job) -> None:
    boot = new_boot(district, job.speed)
    if job.real_parts:
        from wayside.hardware.remote import RemoteLocation

        location = RemoteLocation(district, job.name, boot, job.real_parts)
        await _live(location, job).run(told_to_stop())
    elif job.io_file:
        from wayside.hardware.harness import LocationHarness
        from wayside.hardware.io_file import load_bindings

        circuits = district.locations[job.name]
        bindings = load_bindings(Path(job.io_file), circuits, job.broker, district.repeaters)
        for device in bindings.devices.values():
            device.require()
        harness = LocationHarness(district, job.name, boot, bindings)
        live = _live(harness.member, job, harness.show)
        await live.run(told_to_stop(), harness.run(live.runner))
    else:
        await _live(Location(district, job.name, boot), job).run(told_to_stop())


def _live(location: L, job: Job, show: Callable[[], None] = lambda: None) -> LiveMember[L]:
    live = job.live(location)
    aspects = {f"signal {name}": "dark" for name in location.circuits.signals if not job.quiet}

    def after_step() -> None:
        show()
        # With the broker gone, its own output is the only place to see what it shows.
        for part, before in aspects.items():
            aspects[part] = location.case.readings[part]
            if aspects[part] != before:
                say(f"{job.name}: {part} {aspects[part]}")

    live.runner.after_step = after_step
    return live


def title(district: District, job: Job) -> str:
    """How the process shows in `ps`."""
    if job.name in district.locations:
        return f"wayside node {district.name} {job.name}"
    if device := device_of(job.name):
        return f"wayside gateway {district.name} {device}"
    return f"wayside {job.name} {district.name}"
