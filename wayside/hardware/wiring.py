"""Tests a layout's wiring with no circuits running: inputs are named as they change, and outputs
are lit one at a time.

`WiringTest` keeps the state of the test and says what happens. It is given the time and the lines
that the owner types. Points move only when the owner names a switch or a motor.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

from wayside.circuit.model import kind_of, name_of
from wayside.errors import InputError, suggest
from wayside.hardware.bindings import (
    Channel,
    InputChannel,
    LayoutBindings,
    OutputChannel,
    SwitchChannel,
)
from wayside.hardware.device import OTHER_POSITION, SwitchFacts
from wayside.hardware.switch_file import SwitchFile
from wayside.text import one_of, plain

HELP = """\
Inputs are named as they change. To light one output at a time, type:
  Enter, back        the next output, or the one before
  NAME               the first output of that part, as in '2R' or 'signal 2R head 1 red'
  #NUMBER            the output with that number in the list
  off                none
  switch 5 reverse   throws real points, whatever is on them; 'switch all normal' throws every one
  list, inputs       every output, or every input as it is now
  quit               puts the signals to stop, and ends"""
CALL_S = 1.0
"""For how long a switch is called. When all are thrown, each waits this long for the last."""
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
        self._levels: list[bool | None] = [None] * len(self._inputs)
        self._unknown_since: dict[int, float] = {}
        self._spare: dict[str, bool] = {}
        self._troubles: list[str] = []
        self._now = 0.0

    def restrict(self) -> None:
        for channel in self._outputs:
            channel.output.show(channel.output.restrictive)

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
                self._say(self._input_line(index))
            return
        self._levels[index] = raw != channel.contact.invert
        was_unknown = self._unknown_since.pop(index, None) is not None
        if before is None:
            if self._levels[index]:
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
            found = [
                each.role
                for each, level in zip(self._inputs, self._levels, strict=True)
                if level and each.part == channel.part
            ]
            facts = SwitchFacts(
                self._now,
                power=True,
                has_feedback=any(each.part == channel.part for each in self._inputs),
                found=found[0] if len(found) == 1 else None,
                call=position if begins <= self._now < begins + CALL_S else None,
                remembered=file.positions.get(name),
                track_clear=True,
            )
            channel.output.follow(facts)
            file.keep({name: channel.output.position})

    # What the owner types

    def obey(self, line: str) -> bool:
        """Says whether the test goes on."""
        words = plain(line).split()
        try:
            match [word.casefold() for word in words]:
                case ["quit" | "exit" | "q"]:
                    return False
                case [] | ["next"]:
                    self._go(1)
                case ["back"]:
                    self._go(-1)
                case ["off"]:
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

    def _list(self) -> None:
        lines = [self._step_line(step) for step in range(len(self._steps))]
        lines += (self._described(each) for each in self._switches)
        self._say("\n".join(lines) or "No output is bound.")

    def _go(self, way: int) -> None:
        """It passes over the motors, as they would move points."""
        steps = range(self._step + way, len(self._steps) if way > 0 else -1, way)
        for step in steps:
            if kind_of(self._steps[step][0].part) != "motor":
                self._light(step)
                return
        self._darken()
        self._step = len(self._steps) if way > 0 else -1
        self._say(f"There is no output {'after' if way > 0 else 'before'} that. All are off.")

    def _darken(self, but: Channel | None = None) -> None:
        for channel in (each for each in self._outputs if each is not but):
            channel.settings["off" if "off" in channel.settings else "dark"]()

    def _light(self, step: int) -> None:
        channel, setting = self._steps[step]
        self._darken(but=channel)
        channel.settings[setting]()
        self._step = step
        self._say(f"{self._step_line(step)}: on")

    def _step_named(self, words: Sequence[str]) -> int:
        """A part's name counts before a number in the list."""
        wanted = [word.casefold() for word in words]
        for skipped in (0, 1):
            for step in range(len(self._steps)):
                if self._step_name(step).casefold().split()[skipped:][: len(wanted)] == wanted:
                    return step
        text = " ".join(words)[:80]
        for step, (channel, _) in enumerate(self._steps):
            label = self._labels.get(channel.part, "")
            if text.lstrip("#") == str(step + 1) or text.casefold() == label.casefold():
                return step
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
        return f"{device} {address}" if len(self._layout.devices) > 1 else address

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
