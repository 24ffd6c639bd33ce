"""What is to be proved: each rule that needs no history of the trains, one signal, pair of signals
or switch at a time.

This says for every view at once what `wayside.safety.rules` says for one. Trains are not counted:
any track circuit may be shunted.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from wayside.aspects import (
    APPROACH,
    DIVERGING,
    PROCEED,
    PROMISING,
    RESTRICTING,
    RUN,
    WARNING_OF_DIVERGING,
)
from wayside.proof.blocks import EveryLining
from wayside.proof.formulas import Formulas
from wayside.proof.logic import FALSE, TRUE, Cases, not_
from wayside.safety.cells import Cell, CellMap
from wayside.track.graph import Mast

POSITIONS = ("normal", "reverse")
STANDING_MS = 500
"""A train is taken to be on a switch once it has shunted its track circuit for so long."""


@dataclass(frozen=True)
class Goal:
    rule: str
    names: tuple[str, ...]
    """Of its signal, its two signals or its switch. For a rule of the user's own, its text."""


class Breaches:
    """Whether each goal is broken, in the state that some formulas describe. Besides the parts of
    the circuits, it reads `points 5`: how that switch truly lies."""

    def __init__(self, formulas: Formulas, cell_map: CellMap) -> None:
        self._formulas, self._cell_map = formulas, cell_map
        self._logic, self._district = formulas.logic, formulas.district
        self._linings = EveryLining(formulas.logic, cell_map, self.lies)
        self._aspects: dict[Mast, Cases[str]] = {}

    def goals(self) -> Iterator[Goal]:
        """Some may be goals that no lining could break."""
        masts = self._district.graph.masts
        for rule in ("occupied", "misplaced"):
            yield from (Goal(rule, (mast.name,)) for mast in masts)
        yield from (Goal("conflict", (one.name, other.name)) for one, other in self._pairs())
        yield from (Goal("approach", (mast.name,)) for mast in masts)
        for circuits in self._district.locations.values():
            yield from (Goal("locking", (name,)) for name in circuits.motors)
        yield from dict.fromkeys(Goal("never", (rule.text,)) for rule in self._district.never)

    def broken(self, goal: Goal) -> int:
        name = goal.names[0]
        if goal.rule == "never":
            return self._never(name)
        if goal.rule == "locking":
            held = self._logic.or_(self.under_train(name), self.under_proceed(name))
            return self._logic.and_(self.driven(name), held)
        mast, *others = map(self._district.graph.mast_of.__getitem__, goal.names)
        if goal.rule == "conflict":
            shown = (self.shows(each, PROCEED) for each in (mast, *others))
            return self._logic.all([*shown, self._conflict(mast, *others)])
        return {"occupied": self._occupied, "misplaced": self._misplaced}.get(
            goal.rule, self._approach
        )(mast)

    def locations(self, goal: Goal) -> set[str]:
        """Those whose signals, switches and track circuits the goal speaks of."""
        district, name = self._district, goal.names[0]
        if goal.rule == "never":
            return {at for rule in district.never if rule.text == name for at, _, _ in rule.claims}
        if goal.rule != "locking":
            return {district.graph.mast_of[each].location for each in goal.names}
        tracks = (
            district.plan.tracks[each] for cell in self.cells_at(name) for each in cell.tracks
        )
        at = {track.location for track in tracks} | {m.location for m in self.masts_over(name)}
        return at | {district.plan.switches[name].location}

    def could_arise(self, goal: Goal) -> int:
        """Whether the switches lie so that the goal asks anything of the circuits."""
        if goal.rule in ("never", "locking"):
            return TRUE
        mast, *others = map(self._district.graph.mast_of.__getitem__, goal.names)
        if goal.rule == "conflict":
            return self._conflict(mast, *others)
        block = self._linings.block(mast)
        holds: Mapping[str, Collection[int]] = {
            "occupied": block.fouls.values(),
            "misplaced": [*block.against.values(), *block.diverges.values()],
            "approach": block.ends_at.values(),
        }
        return self._logic.any(holds[goal.rule])

    # What can be seen from the track side

    def lies(self, switch: str, position: str) -> int:
        location = self._district.plan.switches[switch].location
        return self._formulas.reads(location, f"points {switch}", position)

    def shows(self, mast: Mast, aspects: Collection[str]) -> int:
        """Whether the best aspect on the mast is one of these."""
        if mast not in self._aspects:
            self._aspects[mast] = self._best(mast)
        return self._logic.among(self._aspects[mast], aspects)

    def _signal(self, mast: Mast, name: str) -> Cases[str]:
        return self._formulas.seen(mast.location, f"signal {name}", "dark")

    def _best(self, mast: Mast) -> Cases[str]:
        logic, markers = self._logic, self._district.locations[mast.location].markers
        cases, none = {}, TRUE
        for aspect in PROCEED:
            shown = [self._signal(mast, name).get(aspect, FALSE) for name in mast.signals]
            for name in mast.signals if aspect == RESTRICTING else ():
                if lamp := markers.get(f"call-on {name}"):
                    marker = self._formulas.seen(mast.location, f"lamp {lamp}", "dark")
                    shown.append(marker.get("lit", FALSE))
            cases[aspect] = logic.and_(none, logic.any(shown))
            none = logic.and_(none, not_(logic.any(shown)))
        return logic.otherwise(cases, "stop")

    def holds_train(self, cell: Cell, part: str = "track") -> int:
        """A train may be anywhere on dark track."""
        tracks, reads = self._district.plan.tracks, self._formulas.reads
        return self._logic.all(
            reads(tracks[name].location, f"{part} {name}", "shunted") for name in cell.tracks
        )

    # Switches

    def driven(self, switch: str) -> int:
        """Whether its motor has energy to take it elsewhere."""
        location = self._district.plan.switches[switch].location
        motor = self._formulas.seen(location, f"motor {switch}", "off")
        and_ = self._logic.and_
        return self._logic.any(
            and_(motor.get(to, FALSE), not_(self.lies(switch, to))) for to in POSITIONS
        )

    def cells_at(self, switch: str) -> list[Cell]:
        return self._cell_map.cells_of(self._cell_map.switch_cells[switch])

    def under_train(self, switch: str, part: str = "track") -> int:
        return self._logic.any(self.holds_train(cell, part) for cell in self.cells_at(switch))

    def under_proceed(self, switch: str) -> int:
        return self._logic.any(self.leads_over(mast, switch) for mast in self.masts_over(switch))

    def leads_over(self, mast: Mast, switch: str) -> int:
        """Whether it shows proceed, and has the switch in its block."""
        cells = self._linings.block(mast).cells
        over = self._logic.any(cells.get(cell, FALSE) for cell in self.cells_at(switch))
        return self._logic.and_(self.shows(mast, PROCEED), over)

    def masts_over(self, switch: str) -> list[Mast]:
        """The last that a train passes before it, by every way."""
        masts: dict[Mast, None] = {}
        lanes = [lane for cell in self.cells_at(switch) for lane in cell.lanes.values()]
        for lane in lanes:
            for joint in lane.entrances:
                masts |= dict.fromkeys(joint.link.masts)
                if joint.start and not joint.mast and joint.start not in lanes:
                    lanes.append(joint.start)
        return list(masts)

    # Signals

    def _occupied(self, mast: Mast) -> int:
        logic, fouls = self._logic, self._linings.block(mast).fouls
        train = logic.any(logic.and_(has, self.holds_train(cell)) for cell, has in fouls.items())
        return logic.and_(self.shows(mast, RUN), train)

    def _misplaced(self, mast: Mast) -> int:
        logic, block = self._logic, self._linings.block(mast)
        may_diverge = self.shows(mast, DIVERGING)
        if mast.signals[1:]:
            on_top = logic.among(self._signal(mast, mast.name), RUN)
            may_diverge = logic.or_(may_diverge, not_(on_top))
        elif mast in self._cell_map.interlocked:
            may_diverge = logic.or_(may_diverge, self.shows(mast, [APPROACH]))
        diverges = logic.and_(logic.any(block.diverges.values()), not_(may_diverge))
        switches = self._district.plan.switches
        powered = logic.any(has for name, has in block.against.items() if switches[name].power)
        return logic.or_(
            logic.and_(self.shows(mast, RUN), logic.any([diverges, *block.against.values()])),
            logic.and_(self.shows(mast, PROCEED), powered),
        )

    def _approach(self, mast: Mast) -> int:
        logic, ways = self._logic, []
        unwarning = [aspect for aspect in RUN if aspect not in WARNING_OF_DIVERGING]
        for following, next_ in self._linings.block(mast).ends_at.items():
            dark = (self._signal(following, n).get("dark", FALSE) for n in following.signals)
            stops = logic.and_(not_(self.shows(following, RUN)), not_(logic.all(dark)))
            diverges = self.shows(following, DIVERGING)
            ways.append(logic.all([next_, self.shows(mast, PROMISING), stops]))
            ways.append(logic.all([next_, self.shows(mast, unwarning), diverges]))
        return logic.any(ways)

    def _conflict(self, one: Mast, other: Mast) -> int:
        and_, linings, ways = self._logic.and_, self._linings, []
        for first, second in ((one, other), (other, one)):
            cells = linings.block(second).cells
            ways += [
                and_(has, cells.get(c, FALSE)) for c, has in linings.block(first).fouls.items()
            ]
        legs = linings.section(other).legs
        for leg, has in linings.section(one).legs.items():
            ways.append(and_(has, legs.get(leg.reverse, FALSE)))
        return self._logic.any(ways)

    def _pairs(self) -> list[tuple[Mast, Mast]]:
        """The interlocked signals that share some track."""
        masts = [m for m in self._district.graph.masts if m in self._cell_map.interlocked]
        over: dict[object, list[int]] = defaultdict(list)
        for number, mast in enumerate(masts):
            for each in (*self._linings.block(mast).cells, *self._linings.section(mast).legs):
                over[each].append(number)
        pairs = set()
        for number, mast in enumerate(masts):
            opposed = (leg.reverse for leg in self._linings.section(mast).legs)
            for each in (*self._linings.block(mast).fouls, *opposed):
                pairs |= {(min(number, n), max(number, n)) for n in over[each] if n != number}
        return [(masts[one], masts[other]) for one, other in sorted(pairs)]

    def _never(self, text: str) -> int:
        formulas = self._formulas
        rule = next(rule for rule in self._district.never if rule.text == text)
        return self._logic.all(
            self._logic.and_(formulas.alive(location), formulas.reads(location, part, *readings))
            for location, part, readings in rule.claims
        )
