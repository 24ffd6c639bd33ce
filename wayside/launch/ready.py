"""Finds out when a district that has just been started is ready."""

from collections.abc import Iterator

from wayside.district.model import TRAINS, District
from wayside.scenario.console import Console, Failure, Script, Wait
from wayside.scenario.rest import START_MS

LOOK_AGAIN_MS = 100
"""In wall time."""


def await_ready(console: Console, members: set[str]) -> Script[None]:
    """Until these are all up, and each hears every wire that another of them feeds."""
    live, speed = console.reports.live, console.boot.speed
    gives_up = console.now + round(START_MS * speed)

    def unheard() -> Iterator[str]:
        silent = (topic for name in members for topic in live[name].silent)
        return (topic for topic in silent if _feeder(console.district, topic) in members)

    def all_up() -> bool:
        return members <= live.keys()

    def ready() -> bool:
        return all_up() and not any(unheard())

    while not ready():
        if console.now >= gives_up:
            if all_up():
                raise Failure(f"nothing is heard on {', '.join(sorted(unheard()))}")
            raise Failure(f"{', '.join(sorted(members - live.keys()))} did not come up")
        # A location whose relays are still moving reports only when it is asked.
        if not (yield Wait(round(LOOK_AGAIN_MS * speed), ready)) and all_up():
            yield from console.roll_call(lambda: set() if ready() else members)


def _feeder(district: District, topic: str) -> str | None:
    kind, _, name = topic.partition("/")
    if kind == "line":
        return district.lines[name].feeder if name in district.lines else None
    return TRAINS if kind == "rails" else name
