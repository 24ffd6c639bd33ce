"""`wayside test`: scenarios in virtual time or on real processes."""

import sys
from pathlib import Path

import click

from wayside.cli import options
from wayside.cli.recording import recording, vcd_option
from wayside.district.sources import library_districts, scenarios_in
from wayside.errors import InputError, Place, Problems
from wayside.launch.district import bring_up
from wayside.launch.setup import Setup
from wayside.live.address import DEFAULT_URL, Address, parse_address
from wayside.live.connection import run
from wayside.live.console import LiveConsole
from wayside.live.discovery import discover
from wayside.scenario.console import Failure
from wayside.scenario.statements import Scenario, load_scenario, play_scenario
from wayside.sim.simulation import Simulation, lease_for
from wayside.text import spelling


@click.command()
@click.argument(
    "files", metavar="FILE...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option("--live", is_flag=True, help="Run on real processes over MQTT.")
@click.option(
    "--attach", is_flag=True, help="Run on the district that is already up, as it stands."
)
@options.broker(default=None)
@options.speed
@click.option("--seed", type=int, default=0, help="In virtual time, for traffic and faults.")
@options.no_lease
@vcd_option
def test(
    files: tuple[Path, ...],
    live: bool,
    attach: bool,
    broker: str | None,
    ca_file: str | None,
    speed: float,
    seed: int,
    no_lease: bool,
    vcd: Path | None,
) -> None:
    """Run scenarios. A folder, or a library district's name, stands for its .scenario files."""
    given = click.get_current_context().get_parameter_source
    if not (live or attach) and click.core.ParameterSource.COMMANDLINE in (
        given("broker"),
        given("speed"),
    ):
        raise InputError("--broker and --speed go with --live")
    if no_lease and (live or attach):
        raise InputError("--no-lease works only in virtual time")
    if attach:
        options.warn_if_given("speed", "with --attach")
    if live or attach:
        options.warn_if_given("seed", "on real processes")
    scenarios = _load(files)
    if vcd and len(scenarios) > 1:
        raise InputError("--vcd takes one scenario")
    setup = Setup(parse_address(broker, ca_file) if live and broker else None, speed=speed)
    failed = 0
    for scenario in scenarios:
        try:
            if attach:
                run(_attached(scenario, parse_address(broker or DEFAULT_URL, ca_file), vcd))
            elif live:
                _live(scenario, setup, vcd)
            else:
                lease = scenario.district.lease.endless() if no_lease else lease_for(scenario)
                simulation = Simulation(scenario.district, seed, lease=lease)
                with recording(simulation.console, vcd):
                    simulation.play(play_scenario(simulation.console, scenario, click.echo))
            click.echo(f"ok    {scenario.path}")
        except Failure as failure:
            failed += 1
            click.echo(f"FAIL  {scenario.path}\n{failure}")
    click.echo(f"{len(scenarios) - failed} passed, {failed} failed")
    sys.exit(1 if failed else 0)


def _load(files: tuple[Path, ...]) -> list[Scenario]:
    problems, scenarios = Problems(), []
    for given in files:
        if not given.exists() and (name := spelling(str(given), library_districts())):
            given = library_districts()[name].parent
        paths = scenarios_in(given) if given.is_dir() else [given]
        if not paths:
            problems.add("there is no .scenario file in this folder", Place(str(given)))
        for path in paths:
            with problems:
                scenarios.append(load_scenario(path))
    problems.raise_any()
    return scenarios


def _live(scenario: Scenario, setup: Setup, vcd: Path | None) -> None:
    async def play(hand: LiveConsole, address: Address) -> None:
        with recording(hand.console, vcd):
            await hand.play(play_scenario(hand.console, scenario, click.echo))

    run(bring_up(scenario.district, setup, play))


async def _attached(scenario: Scenario, address: Address, vcd: Path | None) -> None:
    district, speed = await discover(address, scenario.district.name)
    if district.digest != scenario.district.digest:
        raise InputError(
            f"the {district.name} on {address} is not the one that this names",
            Place(str(scenario.path)),
        )
    hand = LiveConsole(district, address, speed)
    with recording(hand.console, vcd):
        await hand.run(lambda: hand.play(play_scenario(hand.console, scenario, click.echo, ())))
