"""Plays a script on a running district, for the commands do, status and watch."""

from collections.abc import Callable
from pathlib import Path

from wayside.cli.recording import recording
from wayside.live.address import parse_address
from wayside.live.connection import race, run
from wayside.live.console import LiveConsole
from wayside.live.discovery import discover
from wayside.live.member import told_to_stop
from wayside.scenario.console import Console, Script


def attach(
    broker: str,
    ca_file: str | None,
    district: str | None,
    script: Callable[[Console], Script[None]],
    vcd: Path | None = None,
) -> bool:
    """Whether the script ran to its end, and the command was not stopped first."""
    finished = False

    async def play() -> None:
        nonlocal finished
        address = parse_address(broker, ca_file)
        loaded, speed = await discover(address, district)
        hand = LiveConsole(loaded, address, speed)
        with recording(hand.console, vcd):
            await hand.run(lambda: hand.play(script(hand.console)))
        finished = True

    run(race(told_to_stop(), play()))
    return finished
