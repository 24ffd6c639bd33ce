"""The keeper: the member that kills, freezes and starts other processes when told to."""

from collections.abc import Iterable
from typing import Protocol

from wayside.actor.member import Member
from wayside.actor.messages import Boot
from wayside.actor.reports import Command, Fault, FilesReport, Refusal, Report
from wayside.district.model import BROKER, District

PROCESS_FAULTS = ("kill", "freeze")


class Processes(Protocol):
    def put(self, name: str, state: str) -> None:
        """Make the process `run`, `freeze` or `kill`. One that is dead runs by starting afresh."""


class DistrictFiles(Protocol):
    report: FilesReport

    def look(self) -> None:
        """Bring the report's list of changed files up to date, at once."""

    def ask_reload(self) -> None:
        """Raises Refusal. Otherwise the report shows what comes of it."""


class Keeper(Member):
    fault_kinds = PROCESS_FAULTS
    files: DistrictFiles | None = None

    def __init__(
        self, district: District, name: str, boot: Boot, kept: Iterable[str], processes: Processes
    ) -> None:
        super().__init__(district, name, boot)
        self._states = dict.fromkeys(kept, "run")
        self._processes = processes
        self._later: list[tuple[int, str]] = []

    def state_of(self, name: str) -> str:
        return self._states[name]

    def adopt(self, now: int, district: District, kept: Iterable[str]) -> list[Fault]:
        """Keep the processes of a reloaded district. Gives the faults of those that are gone."""
        self.district, self.reporter.digest, self.touched = district, district.digest, True
        self.change_lease(now, district.lease.scaled(self.boot.speed))
        self._states = {name: self._states.get(name, "run") for name in kept}
        gone = [f for f in self.faults if f.kind in PROCESS_FAULTS and f.target not in self._states]
        self.faults = {fault: end for fault, end in self.faults.items() if fault not in gone}
        return gone

    def _put(self, now: int, name: str, state: str) -> None:
        """The broker is left a moment in which to carry the answer to the command."""
        if name == BROKER:
            self._later.append((now + self.boot.lease.refresh_ms // 2, state))
        else:
            self._processes.put(name, state)

    def work_deadline(self) -> int | None:
        return self._later[0][0] if self._later else None

    def work(self, now: int) -> None:
        self._processes.put(BROKER, self._later.pop(0)[1])

    def faults_changed(self, now: int) -> None:
        states = dict.fromkeys(self._states, "run")
        for fault, end in sorted(self.faults.items()):
            if fault.kind in PROCESS_FAULTS:
                self._check(fault.target)
                if fault.target == BROKER and end is None:
                    raise Refusal("no 'heal' could get through without a broker; add 'for 10s'")
                states[fault.target] = fault.kind
        for name, state in states.items():
            if state != self._states[name]:
                self._put(now, name, state)
        self._states = states

    def obey(self, now: int, command: Command) -> None:
        if command.verb == "reload" and self.files:
            return self.files.ask_reload()
        if command.verb != "restart":
            return super().obey(now, command)
        self._check(command.name)
        if self.files:
            self.files.look()
        self.faults = {f: end for f, end in self.faults.items() if f.target != command.name}
        self._states[command.name] = "run"
        self._put(now, command.name, "kill")
        return self._put(now, command.name, "run")

    def _check(self, name: str) -> None:
        if name not in self._states:
            raise Refusal(f"{self.name} did not start {name}")

    def describe(self, now: int, report: Report) -> None:
        report.keeps = {name: state == "run" for name, state in self._states.items()}
        report.files = self.files.report if self.files else None
