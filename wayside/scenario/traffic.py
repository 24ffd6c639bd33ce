"""Plays a district's traffic script over and over, for as long as traffic is on."""

from collections.abc import Callable

from wayside.actor.reports import Refusal
from wayside.district.model import TRAINS
from wayside.scenario.console import Console, Failure, Script, Wait
from wayside.scenario.statements import play, power_up, traffic_script

PAUSE_MS = 5000


def play_traffic(console: Console, say: Callable[[str], None]) -> Script[None]:
    statements = traffic_script(console.district)
    own = {s.text.split()[1] for s in statements if s.text.lower().startswith("train ")}

    def traffic_on() -> bool:
        return bool(console.reports.ground and console.reports.ground.traffic)

    while True:
        yield Wait(None, traffic_on)
        try:
            yield from power_up(console, [TRAINS])
            # A run that was cut short, by a fault or a restart, may have left its trains behind.
            for train in console.reports.ground.trains if console.reports.ground else ():
                if train.name in own:
                    yield from console.command(TRAINS, "train", names=(train.name,), value="remove")
            for statement in statements:
                yield Wait(None, traffic_on)
                yield from play(console, [statement], say)
        except (Failure, Refusal) as failure:
            say(f"the traffic script starts over: {failure}")
        yield Wait(PAUSE_MS)
