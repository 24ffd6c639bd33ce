"""Reloads a district in virtual time. A new simulation takes the old one's trains and faults.

The statement `reload` never reaches the simulation, so it works in a pause and is not replayed.
"""

from collections.abc import Awaitable, Callable, Iterator
from functools import partial

from wayside import units
from wayside.actor.keeper import PROCESS_FAULTS
from wayside.actor.member import Member
from wayside.actor.reports import Fault, Refusal
from wayside.district.model import KEEPER, TRAINS, District
from wayside.errors import InputError, Place
from wayside.explain.edits import restart_caution
from wayside.launch.reloader import Reloader, kept_and_lost
from wayside.scenario.console import Failure
from wayside.scenario.faults import is_restart
from wayside.scenario.reload import RELOAD, CarriedFault
from wayside.scenario.statements import parse_statement
from wayside.sim.simulation import Simulation
from wayside.trains.carrying import carry_record
from wayside.trains.mover import TrainMover
from wayside_office.panel.files_provider import FilesProvider
from wayside_office.panel.virtual_railroad import VirtualRailroad

_OFFER = "To run the new files, press Reload in the panel."


class VirtualReload(FilesProvider):
    def __init__(self, railroad: VirtualRailroad) -> None:
        super().__init__(lambda: self.reloader.report)
        self._railroad = railroad
        self.reloader = Reloader(railroad.district, self, offer=_OFFER)

    async def do(self, statement: str, carry_out: Callable[[str], Awaitable[str]]) -> str:
        if "\n" in statement.strip():
            return await carry_out(statement)
        parsed = parse_statement(statement, Place(""), self._railroad.district)
        if parsed.verb == RELOAD:
            return await self.reloader.reload()
        said = await carry_out(statement)
        if not is_restart(parsed.text):
            return said
        self.reloader.look()
        return restart_caution(self.reloader.report) or said

    def check(self, district: District) -> None:
        """Whatever loads can be run."""

    async def make_ready(self, district: District) -> None:
        """There is nothing real to disturb."""

    async def restart(self, district: District) -> list[str]:
        old = self._railroad.simulation
        mover = old.runner.actor(TRAINS)
        record = mover.memory if isinstance(mover, TrainMover) else old.memory or b""
        carried, faults = carry_record(record, old.district, district), list(_faults(old))
        dropped: list[Fault] = []
        prepare = partial(_hand_over, carried.record, faults, dropped)
        await self._railroad.replace_district(district, prepare)
        # A simulation powers up with all its members running.
        for _, fault, left_ms in (each for each in faults if each.fault.kind in PROCESS_FAULTS):
            lasting = "" if left_ms is None else f" for {units.show_time(left_ms)}"
            try:
                await self._railroad.do(f"at 0s fault {fault}{lasting}")
            except (InputError, Refusal, Failure):
                dropped.append(fault)
        return list(kept_and_lost(district, carried, dropped))


def _faults(simulation: Simulation) -> Iterator[CarriedFault]:
    runner = simulation.runner
    for name in (*simulation.district.members, KEEPER):
        if isinstance(member := runner.actor(name), Member):
            for fault, end in member.faults.items():
                yield CarriedFault(name, fault, None if end is None else max(end - runner.now, 1))


def _hand_over(
    record: bytes, faults: list[CarriedFault], dropped: list[Fault], simulation: Simulation
) -> None:
    simulation.put(TRAINS, "kill")
    simulation.memory = record
    simulation.put(TRAINS, "run")
    for name, fault, left_ms in (each for each in faults if each.member != KEEPER):
        if not isinstance(member := simulation.runner.actor(name), Member):
            dropped.append(fault)
            continue
        try:
            member.add_fault(simulation.runner.now, fault, left_ms)
        except Refusal:
            dropped.append(fault)
