"""What the dispatcher keeps from one entry to the next changes none of its orders or codes."""

import pytest

from tests.support.bare_plans import dark_plan
from tests.support.plans import written
from tests.support.virtual import library
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside_office.dispatch.findings import SearchFindings
from wayside_office.dispatch.movements import Itinerary


def commands_of(district, minutes):
    simulation, commands = Simulation(district, 1, traffic=True, lease=NO_REFRESH), []

    def tap(now, message):
        if message.topic.startswith("code/"):
            commands.append((now, message))

    simulation.runner.taps.append(tap)
    simulation.runner.run(minutes * 60_000)
    return commands


@pytest.mark.parametrize(
    ("district", "kept", "check"),
    [
        (lambda: library("valley"), SearchFindings, "hold_for"),
        (lambda: written(dark_plan(51)), SearchFindings, "hold_for"),
        (lambda: library("valley"), Itinerary, "holds_for"),
        (lambda: library("oval"), Itinerary, "holds_for"),
    ],
)
def test_the_same_is_sent_when_everything_is_worked_out_afresh(district, kept, check, monkeypatch):
    verdicts, real = set(), getattr(kept, check)

    def noted(*arguments):
        verdicts.add(verdict := real(*arguments))
        return verdict

    monkeypatch.setattr(kept, check, noted)
    usual = commands_of(district(), minutes=40)
    assert verdicts == {True, False}
    monkeypatch.setattr(kept, check, lambda *arguments: False)
    assert commands_of(district(), minutes=40) == usual
