"""Short ways to build circuits and districts, and to run them in virtual time."""

from functools import cache
from textwrap import dedent

from wayside.circuit.build import build_circuits
from wayside.circuit.engine import RelayCase
from wayside.circuit.model import Circuits
from wayside.circuit.typicals import Installer
from wayside.district.load import load_bundle, load_district
from wayside.district.sources import LIBRARY
from wayside.errors import Place
from wayside.scenario.statements import parse_statement, play, power_up
from wayside.sim.simulation import NO_REFRESH, Simulation

library = cache(load_district)


def scenarios():
    return sorted(LIBRARY.glob("districts/*/*.scenario"))


def circuits(text, tracks=("1T", "2T", "3T"), **typicals):
    files = {"c": text, **typicals}
    installer = Installer("C", lambda name, place: (dedent(files[name]), f"{name}.circuit"), {})
    installer.install("c", Place("district.toml", 1), {}, {})
    built = Circuits("C", tracks=tracks, switches=("5",))
    build_circuits(built, installer.statements, {}, Place("district.toml", 1))
    return built


class Bench:
    """One relay case, with a record of every change."""

    def __init__(self, text, **typicals):
        self.case = RelayCase(circuits(text, **typicals))
        self.now, self.trace = 0, []
        self._last = dict(self.case.readings)

    def __getitem__(self, part):
        return self.case.readings[part]

    def _record(self, now):
        changes = self.case.readings.items() - self._last.items()
        self.trace += [(now, part, reading) for part, reading in sorted(changes)]
        self._last = dict(self.case.readings)

    def run(self, ms=5000):
        self.now += ms
        while (due := self.case.deadline) is not None and due <= self.now:
            self.case.advance(due)
            self._record(due)
        return self

    def set(self, part, reading):
        self.case.set_inputs(self.now, {part: reading})
        self._record(self.now)
        return self

    def history(self, part):
        return [(now, reading) for now, which, reading in self.trace if which == part]


def altered(name, *edits):
    """A library district with text replaced: file, old, new, file, old, new..."""
    files = dict(library(name).files)
    for file, old, new in zip(edits[::3], edits[1::3], edits[2::3], strict=True):
        assert old in files[file], f"{old!r} is not in {file}"
        files[file] = files[file].replace(old, new)
    return load_bundle(files)


class Railroad(Simulation):
    """A district in virtual time that takes statements as text."""

    def __init__(self, district, refresh=False, **options):
        district = library(district) if isinstance(district, str) else district
        super().__init__(district, **{"lease": None if refresh else NO_REFRESH, **options})
        self.play(power_up(self.console, [*district.members, "keeper"]))

    def do(self, text):
        lines = [line for line in dedent(text).split("\n") if line.strip()]
        statements = [
            parse_statement(line, Place("test", number), self.district)
            for number, line in enumerate(lines, 1)
        ]
        said = []
        self.play(play(self.console, statements, said.append))
        return "\n".join(said)

    @property
    def mover(self):
        return self.runner.actor("trains")

    def train(self, name):
        return next(t for t in self.mover.railroad.trains(self.runner.now) if t.name == name)
