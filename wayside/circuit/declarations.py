"""Parses the statements that declare devices: `relay`, `lamp`, `signal` and the rest."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from wayside.circuit import model
from wayside.circuit.model import Circuits
from wayside.circuit.syntax import BUSES
from wayside.circuit.tokens import Cursor, Token
from wayside.errors import InputError, Place, given_twice, suggest
from wayside.text import checked_name, one_of, spelling
from wayside.units import TIME_MS, time_ms

COLOURS = ("white", "red", "yellow", "green", "lunar")
TRACK_RELAY = model.RelaySpec("", Place(""), frozenset({"track"}), pick_up_ms=300, release_ms=50)

RESERVED_WORDS = (
    *BUSES,
    "line",
    "return",
    "wire",
    "lever",
    "switch",
    "arm",
    "selector",
    "lamp",
    "lock",
    "code",
)
_RELAY_KINDS = (
    "neutral",
    "track",
    "polar",
    "retained-neutral",
    "two-coil",
    "biased",
    "interrupter",
)
_RELAY_TIMES = {
    "pick-up": ("pick_up_ms",),
    "release": ("release_ms",),
    "transit": ("transit_ms",),
    "slow-pick-up": ("pick_up_ms",),
    "slow-release": ("release_ms",),
    "time-element": ("pick_up_ms",),
    "flasher": ("pick_up_ms", "release_ms"),
}


def find(token: Token, known: Iterable[str], kind: str, circuits: Circuits) -> str:
    """The declared spelling of a name, or an error that suggests one."""
    names = known if isinstance(known, dict) else list(known)
    found = spelling(token.text, names)
    if found is None:
        advice = f"declare it with '{kind} {token.text}'"
        if kind == "switch":
            advice = f'put it in the plan with at = "{circuits.location}"'
        elif token.text.upper().endswith("TR"):
            advice = "a track relay stands at the location that its track circuit is 'at'"
        hint = suggest(
            token.text, names if circuits.tracks or "track" not in advice else (), advice
        )
        if any(spelling(piece, [*names, *BUSES]) for piece in token.text.split("-", 20)[:-1]):
            hint = "; put a space on each side of a '-' that joins two things"
        raise InputError(
            f"no {kind} {token.text} at location {circuits.location}{hint}", token.place
        )
    return found


def angle(token: Token, text: str) -> int:
    if not (text.isdecimal() and len(text) < 3 and int(text) <= 90):
        raise InputError(f"an arm's angle is 0 to 90, not {text}", token.place)
    return int(text)


def refuse_declared_twice(kind: str, name: Token, declared: dict[str, Token]) -> None:
    """`declared` holds the names of this kind so far, by their folded case."""
    if kind in ("marker", "locking") or not name.is_word:
        return
    earlier = declared.get(name.text.casefold())
    if earlier is None:
        declared[name.text.casefold()] = name
    elif earlier.place == name.place:
        raise InputError(
            f"{kind} {name.text} is declared twice, because a typical is installed once for "
            "each direction; begin the name with {signal}, or install the file once with "
            "'circuit =' in a [location.NAME] table",
            name.place,
        )
    else:
        raise InputError(
            f"{kind} {name.text} is declared twice, first at {earlier.place}; "
            "rename one (in a typical, begin the name with {signal})",
            name.place,
        )


def _new_name(cursor: Cursor, kind: str) -> Token:
    token = cursor.word(f"the {kind}'s name")
    checked_name(token.text, token.place)
    return token


def _time(cursor: Cursor) -> int:
    token = cursor.number("a time, such as 1.5s")
    unit = cursor.word("a unit").text if cursor.next.keyword in TIME_MS else ""
    return time_ms(token.text + unit, token.place)


def _option(cursor: Cursor, known: Iterable[str], what: str) -> str:
    token = cursor.word(f"a {what}")
    return one_of(token.text, known, what, token.place)


def _relay(cursor: Cursor, circuits: Circuits) -> None:
    name = _new_name(cursor, "relay")
    if spelling(name.text, RESERVED_WORDS):
        raise InputError(f"{name.text} is a word of the language; rename the relay", name.place)
    track = spelling(name.text, map(model.track_relay, circuits.tracks))
    spec = replace(TRACK_RELAY, name=track) if track else model.RelaySpec(name.text, name.place)
    kinds = set(spec.kinds)
    times: dict[str, Any] = {}
    given: set[tuple[str, ...]] = set()
    while not cursor.done:
        place = cursor.next.place
        option = _option(cursor, (*_RELAY_KINDS, *_RELAY_TIMES), "relay option")
        kinds.add(option)
        if option in _RELAY_TIMES:
            # A time after `flasher` changes only half of what that has set.
            if any(set(earlier) <= set(_RELAY_TIMES[option]) for earlier in given):
                circuits.ignored.append(given_twice(f"the time that '{option}' sets", place))
            given.add(_RELAY_TIMES[option])
            times |= dict.fromkeys(_RELAY_TIMES[option], _time(cursor))
    if "track" in kinds and not track:
        find(name, map(model.track_relay, circuits.tracks), "track relay", circuits)
    if "interrupter" in kinds and (others := kinds & {"track", "flasher", "time-element"}):
        raise InputError(
            f"an interrupter cannot also be a {min(others)} relay; use two relays", name.place
        )
    if "retained-neutral" in kinds:
        times.setdefault("release_ms", 500)
    kinds -= {"neutral", "pick-up", "release", "transit"}
    circuits.relays[spec.name] = replace(spec, place=name.place, kinds=frozenset(kinds), **times)


def _lamp(cursor: Cursor, circuits: Circuits) -> None:
    name = _new_name(cursor, "lamp")
    colour = "white" if cursor.done else _option(cursor, COLOURS, "colour")
    circuits.lamps[name.text] = model.LampSpec(name.text, name.place, colour)


def _arm(cursor: Cursor, circuits: Circuits) -> None:
    name = _new_name(cursor, "arm")
    times = {"rise": 4000, "fall": 2000}
    given = set()
    while not cursor.done:
        place = cursor.next.place
        option = _option(cursor, times, "arm option")
        if option in given:
            circuits.ignored.append(given_twice(f"'{option}'", place))
        given.add(option)
        times[option] = _time(cursor)
    circuits.arms[name.text] = model.ArmSpec(name.text, name.place, times["rise"], times["fall"])


def _lever(cursor: Cursor, circuits: Circuits) -> None:
    name = _new_name(cursor, "lever")
    positions: tuple[str, ...] = ("normal", "reverse")
    if not cursor.done:
        _option(cursor, ["three-position"], "lever option")
        positions = ("normal", "left", "right")
    circuits.levers[name.text] = model.LeverSpec(name.text, name.place, positions)


def _signal(cursor: Cursor, circuits: Circuits) -> None:
    name = _new_name(cursor, "signal")
    arm = circuits.arms[find(name, circuits.arms, "arm", circuits)] if cursor.take("arm") else None
    lamps: dict[model.Display, str] = {}
    angles = {0: "stop"} if arm else {}
    while True:
        place = cursor.next.place
        aspect = _option(cursor, model.ASPECTS[:-1], "aspect")
        if arm:
            token = cursor.word("the arm's angle")
            degrees = angle(token, token.text)
            if degrees and angles.get(degrees, aspect) != aspect:
                circuits.ignored.append(given_twice(f"the aspect at {degrees} degrees", place))
            angles[degrees] = aspect
            arm.marks.update(angles)
        elif lamps.setdefault(_display(cursor, circuits), aspect) != aspect:
            raise InputError("these lamps already stand for another aspect", place)
        if not cursor.take(","):
            break
    circuits.signals[name.text] = model.SignalSpec(name.text, name.place, lamps, angles)


def _display(cursor: Cursor, circuits: Circuits) -> model.Display:
    """Where a lamp is named `flashing`, the word means that lamp."""
    shown: dict[str, str] = {}
    while not shown or cursor.next.is_word:
        flashes = not spelling(model.FLASHING, circuits.lamps) and cursor.take(model.FLASHING)
        token, reading = cursor.word("a lamp"), model.FLASHING if flashes else "lit"
        if shown.setdefault(find(token, circuits.lamps, "lamp", circuits), reading) != reading:
            raise InputError(f"lamp {token.text} cannot be both steady and flashing", token.place)
    return frozenset(shown.items())


def _heads(cursor: Cursor, circuits: Circuits) -> None:
    name = cursor.word("a signal")
    signal = circuits.signals[find(name, circuits.signals, "signal", circuits)]
    if signal.angles:
        raise InputError(f"signal {signal.name} is a semaphore, and has no heads", name.place)
    heads: list[list[str]] = [[]]
    while not heads[-1] or not cursor.done:
        token = cursor.word("a lamp")
        lamp = find(token, circuits.lamps, "lamp", circuits)
        if any(lamp in head for head in heads):
            raise InputError(f"lamp {lamp} is named twice; it can be in only one head", token.place)
        heads[-1].append(lamp)
        if cursor.take(","):
            heads.append([])
    for lamp in signal.lamp_names:
        if not any(lamp in head for head in heads):
            raise InputError(
                f"lamp {lamp} of signal {signal.name} is in no head; add it to one", name.place
            )
    circuits.signals[signal.name] = replace(signal, heads=tuple(map(tuple, heads)))


def _marker(cursor: Cursor, circuits: Circuits) -> None:
    signal = find(cursor.word("a signal"), circuits.signals, "signal", circuits)
    kind = _option(cursor, ("grade", "call-on"), "kind of marker")
    lamp = cursor.word("a lamp")
    if f"{kind} {signal}" in circuits.markers:
        raise InputError(f"signal {signal} has two {kind} markers; remove one", lamp.place)
    circuits.markers[f"{kind} {signal}"] = find(lamp, circuits.lamps, "lamp", circuits)


def _selector(cursor: Cursor, circuits: Circuits) -> None:
    name = _new_name(cursor, "selector")
    sides = []
    for side in ("track", "line"):
        cursor.need(side, f"'{side}' and the relay on that side")
        sides.append(find(cursor.word("a relay"), circuits.relays, "relay", circuits))
    circuits.selectors[name.text] = model.SelectorSpec(name.text, name.place, *sides)


def _locking(cursor: Cursor, circuits: Circuits) -> None:
    def lever_at() -> tuple[str, str]:
        lever = find(cursor.word("a lever"), circuits.levers, "lever", circuits)
        return lever, _option(cursor, circuits.levers[lever].positions, "lever position")

    place = cursor.next.place
    lever, position = lever_at()
    if position == "normal":
        raise InputError("levers start normal, so a normal lever cannot lock another", place)
    cursor.need("locks")
    while True:
        circuits.lockings.append(model.Locking(lever, position, *lever_at()))
        if not cursor.take(","):
            break


def _code(cursor: Cursor, circuits: Circuits) -> None:
    name = _new_name(cursor, "code")
    kind = _option(cursor, model.CODE_POSITIONS, "kind of code")
    if kind == "switch":
        name = name._replace(text=find(name, circuits.switches, kind, circuits))
    answers = {}
    while not cursor.done:
        place = cursor.next.place
        position = _option(cursor, model.CODE_POSITIONS[kind], "position")
        if position in answers:
            circuits.ignored.append(given_twice(f"position {position}", place))
        relays: list[str] = []
        while not relays or cursor.next.is_word:
            relays.append(find(cursor.word("a relay"), circuits.relays, "relay", circuits))
        answers[position] = tuple(relays)
        if not cursor.take(","):
            break
    circuits.codes[name.text] = model.CodeSpec(name.text, name.place, kind, answers)


DECLARATIONS: dict[str, Callable[[Cursor, Circuits], None]] = {
    "relay": _relay,
    "lamp": _lamp,
    "arm": _arm,
    "lever": _lever,
    "signal": _signal,
    "heads": _heads,
    "marker": _marker,
    "selector": _selector,
    "locking": _locking,
    "code": _code,
}
"""In the order in which they are read: each may name those before it, wherever they are written."""
