"""Has the whole simulator play back a scenario that the search or the soak has written."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from wayside.district.model import District
from wayside.errors import InputError
from wayside.line.lease import Lease
from wayside.scenario.console import Failure, Script
from wayside.scenario.statements import (
    Scenario,
    parse_lines,
    play,
    play_scenario,
    statement_lines,
)
from wayside.sim.simulation import Simulation, lease_for


class Replay(NamedTuple):
    error: str = ""
    """Why it does not pass; nothing, if it does."""
    statements_left: int | None = None
    """If it ran and failed, how many statements came after the failure. One that cannot be read
    has an error too, but shows nothing about the district."""

    @property
    def failed(self) -> bool:
        return self.statements_left is not None


def replay(
    district: District, lines: Sequence[str], seed: int = 0, lease: Lease | None = None
) -> Replay:
    """As `wayside test` would play these lines, which come after the `district` line."""
    path = district.path or Path(district.name)

    def script(simulation: Simulation) -> Script[None]:
        console = simulation.console
        yield from play_scenario(console, Scenario(path, district, ()), _ignore)
        while left:
            yield from play(console, [left.pop()], _ignore)

    try:
        statements = parse_lines(statement_lines("\n".join(lines).split("\n")), district)
        left = list(reversed(statements))
        lease = lease or lease_for(Scenario(path, district, statements))
        simulation = Simulation(district, seed, lease=lease)
        simulation.play(script(simulation))
    except InputError as error:
        return Replay(str(error))
    except Failure as failure:
        return Replay(str(failure), len(left))
    return Replay()


def _ignore(said: str) -> None:
    """What a scenario prints is of no use here."""
