"""What a member of the district says about itself, and the commands that it takes."""

from enum import Enum
from functools import lru_cache
from typing import Annotated, Any, Literal, TypeVar

import msgspec
from msgspec import Meta, Raw, Struct
from msgspec.structs import astuple

from wayside.line.frames import UNTYPED, VERSION, Number, Rejected, decode, encode_typed, words
from wayside.track.graph import Graph

MAX_REPORT_BYTES = 1_000_000
MAX_BRIEF_BYTES = 400
MANY_READINGS = 200
_FIXMAP, _MAP_16 = 0x80, 0xDE
_VERSION_PAIR = encode_typed({"v": VERSION})[1:]

Metres = Annotated[float, Meta(ge=-1e12, le=1e12)]
Positive = Annotated[float, Meta(gt=0, le=1e5)]
S = TypeVar("S", bound=Struct)


class Refusal(Exception):
    """A command that was understood and not carried out. The argument says why."""


class Fault(Struct, frozen=True, order=True):
    kind: str
    target: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.target} {self.detail}".strip()


class Activity(Enum):
    """What a train is doing. The values are for people."""

    PLACED = ""
    RUNNING = "running"
    RESTRICTED = "at restricted speed"
    SLOWING = "slowing"
    STOPPED = "stopped"
    WRECKED = "wrecked"


class TrainState(Struct, omit_defaults=True):
    """Its places are distances along its own way, which only grow until it is reversed."""

    name: str
    legs: Annotated[tuple[Number, ...], Meta(min_length=1)]
    """The numbers of those under it, from its tail to its head."""
    start: Metres
    """Where the first of them begins."""
    head: Metres
    length: Positive
    top_speed: Positive
    acceleration: Positive
    braking: Positive
    tonnage: bool = False
    speed: Metres = 0.0
    takes: tuple[str, ...] = ()
    """The facing turnouts at which it has been told to take the branch."""
    limit: Metres | None = None
    """To where the dispatcher lets it run. Without a limit it runs on signals alone."""
    goal: str = ""
    """The exit, road or track circuit to which it has been sent."""
    passes: str = ""
    """The absolute signal that it has been told to pass at stop."""
    held: bool = False
    activity: Activity = Activity.PLACED
    reason: str = ""
    """For people: what it is slowing or has stopped for."""

    @property
    def tail(self) -> float:
        return self.head - self.length

    @property
    def stopping_m(self) -> float:
        """How far it would run on the service brake."""
        return self.speed**2 / (2 * self.braking)

    @property
    def wrecked(self) -> bool:
        return self.activity is Activity.WRECKED

    @property
    def stopped(self) -> bool:
        return self.activity is Activity.STOPPED

    @property
    def doing(self) -> str:
        return f"{self.activity.value} for {self.reason}" if self.reason else self.activity.value


def fits(graph: Graph, train: TrainState) -> bool:
    """Whether a state that came from another process is one of this plan."""
    if max(train.legs) >= len(graph.legs) or not graph.plan.turnouts.keys() >= set(train.takes):
        return False
    leg = graph.legs[train.legs[0]]
    end_m = train.start + leg.length_m
    for number in train.legs[1:]:
        if (link := leg.link_to(graph.legs[number])) is None:
            return False
        leg = link.to
        end_m += leg.length_m
    near = -train.length <= end_m - train.head <= leg.length_m + 1
    ordered = train.limit is None or train.limit < end_m + graph.total_m
    return near and ordered and (not train.goal or graph.names(train.goal))


class IncidentKind(Enum):
    """The values are the words of `expect incident`."""

    COLLISION = "collision"
    DERAILMENT = "derailment"
    PASSED = "passed"
    OVERRAN = "overran"


class Incident(Struct, frozen=True, omit_defaults=True):
    kind: IncidentKind
    text: str
    """For people."""
    train: str = ""
    signal: str = ""
    """The top one of the mast that was passed at stop."""


class TrainMoverReport(Struct, omit_defaults=True):
    """The train mover's part of its report."""

    trains: list[TrainState] = []
    traffic: bool = False
    by_hand: bool = False
    """Whether the CTC machine is left to a person."""
    serial: Number = 0
    """Counts orders, so that one made from an old picture is refused."""
    started: Number = 0
    finished: Number = 0
    incidents: list[Incident] = []
    """The latest few."""
    incident_count: Number = 0
    entries: Number = 0
    """Counts the entries sent for the office's train sheet."""


class ReloadStage(Enum):
    NONE = ""
    CHECKING = "checking"
    RESTARTING = "restarting"


class FilesReport(Struct, frozen=True, omit_defaults=True):
    """How the files on a keeper's disk differ from those that are running. Texts are for people."""

    changed: tuple[str, ...] = ()
    saves: Number = 0
    """Counts the times that changed files have been saved."""
    mistake: str = ""
    """Why the files cannot be run as they now are."""
    warnings: tuple[str, ...] = ()
    instead: str = ""
    """What to do, where the keeper cannot reload."""
    stage: ReloadStage = ReloadStage.NONE
    reloads: Number = 0
    """Counts the reloads that have been made."""
    last_reload: str = ""
    """What it kept and lost, on one line, and then any warnings."""
    outcome: str = ""
    """Of the last request for one."""
    refused: bool = False


