"""The track that one train holds: from its tail to its limit, in the dispatcher's sections."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from wayside.actor.reports import TrainState
from wayside.track.course import taking
from wayside.track.graph import walk
from wayside.track.lowering import SAME_M
from wayside.track.sections import Section, Sections
from wayside.trains.engineer import TRAIN_STAND_OFF_M
from wayside.trains.motion import NEAR_M


class Step(NamedTuple):
    section: Section
    start_m: float
    """Where it begins, in the train's own distances."""


class Hold(NamedTuple):
    """Part of a section. It may be one point, where a train fouls a turnout or a diamond."""

    section: Section
    from_m: float
    to_m: float

    def meets(self, section: Section, from_m: float, to_m: float) -> bool:
        """In either direction."""
        if section is self.section.reverse:
            from_m, to_m = section.length_m - to_m, section.length_m - from_m
        elif section is not self.section:
            return False
        return self.from_m <= to_m + SAME_M and from_m <= self.to_m + SAME_M


def holds(path: Sequence[Step], from_m: float, to_m: float) -> list[Hold]:
    """Beyond the plan each direction has its own track, so only the end of that is held."""
    found = []
    for section, start_m in path:
        if to_m < start_m:
            break
        low_m, high_m = from_m - start_m, to_m - start_m
        if low_m < 0:
            low_m = 0
        if high_m > section.length_m:
            high_m = section.length_m
        if section.enters:
            low_m = max(low_m, section.length_m)
        elif section.leaves:
            high_m = min(high_m, 0)
        if low_m <= high_m:
            found.append(Hold(section, low_m, high_m))
    if found:
        first, last = found[0], found[-1]
        if _fouls_start(first.section, first.from_m, first.to_m):
            behind = first.section.inward[0]
            found.insert(0, Hold(behind, behind.length_m, behind.length_m))
        back = last.section.reverse
        if _fouls_start(back, back.length_m - last.to_m, back.length_m - last.from_m):
            found.append(Hold(back.inward[0].reverse, 0, 0))
    return found


def _fouls_start(section: Section, from_m: float, to_m: float) -> bool:
    """Whether a train on this part of a branch keeps others from the turnout at which it begins.
    On a crossover it does so from the far end as well, as the two are thrown together."""
    inward = section.legs[0].inward
    if not (section.clear_m and inward[0].facing and (start := inward[0].turnout)):
        return False
    if from_m < section.clear_m:
        return True
    end = section.onward[0][0].turnout if section.onward else None
    tied = end is not None and end is not start and end.switch is start.switch
    return (
        tied
        and inward[0].position == "reverse"
        and to_m > section.length_m - section.reverse.clear_m
    )


def crossed(sections: Sections, held: Sequence[Hold], guarded_too: bool) -> Iterator[Hold]:
    """The other way over each diamond in these, in both its directions."""
    for section, from_m, to_m in held:
        for place_m, crossing in section.crossings:
            if from_m <= place_m <= to_m and (guarded_too or crossing not in sections.guarded):
                for link in sections.graph.over[crossing.other]:
                    other, start_m = sections.of[link.start]
                    yield Hold(other, start_m + link.start.length_m, start_m + link.start.length_m)


class Authority:
    """A train with no limit holds all the track ahead of it, unless it has been stopped."""

    def __init__(self, sections: Sections, train: TrainState) -> None:
        self.train = train
        self.obstacle = train.wrecked or train.held
        """Whether it will stand about where it is until somebody does something."""
        self.end_m = inf if train.limit is None else max(train.limit, train.head)
        stops_m = train.head + train.stopping_m
        if train.wrecked or (self.obstacle and train.limit is None):
            self.end_m = stops_m
        self.path: list[Step] = []
        """From the section of its tail to that of its limit."""
        place_m = train.start
        for leg in map(sections.graph.legs.__getitem__, train.legs):
            section, along_m = sections.of[leg]
            if not self.path or leg is section.legs[0]:
                self.path.append(Step(section, place_m - along_m))
            place_m += leg.length_m
        self.at_head = len(self.path) - 1
        self.head_section = self.path[-1].section
        if self.path[-1].start_m + self.head_section.length_m < self.end_m:
            self._go_on(sections)
        self.last = self.path[-1]
        own = holds(self.path, train.tail, self.end_m)
        self.holds = [*own, *crossed(sections, own, guarded_too=False)]
        self.present = {hold.section for hold in holds(self.path, train.tail, train.head)}
        """The sections that it is on, or fouls."""
        self.body = self.body_at(sections, self.path, self.end_m)
        """Where it will stand once it has run to its limit; nowhere if it will have gone."""
        if self.obstacle and self.end_m > stops_m + NEAR_M:
            self.body += self.body_at(sections, self.path, stops_m)
        self.numbers: set[int] = set()
        """Of the sections that it holds any part of."""
        self.uses = {(section, "path") for section, _ in self.path}
        """Each section that it has to do with, and how. They are all that matters to a train that
        wants the whole of a section."""
        for use, parts in ("holds", self.holds), ("body", self.body):
            for section, _, _ in parts:
                self.numbers.add(section.number)
                self.uses.add((section, use))

    def _go_on(self, sections: Sections) -> None:
        diverges, been = taking(self.train.takes), set()
        section, start_m = self.path[-1]
        while start_m + section.length_m < self.end_m and section not in been:
            if self.end_m == inf:
                been.add(section)
            if (link := next(walk(section.legs[-1], diverges), None)) is None:
                self.end_m = start_m + section.length_m
                return
            section, start_m = sections.of[link.to][0], start_m + section.length_m
            self.path.append(Step(section, start_m))

    def body_at(self, sections: Sections, path: Sequence[Step], head_m: float) -> list[Hold]:
        if head_m == inf:
            return []
        own = holds(path, head_m - self.train.length, head_m)
        return [*own, *crossed(sections, own, guarded_too=True)]

    @property
    def at_limit(self) -> bool:
        """Whether it has no authority left to use."""
        return self.end_m - self.train.head < 2 * NEAR_M

    @property
    def under_way(self) -> bool:
        """A signal or another train at its limit stops it a little short of that."""
        train = self.train
        near = train.limit is None or self.end_m - train.head < TRAIN_STAND_OFF_M + 2 * NEAR_M
        at_limit = train.limit is not None and self.at_limit
        return not (self.obstacle or at_limit or (train.stopped and near))

    @property
    def at_the_stop(self) -> bool:
        """Whether it has come to where trains wait in the section of its limit."""
        section, start_m = self.last
        return (
            section.stop_m is not None and start_m + section.stop_m - self.train.head < 2 * NEAR_M
        )

    @property
    def in_berth(self) -> bool:
        """Whether its limit is where other trains can get by it, or is off the plan."""
        return all(hold.section.bypassed or not hold.section.on_plan for hold in self.body)
