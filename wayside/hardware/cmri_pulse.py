"""A C/MRI bit that gives one coil of a twin-coil switch machine a pulse for each call."""

from wayside.district.tables import Table
from wayside.errors import InputError
from wayside.hardware.cmri_bus import BEAR_S, Bit, CmriNode
from wayside.hardware.device import OTHER_POSITION, SwitchFacts, SwitchOutput
from wayside.units import time_ms


class PulsedSwitch(SwitchOutput):
    """The pulse is timed from the first frame that holds it, since a round may be longer."""

    def __init__(self, node: CmriNode, bit: Bit, on_position: str, binding: Table) -> None:
        # Here `invert` swaps the bit's levels, and not the positions.
        self._on = not binding.flag("invert")
        super().__init__(on_position if self._on else OTHER_POSITION[on_position])
        self._pulse_s = binding.quantity("pulse", time_ms) / 1000
        if not 0.05 <= self._pulse_s <= 10:
            raise InputError("pulse is from 50ms to 10s", binding.place("pulse"))
        self._node, self._bit = node, bit
        self._call: str | None = None
        self._ends: float | None = None
        self._sent = False
        self.rest()

    def rest(self) -> None:
        self._ends = None
        self._bit.put(self._node.outputs, not self._on)

    def follow(self, facts: SwitchFacts) -> None:
        node, now = self._node, facts.scanned_at
        call = facts.call if node.inputs is not None else None
        if call and call != self._call:
            self.rest()
            self.position = None if self.level_for(call) else call
            if self.level_for(call):
                self._ends, self._sent = now + self._pulse_s + BEAR_S, False
                self._bit.put(node.outputs, self._on)
        elif self._ends is not None:
            if not self._sent and node.last_image and self._bit.of(node.last_image) == self._on:
                self._ends, self._sent = now + self._pulse_s, True
            if now >= self._ends:
                self.rest()
                self.position = self.position_at(True) if self._sent and not node.misses else None
        elif self._call is None and not (call or facts.has_feedback or self._sent):
            self.position = self.position or facts.remembered
        self._call = call


def refuse_pulse(binding: Table) -> None:
    if "pulse" in binding:
        raise InputError("only the output of a switch can be pulsed", binding.place("pulse"))
