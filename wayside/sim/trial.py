"""Powers a district up and works each track, switch and lever once, to find circuits that buzz."""

from collections.abc import Callable, Iterator

from wayside.actor.reports import Refusal
from wayside.district.model import District
from wayside.errors import InputError, Place
from wayside.scenario.console import Failure
from wayside.scenario.rest import come_to_rest
from wayside.scenario.statements import parse_statement, power_up
from wayside.sim.simulation import NO_REFRESH, Simulation

WORK = 20_000
"""Moves times locations. Only the first moves are tried on a very large district."""
PART_WORK = 1_000_000
"""Moves times parts, for the same purpose: every move is followed by a report of every part."""


def _moves(district: District) -> Iterator[str]:
    for location, circuits in district.locations.items():
        for lever in circuits.levers.values():
            for position in lever.positions[1:]:
                yield from (f"lever {location}.{lever.name} {p}" for p in (position, "normal"))
        for track in circuits.tracks:
            yield from (f"occupy {track}", f"vacate {track}")
        for switch in circuits.switches:
            moves = [f"switch {switch} reverse", f"switch {switch} normal"]
            if switch in circuits.switch_locks:
                moves = [f"door {switch} open", *moves, f"door {switch} closed"]
            yield from moves


def trial_run(district: District, progress: Callable[[str], None] = lambda _: None) -> list[str]:
    """Gives a warning if some moves were left out."""
    moves = list(_moves(district))
    simulation = Simulation(district, lease=NO_REFRESH)
    console, move = simulation.console, "power-up"
    count = min(WORK // max(len(district.locations), 1), PART_WORK // max(district.part_count, 1))
    try:
        simulation.play(power_up(console, district.members))
        for done, move in enumerate(moves[:count]):
            progress(f"{done:,} of {min(count, len(moves)):,} trial moves made")
            try:
                simulation.play(parse_statement(move, Place(""), district).step(console))
            except Refusal:
                continue
            simulation.play(come_to_rest(console))
    except Failure as failure:
        raise InputError(f"{failure} (after {move})") from None
    if count >= len(moves):
        return []
    return [
        f"warning: {district.name} is so large that only the first {count:,} of its {len(moves):,} "
        "moves of levers, track circuits and switches were tried for buzzing"
    ]
