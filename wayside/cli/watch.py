"""`wayside watch`: the changes in a running district, as they come."""

import time
from pathlib import Path

import click

from wayside.actor.reports import ReloadStage
from wayside.circuit.model import MOVING, kind_of
from wayside.cli import options
from wayside.cli.attach import attach
from wayside.cli.recording import vcd_option
from wayside.district.model import TRAINS
from wayside.explain.edits import files_report, headline
from wayside.scenario.console import Change, Console, Script, Wait
from wayside.scenario.reload import await_past
from wayside.scenario.rest import look_round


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
        """It ends at a reload, after which the district may have other parts."""
        reports = console.reports

        def facts() -> dict[str, str]:
            ground = reports.ground
            found = {m: "is up" if m in reports.live else "is silent" for m in reports.members}
            found |= {f"fault {fault}": "begins" for _, fault in reports.faults()}
            found |= {f"train {t.name}": t.doing for t in (ground.trains if ground else ())}
            if ground and ground.incidents:
                found[f"incident {ground.incident_count}:"] = ground.incidents[-1].text
            return found

        yield from look_round(console)
        tell(f"watching {console.district.name}")
        console.listeners.append(on_change)
        known = facts()
        while not ((files := files_report(reports)) and files.stage is ReloadStage.RESTARTING):
            yield Wait(console.lease.refresh_ms // 5)
            before, known = known, facts()
            for subject, fact in {**dict.fromkeys(before, ""), **known}.items():
                if before.get(subject) == fact or (not fact and subject.startswith("incident")):
                    continue
                lost = "is gone" if reports.ground else "is lost from view"
                tell(f"{subject} {fact or ('ends' if subject.startswith('fault') else lost)}")
        console.listeners.remove(on_change)
        tell(headline(files))
        tell((yield from await_past(console, files.stage)).outcome)

    while attach(broker, ca_file, district, script, vcd):
        if vcd:
            tell(f"{vcd} ends here, as it cannot hold the parts of two districts")
            vcd = None
