"""The control table: each route that a signal can give, and the levers that line it.

The routes come from the track graph. Which head of a mast gives a route, and which levers it and
its switches answer to, is read from the circuits, so no naming of levers is assumed.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from wayside.aspects import AT_RESTRICTED_SPEED
from wayside.circuit.conditions import Fact
from wayside.circuit.model import kind_of, name_of
from wayside.district.limits import MAX_ROUTES_FROM_MAST, TooLarge
from wayside.district.model import District
from wayside.district.proceeding import ALL, PROCEED_ASPECTS, DistrictLogic, Inputs, Located
from wayside.track.routes import SignalRoute, routes_from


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


class ControlTable:
    def __init__(self, district: District) -> None:
        self._district, self._logic = district, DistrictLogic(district)
        self._throws: dict[tuple[str, str], list[LeverMove]] = {}

    def rows(self) -> Iterator[TableRow]:
        """A route for which no head can show proceed, as into a hand-throw siding, has none."""
        names = Counter[str]()
        for mast in self._district.graph.masts:
            routes = list(islice(routes_from(mast), MAX_ROUTES_FROM_MAST + 1))
            if len(routes) > MAX_ROUTES_FROM_MAST:
                raise TooLarge(
                    f"signal {mast.name} has over {MAX_ROUTES_FROM_MAST:,} routes; put another "
                    "signal among the switches beyond it",
                    mast.site.place,
                )
            for route in routes:
                if found := self._head(route):
                    name = f"{found[0]}-{route.exit}"
                    names[name] += 1
                    name += f"-{names[name]}" * (names[name] > 1)
                    yield TableRow(name, found[0], route, found[1])

    def _head(self, route: SignalRoute) -> tuple[str, tuple[LeverMove, ...]] | None:
        """The top head that can give the route, or failing that can give restricting over it."""
        lined = {
            Fact(f"switch {name}", position): (ALL, ALL) if position == lies else (0, 0)
            for name, lies in route.switches.items()
            for position in ("normal", "reverse")
        }
        for aspects in (PROCEED_ASPECTS, AT_RESTRICTED_SPEED):
            for signal in route.mast.signals:
                shown = [(route.mast.location, Fact(f"signal {signal}", each)) for each in aspects]
                if (moves := self._fewest_moves(shown, lined)) is not None:
                    return signal, tuple(moves)
        return None

    def _fewest_moves(self, goals: Sequence[Located], inputs: Inputs) -> list[LeverMove] | None:
        """The lever positions without which none of the goals can hold. None if none ever can."""
        logic = self._logic.about(goals, lines=1)
        hands = [each for each in logic.facts if kind_of(each[1].part) in ("code", "lever")]
        # Bit 0 bars no lever, and each of the others bars one.
        bits = {hand: 2 << number for number, hand in enumerate(hands)}
        if not (holds := logic.holds_under(inputs, (2 << len(hands)) - 1, bits)):
            return None
        barred = {hand: ALL for hand in hands if holds & bits[hand]}
        if barred and not logic.holds_under(inputs, 1, barred):
            # There is a choice of levers. The first by name is kept, unless it is a toggle.
            spare, barred = sorted(barred, key=lambda each: (each[1].state == "on", each)), {}
            for hand in reversed(spare):
                if logic.holds_under(inputs, 1, barred | {hand: ALL}):
                    barred[hand] = ALL
        return [
            LeverMove(location, kind_of(fact.part), name_of(fact.part), fact.state)
            for location, fact in sorted(set(hands) - barred.keys())
        ]

    def throws(self, switch: str, position: str) -> list[LeverMove]:
        """What drives a power switch to a position."""
        if (switch, position) not in self._throws:
            location = self._district.plan.switches[switch].location
            driven = (location, Fact(f"motor {switch}", f"winding {position}"))
            self._throws[switch, position] = self._fewest_moves([driven], {}) or []
        return self._throws[switch, position]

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
