"""What to tell somebody who has edited the files of a running district."""

from collections.abc import Collection, Sequence
from typing import Any

from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import FilesReport, ReloadStage
from wayside.district.model import KEEPER

MOST_NAMED = 4
ONE_BY_ONE = (
    "Only a district that 'wayside up' started can reload. Stop all its processes, and start them "
    "again. With docker compose, edit the project's own district folder and run "
    "'docker compose restart'; if locations have come or gone, write the project again."
)
NO_FILES = "This district was not read from files here. Start it with 'wayside up FOLDER'."
SAY_RELOAD = "To run the new files, press Reload in the panel, or give the statement 'reload'."


def listed(names: Sequence[str]) -> str:
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def run_elsewhere(external: Collection[str]) -> str:
    return (
        f"A reload cannot reach {listed(sorted(external))}, which 'wayside up' did not start. "
        "Stop all the district's processes, and start them again."
    )


def files_report(reports: LatestReports) -> FilesReport | None:
    """That of `wayside up`, or else that of another keeper which has seen a change."""
    found = {name: report.files for name, report in reports.live.items() if report.files}
    return found.get(KEEPER) or next((files for files in found.values() if files.changed), None)


def headline(files: FilesReport) -> str:
    if files.stage is ReloadStage.RESTARTING:
        return "The railroad is restarting with the new files."
    if not files.changed:
        return ""
    changed = f"{listed(files.changed)} {'has' if len(files.changed) == 1 else 'have'} changed"
    if files.mistake:
        return f"{changed}, but there is a mistake. The railroad runs on as it was."
    return f"{changed}. The railroad is still running the old files."


def notice(files: FilesReport | None, offer: str = SAY_RELOAD) -> list[str]:
    """Lines for a terminal. There are none if the files are those that are running."""
    if files is None or not (first := headline(files)):
        return []
    if files.stage is ReloadStage.RESTARTING:
        return [first]
    details = "\n".join([files.mistake] if files.mistake else files.warnings).splitlines()
    advice = [] if files.mistake else [files.instead or offer]
    return [first, *(f"  {line}" for line in (*details, *advice))]


def restart_caution(files: FilesReport | None) -> str:
    if files is None or not files.changed:
        return ""
    return "\n".join(["Restarted, but a restart does not read files.", *notice(files)])


def files_status(files: FilesReport | None) -> dict[str, Any]:
    files = files or FilesReport()
    return {
        "changed": list(files.changed),
        "mistake": files.mistake,
        "warnings": list(files.warnings),
        "instead": files.instead,
    }
