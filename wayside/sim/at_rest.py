"""The state in which a district is drawn: with no trains, once the timers of power-up have run."""

from wayside.circuit.model import Readings
from wayside.district.model import District
from wayside.errors import InputError
from wayside.scenario.console import Console, Failure, Script, Wait
from wayside.scenario.rest import come_to_rest
from wayside.scenario.statements import power_up
from wayside.sim.simulation import NO_REFRESH, Simulation

MAX_TIMERS = 8
"""In a chain, each started by the one before."""


def _settle(console: Console) -> Script[None]:
    district = console.district
    timers = [
        relay.pick_up_ms + relay.transit_ms
        for circuits in district.locations.values()
        for relay in circuits.relays.values()
        if "time-element" in relay.kinds
    ]

    def moves() -> list[int]:
        return [console.reports.live[location].moves for location in district.locations]

    yield from power_up(console, district.members)
    for _ in range(MAX_TIMERS if timers else 0):
        before = moves()
        yield Wait(max(timers))
        yield from come_to_rest(console)
        if moves() == before:
            break


def at_rest(district: District) -> dict[str, Readings]:
    """Each location's readings."""
    simulation = Simulation(district, lease=NO_REFRESH)
    try:
        simulation.play(_settle(simulation.console))
    except Failure as failure:
        raise InputError(str(failure)) from None
    return {name: simulation.console.reports.readings(name) for name in district.locations}
