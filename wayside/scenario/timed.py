"""The statement `at`: an action at a set time, with no waiting for what comes of it."""

from contextlib import suppress

from wayside import units
from wayside.actor.reports import Refusal
from wayside.scenario.actions import ACTIONS
from wayside.scenario.console import Console, Failure, Script
from wayside.scenario.faults import BEGUN_FAULT_ACTIONS
from wayside.scenario.words import Step, Words

_TIMED = {**ACTIONS, **BEGUN_FAULT_ACTIONS}


def at(words: Words) -> Step:
    when = words.quantity(units.time_ms, "a time")
    may_fail = words.take("try")
    action = None if words.done and not may_fail else _TIMED[words.choice(_TIMED, "action")](words)

    def timed(console: Console) -> Script[None]:
        every_change, console.every_change = console.every_change, False
        try:
            yield from console.look_away(when, console.round_trip_ms if action else None)
            if action:
                with suppress(*(Failure, Refusal) * may_fail):
                    yield from action(console)
        finally:
            console.every_change = every_change

    return timed
