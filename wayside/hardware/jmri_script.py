"""Sensors, turnouts and signals of any system that JMRI has, by way of a script that runs in JMRI.

The script is `library/wayside_link.jy`, and both ends hold a lease. A *beat* names all
that is bound, and the script's answer gives the beat back, so an input counts only while JMRI has
answered a recent one. In the same way each order gives back the script's clock. Nothing is
retained, and JMRI's names travel in payloads, so any name will do.
"""

import asyncio
import json
import secrets
import time
from collections.abc import Callable
from typing import Literal

import msgspec

from wayside.actor.messages import Message
from wayside.aspects import ASPECT_TABLE, PROCEED, Light
from wayside.district.tables import Table
from wayside.errors import InputError
from wayside.hardware.device import Drive, Sense, SwitchOutput
from wayside.hardware.heads import COLOURS, MAX_HEADS, RealHead, shown_for, stand_ins
from wayside.hardware.jmri import MAX_TOPICS_NAMED, Jmri
from wayside.hardware.jmri_outputs import JmriSwitch
from wayside.live.address import Address
from wayside.live.connection import race

VERSION = 1
"""Of the messages. An owner keeps a copy of the script, which may be older than Wayside."""
BEAT_S = 0.5
LEASE_S = 3.0
WARNING_S = 10.0
"""For how long a signal that something else has set is still named."""
TO_JMRI, FROM_JMRI = "wayside-link/to-jmri", "wayside-link/from-jmri"

_STATES = {"sensor": ("ACTIVE", "INACTIVE"), "turnout": ("THROWN", "CLOSED")}
_MAST_ASPECTS = {
    "clear": ("Clear", "Proceed"),
    "advance-approach": ("Advance Approach", "Preliminary Caution"),
    "approach-diverging": ("Approach Diverging", "Approach Medium"),
    "approach": ("Approach", "Caution"),
    "diverging-clear": ("Diverging Clear", "Medium Clear"),
    "diverging-approach": ("Diverging Approach", "Medium Approach"),
    "restricting": ("Restricting",),
}
"""What JMRI's American and British signal systems call each aspect."""
_APPEARANCES = {
    Light("green", flashing=False): ["GREEN", "YELLOW"],
    Light("yellow", flashing=True): ["FLASHYELLOW", "YELLOW"],
    Light("yellow", flashing=False): ["YELLOW"],
    Light("red", flashing=True): ["FLASHRED", "LUNAR"],
}
_PROBLEMS = {
    "missing": "JMRI has no {}",
    "failed": "JMRI could not set {}",
    "contested": "something else in JMRI also sets {}; turn off JMRI's signal logic for it",
    "lacking": '{} has no aspect Clear; name its own, as in aspects = {{ clear = "Hp1" }}',
}

JmriName = tuple[str, str]
"""A kind of bean, and a system name or a user name."""


class _Versioned(msgspec.Struct):
    version: int


class _Answer(msgspec.Struct):
    beat: tuple[str, float]
    clock: int
    states: list[tuple[str, str, str]]
    problems: list[tuple[str, str, Literal["missing", "failed", "contested", "lacking"]]] = []


