"""The statement `reload`, and a console's part in taking faults across one."""

from collections.abc import Iterable
from typing import NamedTuple

from wayside.actor.reports import Fault, FilesReport, Refusal, ReloadStage
from wayside.district.model import KEEPER
from wayside.errors import InputError
from wayside.explain.edits import ONE_BY_ONE, headline
from wayside.line.frames import MODULUS
from wayside.scenario.console import Console, Failure, Script, Wait
from wayside.scenario.rest import START_MS
from wayside.scenario.words import Step, Words

RELOAD = "reload"


class CarriedFault(NamedTuple):
    member: str
    fault: Fault
    left_ms: int | None


def reload(words: Words) -> Step:
    """It is over once the new files have been accepted, as the office may be its console."""
    if words.in_file:
        raise InputError("'reload' is for a running district, and not for a scenario", words.place)

    def begin(console: Console) -> Script[str]:
        keeper = console.reports.live.get(KEEPER)
        if keeper is None or keeper.files is None:
            raise Refusal(ONE_BY_ONE)
        yield from console.command(KEEPER, RELOAD)
        files = yield from await_past(console, ReloadStage.CHECKING)
        return headline(files) if files.stage is ReloadStage.RESTARTING else files.outcome

    return begin


def await_past(console: Console, stage: ReloadStage) -> Script[FilesReport]:
    """Until a reload is not at this stage. Raises Refusal if it has been refused."""
    live, patience_ms = console.reports.live, round(START_MS * console.boot.speed)
    while (yield Wait(patience_ms, lambda: KEEPER in live)):
        files = live[KEEPER].files or FilesReport()
        if files.stage is not stage:
            if files.refused:
                raise Refusal(files.outcome)
            return files
        yield Wait(console.lease.refresh_ms // 10)
    raise Failure("'wayside up' no longer answers")


def carried_faults(console: Console) -> list[CarriedFault]:
    """Those of the members. A keeper is not restarted, and so has its own still."""
    members, carried = set(console.reports.members), []
    for name, fault in console.reports.faults():
        report = console.reports.live[name]
        end = dict(report.fault_ends).get(fault)
        left_ms = None if end is None else (end - report.at) % MODULUS
        if name in members and (left_ms or 0) < MODULUS // 2:
            carried.append(CarriedFault(name, fault, left_ms))
    return carried


def restore_faults(console: Console, faults: Iterable[CarriedFault]) -> Script[list[Fault]]:
    """Gives those that their members would not take."""
    dropped = []
    for member, fault, left_ms in faults:
        try:
            yield from console.command(member, "fault", fault=fault, ms=left_ms)
        except (Refusal, Failure):
            dropped.append(fault)
    return dropped
