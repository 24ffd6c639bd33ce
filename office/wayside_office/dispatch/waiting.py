"""The trains that ask for more authority, and whose turn it is.

A train is given the best extension (`extension.py`) that passes the banker's test (`deadlock.py`).
The single track that a train waits for is kept for it, against opposing trains that asked later.
Should it be passed over many times all the same, no more trains are let on to the plan, and those
that go round and round wait, until it has had its turn. A request is weighed again only when
something has happened on its sections.

The preferences that keep traffic orderly could by themselves leave every train waiting. So when no
train of a network has authority left, they are set aside, and the first that can finish is sent
the whole way.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import count, tee

from wayside.actor.reports import TrainState
from wayside.track.sections import STAND_OFF_M, Section
from wayside.trains.course import goal_legs, stopping_place, under
from wayside.trains.motion import NEAR_M
from wayside.trains.reporting import ASK_WITHIN_M
from wayside_office.dispatch.authority import Authority
from wayside_office.dispatch.cutting_back import Order, cut_back, shortened
from wayside_office.dispatch.deadlock import Standing, stuck
from wayside_office.dispatch.extension import Extension, ExtensionSearch, Manner
from wayside_office.dispatch.findings import SearchFindings, findings_of
from wayside_office.dispatch.journeys import Journey, Journeys
from wayside_office.dispatch.sheet import Sheet

MOST_PASSED_OVER = 8
MOST_LAPPED = 2
"""The same, by trains that go round and round."""


@dataclass
class _Request:
    authority: Authority
    turn: int
    looked_at: set[int] = field(default_factory=set)
    waits_for: set[str] = field(default_factory=set)
    kept: set[Section] = field(default_factory=set)
    passed_over: int = 0
    """How many trains that asked later have been given track that it looked at."""
    findings: SearchFindings | None = None


class WaitingList:
    def __init__(self, sheet: Sheet, journeys: Journeys) -> None:
        self._sheet, self._journeys = sheet, journeys
        self._trains = sheet.trains
        self.requests: dict[str, _Request] = {}
        self._turns = count()
        self._watching: dict[int, set[str]] = defaultdict(set)
        """For each section's number, the requests that looked at it."""
        self._to_weigh: set[str] = set()
        self._would_deadlock: set[str] = set()
        self._under_way: dict[int, set[str]] = defaultdict(set)
        """For each network, the trains that have authority left and may use it."""
        self._obstacles: set[str] = set()
        self._overdue: set[str] = set()
        self._to_check: set[str] = set()
        """Those whose authority may run into where another train will stand."""
        self._blocked: frozenset[int] = frozenset()
        self._last_resort_tried = False

    def note(self, before: Authority | None, after: Authority | None) -> None:
        either = before or after
        assert either
        name = either.train.name
        self._last_resort_tried = False
        self._under_way[either.last.section.network].discard(name)
        if after and after.under_way:
            self._under_way[after.last.section.network].add(name)
        if name in self._obstacles or (after and after.obstacle):
            (self._obstacles.add if after and after.obstacle else self._obstacles.discard)(name)
            bodies = (self._trains[each].body for each in self._obstacles if each in self._trains)
            self._blocked = frozenset(hold.section.number for body in bodies for hold in body)
            self.weigh_all_again()
        for each in (before, after):
            self._disturb(each.numbers if each else set())
        if not (before and after and before.train.limit == after.train.limit):
            self._to_weigh |= self._would_deadlock
        if after and (after.obstacle or not before or _orders(before) != _orders(after)):
            near = (each for hold in after.body for each in self._sheet.holding(hold.section))
            self._to_check |= {name, *(each.train.name for each in near)}
        last = self._withdraw(name)
        if name in self._overdue and not (
            last and after and last.authority.train.limit == after.train.limit
        ):
            self._overdue.remove(name)
            self.weigh_all_again()
        if after and self._asks(after):
            same = last and last.authority.train.limit == after.train.limit
            if last and same:
                self.requests[name] = _Request(
                    after, last.turn, passed_over=last.passed_over, findings=last.findings
                )
            else:
                self.requests[name] = _Request(after, next(self._turns))
            self._to_weigh.add(name)

    def weigh_all_again(self) -> None:
        self._to_weigh |= self.requests.keys()
        self._last_resort_tried = False

    def check_all_again(self) -> None:
        self._to_check |= self._trains.keys()

    def next_cut(self) -> Order | None:
        for name in sorted(self._to_check):
            if name in self._trains and (order := cut_back(self._sheet, self._trains[name])):
                return order
            self._to_check.remove(name)
        return None

    def in_turn(self) -> list[Authority]:
        return [each.authority for each in sorted(self.requests.values(), key=_turn)]

    def next_order(self, leaves_out: Callable[[Authority], object]) -> Order | None:
        """`leaves_out` says whether a train is not to be served for now."""
        while self._to_weigh:
            request = min((self.requests[name] for name in self._to_weigh), key=_turn)
            if not leaves_out(request.authority) and (order := self._weigh(request)):
                return order
            self._to_weigh.remove(request.authority.train.name)
        if not self._last_resort_tried:
            for authority in self.at_standstill():
                if not leaves_out(authority) and (order := self._last_resort(authority)):
                    return order
            self._last_resort_tried = True
        return None

    def served(self, name: str) -> None:
        """Its order is on the way. Should that come to nothing, it has lost its turn."""
        request = self.requests[name]
        rivals = {each for number in request.looked_at for each in self._watching[number]}
        journey = self._journey(request.authority)
        most = MOST_LAPPED if journey and not journey.ends else MOST_PASSED_OVER
        for rival in (self.requests[each] for each in rivals):
            rival.passed_over += rival.turn < request.turn
            if rival.passed_over > most:
                self._overdue.add(rival.authority.train.name)
        request.turn = next(self._turns)

    def at_standstill(self) -> list[Authority]:
        """Those that wait in a network where no train is under way, in turn."""
        if all(self._under_way[n] or not trains for n, trains in self._sheet.in_network.items()):
            return []
        return [each for each in self.in_turn() if not self.moves_near(each.train.name)]

    def moves_near(self, name: str) -> bool:
        """Whether any train of this one's network is under way."""
        return name in self._trains and bool(
            self._under_way[self._trains[name].last.section.network]
        )

    def _asks(self, authority: Authority) -> bool:
        """A train asks once it has passed the last berth short of its limit, or is near its limit.
        One that has been stopped offers back what it has not used."""
        train, graph = authority.train, self._sheet.sections.graph
        if train.limit is None or train.wrecked:
            return False
        if train.held:
            return train.stopped and not authority.at_limit
        if authority.last.section.leaves:
            return False
        if train.goal and train.goal not in graph.exits:
            goal = goal_legs(graph, train.goal)
            to_m = train.limit + graph.plan.clearance_m + 2 * STAND_OFF_M
            if stopping_place(under(graph, train), goal, train.head, to_m) < train.limit + NEAR_M:
                return False
        ahead = authority.path[authority.at_head : -1]
        stops = (start_m + each.stop_m for each, start_m in ahead if each.stop_m is not None)
        on_last = (
            bool(ahead) and ahead[0].section.on_plan and all(m < train.head - 1 for m in stops)
        )
        return on_last or train.limit - train.head < ASK_WITHIN_M

    def _withdraw(self, name: str) -> _Request | None:
        if request := self.requests.pop(name, None):
            self._look_at(name, request, set())
            self._to_weigh.discard(name)
            self._would_deadlock.discard(name)
            self._disturb({section.number for section in request.kept})
        return request

    def _look_at(self, name: str, request: _Request, numbers: set[int]) -> None:
        if numbers is request.looked_at:
            return
        for number in request.looked_at - numbers:
            self._watching[number].remove(name)
            if not self._watching[number]:
                del self._watching[number]
        for number in numbers:
            self._watching[number].add(name)
        request.looked_at = numbers

    def _disturb(self, numbers: set[int]) -> None:
        for number in numbers & self._watching.keys():
            self._to_weigh |= self._watching[number]

    def _weigh(self, request: _Request) -> Order | None:
        authority, name = request.authority, request.authority.train.name
        if authority.obstacle:
            self._look_at(name, request, authority.numbers)
            return self._taken_back(authority)
        self._would_deadlock.discard(name)
        journey = self._journey(authority)
        if journey is None:
            request.waits_for = set()
            return None
        section = authority.last.section
        if section.enters and not self._obstacles and (overdue := self._overdue_before(request)):
            request.waits_for = overdue
            return None
        if journey.turns_in(section) and section not in journey.ends and authority.at_the_stop:
            return Order(name, None) if authority.train.stopped else None
        if not journey.ends and (overdue := self._gives_way_to(request)):
            request.waits_for = overdue
            return None
        found = request.findings
        if found and found.hold_for(authority, journey):
            passes, objectors = self._first_to_pass(request, found.extensions)
            if not passes:
                self._wait(request, found.search, objectors, found.hoped_for)
                return None
        search = ExtensionSearch(self._sheet, authority, journey, Manner.USUAL)
        extensions, tried = tee(search)
        passes, objectors = self._first_to_pass(request, extensions)
        request.findings = found = None if passes else findings_of(search, list(tried))
        self._wait(request, search, objectors, found.hoped_for if found else set())
        return _order(authority.train, passes) if passes else None

    def _first_to_pass(
        self, request: _Request, extensions: Iterable[Extension]
    ) -> tuple[Extension | None, set[str]]:
        """And the trains for whose sake those before it were refused."""
        objectors: set[str] = set()
        for extension in extensions:
            if keepers := self._kept_by(request, extension):
                objectors |= keepers
            elif harmed := self.harmed_by(request.authority, extension):
                objectors |= harmed
                self._would_deadlock.add(request.authority.train.name)
            else:
                return extension, objectors
        return None, objectors

    def _wait(
        self, request: _Request, search: ExtensionSearch, objectors: set[str], kept: set[Section]
    ) -> None:
        self._look_at(request.authority.train.name, request, search.looked_at)
        given_up, request.kept = request.kept - kept, kept
        request.waits_for = search.blockers | objectors
        if given_up:
            self._disturb({section.number for section in given_up})

    def _overdue_before(self, request: _Request) -> set[str]:
        network = request.authority.last.section.network
        others = (self.requests[name] for name in self._overdue & self.requests.keys())
        return {
            other.authority.train.name
            for other in others
            if other.turn < request.turn and other.authority.last.section.network == network
        }

    def _gives_way_to(self, request: _Request) -> set[str]:
        """A train that goes round and round waits in its berth for those that are overdue. Should
        that not be enough, it goes on as a last resort, which needs every train to come to rest."""
        network, sheet = request.authority.last.section.network, self._sheet
        all_dispatched = len(sheet.dispatched[network]) == len(sheet.in_network[network])
        waits = all_dispatched and request.authority.in_berth and not self._obstacles
        return self._overdue_before(request) if waits else set()

    def _kept_by(self, request: _Request, extension: Extension) -> set[str]:
        """A train that stands where none can pass it is not kept waiting."""
        if not request.authority.in_berth:
            return set()
        return {
            name
            for section, _ in extension.path[1:]
            for name in self._watching.get(section.number, ())
            if self.requests[name].turn < request.turn
            and section.reverse in self.requests[name].kept
        }

    def _last_resort(self, authority: Authority) -> Order | None:
        journey = None if authority.obstacle else self._journey(authority)
        search = journey and ExtensionSearch(self._sheet, authority, journey, Manner.LAST_RESORT)
        for extension in search or ():
            if not self.harmed_by(authority, extension):
                return _order(authority.train, extension)
        return None

    def _taken_back(self, authority: Authority) -> Order | None:
        """Unless another train has been let in behind it, or it would then be in the way."""
        train, graph = authority.train, self._sheet.sections.graph
        others = {each for hold in authority.holds for each in self._sheet.holding(hold.section)}
        followed = any(
            hold.meets(*own)
            for other in others - {authority}
            for hold in other.holds
            for own in authority.holds
        )
        here = Extension(authority.path[: authority.at_head + 1], train.head, ())
        if followed or self.harmed_by(authority, here):
            return None
        return shortened(graph, authority, train.head)

    def _journey(self, authority: Authority) -> Journey | None:
        """With traffic off, a train that would never finish is left at its limit."""
        journey = self._journeys.of(authority.train, authority.last.section, self._blocked)
        return journey if journey and (journey.ends or self._sheet.heading.traffic) else None

    def harmed_by(self, authority: Authority, extension: Extension) -> set[str]:
        """The trains that would be in a deadlock if it had this extension, and are not now.

        The test is made as if every train that has been stopped were started again or removed, and
        once more as if none ever were. A train may go on toward one that it cannot get round.
        """
        name, sections = authority.train.name, self._sheet.sections
        section, start_m = extension.path[-1]
        path = (
            [*authority.path[:-1], *extension.path]
            if extension.limit_m > authority.end_m
            else extension.path
        )
        body = authority.body_at(sections, path, extension.limit_m)
        journey = self._journeys.of(authority.train, section)
        moved = Standing(name, body, section, extension.limit_m - start_m, journey)
        for fixed in (False, True) if self._obstacles - {name} else (False,):
            now = [
                each for other in self._trains.values() if (each := self._standing(other, fixed))
            ]
            then = [*(each for each in now if each.name != name), *[moved] * bool(body)]
            after = stuck(then, sections)
            if fixed:
                after.pop(name, None)
            before = stuck(now, sections) if after else {}
            fresh, freed = after.keys() - before.keys(), before.keys() - after.keys()
            # Where there are too many for all to have a lap at once, they take turns to go without.
            endless = all(e.journey and not e.journey.ends for e in then if e.name in fresh)
            if fresh and not (endless and len(after) <= len(before) and freed & self._overdue):
                return fresh.union(*(after[each] for each in fresh)) - {name} or {name}
        return set()

    def _standing(self, authority: Authority, fixed: bool) -> Standing | None:
        train, (section, start_m) = authority.train, authority.last
        stays = train.wrecked or train.limit is None
        if not authority.body or (stays and not fixed):
            return None
        journey = (
            None if stays or (fixed and authority.obstacle) else self._journeys.of(train, section)
        )
        return Standing(train.name, authority.body, section, authority.end_m - start_m, journey)


def _orders(authority: Authority) -> object:
    return authority.train.limit, authority.train.takes


def _order(train: TrainState, extension: Extension) -> Order:
    return Order(
        train.name, extension.limit_m, tuple(dict.fromkeys((*train.takes, *extension.takes)))
    )


def _turn(request: _Request) -> int:
    return request.turn
