"""Commands that act on and look at a running district: do, status and watch."""

import json
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from wayside.circuit.model import MOVING, kind_of
from wayside.cli import options
from wayside.cli.recording import recording, vcd_option
from wayside.district.model import TRAINS
from wayside.errors import InputError, Place
from wayside.live.address import parse_address
from wayside.live.connection import race, run
from wayside.live.console import LiveConsole
from wayside.live.discovery import discover
from wayside.live.member import told_to_stop
from wayside.office.status import status as gather_status
from wayside.scenario.console import Change, Console, Failure, Script, Wait
from wayside.scenario.rest import look_round
from wayside.scenario.statements import parse_statement, play


def _attach(
    broker: str,
    ca_file: str | None,
    district: str | None,
    script: Callable[[Console], Script[None]],
    vcd: Path | None = None,
) -> bool:
    """Whether the script ran to its end, and the command was not stopped first."""
    finished = False

    async def attach() -> None:
        nonlocal finished
        address = parse_address(broker, ca_file)
        loaded, speed = await discover(address, district)
        hand = LiveConsole(loaded, address, speed)
        with recording(hand.console, vcd):
            await hand.run(lambda: hand.play(script(hand.console)))
        finished = True

    run(race(told_to_stop(), attach()))
    return finished


@click.command()
@click.argument("statements", metavar="'STATEMENT'...", nargs=-1, required=True)
@options.broker()
@options.running_district
def do(statements: tuple[str, ...], broker: str, ca_file: str | None, district: str | None) -> None:
    """Carry out statements, such as 'occupy 3T', 'fault kill Mill' or 'why signal 3'."""
    under_way = ""

    def script(console: Console) -> Script[None]:
        nonlocal under_way
        lines = [line for text in statements for line in text.split("\n")]
        if len(lines) > 1 and all(len(line.split()) == 1 for line in lines) and lines[0] != "heal":
            lines = [" ".join(lines)]  # one statement, without its quotes
        parsed = [
            parse_statement(line, Place(""), console.district) for line in lines if line.strip()
        ]
        if not parsed:
            raise InputError("give a statement, such as 'occupy 3T'")
        yield from look_round(console)
        for number, statement in enumerate(parsed, 1):
            under_way = f"statement {number} of {len(parsed)}: {statement.text}"
            yield from play(console, [statement], click.echo)

    if not _attach(broker, ca_file, district, script):
        raise Failure(
            f"interrupted in {under_way}" if under_way else "interrupted; nothing was done"
        )


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print everything, as JSON.")
@options.broker()
@options.running_district
def status(as_json: bool, broker: str, ca_file: str | None, district: str | None) -> None:
    """Show processes, signals, trains and faults."""

    def script(console: Console) -> Script[None]:
        console.every_change = False
        yield from look_round(console)
        found = gather_status(console.picture, console.boot.speed)
        click.echo(json.dumps(found, indent=2) if as_json else "\n".join(_table(console, found)))

    if not _attach(broker, ca_file, district, script):
        raise Failure("interrupted")


def _table(console: Console, found: dict[str, Any]) -> Iterator[str]:
    traffic = {True: "on", False: "off", None: "unknown"}[found["traffic"]]
    yield f"{found['district']}: speed {found['speed']:g}, traffic {traffic}\n"
    rows = [("PROCESS", "STATE", "RUNS AS", "SIGNALS")]
    for name, process in found["processes"].items():
        circuits = console.district.locations.get(name)
        signals = ", ".join(
            f"{s} {found['signals'][s]}" for s in (circuits.signals if circuits else ())
        )
        rows.append((name, process["state"], process.get("process", ""), signals))
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    for *cells, signals in rows:
        yield "  ".join([*map(str.ljust, cells, widths), signals]).rstrip()
    sections = {
        "Trains": [
            f"{t['name']} {t['direction']}ward at mile {t['milepost']:.2f}"
            + "".join(f" in {siding}" for siding in t["sidings"])
            + f", {t['mph']:.0f} mph, {t['doing']}"
            for t in found["trains"]
        ],
        "Tracks not clear": [
            f"{name} {track['state']}" + f" ({track['by']})" * bool(track["by"])
            for name, track in found["tracks"].items()
            if track["state"] not in ("clear", "unknown") or track["by"]
        ],
        "Silent lines": [
            f"{name} from {console.district.lines[name].feeder}"
            for name, state in found["lines"].items()
            if state == "silent"
        ],
        "Codes held": [
            f"{n}: {cause}".replace("\n", "\n    ") for n, cause in found["held"].items()
        ],
        "Faults": found["faults"],
        "Troubles": found["troubles"],
        "Incidents": found["incidents"],
        "Rejected frames": [
            f"{name}: " + ", ".join(f"{n} {why}" for why, n in sorted(process["rejected"].items()))
            for name, process in found["processes"].items()
            if process.get("rejected")
        ],
    }
    for heading, lines in sections.items():
        if lines:
            yield f"\n{heading}"
            yield from (f"  {line}" for line in lines)


@click.command()
@click.option("--all", "everything", is_flag=True, help="Relays, lamps and lines too.")
@vcd_option
@options.broker()
@options.running_district
def watch(
    everything: bool, vcd: Path | None, broker: str, ca_file: str | None, district: str | None
) -> None:
    """Print each change of a signal, track, switch, train, fault or process, until Ctrl-C."""

    def tell(text: str) -> None:
        now = time.time()
        click.echo(
            f"{time.strftime('%H:%M:%S', time.localtime(now))}.{int(now * 1000) % 1000:03}  {text}"
        )

    def on_change(change: Change) -> None:
        shown = everything or kind_of(change.part) in ("signal", "track", "switch", "lever")
        if shown and change.member != TRAINS and change.new not in (None, MOVING):
            tell(f"{change.member}: {change.part} {change.new}")

    def script(console: Console) -> Script[None]:
        picture = console.picture

        def facts() -> dict[str, str]:
            ground = picture.ground
            found = {
                m: "is up" if m in picture.live else "is silent" for m in console.district.members
            }
            found |= {f"fault {fault}": "begins" for _, fault in picture.faults()}
            found |= {f"train {t.name}": t.doing for t in (ground.trains if ground else ())}
            if ground and ground.incidents:
                found[f"incident {ground.incident_count}:"] = ground.incidents[-1].text
            return found

        yield from look_round(console)
        tell(f"watching {console.district.name}")
        console.listeners.append(on_change)
        known = facts()
        while True:
            yield Wait(console.lease.refresh_ms // 5)
            before, known = known, facts()
            for subject, fact in {**dict.fromkeys(before, ""), **known}.items():
                if before.get(subject) == fact or (not fact and subject.startswith("incident")):
                    continue
                lost = "is gone" if picture.ground else "is lost from view"
                tell(f"{subject} {fact or ('ends' if subject.startswith('fault') else lost)}")

    _attach(broker, ca_file, district, script, vcd)
