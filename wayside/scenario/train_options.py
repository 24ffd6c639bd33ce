"""Reads what `train NAME start` says of a new train."""

from dataclasses import replace
from functools import partial
from typing import Any

from wayside import units
from wayside.actor.reports import Refusal, TrainState
from wayside.district.limits import MAX_TRAIN_M
from wayside.district.model import TrainKind
from wayside.errors import InputError
from wayside.scenario.words import Words
from wayside.track.plan import WAYS, Road
from wayside.trains.commands import sent_to, taking_road
from wayside.trains.placing import entering, new_train

_OPTIONS = ("on", "in", "as", "length", "speed", "tonnage", "take", "to")


def read_siding(words: Words) -> str:
    return words.choice((n for n, road in words.district.plan.roads.items() if road.ends), "siding")


def read_goal(words: Words) -> str:
    """An exit, a track circuit, or a road that has an end to stop at."""
    graph = words.district.graph
    goal = words.choice([*graph.exits, *graph.plan.tracks, *graph.plan.roads], "exit or track")
    legs = graph.legs_of(goal)
    if all(leg.onward and leg.onward[0].to in legs for leg in legs):
        raise InputError(f"{goal} has no end to stop at; name a track circuit on it", words.place)
    return goal


def read_start(words: Words, name: str) -> TrainState:
    district, graph = words.district, words.district.graph
    start = words.choice([*WAYS, *["at"] * bool(graph.exits)], "direction")
    entrance = words.choice(graph.exits, "exit") if start == "at" else ""
    kinds = {kind.name: kind for kind in district.traffic.kinds}
    kind = next(iter(kinds.values()))
    road: Road | None = None
    track, goal, takes = "", "", []
    changes: dict[str, Any] = {}
    while not words.done:
        option = words.choice(_OPTIONS[2 * bool(entrance) :], "train option")
        if option not in ("take", "tonnage"):
            words.once(f"'{option}'")
        if option == "on":
            road = district.plan.roads[words.choice(district.plan.roads, "road")]
        elif option == "in":
            track = words.name("track")
        elif option == "as":
            kind = kinds[words.choice(kinds, "kind of train")]
        elif option == "length":
            changes["length_m"] = _length_m(words)
        elif option == "speed":
            changes["speed_mps"] = words.quantity(units.speed_mps, "a speed")
        elif option == "tonnage":
            changes["tonnage"] = True
        elif option == "to":
            goal = read_goal(words)
        else:
            takes.append(read_siding(words))
    kind = replace(kind, **changes)
    if entrance:
        train = entering(district, name, kind, graph.exits[entrance].reverse)
    else:
        train = _on_the_plan(words, name, kind, WAYS[start], road, track)
    try:
        for siding in takes:
            train = taking_road(graph, train, siding)
        return sent_to(graph, train, goal) if goal else train
    except Refusal as refusal:
        raise InputError(str(refusal).replace(f"train {name}", "this train"), words.place) from None


def _length_m(words: Words) -> float:
    scale = words.district.scale
    length_m = words.quantity(partial(units.length_m, scale=scale), "a length")
    if not 1 <= length_m <= MAX_TRAIN_M:
        full_size = " at full size" * (scale != 1)
        raise InputError(f"a train is from 1 m to 5 km long{full_size}", words.place)
    return length_m


def _on_the_plan(
    words: Words, name: str, kind: TrainKind, way: int, road: Road | None, track: str
) -> TrainState:
    for each in [road] if road else words.district.plan.roads.values():
        if not track or any(track in piece.tracks for piece in each.pieces):
            return new_train(words.district, name, kind, way, each, track)
    raise InputError(f"track {track} is not on that road", words.place)