class Report(Struct, omit_defaults=True):
    name: str
    boot: Number
    seq: Number
    to: Number = 0
    token: Number = 0
    """With `to`, the beat that this answers. A report of a change answers none."""
    own_token: Number = 0
    at: Number = 0
    """Its own clock, which wraps round."""
    edition: Number = 0
    """Counts changes in what follows."""
    brief: bool = False
    """Whether what follows is left out, as it is still that of the last whole report."""
    readings: dict[str, str] = {}
    changes: dict[str, str] | None = None
    """In place of `readings`: those that differ from the edition before."""
    moves: Number = 0
    busy: bool = False
    silent: list[str] = []
    faults: list[Fault] = []
    fault_ends: list[tuple[Fault, Number]] = []
    """When each timed fault ends, on the clock of `at`."""
    troubles: list[str] = []
    rejected: dict[str, Number] = {}
    lapses: Number = 0
    """Counts the leases that have run out: on its wires, or for the office on others' reports."""
    digest: str = ""
    speed: Positive = 1.0
    process: str = ""
    sent: dict[str, Any] = {}
    heard: dict[str, Any] = {}
    """With `sent`, the value on each of its wires. Only a console is told."""
    answer: tuple[Number, Number, str] | None = None
    """The boot and sequence number of a command, and the refusal if there was one."""
    held: dict[str, str] = {}
    """For the office: what kept the field from carrying out the last code of each lever."""
    real: dict[str, str] = {}
    """For a wired location: what its hardware says of each real part that reads restrictive."""
    unplaced: list[str] = []
    """For a location: the real switches whose points have been neither found nor sent anywhere."""
    unheard: dict[str, str] = {}
    """For a location: the gateway of each real part, while that gateway says nothing."""
    timers: dict[str, Number] = {}
    """For a location: when each running time element will pick up, on the clock of `at`."""
    keeps: dict[str, bool] = {}
    """For a keeper: whether each of its processes is meant to be running."""
    files: FilesReport | None = None
    ground: TrainMoverReport | None = None


class Brief(Struct, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """The keys of a `Report` that is brief. Most reports are, so they have a type of their own."""

    v: Literal[1]
    name: str
    boot: Number
    seq: Number
    to: Number
    token: Number
    own_token: Number
    at: Number
    edition: Number
    brief: bool
    rejected: dict[str, Number] = {}


class _PackedReport(Report):
    """Its readings are left as they came, as an observer often has them already."""

    readings: Raw = Raw()  # type: ignore[assignment]


_typed_brief = msgspec.msgpack.Decoder(Brief).decode
_typed_report = msgspec.msgpack.Decoder(_PackedReport).decode
_typed_readings = msgspec.msgpack.Decoder(dict[str, str]).decode


class Command(Struct, omit_defaults=True):
    boot: Number
    seq: Number
    to: Number
    token: Number
    """With `to`, a recent token of the member that is to act, so that no old command is obeyed."""
    verb: str
    names: tuple[str, ...] = ()
    value: str = ""
    ms: Number | None = None
    codes: dict[str, str] = {}
    fault: Fault | None = None
    train: TrainState | None = None
    limit: Metres | None = None
    serial: Number | None = None

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""


def pack(struct: Struct) -> bytes:
    """As a frame: its map in the shortest form, with `v` put in front."""
    body = encode_typed(struct)
    if body[0] == _MAP_16:
        keys, pairs = int.from_bytes(body[1:3]) + 1, body[3:]
    else:
        keys, pairs = body[0] - _FIXMAP + 1, body[1:]
    head = bytes([_FIXMAP + keys]) if keys < 16 else bytes([_MAP_16]) + keys.to_bytes(2)
    return head + _VERSION_PAIR + pairs


def unpack(payload: bytes, kind: type[S], limit: int = MAX_REPORT_BYTES) -> S:
    try:
        return msgspec.convert(decode(payload, {}, limit), kind)
    except (msgspec.ValidationError, RecursionError):
        raise Rejected("malformed") from None


def unpack_report(
    payload: bytes, limit: int = MAX_REPORT_BYTES, last: Report | None = None
) -> Report | Brief:
    """The typed decoders take only what `unpack` would. An unusual brief comes as a `Report`.

    A large report of the same edition as the member's `last` is given the readings of that.
    """
    try:
        if len(payload) <= MAX_BRIEF_BYTES and b"brief" in payload:
            if (brief := _typed_brief(payload)).brief:
                return brief
        elif len(payload) <= limit and (packed := _usual_report(payload)):
            report = Report(*astuple(packed))
            if not packed.readings:
                report.readings = {}
            elif last and len(last.readings) > MANY_READINGS and _same_edition(report, last):
                report.readings = last.readings
            else:
                report.readings = _readings(bytes(packed.readings))
            return report
    except (*UNTYPED, RecursionError, OverflowError, Rejected):
        pass
    return unpack(payload, Report, limit)


def _same_edition(report: Report, last: Report) -> bool:
    """A node that does not count its editions is at 0 for ever."""
    return report.boot == last.boot and report.edition == last.edition != 0


@lru_cache(maxsize=1)  # In virtual time, one report goes to several observers in turn.
def _usual_report(payload: bytes) -> _PackedReport | None:
    """If it is just as a member of Wayside's own would write it."""
    report = _typed_report(payload)
    for value in (*report.sent.values(), *report.heard.values()):
        if not (value is None or isinstance(value, str)):
            words(value)
    return report if pack(report) == payload else None


@lru_cache(maxsize=1)
def _readings(packed: bytes) -> dict[str, str]:
    return _typed_readings(packed)
