r"""Reads JMRI's turnouts, crossovers, slips and level crossings into the network.

JMRI names the places where track joins one of these, its *ports*, with letters:

    turnout         crossover       slip or level crossing
    A ---+--- B     A ------ B      A --. .-- D
          \-- C         X               X
                    D ------ C      B --' '-- C

A right-hand crossover has the diagonal A-C, and a left-hand one B-D. A slip has the curve A-D, and
a double slip B-C too.
"""

from collections.abc import Callable
from math import atan2, cos, radians

from wayside.jmri.beans import Beans, BlockBean
from wayside.jmri.curves import between, pixel
from wayside.jmri.document import Element
from wayside.jmri.network import (
    PanelDiamond,
    PanelNetwork,
    PanelSpan,
    PanelSwitch,
    PanelTurnout,
    Pixel,
    SpanEnd,
)
from wayside.jmri.notes import Assumption, ImportNotes, Omission
from wayside.jmri.origins import SwitchMachine

JUNCTION_TAGS = ("layoutturnout", "layoutSlip", "levelxing")
THROWN = "4"

_KINDS = ("RH_TURNOUT", "LH_TURNOUT", "WYE_TURNOUT", "DOUBLE_XOVER", "RH_XOVER", "LH_XOVER")
_KINDS_BY_NUMBER = dict(zip("12345678", (*_KINDS, "SINGLE_SLIP", "DOUBLE_SLIP"), strict=True))
_DIAGONALS = {"DOUBLE_XOVER": ("ac", "bd"), "RH_XOVER": ("ac",), "LH_XOVER": ("bd",)}
_ALONG = {"a": "b", "b": "a", "c": "d", "d": "c"}

# In clearances. A signal at the end of a leg is then clear of the other track.
_THROAT, _LEG, _BIT = 0.65, 1.04, 0.1
_SHARP = cos(radians(70))

Ports = dict[str, SpanEnd]


def kind_of(element: Element) -> str:
    said = element.get("slipType") or element.get("type")
    return _KINDS_BY_NUMBER.get(said, said.upper())


def signal_count(element: Element) -> int:
    """How many heads and masts are attached to it."""
    keys = (*element.attributes, *(child.tag for child in element.children))
    return sum("signal" in key and bool(element.get(key)) for key in keys)


def find_block(name: str, beans: Beans, notes: ImportNotes) -> BlockBean | None:
    block = beans.blocks.get(name)
    if name and not block:
        notes.add(Assumption.NO_SUCH_BLOCK, name)
    return block