class JmriScript(Jmri):
    keys = ("sensor", "turnout", "mast", "heads", "aspects")

    def __init__(self, name: str, table: Table, broker: Address) -> None:
        table.only(("type", "broker", "ca-file", "prefix"), "a jmri-script device")
        super().__init__(name, table, broker)
        self._listen(self._prefix + FROM_JMRI, table, "prefix")
        self._session = secrets.token_hex(8)
        self._states: dict[JmriName, str] = {}
        self._followers: dict[JmriName, list[Callable[[], None]]] = {}
        self._choices: dict[JmriName, list[str]] = {}
        self._at_clear: set[JmriName] = set()
        self._turnouts: list[JmriSwitch] = []
        self._problems: dict[tuple[JmriName, str], float] = {}
        """Until when each is named."""
        self._version = VERSION
        self._clock: int | None = None
        self._answered_until = 0.0

    @property
    def topics(self) -> list[str]:
        return [*super().topics, self._prefix + TO_JMRI]

    @property
    def _answering(self) -> bool:
        return self._connected_at is not None and time.monotonic() < self._answered_until

    @property
    def starting(self) -> bool:
        return super().starting and not self._answering

    @property
    def trouble(self) -> str:
        if self.starting:
            return ""
        unknown = (name for name, state in self._states.items() if state == "UNKNOWN")
        return _some(list(map(self._why_unknown, unknown))) if self._answering else self._silence()

    def _silence(self) -> str:
        if self._connected_at is None:
            return self._unreachable()
        if self._version != VERSION:
            return (
                f"the script in JMRI is version {self._version}, not {VERSION}; import the panel "
                "into a new folder, and run the wayside_link.py from there"
            )
        channel = f"the channel {self._prefix!r}" if self._prefix else "no channel"
        return (
            f"JMRI does not answer at {self.broker}, with {channel}; is wayside_link.py running "
            "in it?"
        )

    def _why_unknown(self, name: JmriName) -> str:
        if not self._answering:
            return self._silence()
        if (name, "missing") in self._problems:
            return f"JMRI has no {_quoted(name)}"
        if self._states[name] not in _STATES[name[0]]:
            return f"JMRI does not know the state of {_quoted(name)}"
        return ""

    def input(self, binding: Table) -> Sense:
        name = _named(binding, "an input", "sensor", "turnout")
        self._states[name] = "UNKNOWN"

        def look() -> bool | None:
            return None if self._why_unknown(name) else self._states[name] == _STATES[name[0]][0]

        sense = Sense(f"JMRI's {_quoted(name)}", look, lambda: self._why_unknown(name))
        self._followers.setdefault(name, []).append(lambda: sense.changed(look()))
        return sense

    def output(self, binding: Table) -> Drive:
        raise InputError(
            "a jmri-script device works only switches, with turnout = NAME, and whole signals, "
            "with mast = NAME or heads = [NAMES]",
            binding.place(),
        )

    def switch(self, binding: Table, on_position: str) -> SwitchOutput:
        name = _named(binding, "a switch", "turnout")
        self._take(name, _quoted(name), binding.place())

        def throw(position: str) -> None:
            if position:
                self._send(throw=[(name[1], position)])

        self._turnouts.append(JmriSwitch(on_position, *_STATES["turnout"], throw))
        return self._turnouts[-1]

    def mast(self, binding: Table) -> Callable[[str], None]:
        choices = _head_choices(binding) if "heads" in binding else _mast_choices(binding)
        for name in choices:
            self._take(name, _quoted(name), binding.place())
            self._choices[name] = []

        def show(aspect: str) -> None:
            self._choices |= {name: each.get(aspect, []) for name, each in choices.items()}
            self._at_clear -= choices.keys()
            self._at_clear.update(choices if aspect == "clear" else ())
            self._send(show=[(*name, self._choices[name]) for name in choices])

        return show

    def _send(self, **order: object) -> None:
        if self._connection:
            payload = json.dumps(
                {"version": VERSION, "clock": self._clock, **order}, separators=(",", ":")
            )
            self._connection.publish(Message(self._prefix + TO_JMRI, payload.encode()))

    def _beat(self) -> None:
        now = time.monotonic()
        self._problems = {key: until for key, until in self._problems.items() if now < until}
        named = [
            (n, what) for n, what in self._problems if what != "missing" or n not in self._states
        ]
        self.warning = _some([_PROBLEMS[what].format(_quoted(name)) for name, what in named])
        self._tell_turnouts()
        self._send(
            beat=(self._session, now),
            watch=list(self._states),
            show=[(*name, choices) for name, choices in self._choices.items()],
        )

    def _tell_turnouts(self) -> None:
        for turnout in self._turnouts:
            turnout.connection_changed(self._answering)

    def _hear(self, message: Message) -> None:
        try:
            self._version = msgspec.json.decode(message.payload, type=_Versioned).version
            answer = msgspec.json.decode(message.payload, type=_Answer)
        except msgspec.DecodeError:
            return
        now, (session, sent_at) = time.monotonic(), answer.beat
        if self._version != VERSION or session != self._session or not 0 <= now - sent_at < LEASE_S:
            return
        if not self._answering:
            self._states = dict.fromkeys(self._states, "UNKNOWN")
        self._answered_until, self._clock = sent_at + LEASE_S, answer.clock
        for kind, name, what in answer.problems:
            if what != "lacking" or (kind, name) in self._at_clear:
                self._problems[(kind, name), what] = now + WARNING_S
        for kind, name, state in answer.states:
            if state != "UNKNOWN":
                self._problems.pop(((kind, name), "missing"), None)
            if self._states.get((kind, name), state) != state:
                self._states[kind, name] = state
                for tell in self._followers.get((kind, name), ()):
                    tell()
        self._tell_turnouts()

    def _connection_changed(self, connected: bool) -> None:
        super()._connection_changed(connected)
        self._answered_until = 0.0
        self._beat()

    async def run(self) -> None:
        async def keep_beating() -> None:
            while True:
                await asyncio.sleep(BEAT_S)
                self._beat()

        await race(super().run(), keep_beating())


def _quoted(name: JmriName) -> str:
    return f"{name[0]} {name[1][:80]!r}"


def _some(causes: list[str]) -> str:
    more = len(causes) - MAX_TOPICS_NAMED
    return "; ".join(causes[:MAX_TOPICS_NAMED] + [f"and {more} more"] * (more > 0))


def _named(binding: Table, what: str, *kinds: str) -> JmriName:
    given = [key for key in JmriScript.keys if key in binding and key != "aspects"]
    if len(given) != 1 or given[0] not in kinds or not binding.text(given[0]):
        cause = f"{what} here needs the JMRI name of one {' or '.join(kinds)}"
        raise InputError(f'{cause}, as in {kinds[0]} = "NAME"', binding.place())
    return given[0], binding.text(given[0])


def _mast_choices(binding: Table) -> dict[JmriName, dict[str, list[str]]]:
    """For each aspect, what the mast may show for it, the best first. Stop needs no mention."""
    given = binding.table("aspects")
    given.only(PROCEED, "aspects")
    names = {a: (given.text(a),) if a in given else _MAST_ASPECTS[a] for a in PROCEED}
    choices = {a: [name for each in stand_ins(a) for name in names[each]] for a in PROCEED}
    return {_named(binding, "a signal", "mast"): choices}


def _head_choices(binding: Table) -> dict[JmriName, dict[str, list[str]]]:
    names = [name for name, _ in binding.texts("heads", '["IH1", "IH2"]')]
    alone = not any(key in binding for key in JmriScript.keys if key != "heads")
    if not (alone and 1 <= len(set(names)) == len(names) <= MAX_HEADS):
        cause = (
            f"heads names 1 to {MAX_HEADS} of JMRI's signal heads from the top, and nothing else"
        )
        raise InputError(cause, binding.place("heads"))
    mast = {number: RealHead(COLOURS) for number in range(1, len(names) + 1)}
    choices: dict[JmriName, dict[str, list[str]]] = {("head", n): {"dark": ["DARK"]} for n in names}
    for aspect in PROCEED:
        for head, light in zip(choices, ASPECT_TABLE[shown_for(aspect, mast)].shows, strict=False):
            choices[head][aspect] = _APPEARANCES.get(light, [])
    return choices
