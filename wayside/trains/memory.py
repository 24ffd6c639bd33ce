"""What the train mover keeps across a restart.

A record gives each train's place by road and x, and not by the graph's numbers, so that it outlasts
any change in how plans are lowered. Format 1 had the same places in other keys, and is still read.
"""

from collections.abc import Container
from hashlib import sha256
from typing import Any, Literal, NamedTuple

import msgspec
from msgspec import Struct

from wayside.actor.reports import (
    Activity,
    Fault,
    Incident,
    IncidentKind,
    Metres,
    Positive,
    TrainState,
    fits,
)
from wayside.district.model import TrainKind
from wayside.line.frames import Number, Rejected
from wayside.track.graph import LEAD_M, Graph
from wayside.track.plan import Plan, Way
from wayside.trains.course import under
from wayside.trains.placing import train_at


class _StoredFields(Struct, omit_defaults=True, kw_only=True):
    name: str
    road: str
    way: Way
    head: Metres
    """Its x on that road."""
    length: Positive
    top_speed: Positive
    acceleration: Positive
    braking: Positive
    tonnage: bool = False
    held: bool = False
    wrecked: bool = False
    takes: tuple[str, ...] = ()


class StoredTrain(_StoredFields, omit_defaults=True, kw_only=True):
    via: tuple[str, ...] = ()
    """The turnouts under it whose branch it is on."""
    to_limit: Metres | None = None
    goal: str = ""
    passes: str = ""


class _Format1Train(_StoredFields, kw_only=True):
    """Its road is a main one, and it `takes` sidings."""

    sidings: tuple[str, ...] = ()
    limit: Metres | None = None


class Counters(Struct, omit_defaults=True):
    traffic: bool = False
    by_hand: bool = False
    serial: Number = 0
    started: Number = 0
    finished: Number = 0
    incident_count: Number = 0
    entries: Number = 0


class _Format1Ground(Counters):
    trains: list[_Format1Train] = []
    incidents: list[str] = []


class Memory(Struct, omit_defaults=True):
    layout: str
    ground: dict[str, Any]
    """The `Counters`. In format 1 the trains and incidents were here too."""
    format: Literal[1, 2] = 1
    trains: list[StoredTrain] = []
    incidents: list[Incident] = []
    occupied: list[str] = []
    switches: dict[str, tuple[str, str]] = {}
    faults: list[Fault] = []
    lost: bool = False
    doors: dict[str, str] = {}
    """The switches whose lock's door is open, each with the train whose crew will close it."""

    @property
    def in_use(self) -> bool:
        return bool(self.lost or self.trains or self.ground.get("trains") or self.occupied)


class Recalled(NamedTuple):
    counters: Counters
    trains: list[TrainState]
    incidents: list[Incident]


def layout_of(plan: Plan) -> str:
    """The same for two plans on whose track the same trains stand in the same places. Stored
    records hold it, so the text that it is made from must never change."""
    roads = []
    for road in plan.roads.values():
        pieces = (
            f"Piece(road={p.road!r}, west={p.west!r}, east={p.east!r}, tracks={p.tracks!r})"
            for p in road.pieces
        )
        turnouts = [*(road.ends[side] for side in sorted(road.ends)), *road.turnouts]
        roads.append(f"({road.name!r}, [{', '.join(pieces)}], {[t.name for t in turnouts]!r})")
    return sha256(f"[{', '.join(roads)}]".encode()).hexdigest()[:12]


def stored(graph: Graph, train: TrainState) -> StoredTrain:
    course = under(graph, train)
    via = (
        link.turnout.name for link in course.links if link.turnout and link.position == "reverse"
    )
    branches = tuple(via)
    leg = course.legs[len(train.legs) - 1]
    return StoredTrain(
        name=train.name,
        road=leg.edge.road.name,
        way=1 if leg.way > 0 else -1,
        head=leg.end_x - leg.way * max(0, course.ends_m[len(train.legs) - 1] - train.head),
        length=train.length,
        top_speed=train.top_speed,
        acceleration=train.acceleration,
        braking=train.braking,
        tonnage=train.tonnage,
        held=train.held,
        wrecked=train.wrecked,
        takes=train.takes,
        via=branches,
        to_limit=None if train.limit is None else train.limit - train.head,
        goal=train.goal,
        passes=train.passes,
    )


def recalled(graph: Graph, memory: Memory) -> Recalled:
    """Raises Rejected unless everything that it names is in the plan."""
    plan = graph.plan
    parts: dict[str, Container[str]] = {
        "rail": plan.tracks,
        "shunt": plan.tracks,
        "switch": plan.switches,
    }
    try:
        ground = msgspec.convert(memory.ground, _Format1Ground)
        trains = [*memory.trains, *(_from_format_1(plan, train) for train in ground.trains)]
        states = [_restored(graph, train) for train in trains]
    except (msgspec.ValidationError, KeyError):
        raise Rejected("malformed") from None
    if not (
        plan.tracks.keys() >= set(memory.occupied)
        and all(fault.target in parts.get(fault.kind, ()) for fault in memory.faults)
        and all(
            name in plan.switches and position in ("normal", "reverse")
            for name, (position, _) in memory.switches.items()
        )
        and all(fits(graph, train) for train in states)
    ):
        raise Rejected("foreign")
    return Recalled(ground, states, [*memory.incidents, *map(_format_1_incident, ground.incidents)])


def _restored(graph: Graph, train: StoredTrain) -> TrainState:
    kind = TrainKind(
        "", train.length, train.top_speed, train.acceleration, train.braking, train.tonnage
    )
    state = train_at(graph, train.name, kind, train.road, train.head, train.way, train.via)
    state.takes, state.goal, state.passes = train.takes, train.goal, train.passes
    state.limit = None if train.to_limit is None else state.head + train.to_limit
    state.held, state.activity = train.held, Activity.WRECKED if train.wrecked else Activity.PLACED
    return state


def _from_format_1(plan: Plan, old: _Format1Train) -> StoredTrain:
    fields = {name: getattr(old, name) for name in _StoredFields.__struct_fields__}
    train, sidings = StoredTrain(**fields), [plan.roads[name] for name in old.sidings]
    train.road = next((s.name for s in sidings if s.west < old.head < s.east), old.road)
    train.via = tuple(turnout.name for siding in sidings for turnout in siding.ends.values())
    train.takes = tuple(plan.roads[name].ends[-old.way].name for name in old.takes)
    if old.limit is not None:
        to_exit_m = old.way * (plan.roads[old.road].end(old.way) - old.head)
        train.to_limit = min(old.way * (old.limit - old.head), to_exit_m + LEAD_M / 2)
    return train


def _format_1_incident(text: str) -> Incident:
    """Format 1 kept only the words, of which the first or the third gives the kind."""
    words = [word.rstrip(":") for word in text.split()[:3:2]]
    kinds = (kind for word in words for kind in IncidentKind if kind.value == word)
    return Incident(next(kinds, IncidentKind.PASSED), text)