class JunctionReader:
    def __init__(
        self, element: Element, network: PanelNetwork, beans: Beans, notes: ImportNotes
    ) -> None:
        self._element, self._network, self._beans, self._notes = element, network, beans, notes
        self._ident, self._kind = element.get("ident"), kind_of(element)
        self._centre = pixel(element, "cen")

    def read(self) -> Ports:
        if self._element.tag == "levelxing":
            return self._level_crossing()
        if self._element.tag == "layoutSlip":
            return self._slip()
        if self._kind in _DIAGONALS:
            return self._crossover()
        if self._kind in _KINDS:
            return self._turnout()
        self._notes.add(Omission.UNKNOWN_KIND, self._ident)
        return {}

    def _span(self, port: str, start: Pixel, end: Pixel, least: float) -> PanelSpan:
        """In the block of one of the ports."""
        get = self._element.get
        if self._element.tag == "levelxing":
            name = get("blocknameac" if port in "ac" else "blocknamebd")
        else:
            name = get(f"block{port}name") or get("blockname")
        block = find_block(name, self._beans, self._notes)
        return self._network.add(PanelSpan(self._ident, [start, end], block, least=least))

    def _corner(self, port: str, opposite: Pixel) -> Pixel:
        """Only in a turnout of version 2 are all the ports placed freely."""
        free = self._element.get("ver") == "2" and self._element.get(f"x{port}")
        return pixel(self._element, port) if free else between(self._centre, opposite, -1)

    def _add_switch(self, turnouts: list[PanelTurnout], machines: list[SwitchMachine]) -> None:
        name = self._ident
        if machines:
            bean = self._beans.turnouts.get(machines[0].turnout)
            name = bean.name if bean else machines[0].turnout
        self._network.switches.append(PanelSwitch(name, turnouts, machines))

    def _machines(self) -> list[SwitchMachine]:
        get = self._element.get
        inverted = get("secondturnoutinverted") in ("true", "yes")
        both = (get("turnoutname"), True), (get("secondturnoutname"), not inverted)
        return [SwitchMachine(name, thrown) for name, thrown in both if name]

    def _turnout(self) -> Ports:
        at = {port: pixel(self._element, port) for port in "bc"}
        ahead = between(at["b"], at["c"], 0.5) if self._kind == "WYE_TURNOUT" else at["b"]
        at["a"] = self._corner("a", ahead)
        order = "abc"
        if self._is_turned_round(at):
            order = "bac"
            name = self._element.get("turnoutname")
            self._notes.add(Assumption.TURNED_ROUND, self._ident + f" ({name})" * bool(name))
        legs = {
            port: self._span(port, self._centre, at[port], _THROAT if port == order[0] else _LEG)
            for port in order
        }
        throat, closed, thrown = (leg.ends[0] for leg in legs.values())
        if self._element.get("continuing") == THROWN:
            closed, thrown = thrown, closed
        self._add_switch([PanelTurnout(throat, closed, thrown)], self._machines())
        return {port: leg.ends[1] for port, leg in legs.items()}

    def _is_turned_round(self, at: dict[str, Pixel]) -> bool:
        """An owner may drag leg C back beside A in place of rotating the turnout. No train could
        take that angle, so the throat is B. But one that has signals is as JMRI works it."""
        x, y = self._centre
        a, b, c = (atan2(at[port][1] - y, at[port][0] - x) for port in "abc")
        drawn = self._centre not in at.values()
        return drawn and min(cos(c - a), -cos(c - b)) > _SHARP and not signal_count(self._element)

    def _crossover(self) -> Ports:
        at = {port: pixel(self._element, port) for port in "bc"}
        at |= {"a": self._corner("a", at["c"]), "d": self._corner("d", at["b"])}
        diagonals = _DIAGONALS[self._kind]
        share = 0.15 if len(diagonals) == 2 else 0.4
        ports, middles, centres, turnouts = {}, {}, {}, []
        for port in "abcd":
            along = at[_ALONG[port]]
            middle = between(at[port], along, 0.5 if len(diagonals) == 2 else 0.85)
            if port not in "".join(diagonals):
                span = self._span(port, at[port], between(at[port], along, 0.15), _BIT)
                ports[port], middles[port] = span.ends
                continue
            points = between(at[port], along, share)
            ports[port], throat = self._span(port, at[port], points, _THROAT).ends
            normal, middles[port] = self._span(port, points, middle, _LEG).ends
            reverse, centres[port] = self._span(port, points, self._centre, _LEG).ends
            turnouts.append(PanelTurnout(throat, normal, reverse))
        for one, other in ("ab", "cd"):
            middles[one].join(middles[other])
        if len(diagonals) == 2:
            self._cross(centres)
        else:
            SpanEnd.join(*centres.values())
        # JMRI stores `continuing` for a crossover too, but always crosses over when thrown.
        self._add_switch(turnouts, self._machines())
        return ports

    def _cross(self, centres: Ports) -> None:
        diamond = PanelDiamond(self._ident, list(centres.values()))
        for one, other in ("ac", "bd"):
            centres[one].join(centres[other])
        for end in diamond.ends:
            end.diamond = diamond

    def _arms(self) -> dict[str, Pixel]:
        at = {port: pixel(self._element, port) for port in "ab"}
        return at | {far: between(self._centre, at[port], -1) for port, far in ("ac", "bd")}

    def _legs(self) -> tuple[Ports, Ports]:
        """From the centre to each port: their inner ends, and their outer ones."""
        legs = {port: self._span(port, self._centre, at, _LEG) for port, at in self._arms().items()}
        inner, outer = ({port: leg.ends[side] for port, leg in legs.items()} for side in (0, 1))
        return inner, outer

    def _level_crossing(self) -> Ports:
        centres, ports = self._legs()
        self._cross(centres)
        return ports

    def _slip(self) -> Ports:
        double = self._kind == "DOUBLE_SLIP"
        if double:
            west = self._slip_machines(lambda way: way[0] == "B")
            east = self._slip_machines(lambda way: way[-1] == "D")
            if west and east:
                return self._points_together(west, east)
            machines = self._slip_machines(lambda way: way in ("A-D", "B-C"))
        else:
            # Each machine of a single slip turns one straight way into the curve.
            moving = [each for each in self._slip_states() if len(set(each[1].values())) == 2]
            machines = [SwitchMachine(name, states["A-D"]) for name, states in moving]
            for way in ("A-C", "B-D"):
                if all(states[way] == states["A-D"] for _, states in moving):
                    machines = []
        if not machines and self._slip_states():
            self._notes.add(Omission.SLIP_STATES, self._ident)
        return self._curves_round_diamond(("ad", "bc") if double else ("ad",), machines)

    def _slip_states(self) -> list[tuple[str, dict[str, bool]]]:
        """Each JMRI turnout of the slip, and whether it is thrown for each way through."""
        ways = ["A-C", "B-D", "A-D", *["B-C"] * (self._kind == "DOUBLE_SLIP")]
        table = self._element.first("states")
        rows = {row.tag: row for row in (table.children if table else ())}
        return [
            (name, {way: way in rows and rows[way].get(key) == THROWN for way in ways})
            for key in ("turnout", "turnoutB")
            if (name := self._element.get(key))
        ]

    def _slip_machines(self, is_reverse: Callable[[str], bool]) -> list[SwitchMachine]:
        """Those that have one state for the ways that are reverse, and the other for the rest."""
        return [
            SwitchMachine(name, thrown)
            for name, states in self._slip_states()
            for thrown in (True, False)
            if all(state == (is_reverse(way) == thrown) for way, state in states.items())
        ]

    def _points_together(self, west: list[SwitchMachine], east: list[SwitchMachine]) -> Ports:
        """One machine chooses between A and B, and the other between C and D."""
        inner, ports = self._legs()
        throats = self._span("a", self._centre, self._centre, _BIT).ends
        self._add_switch([PanelTurnout(throats[0], inner["a"], inner["b"])], west)
        self._add_switch([PanelTurnout(throats[1], inner["c"], inner["d"])], east)
        return ports

    def _curves_round_diamond(
        self, curves: tuple[str, ...], machines: list[SwitchMachine]
    ) -> Ports:
        arms = self._arms()
        points = {port: between(at, self._centre, 0.2) for port, at in arms.items()}
        ports, centres, middles, turnouts = {}, {}, {}, []
        for port, at in arms.items():
            curve = next((each for each in curves if port in each), None)
            if curve is None:
                ports[port], centres[port] = self._span(port, at, self._centre, _LEG).ends
                continue
            middle = between(points[curve[0]], points[curve[1]], 0.5)
            ports[port], throat = self._span(port, at, points[port], _THROAT).ends
            normal, centres[port] = self._span(port, points[port], self._centre, _LEG / 2).ends
            reverse, middles[port] = self._span(port, points[port], middle, _LEG / 2).ends
            turnouts.append(PanelTurnout(throat, normal, reverse))
        for curve in curves:
            middles[curve[0]].join(middles[curve[1]])
        self._cross(centres)
        self._add_switch(turnouts, machines)
        return ports
