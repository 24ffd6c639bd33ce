"""The control table: each route that a signal can give, and the levers that line it.

The routes come from the track graph. Which head of a mast gives a route, and which levers it and
its switches answer to, is read from the circuits, so no naming of levers is assumed.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import islice, permutations, product
from operator import or_
from typing import NamedTuple

from wayside.aspects import AT_RESTRICTED_SPEED
from wayside.circuit.conditions import Fact, Obstacle
from wayside.circuit.model import kind_of, name_of
from wayside.district.limits import MAX_ROUTES_FROM_MAST, TooLarge
from wayside.district.model import District
from wayside.district.proceeding import PROCEED_ASPECTS, DistrictLogic, Located
from wayside.track.graph import Mast
from wayside.track.routes import SignalRoute, routes_from

_POSITIONS = ("normal", "reverse")


class LeverMove(NamedTuple):
    location: str
    kind: str
    """`code` for a lever of the CTC machine, and `lever` for one in the field."""
    name: str
    position: str


@dataclass(frozen=True)
class TableRow:
    name: str
    signal: str
    """The head that shows proceed for it."""
    route: SignalRoute
    asks: tuple[LeverMove, ...]
    """What asks for the signal once the switches lie right. Nothing, for an automatic signal."""


class _Question(NamedTuple):
    """Which levers must be moved for one of some things to come about?"""

    choices: list[list[Located]]
    """Lists of goals, the best first. Any goal of a list will do."""
    switches: Mapping[str, str]


_Answer = tuple[int, list[LeverMove]] | None
"""The first choice that can come about, and the lever positions without which it cannot."""


class ControlTable:
    """All that is asked about one location is worked out at once, with some bits for each."""

    def __init__(self, district: District) -> None:
        self._district, self._logic = district, DistrictLogic(district)
        self._masts: dict[str, list[Mast]] = defaultdict(list)
        for mast in district.graph.masts:
            self._masts[mast.location].append(mast)
        self._given: dict[Mast, list[tuple[str, SignalRoute, tuple[LeverMove, ...]]]] = {}
        self._throws: dict[tuple[str, str], list[LeverMove]] = {}
        self._studied: set[str] = set()

    def rows(self) -> Iterator[TableRow]:
        """A route for which no head can show proceed, as into a hand-throw siding, has none."""
        names = Counter[str]()
        for mast in self._district.graph.masts:
            self._study(mast.location)
            for signal, route, asks in self._given.get(mast, ()):
                name = f"{signal}-{route.exit}"
                names[name] += 1
                yield TableRow(name + f"-{names[name]}" * (names[name] > 1), signal, route, asks)

    def warnings(self) -> Iterator[str]:
        """Of what may be missing from the rows that have been given so far."""
        for text in self._logic.unjudged(*Obstacle):
            yield f"{text}, so any route that needs it to have energy is left out"

    def throws(self, switch: str, position: str) -> list[LeverMove]:
        """What drives a power switch to a position."""
        self._study(self._district.plan.switches[switch].location)
        return self._throws.get((switch, position), [])

    def _study(self, location: str) -> None:
        """A route is given by the top head that can, or failing that can give restricting."""
        if location in self._studied:
            return
        self._studied.add(location)
        routes = [route for mast in self._masts[location] for route in _routes(mast)]
        questions = [
            _Question(
                [
                    [(location, Fact(f"signal {signal}", each)) for each in aspects]
                    for aspects in (PROCEED_ASPECTS, AT_RESTRICTED_SPEED)
                    for signal in route.mast.signals
                ],
                route.switches,
            )
            for route in routes
        ]
        throws = list(product(self._district.locations[location].motors, _POSITIONS))
        for switch, position in throws:
            driven = location, Fact(f"motor {switch}", f"winding {position}")
            questions.append(_Question([[driven]], {}))
        answers = _Levers(self._logic, questions).answers() if questions else []
        for route, answer in zip(routes, answers, strict=False):
            if answer:
                signal = route.mast.signals[answer[0] % len(route.mast.signals)]
                self._given.setdefault(route.mast, []).append((signal, route, tuple(answer[1])))
        for throw, answer in zip(throws, answers[len(routes) :], strict=True):
            self._throws[throw] = answer[1] if answer else []

    def statements(self, row: TableRow) -> list[str]:
        """Those that line the route from any state of the switches, and ask for the signal."""
        if not row.asks:
            return []
        plan, lies = self._district.plan, row.route.switches
        by_hand = [name for name in lies if not plan.switches[name].power]
        throws = [
            move
            for name, position in lies.items()
            if name not in by_hand
            for move in self.throws(name, position)
        ]
        asks = [move for move in row.asks if move not in throws]
        first = self._in_order(throws, [])
        waits = ", ".join(f"{name} {lies[name]}" for name in lies if name not in by_hand)
        return [
            *(each for name in by_hand for each in self._by_hand(name, lies[name])),
            *self._written(first),
            *([f"wait until switch {waits} within 30s"] if waits else []),
            *self._written(self._in_order(asks, first)),
        ]

    def _by_hand(self, name: str, position: str) -> list[str]:
        district, throw = self._district, f"switch {name} {position}"
        location = district.plan.switches[name].location
        if name not in district.locations[location].switch_locks:
            return [throw]
        if position == "normal":
            return [throw, f"door {name} closed"]
        lock = f"{location}." * district.shared("lock", name) + name
        return [f"door {name} open", f"wait until lock {lock} released", throw]

    def _in_order(self, moves: list[LeverMove], done: list[LeverMove]) -> list[LeverMove]:
        """With what the mechanical locking needs before each. Levers are put normal first."""
        ordered: list[LeverMove] = []
        seen = set(done)

        def add(move: LeverMove) -> None:
            if move in seen:
                return
            seen.add(move)
            circuits = self._district.locations[move.location]
            for lock in circuits.lockings if move.kind == "lever" else ():
                if (lock.lever, lock.position) == (move.name, move.position):
                    add(move._replace(name=lock.other, position=lock.other_position))
                elif lock.other == move.name and lock.other_position != move.position:
                    holder = move._replace(name=lock.lever, position=lock.position)
                    if any(holder in self.throws(name, "reverse") for name in circuits.motors):
                        add(holder._replace(position="normal"))
            ordered.append(move)

        for move in sorted(moves, key=lambda move: move.position != "normal"):
            add(move)
        return ordered

    def _written(self, moves: list[LeverMove]) -> list[str]:
        """Codes are sent together, after the levers in the field have been moved."""

        def words(move: LeverMove) -> str:
            prefix = f"{move.location}." * self._district.shared(move.kind, move.name)
            return f"{prefix}{move.name} {move.position}"

        codes = ", ".join(words(move) for move in moves if move.kind == "code")
        levers = [f"lever {words(move)}" for move in moves if move.kind == "lever"]
        return levers + [f"code {codes}"] * bool(codes)


def _routes(mast: Mast) -> list[SignalRoute]:
    routes = list(islice(routes_from(mast), MAX_ROUTES_FROM_MAST + 1))
    if len(routes) > MAX_ROUTES_FROM_MAST:
        raise TooLarge(
            f"signal {mast.name} has over {MAX_ROUTES_FROM_MAST:,} routes; put another "
            "signal among the switches beyond it",
            mast.site.place,
        )
    return routes


class _Levers:
    """Answers questions by *trials*, each of which bars some lever positions and has one bit."""

    def __init__(self, logic: DistrictLogic, questions: list[_Question]) -> None:
        self._questions = questions
        self._goals = list(dict.fromkeys(g for q in questions for each in q.choices for g in each))
        self._logic = logic.about(self._goals, lines=1)
        facts = self._logic.facts
        self._hands = [each for each in facts if kind_of(each[1].part) in ("code", "lever")]

    def answers(self) -> list[_Answer]:
        questions, hands = self._questions, self._hands
        singly: list[Collection[Located]] = [(), *([hand] for hand in hands)]
        chosen: dict[int, tuple[int, set[Located]]] = {}
        for number, results in enumerate(self._try([(each, singly) for each in questions])):
            for choice, holds in [each for each in enumerate(results) if each[1]][:1]:
                chosen[number] = choice, {h for bit, h in enumerate(hands, 1) if holds >> bit & 1}
        together = self._try([(questions[n], [spare]) for n, (_, spare) in chosen.items()])
        answers: list[_Answer] = [None] * len(questions)
        for (number, (choice, spare)), results in zip(chosen.items(), together, strict=True):
            if not results[choice]:
                spare = self._most_barred(questions[number], choice, spare)
            moves = [
                LeverMove(location, kind_of(fact.part), name_of(fact.part), fact.state)
                for location, fact in sorted(set(hands) - spare)
            ]
            answers[number] = choice, moves
        return answers

    def _most_barred(self, question: _Question, choice: int, spare: set[Located]) -> set[Located]:
        """There is a choice of levers. The first by name is kept, unless it is a toggle."""
        barred: set[Located] = set()
        for hand in sorted(spare, key=lambda each: (each[1].state == "on", each), reverse=True):
            if self._try([(question, [barred | {hand}])])[0][choice]:
                barred.add(hand)
        return barred

    def _try(self, asked: list[tuple[_Question, list[Collection[Located]]]]) -> list[list[int]]:
        """For each question and each of its choices, a bit for each trial in which it can hold."""
        barred: dict[Located, int] = defaultdict(int)
        lying: dict[tuple[str, str], int] = defaultdict(int)
        starts, start = [], 0
        for question, trials in asked:
            for bit, trial in enumerate(trials, start):
                for hand in trial:
                    barred[hand] |= 1 << bit
            for switch in question.switches.items():
                lying[switch] |= ((1 << len(trials)) - 1) << start
            starts.append(start)
            start += len(trials)
        inputs = {
            Fact(f"switch {name}", position): (~lying[name, other], lying[name, position])
            for name in {name for name, _ in lying}
            for position, other in permutations(_POSITIONS)
        }
        results = self._logic.holds_under(inputs, (1 << start) - 1, barred)
        holds = dict(zip(self._goals, results, strict=True))
        return [
            [
                reduce(or_, map(holds.__getitem__, goals)) >> start & (1 << len(trials)) - 1
                for goals in question.choices
            ]
            for (question, trials), start in zip(asked, starts, strict=True)
        ]
