"""What people can do in a part: throw levers and switches, work doors, and send codes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations, product

from wayside.district.model import District
from wayside.safety.cells import CellMap
from wayside.scenario.actions import LEVER_MS
from wayside.track.graph import Mast
from wayside.units import show_time
from wayside.verify.parts import SearchPart
from wayside.verify.recorder import Cause
from wayside.verify.signal_codes import Code
from wayside.verify.transition import Transition


@dataclass(frozen=True, eq=False)
class OperatorAction:
    statement: str
    causes: tuple[tuple[str, Cause], ...] = ()
    """For each location that it works."""
    switch: tuple[str, str] | None = None
    """A hand switch, and its new position."""
    tidies: bool = False
    """Whether it puts something back to normal."""
    door: tuple[str, str] | None = None
    """A switch that has an electric lock, and the new position of its door."""
    followed: bool = True
    """Whether the search goes on from where it leads, and does not only judge that."""

    def __call__(self, transition: Transition) -> None:
        for location, cause in self.causes:
            transition.cause(location, cause)
        if self.switch:
            transition.lay(*self.switch)
        if self.door:
            transition.swing(*self.door)


def operator_actions(
    district: District, cell_map: CellMap, part: SearchPart
) -> list[OperatorAction]:
    """The codes of a part that has a share are left to `shared_codes`."""
    every = () if part.share else _codes(district, cell_map, part)
    codes = (code_action(district, sent) for sent in every)
    found = [*lever_actions(district, part.locations), *codes]
    for switch in part.switches:
        if not switch.power and (part.plant or switch.name in part.reversed):
            found += hand_switch_actions(district, switch.name)
    return found


def hand_switch_actions(district: District, name: str) -> Iterator[OperatorAction]:
    """With those of its door, if it has an electric lock."""
    for lies in ("reverse", "normal"):
        yield OperatorAction(f"switch {name} {lies}", (), (name, lies), lies == "normal")
    if name in district.locations[district.plan.switches[name].location].switch_locks:
        for to in ("open", "closed"):
            yield OperatorAction(f"door {name} {to}", tidies=to == "closed", door=(name, to))


def lever_actions(district: District, locations: Iterable[str]) -> Iterator[OperatorAction]:
    """A lever is pulled both smartly and slowly, as a slow relay can tell the two apart."""
    for location in locations:
        circuits = district.locations[location]
        slowest_ms = max((relay.release_ms for relay in circuits.relays.values()), default=0)
        slow_ms = min(60_000, slowest_ms + 1000)
        for name, lever in circuits.levers.items():
            for position in lever.positions:
                said = f"lever {district.named(location, 'lever', name)} {position}"
                for ms, over in ((LEVER_MS, ""), (slow_ms, f" over {show_time(slow_ms)}")):
                    if not over or slowest_ms > LEVER_MS:
                        cause = location, ("lever", name, position, ms)
                        yield OperatorAction(said + over, (cause,), tidies=position == "normal")


def _codes(district: District, cell_map: CellMap, part: SearchPart) -> Iterator[tuple[Code, ...]]:
    worked = dict.fromkeys(mast.location for mast in part.masts)
    masts_of = _masts_by_code(cell_map)
    # A code is left out only if it can ask for no other signal of the part.
    open_masts = set(part.masts) - set(part.shut)
    shut = {
        code
        for code, masts in masts_of.items()
        if open_masts.isdisjoint(masts) and not set(part.shut).isdisjoint(masts)
    }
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
            if together or _opposed(cell_map, masts_of, first, signal):
                yield first, signal


def _masts_by_code(cell_map: CellMap) -> dict[tuple[str, str], list[Mast]]:
    """The masts that each location's `left` and `right` may ask for.

    At a location that stands on one road and its sidings, `right` is that road's east. At any
    other, the plan does not say which is which.
    """
    roads, masts_at = cell_map.plan.roads, defaultdict(list)
    for mast in cell_map.graph.masts:
        masts_at[mast.location].append(mast)
    found = {}
    for location, masts in masts_at.items():
        one_road = len({roads[mast.site.road].main for mast in masts}) == 1
        for position, way in (("left", -1), ("right", 1)):
            found[location, position] = [m for m in masts if m.way == way or not one_road]
    return found


def _opposed(
    cell_map: CellMap, masts_of: Mapping[tuple[str, str], list[Mast]], one: Code, other: Code
) -> bool:
    """Whether two control points could be asking for the track between them. It is so of a pair
    in one of its two orders."""
    if one[0] == other[0] or one[1].kind != "signal" or (one[2], other[0]) < (other[2], one[0]):
        return False
    legs = (
        [link.to for mast in masts_of.get((location, position), ()) for link in mast.links]
        for location, _, position in (one, other)
    )
    return any(cell_map.may_meet(*pair) for pair in product(*legs))


def code_action(
    district: District, sent: tuple[Code, ...], followed: bool = True
) -> OperatorAction:
    said = ", ".join(f"{district.named(at, 'code', spec.name)} {to}" for at, spec, to in sent)
    causes = tuple(
        (location, ("codes", tuple((spec.name, to) for at, spec, to in sent if at == location)))
        for location in dict.fromkeys(code[0] for code in sent)
    )
    tidies = followed and all(code[2] in ("normal", "off") for code in sent)
    return OperatorAction(f"code {said}", causes, tidies=tidies, followed=followed)


def switch_codes(district: District, switch: str) -> list[OperatorAction]:
    """The codes that might reverse a power switch."""
    location = district.plan.switches[switch].location
    specs = district.locations[location].codes.values()
    return [code_action(district, ((location, s, "reverse"),)) for s in specs if s.kind == "switch"]
