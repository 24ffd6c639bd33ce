"""The train sheet: the office's record of the trains, kept up from the train mover's entries."""

from collections import defaultdict
from collections.abc import Iterable

from wayside.actor.reports import TrainMoverReport, TrainState, fits
from wayside.line.frames import Rejected, following
from wayside.track.sections import Section, Sections
from wayside.trains.sheet import Entry
from wayside_office.dispatch.authority import Authority
from wayside_office.dispatch.section_changes import SectionChanges

Revision = tuple[Authority | None, Authority | None]
"""A train as the sheet had it, and as it now has it."""


class Sheet:
    """It has each train where it was last entered, which is between the right reporting points."""

    def __init__(self, sections: Sections) -> None:
        self.sections = sections
        self.heading = TrainMoverReport()
        """The settings and counters of the latest entry."""
        self.trains: dict[str, Authority] = {}
        self.in_network: dict[int, dict[str, Authority]] = defaultdict(dict)
        self.dispatched: dict[int, set[str]] = defaultdict(set)
        """For each network, the trains that have a limit."""
        self._holding: dict[int, dict[str, Authority]] = {}
        self._boot: int | None = None
        self.changes = SectionChanges()

    def holding(self, section: Section) -> Iterable[Authority]:
        """The trains that are on it, or have authority to come to it, in either direction."""
        return self._holding[section.number].values() if section.number in self._holding else ()

    def holding_any(self, numbers: Iterable[int]) -> dict[str, Authority]:
        """The same for several sections, by the trains' names."""
        found: dict[str, Authority] = {}
        for number in numbers:
            if number in self._holding:
                found |= self._holding[number]
        return found

    def enter(self, entry: Entry) -> list[Revision] | None:
        """None for an entry that is out of turn. What it says will come with the next report."""
        if entry.boot != self._boot or entry.ground.entries != following(self.heading.entries):
            return None
        return self._write(entry.ground, entry.gone)

    def check(self, boot: int, ground: TrainMoverReport) -> list[Revision]:
        """Copy out a whole report, unless the entries have kept up with it."""
        if boot == self._boot and ground.entries == self.heading.entries:
            return []
        present = {train.name for train in ground.trains}
        revisions = self._write(ground, [name for name in self.trains if name not in present])
        self._boot = boot
        return revisions

    def _write(self, ground: TrainMoverReport, gone: list[str]) -> list[Revision]:
        if not all(fits(self.sections.graph, train) for train in ground.trains):
            raise Rejected("foreign")
        self.heading = ground
        revisions: list[Revision] = [(self._strike(n), None) for n in gone if n in self.trains]
        for train in ground.trains:
            before = self._strike(train.name) if train.name in self.trains else None
            revisions.append((before, self._add(train)))
        for before, after in revisions:
            self.changes.note(before, after)
        return revisions

    def _add(self, train: TrainState) -> Authority:
        authority = self.trains[train.name] = Authority(self.sections, train)
        self.in_network[authority.last.section.network][train.name] = authority
        if train.limit is not None:
            self.dispatched[authority.last.section.network].add(train.name)
        for number in authority.numbers:
            self._holding.setdefault(number, {})[train.name] = authority
        return authority

    def _strike(self, name: str) -> Authority:
        authority = self.trains.pop(name)
        del self.in_network[authority.last.section.network][name]
        self.dispatched[authority.last.section.network].discard(name)
        for number in authority.numbers:
            del self._holding[number][name]
            if not self._holding[number]:
                del self._holding[number]
        return authority
