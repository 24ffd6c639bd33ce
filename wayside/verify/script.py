"""Writes the way to a breach as a scenario, and has the whole simulator play it back."""

from collections.abc import Iterator, Sequence
from math import ceil
from pathlib import Path

from wayside.district.model import District
from wayside.errors import InputError, Place
from wayside.line.lease import Lease
from wayside.scenario.console import Failure
from wayside.scenario.statements import Scenario, parse_statement, play_scenario
from wayside.sim.simulation import Simulation, lease_for
from wayside.units import show_time
from wayside.verify.hands import Hand
from wayside.verify.moves import Move
from wayside.verify.passage import LINGER_MS
from wayside.verify.search import WAIT, Edge, Found
from wayside.verify.troubles import Trouble


def _seconds(ms: int) -> str:
    return f"{ceil(ms / 1000) + 1}s"


def script(found: Found, start_ms: int) -> list[str]:
    """Its lines, from after the `district` line. `start_ms` is how long power-up takes."""
    lines = ["# Let the time-element relays run out.", f"wait {_seconds(start_ms)}"] * bool(
        start_ms
    )
    path = found.edge.path() if found.edge else []
    claims, last_ms = ", ".join(dict.fromkeys(found.breach.claims)), 0
    for edge in path:
        lines += [f"wait {_seconds(last_ms)}"] * bool(last_ms)
        lines += _statements(edge)
        last_ms = edge.outcome.wait_ms
        if edge.how is WAIT:
            last_ms += edge.start[0].timer_ms or 0
    if found.moment == "linger":
        lines = _by_the_clock(lines, path, start_ms)
    brief = path and isinstance(path[-1].how, Trouble) and path[-1].how.lasts_ms
    if found.breach.rule == "restless" and claims:
        lines.append("wait 5min")
        ending = [f"wait until {claim} within 5min" for claim in found.breach.claims]
    elif found.moment == "pause" and not brief:
        ending = [f"wait until {claims} within {_seconds(last_ms)}"]
    else:
        lines += [f"wait {_seconds(last_ms)}"] * bool(last_ms)
        ending = [f"expect {'seen ' * (found.moment in ('flash', 'pause'))}{claims}"]
    text = found.breach.text
    return [*lines, "", f"# {text[0].upper()}{text[1:]}.", *ending * bool(claims)]


def _by_the_clock(lines: list[str], path: list[Edge], start_ms: int) -> list[str]:
    """An action waits for the relays to rest. To look before then, the last goes by the clock."""
    spent_ms = sum(2 * edge.outcome.took_ms + (edge.start[0].timer_ms or 0) + 3000 for edge in path)
    at_ms = start_ms + spent_ms + 30_000
    at_ms -= at_ms % 1000
    return [
        *lines[:-1],
        f"at {show_time(at_ms)} {lines[-1]}",
        f"at {show_time(at_ms + LINGER_MS - 100)}",
    ]


def _statements(edge: Edge) -> Iterator[str]:
    how, world = edge.how, edge.start[0]
    if isinstance(how, Move):
        yield from (f"# {step}" for step in how.steps)
        for verb, tracks in (
            ("occupy", how.traffic.occupied - world.occupied),
            ("vacate", world.occupied - how.traffic.occupied),
        ):
            if tracks:
                yield f"{verb} {' '.join(sorted(tracks))}"
    elif isinstance(how, Hand):
        yield how.statement
    elif isinstance(how, Trouble):
        yield from how.statements
    elif how is WAIT:
        yield "# A time-element relay runs out."
    else:
        yield "heal"


def replay(
    district: District, lines: Sequence[str], seed: int = 0, lease: Lease | None = None
) -> str:
    """Why the scenario fails, as `wayside test` would play it; nothing, if it passes."""
    said = [(n, line) for n, line in enumerate(lines, 1) if line.strip()[:1] not in ("", "#")]
    try:
        statements = tuple(parse_statement(line, Place("", n), district) for n, line in said)
        scenario = Scenario(district.path or Path(district.name), district, statements)
        simulation = Simulation(district, seed, lease=lease or lease_for(scenario))
        simulation.play(play_scenario(simulation.console, scenario, lambda text: None))
    except (Failure, InputError) as failure:
        return str(failure)
    return ""
