"""Statements that work the railroad by hand: tracks, levers, codes, switches and trains."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from msgspec.structs import replace as replace_fields

from wayside import units
from wayside.actor.reports import TrainState, Way
from wayside.circuit.model import name_of
from wayside.district.load import MAX_TRAIN_M
from wayside.district.model import OFFICE, TRAINS
from wayside.errors import InputError
from wayside.scenario.console import Console, Script
from wayside.scenario.rest import come_to_rest
from wayside.scenario.words import Step, Words
from wayside.text import checked_name
from wayside.track.plan import WAYS, Road
from wayside.trains.placing import new_train

LEVER_MS = 300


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


def _train(words: Words) -> Step:
    name = checked_name(words.word("the train's name"), words.place)
    action = words.choice(("start", "stop", "reverse", "remove", "take"), "thing for a train to do")
    if action == "take":
        return order(TRAINS, "train", names=(name, _siding(words)), value="order")
    if action == "start" and not words.done:
        return order(TRAINS, "train", names=(name,), value="place", train=_new_train(words, name))
    return order(TRAINS, "train", names=(name,), value=action)


def _siding(words: Words) -> str:
    return words.choice((n for n, r in words.district.plan.roads.items() if r.is_siding), "siding")


def _new_train(words: Words, name: str) -> TrainState:
    plan, kinds = words.district.plan, {kind.name: kind for kind in words.district.traffic.kinds}
    way: Way = 1 if words.choice(WAYS, "direction") == "east" else -1
    kind = next(iter(kinds.values()))
    road: Road | None = None
    track, takes = "", []
    changes: dict[str, Any] = {}
    while not words.done:
        option = words.choice(
            ("on", "in", "as", "length", "speed", "tonnage", "take"), "train option"
        )
        if option not in ("take", "tonnage"):
            words.once(f"'{option}'")
        if option == "on":
            road = plan.roads[words.choice(plan.roads, "road")]
        elif option == "in":
            track = words.name("track")
        elif option == "as":
            kind = kinds[words.choice(kinds, "kind of train")]
        elif option == "length":
            changes["length_m"] = words.quantity(units.length_m, "a length")
            if not 1 <= changes["length_m"] <= MAX_TRAIN_M:
                raise InputError("a train is from 1 m to 5 km long", words.place)
        elif option == "speed":
            changes["speed_mps"] = words.quantity(units.speed_mps, "a speed")
        elif option == "tonnage":
            changes["tonnage"] = True
        else:
            takes.append(_siding(words))
    roads = [road] if road else plan.roads.values()
    road = next((r for r in roads if not track or any(track in p.tracks for p in r.pieces)), None)
    if road is None:
        raise InputError(f"track {track} is not on that road", words.place)
    train = new_train(words.district, name, replace(kind, **changes), way, road, track)
    for siding in takes:
        entrances = (s for s in plan.roads[siding].switches if s.way == way and s.road == road.main)
        if not any(way * (switch.x - train.head) > 0 for switch in entrances):
            raise InputError(f"no switch ahead of this train leads into {siding}", words.place)
    return replace_fields(train, takes=tuple(takes))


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


ACTIONS: dict[str, Callable[[Words], Step]] = {
    "occupy": lambda words: order(TRAINS, "occupy", names=_tracks(words)),
    "vacate": lambda words: order(TRAINS, "vacate", names=_tracks(words)),
    "move": _move,
    "lever": _lever,
    "switch": _switch,
    "train": _train,
    "traffic": lambda words: order(TRAINS, "traffic", value=words.choice(("on", "off"), "setting")),
    "dispatcher": lambda words: order(
        TRAINS, "dispatcher", value=words.choice(("on", "off"), "setting")
    ),
    "code": _code,
    "reset": _reset,
}
