"""What is sent to a JMRI signal mast, and to a turnout."""

from collections.abc import Callable

from wayside.aspects import APPROACH, ASPECT_TABLE, DIVERGING, RUN
from wayside.circuit.model import ASPECTS
from wayside.district.tables import Table
from wayside.hardware.device import SwitchFacts, SwitchOutput

_STOP = "Stop; Lit; Unheld"
_ON_EVERY_MAST = ("clear", "approach", "stop", "dark")


def mast_output(binding: Table, write: Callable[[str], None]) -> Callable[[str], None]:
    """A mast keeps its last aspect when it is sent one that it lacks.

    So an aspect that it may lack is sent just after a more restrictive one that it is sure to have.
    JMRI's basic signal system lacks Restricting, so that is shown as stop unless the file gives it
    a payload.
    """
    aspects = binding.table("aspects")
    aspects.only(ASPECTS, "aspects")
    stop = aspects.text("stop", _STOP)
    usual = dict.fromkeys(ASPECT_TABLE, stop) | {"dark": stop.replace("; Lit", "; Unlit")}
    usual |= {aspect: f"{aspect.replace('-', ' ').title()}; Lit; Unheld" for aspect in RUN}
    payloads = {aspect: aspects.text(aspect, payload) for aspect, payload in usual.items()}

    def show(aspect: str) -> None:
        if aspect not in _ON_EVERY_MAST:
            write(payloads[APPROACH] if aspect in RUN and aspect not in DIVERGING else stop)
        write(payloads[aspect])

    return show


class JmriSwitch(SwitchOutput):
    """Sends a command for each call, and at no other time.

    The broker retains the command, and gives it to the accessory again whenever that connects. So
    one that the points have not obeyed, or from which they have since moved, is deleted.
    """

    def __init__(self, on_position: str, on: str, off: str, publish: Callable[[str], None]) -> None:
        super().__init__(on_position)
        self._payloads = {True: on, False: off}
        self._publish = publish
        self._connected = False
        self._call: str | None = None
        self._in_force = False
        """Whether the points have had their time to obey the command on the topic."""

    def connection_changed(self, connected: bool) -> None:
        self._connected = connected
        if not connected:
            self._call, self._in_force = None, False

    def hear(self, payload: str, retained: bool) -> None:
        """A command on its topic: its own, an earlier process's, or somebody else's."""
        for level, known in self._payloads.items():
            if payload == known and (retained or self.position_at(level) != self.position):
                self.position, self._in_force = self.position_at(level), retained

    def follow(self, facts: SwitchFacts) -> None:
        if not self._connected:
            return
        ended, self._call = self._call, facts.call
        if facts.call:
            if facts.call != ended:
                self.position, self._in_force = facts.call, False
                self._publish(self._payloads[self.level_for(facts.call)])
        elif not facts.has_feedback:
            self.position = self.position or facts.remembered
        elif self.position and facts.found == self.position:
            self._in_force = True
        elif ended or (self._in_force and facts.found):
            self.position, self._in_force = None, False
            self._publish("")
