"""Statements that work the railroad by hand: tracks, levers, codes, switches and trains."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from wayside import units
from wayside.actor.reports import Refusal
from wayside.circuit.model import name_of
from wayside.district.model import OFFICE, TRAINS
from wayside.errors import InputError
from wayside.scenario.console import Console, Failure, Script, Wait
from wayside.scenario.rest import come_to_rest
from wayside.scenario.train_options import read_goal, read_siding, read_start
from wayside.scenario.words import Step, Words
from wayside.text import checked_name

LEVER_MS = 300
ALIGN_MS = 10_000
"""In wall time, how long every real switch may take to be sent its position."""
_TRAIN_ACTIONS = ("start", "stop", "reverse", "remove", "take", "to", "pass")


def order(member: str, verb: str, **fields: Any) -> Step:
    return lambda console: console.command(member, verb, **fields)


def _tracks(words: Words) -> tuple[str, ...]:
    tracks = [words.name("track")]
    while not words.done:
        words.take(",")
        tracks.append(words.name("track"))
    return tuple(tracks)


def _move(words: Words) -> Step:
    tracks = _tracks(words)
    if len(tracks) < 2:
        raise InputError("move needs the track that the train is in, and the next", words.place)

    def move(console: Console) -> Script[None]:
        for here, there in pairwise(tracks):
            for verb, track in (("occupy", there), ("vacate", here)):
                yield from console.command(TRAINS, verb, names=(track,))
                yield from come_to_rest(console)

    return move


def _lever(words: Words) -> Step:
    location, part = words.part("lever")
    lever = words.district.locations[location].levers[name_of(part)]
    position = words.choice(lever.positions, "position")
    travel_ms = words.quantity(units.time_ms, "a time") if words.take("over") else LEVER_MS
    if travel_ms > 60_000:
        raise InputError("a lever takes at most 60s", words.place)
    return order(location, "lever", names=(lever.name,), value=position, ms=travel_ms)


def _switch(words: Words) -> Step:
    name = words.name("switch")
    position = words.choice(("normal", "reverse"), "position")
    return order(TRAINS, "switch", names=(name,), value=position)


def _door(words: Words) -> Step:
    name = words.name("door")
    return order(TRAINS, "door", names=(name,), value=words.choice(("open", "closed"), "position"))


def _train(words: Words) -> Step:
    name = checked_name(words.word("the train's name"), words.place)
    action = words.choice(_TRAIN_ACTIONS, "thing for a train to do")
    if action == "start" and not words.done:
        return order(TRAINS, "train", names=(name,), value="place", train=read_start(words, name))
    read: dict[str, Callable[[Words], str]]
    read = {"take": read_siding, "to": read_goal, "pass": partial(Words.name, kind="signal")}
    what = (read[action](words),) if action in read else ()
    return order(TRAINS, "train", names=(name, *what), value=action)


def _code(words: Words) -> Step:
    codes: dict[str, str] = {}
    while not codes or words.take(","):
        location, part = words.part("code")
        spec = words.district.locations[location].codes[name_of(part)]
        words.once(f"code {spec.name} at {location}")
        codes[f"{location}.{spec.name}"] = words.choice(spec.positions, "position")
    return order(OFFICE, "code", codes=codes)


def _reset(words: Words) -> Step:
    words.choice(["trains"], "thing to reset")
    return order(TRAINS, "reset")


def _align(words: Words) -> Step:
    words.choice(["switches"], "thing to align")

    def align(console: Console) -> Script[str]:
        def unknown() -> list[str]:
            return [name for report in console.reports.live.values() for name in report.unplaced]

        before, refusals = unknown(), []
        for location in [name for name, report in console.reports.live.items() if report.unplaced]:
            try:
                yield from console.command(location, "align")
            except Refusal as refusal:
                refusals.append(str(refusal))
        if refusals:
            raise Refusal("; ".join(refusals) + ". Move the train away, and align switches again")
        if not (yield Wait(round(ALIGN_MS * console.boot.speed), lambda: not unknown())):
            names = ", ".join(sorted(unknown()))
            raise Failure(f"nothing could be sent to switch {names}; 'wayside status' says why")
        return f"aligned: switch {', '.join(sorted(before))}" if before else "no switch needs it"

    return align


ACTIONS: dict[str, Callable[[Words], Step]] = {
    "occupy": lambda words: order(TRAINS, "occupy", names=_tracks(words)),
    "vacate": lambda words: order(TRAINS, "vacate", names=_tracks(words)),
    "move": _move,
    "lever": _lever,
    "switch": _switch,
    "door": _door,
    "train": _train,
    "traffic": lambda words: order(TRAINS, "traffic", value=words.choice(("on", "off"), "setting")),
    "dispatcher": lambda words: order(
        TRAINS, "dispatcher", value=words.choice(("on", "off"), "setting")
    ),
    "code": _code,
    "reset": _reset,
    "align": _align,
}
