"""The Python API: one district in virtual time. docs/reference/python.md is its manual."""

import os

from wayside import units
from wayside.district.load import load_district
from wayside.district.model import KEEPER
from wayside.district.readings import READINGS
from wayside.drawing.sheets import diagram_sheet
from wayside.errors import InputError
from wayside.scenario.console import Failure, Script, Wait
from wayside.scenario.statements import parse_lines, play, power_up, statement_lines
from wayside.sim.simulation import NO_REFRESH, Simulation, needs_refreshes
from wayside.text import one_of, plain

__all__ = ["Failure", "InputError", "Railroad"]


class Railroad:
    """A district, powered up and at rest, whose clock runs only when it is told to."""

    def __init__(
        self,
        district: str | os.PathLike[str],
        *,
        traffic: bool = False,
        seed: int = 0,
        refresh: bool = True,
    ) -> None:
        """`district` is a name from the library, or the path of a district's folder or file.

        With `traffic`, trains start by themselves; `seed` decides when. Without `refresh` it runs
        many times faster, but takes no process or network faults.
        """
        self._district, self._refresh = load_district(os.fspath(district)), refresh
        self._simulation = Simulation(
            self._district, seed, traffic, None if refresh else NO_REFRESH
        )
        self._console = self._simulation.console
        self._simulation.play(power_up(self._console, [*self._district.members, KEEPER]))
        self._console.forget()

    def do(self, *statements: str) -> str:
        """Carry out statements, one to a line, and give what they print.

        Raises InputError, before any is carried out, if one cannot be read; and Failure at the
        first that is refused, or is an expectation that does not hold.
        """
        parsed = parse_lines(statement_lines("\n".join(statements).splitlines()), self._district)
        for statement in parsed:
            if needs_refreshes(statement) and not self._refresh:
                raise InputError(f"'{statement.text}' needs a Railroad with refresh=True")
        said: list[str] = []
        self._simulation.play(play(self._console, parsed, said.append))
        return "\n".join(said)

    def run(self, time: float | str) -> None:
        """Let exactly this long pass: a number of seconds, or text such as "10 min"."""
        ms = units.time_ms(plain(time) if isinstance(time, str) else f"{time:.3f}s")

        def wait() -> Script[None]:
            yield Wait(ms)

        self._simulation.play(wait())

    @property
    def time(self) -> float:
        """Seconds since the power came on."""
        return self._simulation.runner.now / 1000

    @property
    def aspects(self) -> dict[str, str]:
        """Each signal's aspect, by its name."""
        reading, signals = self._console.reports.reading, self._district.plan.signals
        return {name: reading(s.site.location, f"signal {name}") for name, s in signals.items()}

    def aspect(self, signal: str) -> str:
        """The name of an aspect, such as `stop`, `approach` or `diverging-clear`; or `dark`."""
        return self.reading(f"signal {signal}")

    def reading(self, part: str) -> str:
        """The state of a part that is named as `expect` names it, such as "relay 3HR"."""
        kind, _, name = plain(part).strip().partition(" ")
        kind = one_of(kind, READINGS, "kind of part", None)
        return self._console.reports.reading(*self._district.find(kind, name.strip()))

    def __repr__(self) -> str:
        return f"<Railroad {self._district.name} at {self.time:.3f} s>"

    def _repr_svg_(self) -> str:
        """A notebook shows the track diagram as it now stands."""
        readings = {name: self._console.reports.readings(name) for name in self._district.locations}
        return diagram_sheet(self._district, readings)
