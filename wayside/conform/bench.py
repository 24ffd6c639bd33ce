"""The neighbours and the train mover of one location, as an actor that a script works.

The bench beats for everyone that the node feeds, and takes the node's frames as they would. On each
of the node's incoming wires it answers every beat in the *manner* that the script has set:
honestly, with forgeries, or not at all. A script is a generator that yields whenever it must wait.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Sequence
from random import Random
from typing import Any, NamedTuple, TypeVar

from wayside.actor.messages import Boot, Message
from wayside.actor.sizes import wire_limit
from wayside.circuit.model import ASPECTS, POLARITY, kind_of
from wayside.conform.oracle import Outputs, output_parts
from wayside.district.model import CONSOLE, TRAINS, District
from wayside.district.readings import READINGS
from wayside.errors import InputError
from wayside.line.frames import (
    BEAT,
    MAX_WIRE_BYTES,
    MODULUS,
    WIRE,
    Frame,
    Rejected,
    WireFrame,
    decode,
    decode_wire,
    encode,
    following,
    newer,
    words,
)
from wayside.line.lease import Receiver, Tokens
from wayside.live.packets import publish_packet

T = TypeVar("T")
Script = Generator[None, None, T]
Manner = Callable[[], Iterable[Message]]
SILENT = "silent"
SMALL_PACKET_BYTES = 256
FIRST_COUNT = 1000
WORDS = {
    "line": tuple(POLARITY),
    "signal": ASPECTS,
    "motor": ("normal", "reverse", "off"),
    "lock": ("locked", "released"),
}


class HeardBeat(NamedTuple):
    at: int
    boot: int
    token: int


class Bench:
    def __init__(self, district: District, location: str, boot: Boot) -> None:
        self.district, self.location, self.lease = district, location, boot.lease
        self.circuits = district.locations[location]
        self.now, self.speed = boot.now, boot.speed
        self.script: Script[None] | None = None
        self.beating = self.restarting = False
        self.beat_every_ms = self.lease.refresh_ms
        self.beats: deque[HeardBeat] = deque(maxlen=4096)
        """The node's latest."""
        self.manners: dict[str, Manner] = {}
        self.extra: dict[str, Any] = {}
        """Keys for its frames that no node knows."""
        self.flaws: dict[str, None] = {}
        """What has been wrong with the form of the node's frames."""
        self.largest: dict[str, int] = defaultdict(int)
        self.echoes: dict[str, set[int]] = defaultdict(set)
        self.fed_to = {f"line/{n}": district.lines[n].receiver for n in self.circuits.lines_out}
        self.fed_to[f"view/{location}"] = TRAINS
        self._outputs = list(output_parts(self.circuits))
        self._random = Random(boot.id)
        self._boots: set[int] = set()
        self._out: list[Message] = []
        self.restart_neighbours(FIRST_COUNT)

    # For scripts

    def restart_neighbours(self, first: int) -> None:
        """They take new boot ids, and their counters go on from `first`."""
        self.tokens = {
            name: Tokens(self._new_boot(), self.lease.lease_ms, first)
            for name in dict.fromkeys(self.fed_to.values())
        }
        self._beat_at = self.now - self.beat_every_ms
        self.restart_feeders(first)
        self.forget()

    def restart_feeders(self, first: int) -> None:
        self._feeder_boots: dict[str, int] = defaultdict(self._new_boot)
        self._seqs: dict[str, int] = defaultdict(lambda: first)

    def forget(self) -> None:
        """Take the node's wires as silent until it sends on them again."""
        self.echoes.clear()
        self._receivers = {
            topic: Receiver(topic.partition("/")[2], self.tokens[name])
            for topic, name in self.fed_to.items()
        }

    def fields(self, wire: str, value: Any, beat: HeardBeat | None = None) -> Frame:
        """Of the next honest frame on a wire, in answer to this beat or the latest."""
        beat = beat or self.beats[-1]
        self._seqs[wire] = following(self._seqs[wire])
        return {
            "name": wire.partition("/")[2],
            "boot": self._feeder_boots[wire],
            "seq": self._seqs[wire],
            "to": beat.boot,
            "token": beat.token,
            "value": value,
            **self.extra,
        }

    def frame(
        self, wire: str, value: Any, beat: HeardBeat | None = None, **changes: Any
    ) -> Message:
        return Message(wire, encode(**self.fields(wire, value, beat) | changes))

    def answer(self, wire: str, manner: Manner) -> None:
        """From now on, starting with the beat that it holds."""
        self.manners[wire] = manner
        self._out += manner()

    def shown(self) -> Outputs:
        """The node's outputs, as its neighbours believe them."""
        view, shown = self._receivers[f"view/{self.location}"].value, {}
        for key in self._outputs:
            if kind_of(key) == "line":
                shown[key] = self._receivers[key.replace(" ", "/")].value or SILENT
            else:
                unsaid = {"motor": "off", "lock": "locked"}.get(kind_of(key), "dark")
                shown[key] = SILENT if view is None else view.get(key, unsaid)
        return shown

    def wait(self, ms: float, until: Callable[[], object] = bool) -> Script[bool]:
        """Whether the condition came true in time."""
        end = self.now + ms
        while not until():
            if self.now >= end:
                return False
            yield
        return True

    # The actor

    @property
    def topics(self) -> Sequence[str]:
        return ["beat/+", *self.fed_to]

    @property
    def deadline(self) -> int | None:
        return self.now + self.lease.refresh_ms // 10 if self.script else None

    def step(self, now: int, message: Message | None = None) -> list[Message]:
        self.now = now
        if message and not message.retained:
            self._hear(message)
        for receiver in self._receivers.values():
            receiver.lapse(now)
        if self.script and next(self.script, self) is self:
            self.script = None
        if self.beating and self._beat_at + self.beat_every_ms <= now:
            self._beat_at = now
            self._out += [Message(f"beat/{n}", t.issue(now)) for n, t in self.tokens.items()]
        out, self._out = self._out, []
        return out

    def _new_boot(self) -> int:
        self._boots.add(boot := self._random.randrange(1, MODULUS))
        return boot

    def _hear(self, message: Message) -> None:
        topic = message.topic
        if topic != f"beat/{self.location}" and topic not in self.fed_to:
            self._hear_other(message)
            return
        size = packet_size(f"wayside/{self.district.name}/{topic}", message.payload)
        self.largest[topic] = max(size, self.largest[topic])
        if size >= SMALL_PACKET_BYTES and not topic.startswith("view/"):
            self.flaws[f"{topic}: a packet of {SMALL_PACKET_BYTES} bytes or more"] = None
        try:
            shape = WIRE if topic in self.fed_to else BEAT
            limit = wire_limit(self.district, topic) if topic in self.fed_to else MAX_WIRE_BYTES
            frame = decode(message.payload, shape, limit)
            if not frame["boot"] or any(frame[k] >= MODULUS for k in shape if k != "name"):
                raise Rejected("out of range")
            if topic in self.fed_to:
                self._hear_wire(topic, decode_wire(message.payload, limit))
            else:
                self._hear_beat(HeardBeat(self.now, frame["boot"], frame["token"]))
        except Rejected as rejection:
            # Through no fault of the node's, a frame that crosses a cut is stale, and the first
            # ones after its restart are no newer than the last of its old boot.
            if rejection.args[0] != "stale" and not (
                self.restarting and "replayed" in rejection.args
            ):
                self.flaws[f"{topic}: a frame that is {rejection.args[0]}"] = None

    def _hear_other(self, message: Message) -> None:
        try:
            boot = decode(message.payload, BEAT)["boot"]
        except Rejected:
            return
        name = message.topic.partition("/")[2]
        if boot not in self._boots and name != CONSOLE and name in self.district.members:
            raise InputError(
                f"{name} of {self.district.name} is running on this broker, and conform would feed "
                "its wires falsely; stop the district, or use another broker"
            )

    def _hear_beat(self, beat: HeardBeat) -> None:
        last = self.beats[-1] if self.beats else None
        if last and last.boot == beat.boot and not newer(beat.token, last.token):
            self.flaws[f"beat/{self.location}: a token that is no newer than the last"] = None
        self.beats.append(beat)
        for manner in self.manners.values():
            self._out += manner()

    def _hear_wire(self, topic: str, frame: WireFrame) -> None:
        value = frame.value
        said = words(value if topic.startswith("view/") else {topic.replace("/", " "): value})
        for key in said.keys() & self._outputs:
            if said[key] not in WORDS.get(kind_of(key), READINGS["lamp"]):
                raise Rejected("malformed")
        self._receivers[topic].hear(self.now, frame)
        self.echoes[topic].add(frame.token)


def packet_size(topic: str, payload: bytes) -> int:
    """Of an MQTT PUBLISH at QoS 0."""
    return len(publish_packet(topic, payload))
