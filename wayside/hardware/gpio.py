"""Raspberry Pi pins, through gpiozero."""

import asyncio
import warnings
from contextlib import suppress
from typing import Any

from wayside.district.tables import Table
from wayside.errors import InputError
from wayside.hardware.device import Device, Drive, Sense, library
from wayside.text import one_of

RETRY_S = 1.0
_PULLS: dict[str, dict[str, bool | None]] = {
    "up": {"pull_up": True},
    "down": {"pull_up": False},
    "none": {"pull_up": None, "active_state": True},
}


class Gpio(Device):
    keys = ("pin", "pull")

    def __init__(self, name: str, table: Table) -> None:
        super().__init__(name)
        table.only(("type",), "a gpio device")
        self._place = table.place()
        self._gpiozero = library("gpiozero", "gpio", self._place)
        self._pulls: dict[int, str] = {}
        self._levels: dict[int, bool] = {}
        self._pins: dict[int, Any] = {}

    def _pin(self, binding: Table) -> int:
        pin = binding.integer("pin", 0, 53)
        self._take(pin, f"pin {pin}", binding.place("pin"))
        return pin

    def input(self, binding: Table) -> Sense:
        pin = self._pin(binding)
        self._pulls[pin] = one_of(binding.text("pull", "up"), _PULLS, "pull", binding.place("pull"))

        def sense() -> bool | None:
            try:
                return bool(self._pins[pin].value) if self._pins else None
            except Exception as error:  # Each pin library has errors of its own.
                self._lose(error)
                return None

        return sense

    def output(self, binding: Table) -> Drive:
        if "pull" in binding:
            raise InputError("only an input has a pull", binding.place("pull"))
        pin = self._pin(binding)

        def drive(level: bool) -> None:
            self._levels[pin] = level
            try:
                if self._pins:
                    self._pins[pin].value = level
            except Exception as error:
                self._lose(error)

        self._levels[pin] = False
        return drive

    def open(self) -> None:
        self._connect()
        if self.trouble:
            raise InputError(
                f"{self.trouble}; is this a Raspberry Pi, and is this user in the gpio group?",
                self._place,
            )

    def _connect(self) -> None:
        try:
            with warnings.catch_warnings(action="ignore"):  # one for each pin library that it lacks
                for pin, level in self._levels.items():
                    self._pins[pin] = self._gpiozero.DigitalOutputDevice(pin, initial_value=level)
                for pin, pull in self._pulls.items():
                    self._pins[pin] = self._gpiozero.InputDevice(pin, **_PULLS[pull])
            self.trouble = ""
        except Exception as error:
            self._lose(error)

    def _lose(self, error: Exception) -> None:
        self.trouble = f"cannot use the pins ({error})"
        self.close()

    async def run(self) -> None:
        while True:
            await asyncio.sleep(RETRY_S)
            if self.trouble:
                self._connect()

    def close(self) -> None:
        while self._pins:
            with suppress(Exception):
                self._pins.popitem()[1].close()
