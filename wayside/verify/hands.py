"""What people can do in a part: throw levers and switches, and send codes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations, product

from wayside.circuit.model import CodeSpec
from wayside.district.model import District
from wayside.scenario.actions import LEVER_MS
from wayside.track.plan import Plan
from wayside.units import show_time
from wayside.verify.parts import Part
from wayside.verify.passage import Passage
from wayside.verify.recorder import Cause
from wayside.verify.troubles import named

_Code = tuple[str, CodeSpec, str]
"""A location, one of its codes, and a position."""


@dataclass(frozen=True, eq=False)
class Hand:
    statement: str
    causes: tuple[tuple[str, Cause], ...] = ()
    """For each location that it works."""
    switch: tuple[str, str] | None = None
    """A hand switch, and its new position."""
    tidies: bool = False
    """Whether it puts something back to normal."""

    def __call__(self, passage: Passage) -> None:
        for location, cause in self.causes:
            passage.cause(location, cause)
        if self.switch:
            passage.lay(*self.switch)


def hands(district: District, part: Part) -> list[Hand]:
    found = [*_levers(district, part), *(_code(district, sent) for sent in _codes(district, part))]
    for switch in (switch for cell in part.cells for switch in cell.switches):
        if not switch.power and (part.plant or switch.name in part.reversed):
            for lies in ("reverse", "normal"):
                statement = f"switch {switch.name} {lies}"
                found.append(Hand(statement, (), (switch.name, lies), lies == "normal"))
    return found


def _levers(district: District, part: Part) -> Iterator[Hand]:
    """A lever is pulled both smartly and slowly, as a slow relay can tell the two apart."""
    for location in part.locations:
        circuits = district.locations[location]
        slowest_ms = max((relay.release_ms for relay in circuits.relays.values()), default=0)
        slow_ms = min(60_000, slowest_ms + 1000)
        for name, lever in circuits.levers.items():
            for position in lever.positions:
                said = f"lever {named(district, location, 'lever', name)} {position}"
                for ms, over in ((LEVER_MS, ""), (slow_ms, f" over {show_time(slow_ms)}")):
                    if not over or slowest_ms > LEVER_MS:
                        cause = location, ("lever", name, position, ms)
                        yield Hand(said + over, (cause,), tidies=position == "normal")


def _codes(district: District, part: Part) -> Iterator[tuple[_Code, ...]]:
    worked = dict.fromkeys(mast.location for mast in part.masts)
    shut = {(mast.location, "right" if mast.way > 0 else "left") for mast in part.shut}
    singles = [
        (location, spec, position)
        for location in part.locations
        for spec in district.locations[location].codes.values()
        if part.plant or (spec.kind == "signal" and location in worked)
        if location in worked or not district.locations[location].signals
        for position in spec.positions
        if (location, position) not in shut
    ]
    yield from ((code,) for code in singles)
    for first, signal in permutations(singles, 2):
        if signal[1].kind == "signal" and signal[2] != "normal":
            together = first[0] == signal[0] and first[1].kind in ("switch", "call-on")
            together &= first[2] != "off"
            # Two control points ask for the track between them at the same instant.
            opposed = (first[2], signal[2]) == ("right", "left")
            if together or (opposed and _may_face(district.plan, first[0], signal[0])):
                yield first, signal


def _may_face(plan: Plan, one: str, other: str) -> bool:
    """Whether an eastward move from one location could meet a westward move from another. It
    cannot if every signal of the first stands east of every signal of the second, on one road."""
    stands = [signal.stand for signal in plan.signals.values()]
    pairs = product(*([each for each in stands if each.location == at] for at in (one, other)))
    east = [a.x > b.x and plan.roads[a.road].main == plan.roads[b.road].main for a, b in pairs]
    return one != other and not (east and all(east))


def _code(district: District, sent: tuple[_Code, ...]) -> Hand:
    said = ", ".join(f"{named(district, at, 'code', spec.name)} {to}" for at, spec, to in sent)
    causes = tuple(
        (location, ("codes", tuple((spec.name, to) for at, spec, to in sent if at == location)))
        for location in dict.fromkeys(code[0] for code in sent)
    )
    return Hand(f"code {said}", causes, tidies=all(code[2] in ("normal", "off") for code in sent))


def switch_codes(district: District, switch: str) -> list[Hand]:
    """The codes that might reverse a power switch."""
    location = district.plan.switches[switch].location
    specs = district.locations[location].codes.values()
    return [_code(district, ((location, s, "reverse"),)) for s in specs if s.kind == "switch"]
