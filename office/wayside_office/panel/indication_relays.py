"""Finds the relays that the CTC machine indicates, by how they are wired and not by their names.

A location whose circuits have no such relay simply has no such indication.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, reduce
from operator import or_

from wayside.aspects import PROCEED
from wayside.circuit.conditions import FED, Condition, Fact
from wayside.circuit.model import Circuits, kind_of, name_of
from wayside.district.control_table import TableRow
from wayside.district.model import District
from wayside.district.proceeding import ALL, DistrictLogic
from wayside.track.graph import Mast, branches

MOST_REPEATERS = 3
"""Between the relays that answer a code and the stick that locks its route."""


class _Wiring:
    """Relays are known by their names."""

    def __init__(self, circuits: Circuits) -> None:
        self.circuits = circuits
        self.contacts = cache(self._contacts)

    def _contacts(self, part: str) -> dict[tuple[str, bool], None]:
        """Each relay with a contact in the circuit of a part, and whether that is a back one."""
        return dict.fromkeys(
            (name_of(contact.part), "down" in contact.closed_in)
            for network, _ in self.circuits.loads_of(part)
            for contact in network.contacts
            if kind_of(contact.part) in ("relay", "polar")
        )

    def fronts(self, relay: str) -> set[str]:
        return {name for name, back in self.contacts(f"relay {relay}") if not back}

    def backs(self, relay: str) -> set[str]:
        return {name for name, back in self.contacts(f"relay {relay}") if back}

    def is_on_a_line(self, relay: str) -> bool:
        networks = (network for network, _ in self.circuits.loads_of(f"relay {relay}"))
        return any(kind_of(each.part) == "line" for network in networks for each in network.sources)


def time_releases(circuits: Circuits) -> Iterator[tuple[str, str, str]]:
    """A signal lever, one of its positions, and the relay that runs time when that is taken away.

    That is a time-element relay which runs over a back contact of a stick, and picks the stick up
    again. The stick is the nearest one that the relays which answer the code cause to drop.
    """
    wiring = _Wiring(circuits)
    timers = {name for name, spec in circuits.relays.items() if "time-element" in spec.kinds}
    sticks = [(stick, timer) for timer in sorted(timers) for stick in sorted(wiring.backs(timer))]
    sticks = [(stick, timer) for stick, timer in sticks if timer in wiring.fronts(stick)]
    for lever in (spec for spec in circuits.codes.values() if spec.kind == "signal"):
        for position, answers in lever.answers.items():
            up, down = set(answers), set[str]()
            for _ in range(MOST_REPEATERS + 1):
                if found := [
                    t for s, t in sticks if wiring.backs(s) & up or wiring.fronts(s) & down
                ]:
                    yield from ((lever.name, position, timer) for timer in found)
                    break
                up, down = (
                    up | {name for name in circuits.relays if wiring.fronts(name) & up},
                    down | {name for name in circuits.relays if wiring.backs(name) & up},
                )


def traffic_sticks(district: District, rows: Iterable[TableRow]) -> dict[Mast, str]:
    """For a home signal, the relay that is down while traffic is toward it on the track behind it.

    It is a stick relay that is worked from an incoming line, and can be up with no code. An
    outgoing line, which carries the consent, has its back contact. No route on to its track can be
    had while it is down. Where one location has both ends of a track, a polar relay is the line.
    """
    leaving: dict[str, dict[Mast, TableRow]] = defaultdict(dict)
    for row in rows:
        location = row.route.mast.location
        # A route leaves by the first opposing signal, which may be back to back with its exit.
        links = *row.route.links[1:], *row.route.links[-1].to.onward
        passed = (mast for link in links for mast in link.reverse.masts)
        for mast in [m for m in passed if m.location == location and not m.permissive][:1]:
            leaving[location].setdefault(mast, row)
    found: dict[Mast, str] = {}
    for location, routes in leaving.items():
        sticks = list(_consent_sticks(_Wiring(district.locations[location])))
        if sticks := _up_with_no_code(district, location, sticks):
            logic = _LogicWithout(district, {(location, f"relay {name}") for name in sticks})
            for mast, row in routes.items():
                if stick := _needed(logic, row, sticks):
                    found[mast] = stick
    return found


def far_ends(mast: Mast, sticks: dict[Mast, str]) -> list[Mast]:
    """The signals with a traffic stick at the other end of the track behind one."""
    if not mast.links:
        return []
    beyond = branches(
        mast.links[0].start.reverse, lambda link, _: sticks.keys().isdisjoint(link.masts)
    )
    return [each for link, _ in beyond for each in link.masts if each in sticks]


def _consent_sticks(wiring: _Wiring) -> Iterator[str]:
    circuits = wiring.circuits
    levers = [spec for spec in circuits.codes.values() if spec.kind == "signal"]
    answers = (relay for spec in levers for relays in spec.answers.values() for relay in relays)
    polar = {name for name, spec in circuits.relays.items() if spec.polar}
    outward = [f"line {name}" for name in circuits.lines_out] + [f"relay {name}" for name in polar]
    consenting = {name for part in outward for name, back in wiring.contacts(part) if back}
    for relay in sorted(consenting & {name for each in answers for name in wiring.fronts(each)}):
        controls = wiring.fronts(relay) | wiring.backs(relay)
        from_line = any(name in polar or wiring.is_on_a_line(name) for name in controls)
        if from_line and relay in wiring.fronts(relay):
            yield relay


def _up_with_no_code(district: District, location: str, relays: list[str]) -> list[str]:
    goals = [(location, Fact(f"relay {name}", FED)) for name in relays]
    logic = DistrictLogic(district).about(goals, lines=0)
    codes = {each: 1 for each in logic.facts if kind_of(each[1].part) == "code"}
    return [name for name, up in zip(relays, logic.holds_under({}, 1, codes), strict=True) if up]


class _LogicWithout(DistrictLogic):
    """Leaves out the circuits of some parts, which can then be set as a lever can."""

    def __init__(self, district: District, parts: set[tuple[str, str]]) -> None:
        super().__init__(district)
        self._parts = parts

    def condition(self, location: str, fact: Fact) -> Condition | None:
        return None if (location, fact.part) in self._parts else super().condition(location, fact)


def _needed(logic: DistrictLogic, row: TableRow, sticks: list[str]) -> str | None:
    """The stick without which a route's own codes cannot clear its signal. Each has a bit."""
    location = row.route.mast.location
    goals = [(location, Fact(f"signal {row.signal}", aspect)) for aspect in PROCEED]
    about = logic.about(goals, lines=0)
    asked = {(move.location, Fact(f"code {move.name}", move.position)) for move in row.asks}
    barred = {each: ALL for each in about.facts if kind_of(each[1].part) == "code"}
    barred |= dict.fromkeys(asked, 0)
    barred |= {(location, Fact(f"relay {name}", FED)): 1 << bit for bit, name in enumerate(sticks)}
    inputs = {
        Fact(f"switch {name}", position): (ALL, ALL) if position == lies else (0, 0)
        for name, lies in row.route.switches.items()
        for position in ("normal", "reverse")
    }
    clears = reduce(or_, about.holds_under(inputs, (2 << len(sticks)) - 1, barred))
    return next((name for bit, name in enumerate(sticks) if clears and not clears >> bit & 1), None)
