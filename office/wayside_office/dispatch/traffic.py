"""Starts the dispatcher's trains: at each exit, and on a network that none can enter, in berths."""

from collections.abc import Iterator
from itertools import count
from random import Random

from wayside.actor.reports import TrainState
from wayside.district.model import District, TrainKind
from wayside.text import spelling
from wayside.track.course import Course
from wayside.track.graph import Leg
from wayside.track.sections import Berth
from wayside.trains.placing import entering, train_at
from wayside_office.dispatch.authority import Authority
from wayside_office.dispatch.deadlock import Standing, stuck
from wayside_office.dispatch.journeys import Journeys
from wayside_office.dispatch.sheet import Sheet

CIRCULATING = 2
"""How many trains are put on a network that has no way in."""
SIGNALS_UP_MS = 20_000
"""By when the block signals of an empty railroad have cleared, after the power comes on."""


class TrainStarts:
    def __init__(
        self,
        district: District,
        sheet: Sheet,
        journeys: Journeys,
        random: Random,
        now: int,
        prompt: bool,
    ) -> None:
        self._district, self._sheet, self._journeys, self._random = (
            district,
            sheet,
            journeys,
            random,
        )
        sections, traffic = sheet.sections, district.traffic
        exits = () if traffic.script else district.graph.exits.values()
        order = list(district.plan.roads)
        leads = sorted(
            (leg.reverse for leg in exits),
            key=lambda leg: (order.index(leg.edge.road.name), -leg.way),
        )
        self._journeys_from = {
            lead: found
            for lead in leads
            if lead.edge.road.one_way in (0, lead.way)
            if (found := self._exits_by_kind(lead))
        }
        self._due = {
            lead: now + (lead.way < 0) * traffic.every_ms // 6 for lead in self._journeys_from
        }
        self._fresh = set(self._due)
        self._prompt = prompt
        """Whether the first trains in berths are put where they have some way to run at once."""
        entered = {sections.of[lead][0].network for lead in self._due}
        self._berths: dict[int, list[Berth]] = {}
        for berth in () if traffic.script else (*sections.berths, *sections.stubs):
            network = berth.sections[0].network
            if network not in entered and berth.leg.edge.road.one_way in (0, berth.leg.way):
                self._berths.setdefault(network, []).append(berth)
        self._tried = {
            network: now + SIGNALS_UP_MS * any(map(self._is_a_lap, berths))
            for network, berths in self._berths.items()
        }

    def _exits_by_kind(self, lead: Leg) -> dict[TrainKind, list[str]]:
        start, kinds = self._sheet.sections.of[lead][0], self._district.traffic.kinds
        return {
            kind: found
            for kind in kinds
            if (found := self._journeys.exits_from(start, kind.length_m))
        }

    def deadline(self, now: int) -> int | None:
        times = (*self._due.values(), *self._tried.values())
        return min([time for time in times if time > now], default=None)

    def circulating(self, now: int) -> TrainState | None:
        """A train for a closed network that is short of one."""
        for network, due in self._tried.items():
            if due <= now and len(self._sheet.in_network[network]) < CIRCULATING:
                if train := next(self._in_berths(network), None):
                    return train
                self._tried[network] = now + self._district.traffic.every_ms
        return None

    def arriving(self, now: int) -> TrainState | None:
        for lead, due in self._due.items():
            if due <= now and not self._entering(lead):
                # The second train at each exit comes close behind the first, as a following move.
                share = 0.05 if lead in self._fresh else self._random.uniform(0.2, 1.8)
                self._fresh.discard(lead)
                self._due[lead] = now + round(self._district.traffic.every_ms * share)
                kind = self._random.choice(list(self._journeys_from[lead]))
                train = entering(self._district, self._name(lead.way), kind, lead)
                exits = self._journeys_from[lead][kind]
                train.goal = self._random.choice(exits) if exits[1:] else exits[0]
                return train
        return None

    def _name(self, way: int) -> str:
        names = (f"{'E' if way > 0 else 'W'}{n}" for n in count(self._sheet.heading.started + 1))
        return next(name for name in names if not spelling(name, self._sheet.trains))

    def _entering(self, lead: Leg) -> bool:
        """Whether the last train from this exit is not yet wholly on the plan."""
        trains = self._sheet.in_network[self._sheet.sections.of[lead][0].network]
        return any(each.train.legs[0] == lead.number for each in trains.values())

    def _in_berths(self, network: int) -> Iterator[TrainState]:
        """At a passing siding if there is one, and against the first train, so that they meet."""
        sheet, sections = self._sheet, self._sheet.sections
        others = list(sheet.in_network[network].values())
        ways = {sections.graph.legs[other.train.legs[-1]].way for other in others} or {-1}

        def rank(berth: Berth) -> tuple[bool, ...]:
            first = berth.sections[0]
            by_branch = any(link.position == "reverse" for link in first.legs[0].inward)
            return berth.leg.way in ways, first.beside is None, by_branch

        for berth in sorted(self._berths[network], key=rank):
            kinds = [kind for kind in self._district.traffic.kinds if kind.length_m <= berth.room_m]
            if kinds and not any(sheet.holding(section) for section in berth.sections):
                train = self._train_in(berth, self._random.choice(kinds))
                if self._could_all_run([*others, Authority(sections, train)]):
                    yield train

    def _is_a_lap(self, berth: Berth) -> bool:
        """Whether it runs from an interlocking round to the same one, with no track beside it."""
        first, last = berth.sections[0], berth.sections[-1]
        return first.beside is None and self._sheet.sections.in_one_interlocking(
            first.reverse, last
        )

    def _train_in(self, berth: Berth, kind: TrainKind) -> TrainState:
        """It stands at the berth's end; but at the beginning of a lap.

        The signals take a train that is put down for an opposing one, until it has passed one of
        them at proceed. At the end of a lap it would hold the home signal at stop against itself.
        """
        leg, x, short_m, last = berth.leg, berth.x, 0.0, berth.sections[-1]
        if self._is_a_lap(berth) or (self._prompt and self._sheet.heading.started < CIRCULATING):
            course = Course([leg for section in berth.sections for leg in section.legs], 0)
            short_m = berth.room_m - kind.length_m
            leg, x = course.x_at(course.ends_m[-1] - last.length_m + (last.stop_m or 0) - short_m)
        graph, road = self._sheet.sections.graph, leg.edge.road.name
        train = train_at(graph, self._name(leg.way), kind, road, x, leg.way)
        train.limit = train.head + short_m  # It is judged as it will stand at the berth's end.
        return train

    def _could_all_run(self, trains: list[Authority]) -> bool:
        standing = []
        for each in trains:
            section, start_m = each.last
            journey = self._journeys.of(each.train, section)
            stays = None if each.obstacle else journey
            standing.append(
                Standing(each.train.name, each.body, section, each.end_m - start_m, stays)
            )
        return journey is not None and not stuck(
            (e for e in standing if e.body), self._sheet.sections
        )
