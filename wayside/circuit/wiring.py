"""Turns written circuits into contacts and loads between nodes."""

from dataclasses import replace
from itertools import count

from wayside.circuit.declarations import angle, find
from wayside.circuit.model import (
    Circuits,
    Contact,
    Fork,
    Item,
    Load,
    Post,
    Run,
    Written,
    arm_span,
    name_of,
)
from wayside.circuit.syntax import Element, Parallel, Series, Term, Terminal
from wayside.circuit.tokens import NO_MEMBERS, Token
from wayside.errors import InputError, Place
from wayside.text import checked_name, one_of, spelling

_CONTACT_KINDS = ("lever", "switch", "arm", "selector", "code")
_LOAD_KINDS = ("lamp", "line", "arm", "lock", "switch")


class Wiring:
    def __init__(self, circuits: Circuits, line_names: dict[str, str]) -> None:
        """`line_names` is shared by the district, so that all spell a line the same way."""
        self.contacts: list[Contact] = []
        self.loads: list[Load] = []
        self.written: list[Written] = []
        self.ties: dict[str, list[Place]] = {}
        self._circuits = circuits
        self._line_names = line_names
        self._joints = count()
        self._bands: dict[int, tuple[int, int]] = {}
        self._doors: dict[str, Place] = {}
        self._locked_levers: set[str] = set()

    def add(self, series: Series, purpose: str) -> None:
        self.written.append(Written(self._series(series, None, None), purpose, series[0].place))

    def finish(self) -> None:
        """Settle the arm bands, now that every mark on each arm is known."""
        self._check_locks()
        settled: dict[Item, Item] = {}
        spans: dict[str, list[tuple[str, float, float]]] = {}
        for index, (low, high) in self._bands.items():
            contact = self.contacts[index]
            if contact.part not in spans:
                readings = self._circuits.arms[name_of(contact.part)].readings()
                spans[contact.part] = [(reading, *arm_span(reading)) for reading in readings]
            inside = (r for r, first, last in spans[contact.part] if low <= first and last <= high)
            settled[contact] = self.contacts[index] = replace(contact, closed_in=frozenset(inside))
        if settled:
            self.written = [replace(w, run=_swapped(w.run, settled)) for w in self.written]

    def _check_locks(self) -> None:
        locks = self._circuits.switch_locks
        for name, place in self._doors.items():
            if name not in locks:
                raise InputError(
                    f"switch {name} has no electric lock, and so no door; add a circuit such as "
                    f"'B - door {name} open - (lock switch {name}) - N'",
                    place,
                )
        for name, place in locks.items():
            if spelling(name, self._locked_levers):
                raise InputError(
                    f"lever {name} and switch {name} both have a lock, and each would be called "
                    f"lock {name}; rename the lever",
                    place,
                )

    def _series(self, series: Series, left: str | None, right: str | None) -> Run:
        """An end that is None is open: the circuit itself must put a terminal there."""
        nodes = [left, *(f"#{next(self._joints)}" for _ in series[1:]), right]
        return tuple(map(self._element, series, nodes, nodes[1:]))

    def _element(self, element: Element, left: str | None, right: str | None) -> Item:
        if isinstance(element, Parallel):
            for branch in element.branches:
                if all(isinstance(e, Term) and e.words[0].text == NO_MEMBERS for e in branch):
                    raise InputError(
                        f"this list is empty at location {self._circuits.location}, so the branch "
                        "would be a plain wire; put the circuit between 'if' and 'end'",
                        branch[0].place,
                    )
            return Fork(tuple(self._series(branch, left, right) for branch in element.branches))
        if isinstance(element, Terminal):
            return self._terminal(element, left, right)
        if left is None or right is None:
            end = "begin" if left is None else "end"
            hint = "; put a space on each side of a '-'" * ("-" in element.words[0].text)
            raise InputError(
                f"a circuit must {end} at B, N, BX, NX, 'line NAME', 'return NAME' or a "
                f"@tie point{hint}",
                element.place,
            )
        if element.is_load:
            self.loads.append(Load((left, right), *self._load(element), element.place))
            return self.loads[-1]
        label = "/" * element.back + " ".join(word.text for word in element.words)
        part, closed_in = self._contact(element)
        contact = Contact((left, right), part, frozenset(closed_in), label, element.place)
        self.contacts.append(contact)
        return contact

    def _terminal(self, terminal: Terminal, left: str | None, right: str | None) -> Post:
        name = terminal.name
        if terminal.kind == "tie":
            node = "@" + terminal.name.casefold()
            self.ties.setdefault(node, []).append(terminal.place)
        elif left is not None and right is not None:
            raise InputError(
                f"{terminal.name} is a supply, and belongs at an end of the circuit; "
                "to join circuits in the middle, use a @tie point",
                terminal.place,
            )
        elif terminal.kind == "bus":
            node = terminal.name
        else:
            name = self._line(terminal.name, terminal.place)
            self._circuits.lines_in.setdefault(name, terminal.place)
            node = f"{terminal.kind} {name}"
        if left is None and right is None:
            raise InputError("this terminal is joined to nothing", terminal.place)
        wires = [
            None if end is None else Contact((end, node), "", frozenset(), "", terminal.place)
            for end in (left, right)
        ]
        self.contacts += filter(None, wires)
        return Post(terminal.kind, name, *wires)

    def _line(self, name: str, place: Place) -> str:
        return self._line_names.setdefault(name.casefold(), checked_name(name, place))

    def _contact(self, term: Term) -> tuple[str, set[str]]:
        circuits = self._circuits
        if term.words[0].keyword in ("wire", NO_MEMBERS) and len(term.words) == 1 and not term.back:
            return "", set()
        # A relay may be named door, but no contact of a relay has three words.
        is_door = term.words[0].keyword == "door" and (
            len(term.words) > 2 or not spelling("door", circuits.relays)
        )
        kind, name, detail = _split(term, _CONTACT_KINDS + ("door",) * is_door)
        if kind == "relay":
            relay = circuits.relays[find(name, circuits.relays, kind, circuits)]
            if detail is None:
                return f"relay {relay.name}", {"down" if term.back else "up"}
            if detail.keyword not in ("normal", "reverse"):
                raise InputError(f"expected ' - ' before {detail.text}", detail.place)
            if not relay.polar:
                raise InputError(
                    f"{relay.name} has no polar contacts; declare it 'polar'", detail.place
                )
            kind, found, positions = "polar", relay.name, ("normal", "reverse")
        if term.back:
            raise InputError("only a relay's neutral contact has a back; drop the '/'", term.place)
        if kind == "selector":
            _no_more(detail)
            return f"selector {find(name, circuits.selectors, kind, circuits)}", {"made"}
        if kind == "arm":
            arm = circuits.arms[find(name, circuits.arms, kind, circuits)]
            band = _needed(detail, term, "the band in which it is closed, such as 40..90")
            edges = sorted(angle(band, text) for text in band.text.split("..", 1))
            arm.marks.update(edges)
            self._bands[len(self.contacts)] = edges[0], edges[-1]
            return f"arm {arm.name}", set()
        choices: tuple[str, ...]
        if kind == "lever":
            found = find(name, circuits.levers, kind, circuits)
            choices = circuits.levers[found].positions
        elif kind == "code":
            found = find(name, circuits.codes, kind, circuits)
            choices = circuits.codes[found].positions
        elif kind == "switch":
            found, choices = find(name, circuits.switches, kind, circuits), ("normal", "reverse")
        elif kind == "door":
            found, choices = find(name, circuits.switches, "switch", circuits), ("open", "closed")
            self._doors.setdefault(found, term.place)
        else:
            choices = positions
        position = _needed(detail, term, f"its position: {' or '.join(choices)}")
        return f"{kind} {found}", {one_of(position.text, choices, "position", position.place)}

    def _load(self, term: Term) -> tuple[str, str]:
        circuits = self._circuits
        kind, name, detail = _split(term, _LOAD_KINDS)
        if kind == "arm":
            arm = circuits.arms[find(name, circuits.arms, kind, circuits)]
            token = _needed(detail, term, "the angle to which it drives the arm, such as 45")
            degrees = angle(token, token.text)
            arm.marks.add(degrees)
            return f"arm {arm.name}", str(degrees)
        if kind == "switch":
            found = find(name, circuits.switches, kind, circuits)
            circuits.motors.setdefault(found, term.place)
            way = _needed(detail, term, "the position to which the motor drives it")
            return f"motor {found}", one_of(way.text, ("normal", "reverse"), "position", way.place)
        if kind == "relay":
            found = find(name, circuits.relays, kind, circuits)
            if "two-coil" in circuits.relays[found].kinds:
                coil = _needed(detail, term, "which coil: a or b")
                return f"relay {found}", one_of(coil.text, "ab", "coil", coil.place)
        elif kind == "line":
            found = self._line(name.text, name.place)
            circuits.lines_out.setdefault(found, term.place)
        elif kind == "lamp":
            found = find(name, circuits.lamps, kind, circuits)
        elif name.keyword == "switch" and (detail or not spelling("switch", circuits.levers)):
            switch = _needed(detail, term, "the name of the switch that it locks")
            found, detail = find(switch, circuits.switches, "switch", circuits), None
            circuits.switch_locks.setdefault(found, term.place)
        else:
            found = find(name, circuits.levers, "lever", circuits)
            self._locked_levers.add(found)
        _no_more(detail)
        return f"{kind} {found}", ""


def _swapped(run: Run, new: dict[Item, Item]) -> Run:
    return tuple(
        Fork(tuple(_swapped(branch, new) for branch in item.branches))
        if isinstance(item, Fork)
        else new.get(item, item)
        for item in run
    )


def _split(term: Term, kinds: tuple[str, ...]) -> tuple[str, Token, Token | None]:
    """A term is an optional kind (a relay if none), a name, and an optional detail."""
    kind, words = "relay", term.words
    if words[0].keyword in kinds:
        kind, words = words[0].keyword, words[1:]
        if not words:
            raise InputError(f"expected the {kind}'s name after '{kind}'", term.place)
    elif words[0].keyword in _LOAD_KINDS:
        raise InputError(f"a {words[0].keyword} is a load; put it in parentheses", term.place)
    _no_more(words[2] if len(words) > 2 else None)
    return kind, words[0], words[1] if len(words) > 1 else None


def _needed(detail: Token | None, term: Term, what: str) -> Token:
    if detail is None:
        raise InputError(f"after {term.words[-1].text}, give {what}", term.place)
    return detail


def _no_more(extra: Token | None) -> None:
    if extra is not None:
        raise InputError(f"{extra.text} is one word too many; is a ' - ' missing?", extra.place)
