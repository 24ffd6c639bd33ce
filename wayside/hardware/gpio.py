"""Raspberry Pi pins, through gpiozero."""

import asyncio
import importlib
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from wayside.district.tables import Table
from wayside.errors import InputError
from wayside.hardware.device import Drive, HardwareDevice, Sense, SwitchFacts, SwitchOutput
from wayside.text import one_of

RETRY_S = 1.0
MODEL_FILE = Path("/proc/device-tree/model")
DEVICE_FOLDER = Path("/dev")
_PULLS: dict[str, dict[str, bool | None]] = {
    "up": {"pull_up": True},
    "down": {"pull_up": False},
    "none": {"pull_up": None, "active_state": True},
}


class _Edges:
    """Hears of each change of an input pin, in a thread of the pin library's."""

    def __init__(self, sense: Sense, pull: str) -> None:
        self.sense, self.pull = sense, pull
        self._last: bool | None = None

    def hear(self, ticks: float, high: int) -> None:
        active = bool(high) != (self.pull == "up")
        # Some libraries read the level after the edge, by when a short pulse is over.
        self.sense.changed(None if active == self._last else active)
        self._last = active

    def listen(self, pin: Any) -> None:
        self._last = None
        pin.edges, pin.when_changed = "both", self.hear


class _GpioSwitch(SwitchOutput):
    """Its pin is not touched until there is a position to hold."""

    def __init__(self, hold: Callable[[bool], bool], on_position: str) -> None:
        super().__init__(on_position)
        self._hold = hold

    def follow(self, facts: SwitchFacts) -> None:
        wanted = facts.call or self.position or facts.position_to_hold
        if wanted and wanted != self.position and self._hold(self.level_for(wanted)):
            self.position = wanted


class Gpio(HardwareDevice):
    keys = ("pin", "pull")

    def __init__(self, name: str, table: Table) -> None:
        super().__init__(name)
        table.only(("type",), "a gpio device")
        self._place = table.place()
        self._gpiozero: Any = None
        self._inputs: dict[int, _Edges] = {}
        self._levels: dict[int, bool] = {}
        self._switch_pins: list[int] = []
        self._pins: dict[int, Any] = {}
        self._trouble = ""

    @property
    def trouble(self) -> str:
        return self._trouble

    def _pin(self, binding: Table) -> int:
        pin = binding.integer("pin", 0, 53)
        self._take(pin, f"pin {pin}", binding.place("pin"))
        return pin

    def _output_pin(self, binding: Table) -> int:
        if "pull" in binding:
            raise InputError("only an input has a pull", binding.place("pull"))
        return self._pin(binding)

    def input(self, binding: Table) -> Sense:
        pin = self._pin(binding)
        pull = one_of(binding.text("pull", "up"), _PULLS, "pull", binding.place("pull"))

        def look() -> bool | None:
            try:
                return bool(self._pins[pin].value) if self._pins else None
            except Exception as error:  # Each pin library has errors of its own.
                self._lose(f"pin {pin}", error)
                return None

        self._inputs[pin] = _Edges(Sense(f"pin {pin}", look, lambda: self._trouble), pull)
        return self._inputs[pin].sense

    def output(self, binding: Table) -> Drive:
        pin = self._output_pin(binding)

        def drive(level: bool) -> None:
            self._levels[pin] = level
            try:
                if self._pins:
                    self._pins[pin].value = level
            except Exception as error:
                self._lose(f"pin {pin}", error)

        self._levels[pin] = False
        return drive

    def switch(self, binding: Table, on_position: str) -> SwitchOutput:
        number = self._output_pin(binding)
        self._switch_pins.append(number)

        def hold(level: bool) -> bool:
            if self._trouble or not self._gpiozero:
                return False
            try:
                pin = self._gpiozero.Device.pin_factory.pin(number)
                if pin.function == "output":
                    pin.state = level
                else:
                    pin.output_with_state(level)
            except Exception as error:
                self._lose(f"pin {number}", error)
                return False
            # On exit gpiozero makes every pin an input, and a stall motor would follow that.
            pin.close = lambda: None
            return True

        return _GpioSwitch(hold, on_position)

    def require(self) -> None:
        try:
            self._gpiozero = importlib.import_module("gpiozero")
        except ImportError:
            raise InputError(
                "this device needs a library that is not installed; in Wayside's folder, run: "
                "pip install '.[gpio]'",
                self._place,
            ) from None

    def open(self) -> None:
        self.require()
        # gpiozero tries each pin library in turn, and says why one failed only in a warning.
        with warnings.catch_warnings(record=True, action="always") as fallbacks:
            self._connect()
        if self._trouble:
            told = [str(each.message) for each in fallbacks if "lgpio" in str(each.message)]
            advice = _advice() if told or not self._gpiozero.Device.pin_factory else ""
            raise InputError(
                self._trouble + (advice or "".join(f"; {text}" for text in told)), self._place
            )

    def _connect(self) -> None:
        what = "the pins"
        try:
            self._gpiozero.Device.ensure_pin_factory()
            for pin in self._switch_pins:
                what = f"pin {pin}"
                self._gpiozero.Device.pin_factory.board_info.to_gpio(pin)
            for pin, level in self._levels.items():
                what = f"pin {pin}"
                self._pins[pin] = self._gpiozero.DigitalOutputDevice(pin, initial_value=level)
            for pin, edges in self._inputs.items():
                what = f"pin {pin}"
                self._pins[pin] = self._gpiozero.InputDevice(pin, **_PULLS[edges.pull])
                self._listen(pin)
            self._trouble = ""
        except Exception as error:
            self._lose(what, error)

    def _listen(self, pin: int) -> None:
        try:
            self._inputs[pin].listen(self._pins[pin].pin)
        except Exception as error:
            self.warning = (
                f"the pins do not report their edges ({error}), so a pulse between two scans "
                f"can be missed{_advice()}"
            )

    def _lose(self, what: str, error: Exception) -> None:
        self._trouble = f"cannot use {what} ({error})"
        self._release()

    def _release(self) -> None:
        while self._pins:
            with suppress(Exception):
                self._pins.popitem()[1].close()

    async def run(self) -> None:
        while True:
            await asyncio.sleep(RETRY_S)
            if self._trouble:
                with warnings.catch_warnings(action="ignore"):
                    self._connect()

    def wind_down(self) -> None:
        self._release()


def _advice() -> str:
    """What is wrong with this machine, if that can be found. gpiozero's own errors do not say."""
    if os.environ.get("GPIOZERO_PIN_FACTORY", "lgpio").lower() != "lgpio":
        return ""
    try:
        model = MODEL_FILE.read_text(errors="replace").strip("\0\n")
    except OSError:
        model = ""
    if "Raspberry Pi" not in model:
        return "; this machine is not a Raspberry Pi"
    try:
        importlib.import_module("lgpio").gpiochip_open  # noqa: B018  (Release 0.0.0.2 is empty.)
    except (ImportError, AttributeError):
        return (
            f"; on this {model} gpiozero needs lgpio, which is not installed; in Wayside's "
            "folder, run: pip install '.[gpio]'"
        )
    except OSError as error:
        return f"; lgpio cannot make its files in the working directory ({error}); run from another"
    chips = sorted(DEVICE_FOLDER.glob("gpiochip*"))
    if not chips:
        return f"; there is no {DEVICE_FOLDER}/gpiochip0; a container must be given that device"
    if not any(os.access(chip, os.R_OK | os.W_OK) for chip in chips):
        return f"; this user may not use {chips[0]}; add it to the gpio group, and log in again"
    return ""
