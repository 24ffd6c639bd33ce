"""Finds out when a district that has just been started is ready."""

from collections.abc import Iterator

from wayside.actor.gateway_names import gateway_feeding, location_on
from wayside.district.model import TRAINS, District
from wayside.live.member import start_pause_ms
from wayside.scenario.console import Console, Failure, Script, Wait
from wayside.scenario.rest import START_MS


def await_ready(console: Console, members: set[str]) -> Script[None]:
    """Until these are all up, and each hears every wire that another of them feeds."""
    live, speed = console.reports.live, console.boot.speed
    gives_up = console.now + round(START_MS * speed)
    pause_ms = round(start_pause_ms(len(members)) * speed)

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
        # A member that has just started, or whose relays are still moving, must be asked.
        # Once all are up, the last wires are about to be heard.
        if not (yield Wait(pause_ms // 3 if all_up() else pause_ms, ready)):
            yield from console.roll_call(lambda: set() if ready() else members & live.keys())


def _feeder(district: District, topic: str) -> str | None:
    kind, _, name = topic.partition("/")
    if kind == "line":
        return district.lines[name].feeder if name in district.lines else None
    if kind == "outputs":
        return location_on(topic)
    return TRAINS if kind == "rails" else gateway_feeding(topic) or name
