"""The edit loop: notices edits to a running district's files, checks them, and reloads on request.

Nothing is stopped until the new files have been loaded and checked, so a mistake changes nothing.
Every member is then restarted together, so that no two ever run different files.
"""

import asyncio
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from msgspec.structs import replace

from wayside.actor.reports import Fault, FilesReport, Refusal, ReloadStage
from wayside.district.load import load_with
from wayside.district.model import District
from wayside.district.sources import LIBRARY
from wayside.errors import InputError
from wayside.explain.edits import NO_FILES, SAY_RELOAD, listed, notice
from wayside.launch.file_watch import FileWatch
from wayside.live.connection import for_ever, say
from wayside.scenario.statements import traffic_script
from wayside.trains.carrying import CarriedRecord

LOOK_S = 0.3
RARE_LOOK_S = 2.0
"""Where no reload can follow, and every process may have a keeper that is looking."""
MOST_WARNINGS = 5
UNCHANGED = "No file has changed, so nothing was restarted."


class Reloadable(Protocol):
    """A running district. Each of these is called with the one that is to take its place."""

    def check(self, district: District) -> None:
        """In a thread. Raises InputError if the files could not be run here."""

    async def make_ready(self, district: District) -> None:
        """Raises Refusal if this is not the moment."""

    async def restart(self, district: District) -> list[str]:
        """Gives a sentence on each thing that was kept or lost. If it raises InputError, it has
        changed nothing."""


class Reloader:
    def __init__(
        self,
        district: District,
        running: Reloadable | None = None,
        *,
        instead: str = "",
        offer: str = SAY_RELOAD,
        other_files: Sequence[Path] = (),
    ) -> None:
        """Without anything `running` to restart, it only notices, and says what to do `instead`."""
        self.district, self._offer, self._other_files = district, offer, other_files
        self._path = district.path and _as_typed(district.path)
        self._running = running
        self._watch = self._new_watch(district)
        self.report = FilesReport(instead=instead if self._path else NO_FILES)
        self.on_news: Callable[[], None] = lambda: None
        self._asked, self._finished = asyncio.Event(), asyncio.Event()
        self._said: list[str] = []

    def _new_watch(self, district: District) -> FileWatch | None:
        return FileWatch(district, self._path, self._other_files) if self._path else None

    def _note(self, **news: Any) -> None:
        before, self.report = self.report, replace(self.report, **news)
        if self.report != before:
            self.on_news()

    def look(self) -> None:
        if self._watch and self.report.stage is ReloadStage.NONE:
            self._note(changed=self._watch.changed())

    def ask_reload(self) -> None:
        if self.report.instead:
            raise Refusal(self.report.instead)
        if self.report.stage is not ReloadStage.NONE:
            raise Refusal("a reload is already under way")
        self._note(stage=ReloadStage.CHECKING, outcome="", refused=False)
        self._finished.clear()
        self._asked.set()

    async def reload(self) -> str:
        """While `run` is running. Gives the outcome, or raises Refusal."""
        self.ask_reload()
        await self._finished.wait()
        if self.report.refused:
            raise Refusal(self.report.outcome)
        return self.report.outcome

    async def run(self) -> None:
        while self._watch:
            with suppress(TimeoutError):
                async with asyncio.timeout(LOOK_S if self._running else RARE_LOOK_S):
                    await self._asked.wait()
            if self._asked.is_set():
                self._asked.clear()
                await self._reload()
                self._finished.set()
            elif self._watch.has_settled():
                await self._examine()
                self._note(saves=self.report.saves + bool(self.report.changed))
                self._tell()
        await for_ever()

    def _tell(self) -> None:
        before, self._said = self._said, notice(self.report, self._offer)
        if self._said != before:
            say("\n".join(self._said) or "The files are again those that the railroad is running.")

    async def _examine(self, in_any_case: bool = False) -> District | None:
        """The district that the files now make, if they have changed and have no mistake."""
        assert self._watch
        changed, district, mistake = self._watch.changed(), None, ""
        if self._running and (changed or in_any_case):
            try:
                district = await asyncio.to_thread(self._load, self._running)
            except InputError as error:
                mistake = str(error)
            except Exception as error:  # Whatever a half-made file does, the railroad runs on.
                mistake = f"{self._path}: Wayside failed to read this district: {error!r}"
        if district:  # A file that the old district went without may be there now.
            changed = changed or tuple(district.files.keys() ^ self.district.files.keys())
        warnings = district.ignored[:MOST_WARNINGS] if district and changed else ()
        self._note(changed=changed, mistake=mistake, warnings=warnings)
        if self.report.refused and not in_any_case:
            self._note(refused=False, outcome="")
        return district if changed else None

    def _load(self, running: Reloadable) -> District:
        assert self._path
        district = load_with(self._path, {})
        traffic_script(district)
        running.check(district)
        return district

    async def _reload(self) -> None:
        assert self._running
        district = await self._examine(in_any_case=True)
        try:
            if self.report.mistake:
                raise Refusal(self.report.mistake)
            if district is None:
                return self._note(stage=ReloadStage.NONE, outcome=UNCHANGED)
            watch = self._new_watch(district)
            await self._running.make_ready(district)
            self._note(stage=ReloadStage.RESTARTING)
            self._tell()
            notes = await self._running.restart(district)
        except (Refusal, InputError) as refusal:
            outcome = f"Nothing was reloaded, and the railroad runs on as it was.\n{refusal}"
            say(outcome)
            return self._note(stage=ReloadStage.NONE, outcome=outcome, refused=True)
        files = self.report
        sentences = " ".join([f"Reloaded {listed(files.changed)}.", *notes])
        outcome = "\n".join([sentences, *files.warnings])
        self.district, self._watch, self._said = district, watch, []
        self.report = FilesReport(reloads=files.reloads + 1, last_reload=outcome, outcome=outcome)
        self.on_news()
        return say(outcome)


def _as_typed(path: Path) -> Path:
    """So that a message names a file as shortly as it did when the district was started."""
    with suppress(OSError, ValueError):
        return path if path.is_relative_to(LIBRARY) else path.relative_to(Path.cwd())
    return path


def kept_and_lost(
    district: District, carried: CarriedRecord, faults_dropped: Iterable[Fault]
) -> Iterator[str]:
    if kept := carried.trains_kept:
        yield f"{_trains(kept)} kept, and will go on from a stand."
    if removed := carried.trains_removed:
        yield f"{_trains(removed)} removed, because the track has changed."
    if tracks := carried.tracks_dropped:
        yield f"The shunt on {listed(tracks)} is gone with its track circuit."
    if faults := dict.fromkeys(f"'{f}'" for f in (*carried.faults_dropped, *faults_dropped)):
        yield f"The new files have no place for the fault {listed(list(faults))}."
    if any(circuits.levers for circuits in district.locations.values()):
        yield "Levers are back at normal."
    if district.most_codes:
        yield "Controlled signals must be cleared again, once their time locking has run."


def _trains(names: Sequence[str]) -> str:
    return f"Train {names[0]} was" if len(names) == 1 else f"Trains {listed(names)} were"
