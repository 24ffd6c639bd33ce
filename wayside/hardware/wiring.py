"""Tests a layout's wiring with no circuits running: inputs are named as they change, and outputs
are lit one at a time.

`WiringTest` keeps the state of the test and says what happens. It is given the time and the lines
that the owner types. Points move only when the owner names a switch or a motor.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

from wayside.circuit.model import kind_of, name_of
from wayside.district.labels import one_line
from wayside.errors import InputError, suggest
from wayside.hardware.bindings import (
    Channel,
    InputChannel,
    LayoutBindings,
    OutputChannel,
    SwitchChannel,
)
from wayside.hardware.device import OTHER_POSITION, SwitchFacts, SwitchOutput
from wayside.hardware.switch_file import SwitchFile
from wayside.hardware.switches import agreed
from wayside.text import one_of, plain

HELP = """\
Inputs are named as they change. To light one output at a time, type:
  Enter, back        the next output, or the one before
  NAME               the first output of that part, as in '2R' or 'signal 2R head 1 red'
  #NUMBER            the output with that number in the list
  off                none, and no more points are thrown
  switch 5 reverse   throws real points, whatever is on them; 'switch all normal' throws every one
  motor 51 normal    runs a motor for a few seconds
  list, inputs       every output, or every input as it is now
  quit               puts the signals to stop, and ends"""
CALL_S = 1.0
"""For how long a switch is called. When all are thrown, each waits this long for the last."""
MOTOR_S = 4.0
"""For how long a motor runs: a stroke. No circuit is there to cut it off at the end of that."""
UNKNOWN_S = 0.1
"""An input is unknown for a moment in each change. One that stays so is reported."""
_WORDS = {"track": ("clear", "occupied")}


class WiringTest:
    def __init__(
        self,
        layout: LayoutBindings,
        labels: Mapping[str, str],
        switch_file: Callable[[Channel], SwitchFile],
        say: Callable[[str], None],
    ) -> None:
        self._layout, self._labels, self._say = layout, labels, say
        channels = layout.channels
        self._inputs = [each for each in channels if isinstance(each, InputChannel)]
        self._switches = [each for each in channels if isinstance(each, SwitchChannel)]
        self._outputs = [each for each in channels if isinstance(each, OutputChannel)]
        self._steps = [(c, setting) for c in self._outputs for setting in _tried_settings(c)]
        self._step = -1
        self._files = [switch_file(each) for each in self._switches]
        self._calls: dict[str, tuple[str, float]] = {}
        """For each switch that is to be thrown, its position and the time at which to begin."""
        self._motor_ends: float | None = None
        self._feedback: dict[str, dict[str, list[int]]] = {}
        """For each part and each of its states, the inputs that must all be active."""
        for index, each in enumerate(self._inputs):
            self._feedback.setdefault(each.part, {}).setdefault(each.role, []).append(index)
        self._levels: list[bool | None] = [None] * len(self._inputs)
        self._unknown_since: dict[int, float] = {}
        self._said_unknown: set[int] = set()
        self._spare: dict[str, bool] = {}
        self._troubles: list[str] = []
        self._now = 0.0

    def restrict(self) -> None:
        for channel in self._outputs:
            channel.output.show(channel.output.restrictive)

    @property
    def starting(self) -> bool:
        """Until this ends, a call would be lost."""
        return any(each.starting and not each.trouble for each in self._layout.devices.values())

    @property
    def throwing(self) -> bool:
        calling = any(self._now < begins + CALL_S for _, begins in self._calls.values())
        return calling or self._motor_ends is not None

    def keep_positions(self) -> None:
        """Call this again once the devices are closed, as their last exchanges may throw points."""
        outputs: dict[tuple[SwitchFile, str], list[SwitchOutput]] = {}
        for channel, file in zip(self._switches, self._files, strict=True):
            outputs.setdefault((file, name_of(channel.part)), []).append(channel.output)
        for (file, name), each in outputs.items():
            file.keep({name: agreed({output.confirmed for output in each})})

    # What the hardware says

    def scan(self, now: float) -> None:
        self._now = now
        for index, channel in enumerate(self._inputs):
            self._read(index, channel)
        for device in self._layout.devices.values():
            for address, level in device.spare_inputs().items():
                where = self._where(device.name, address)
                if self._spare.setdefault(where, level) != level:
                    self._spare[where] = level
                    self._say(f"{where} is {'on' if level else 'off'}, and is bound to nothing")
        self._work_switches()
        if self._motor_ends is not None and now >= self._motor_ends:
            self._darken()
            self._say(f"{self._step_line(self._step)}: off")
        troubles = list(self._troubles_now())
        for text in (each for each in troubles if each not in self._troubles):
            self._say(text)
        self._troubles = troubles

    def _read(self, index: int, channel: InputChannel) -> None:
        raw, before = channel.contact.sense(), self._levels[index]
        if raw is None:
            since = self._unknown_since.setdefault(index, self._now)
            if before is not None and self._now - since >= UNKNOWN_S:
                self._levels[index] = None
                self._said_unknown.add(index)
                self._say(self._input_line(index))
            return
        self._levels[index] = raw != channel.contact.invert
        was_unknown = self._unknown_since.pop(index, None) is not None
        if before is None:
            if self._levels[index] or index in self._said_unknown:
                self._say(self._input_line(index))
        elif self._levels[index] != before:
            self._say(self._input_line(index))
        elif was_unknown:
            self._say(f"{self._described(channel)}: changed for a moment")

    def _input_line(self, index: int) -> str:
        channel, level = self._inputs[index], self._levels[index]
        words = _WORDS.get(kind_of(channel.part), ("no", "yes"))
        return f"{self._described(channel)}: {'unknown' if level is None else words[level]}"

    def _troubles_now(self) -> Iterator[str]:
        for device in self._layout.devices.values():
            for text in filter(None, (device.trouble, device.warning)):
                yield f"device {device.name}: {text}"
        if waiting := [name_of(each.part) for each in self._switches if each.output.warning]:
            yield (
                "Some outputs cannot be sent until these switches have been thrown once: "
                f"{', '.join(dict.fromkeys(waiting))}. Clear their track, and type: "
                "switch all normal"
            )
        yield from filter(None, (file.warning for file in dict.fromkeys(self._files)))

    def _work_switches(self) -> None:
        for channel, file in zip(self._switches, self._files, strict=True):
            name = name_of(channel.part)
            position, begins = self._calls.get(name, (None, 0.0))
            feedback = self._feedback.get(channel.part, {})
            found = [way for way, each in feedback.items() if all(self._levels[i] for i in each)]
            facts = SwitchFacts(
                self._now,
                power=True,
                has_feedback=bool(feedback),
                found=found[0] if len(found) == 1 else None,
                call=position if begins <= self._now < begins + CALL_S else None,
                remembered=file.positions.get(name),
                track_clear=True,
            )
            channel.output.follow(facts)
        self.keep_positions()

    # What the owner types

    def obey(self, line: str) -> bool:
        """Says whether the test goes on."""
        words = plain(line).split()
        try:
            match [word.casefold() for word in words]:
                case ["quit" | "exit" | "q"]:
                    self._stop_throwing()
                    return False
                case [] | ["next"]:
                    self._go(1)
                case ["back"]:
                    self._go(-1)
                case ["off"]:
                    self._stop_throwing()
                    self._darken()
                    self._say("Every output is off.")
                case ["help" | "?"]:
                    self._say(HELP)
                case ["list"]:
                    self._list()
                case ["inputs"]:
                    lines = map(self._input_line, range(len(self._inputs)))
                    self._say("\n".join(lines) or "No input is bound.")
                case ["switch", *_]:
                    self._throw(words[1:])
                case _:
                    self._light(self._step_named(words))
        except InputError as error:
            self._say(str(error))
        return True

    def _stop_throwing(self) -> None:
        """A call that has begun runs its time."""
        waiting = [name for name, (_, begins) in self._calls.items() if begins > self._now]
        for name in waiting:
            del self._calls[name]
        if waiting:
            self._say(f"These switches have not been thrown: {', '.join(waiting)}")
        if self._motor_ends is not None:
            self._darken()

    def _list(self) -> None:
        lines = [self._step_line(step) for step in range(len(self._steps))]
        lines += (self._described(each) for each in self._switches)
        self._say("\n".join(lines) or "No output is bound.")

    def _go(self, way: int) -> None:
        """It passes over the motors, as they would move points."""
        steps = range(self._step + way, len(self._steps) if way > 0 else -1, way)
        for step in steps:
            if not self._is_motor(step):
                self._light(step)
                return
        self._darken()
        self._step = len(self._steps) if way > 0 else -1
        self._say(f"There is no output {'after' if way > 0 else 'before'} that. All are off.")

    def _is_motor(self, step: int) -> bool:
        return kind_of(self._steps[step][0].part) == "motor"

    def _darken(self, but: Channel | None = None) -> None:
        self._motor_ends = None
        for channel in (each for each in self._outputs if each is not but):
            channel.settings["off" if "off" in channel.settings else "dark"]()

    def _light(self, step: int) -> None:
        channel, setting = self._steps[step]
        self._darken(but=channel)
        channel.settings[setting]()
        self._step = step
        if self._is_motor(step):
            self._motor_ends = self._now + MOTOR_S
        self._say(f"{self._step_line(step)}: on")

    def _step_named(self, words: Sequence[str]) -> int:
        """A part's name counts before a number in the list. A motor moves points, so it must be
        named in full, or by # and its number."""
        wanted, text = [word.casefold() for word in words], " ".join(words)[:80]
        steps = {step: self._step_name(step).casefold().split() for step in range(len(self._steps))}
        for step, name in steps.items():
            if name == wanted or text == f"#{step + 1}":
                return step
        lamps = [step for step in steps if not self._is_motor(step)]
        for skipped in (0, 1):
            for step in lamps:
                if steps[step][skipped:][: len(wanted)] == wanted:
                    return step
        for step in lamps:
            label = self._labels.get(self._steps[step][0].part, "")
            if text == str(step + 1) or text.casefold() == label.casefold():
                return step
        for step in (each for each in steps if self._is_motor(each)):
            if wanted[0] in (*steps[step][:2], str(step + 1)):
                raise InputError(f"name a motor in full, as in: {self._step_name(step)}")
        names = (name_of(channel.part) for channel in self._outputs)
        raise InputError(f"no output {text!r}{suggest(text, names, 'type list, or help')}")

    def _throw(self, words: Sequence[str]) -> None:
        names = list(dict.fromkeys(name_of(each.part) for each in self._switches))
        if len(words) != 2:
            raise InputError("name a switch and a position, as in: switch 5 reverse")
        position = one_of(words[1], OTHER_POSITION, "position", None)
        name = one_of(words[0], [*names, "all"], "switch with an output called", None)
        thrown = [name] if name in names else names
        for turn, each in enumerate(thrown):
            self._calls[each] = position, self._now + turn * CALL_S
        for channel in (each for each in self._switches if name_of(each.part) in thrown):
            self._say(f"{self._described(channel)}: {position}")

    # Words for people

    def _where(self, device: str, address: str) -> str:
        return one_line(f"{device} {address}" if len(self._layout.devices) > 1 else address)

    def _described(self, channel: Channel, name: str = "") -> str:
        label = f' "{self._labels[channel.part]}"' if channel.part in self._labels else ""
        return f"{name or channel.name}{label} ({self._where(channel.device, channel.address)})"

    def _step_name(self, step: int) -> str:
        channel, setting = self._steps[step]
        return channel.name if setting == "on" else f"{channel.name} {setting}"

    def _step_line(self, step: int) -> str:
        return f"#{step + 1} {self._described(self._steps[step][0], self._step_name(step))}"


def _tried_settings(channel: OutputChannel) -> tuple[str, ...]:
    """A whole mast is tried in the aspects that every mast has."""
    return ("on",) if "on" in channel.settings else ("stop", "approach", "clear")
