"""Reloads the processes of `wayside up`. Only the broker and the keeper run on.

The train mover is the first to end and the last to start. So trains stand still meanwhile. The new
locations find every track shunted, and so hold their signals at stop while they get their faults.
"""

import asyncio
from dataclasses import replace

from wayside.actor.reports import Refusal
from wayside.district.model import BROKER, TRAINS, District
from wayside.district.sources import DISTRICT_FILE
from wayside.errors import InputError, Place
from wayside.explain.edits import listed, run_elsewhere
from wayside.launch.launcher import Launcher, check_clients
from wayside.launch.reloader import Reloader, kept_and_lost
from wayside.launch.setup import Setup
from wayside.launch.starter_process import NewJobs
from wayside.live.address import DEFAULT_URL, Address
from wayside.live.console import LiveConsole
from wayside.live.speed import check_speed
from wayside.scenario.console import Console, Script
from wayside.scenario.reload import CarriedFault, carried_faults, restore_faults
from wayside.scenario.rest import await_members, look_round
from wayside.trains.carrying import carry_record
from wayside_office.panel.scenarios import open_checked

NOTICE_S = 0.5
"""The office is left this long in which to tell its browsers."""


def process_reloader(
    district: District, setup: Setup, address: Address, delay_ms: float, launcher: Launcher
) -> Reloader:
    other_files = [setup.layout.path] if setup.layout else []
    if setup.external:
        return Reloader(district, instead=run_elsewhere(setup.external), other_files=other_files)
    option = "" if str(address) == DEFAULT_URL else f" --broker {address}"
    offer = f"To run the new files, press Reload in the panel, or run: wayside do reload{option}"
    running = RunningProcesses(district, setup, address, delay_ms, launcher)
    return Reloader(district, running, offer=offer, other_files=other_files)


class RunningProcesses:
    def __init__(
        self,
        district: District,
        setup: Setup,
        address: Address,
        delay_ms: float,
        launcher: Launcher,
    ) -> None:
        self._district, self._address, self._delay_ms = district, address, delay_ms
        self._launcher = launcher
        self._setup = setup
        """With the layout of the district that was checked last."""
        self._faults: list[CarriedFault] = []

    def check(self, district: District) -> None:
        if district.name != self._district.name:
            raise InputError(
                f"a running district cannot change its name from {self._district.name}; "
                "put the name back, or stop 'wayside up' and start it again",
                Place(district.path.name if district.path else DISTRICT_FILE),
            )
        check_speed(district, self._setup.speed, self._delay_ms)
        if layout := self._setup.layout:
            self._setup = replace(self._setup, layout=layout.read_again(district))
        check_clients([job.name for job in self._setup.jobs(district, self._address)])

    def _console(self, district: District) -> LiveConsole:
        hand = LiveConsole(district, self._address, self._setup.speed, patient=True)
        hand.console.every_change = False
        return hand

    async def make_ready(self, district: District) -> None:
        hand = self._console(self._district)
        await hand.run(lambda: hand.play(look_round(hand.console)))
        self._faults = carried_faults(hand.console)
        if layout := self._setup.layout:
            lying = {
                name: hand.console.reports.reading(switch.location, f"switch {name}")
                for name, switch in self._district.plan.switches.items()
            }
            if thrown := await asyncio.to_thread(layout.thrown_at_start, lying):
                moves = listed([f"switch {name} to {way}" for name, way in thrown.items()])
                raise Refusal(
                    f"As they start, the new circuits would throw real points: {moves}. "
                    "Throw them that way first, or mend the circuit."
                )

    async def restart(self, district: District) -> list[str]:
        await asyncio.sleep(NOTICE_S)
        notes = self._close_unfit_scenario(district)
        jobs = self._setup.jobs(district, self._address)
        carried = carry_record(await self._launcher.end_members(), self._district, district)
        dropped = self._launcher.take(NewJobs(district, jobs, carried.record))
        self._district = district
        names = [job.name for job in jobs if job.name not in (BROKER, TRAINS)]
        dropped += (each.fault for each in self._faults if each.member not in (*names, TRAINS))

        def start(console: Console) -> Script[None]:
            for group in (names[::-1], [TRAINS]):  # The office is slowest to start.
                if missing := (yield from await_members(console, self._launcher.release(group))):
                    notes.append(f"{listed(sorted(missing))} did not start again.")
                faults = [each for each in self._faults if each.member in group]
                dropped.extend((yield from restore_faults(console, faults)))

        hand = self._console(district)
        await hand.run(lambda: hand.play(start(hand.console)))
        return [*kept_and_lost(district, carried, dropped), *notes]

    def _close_unfit_scenario(self, district: District) -> list[str]:
        """The office would not start with a scenario of `--play` that no longer fits."""
        if (panel := self._setup.panel) and panel.scenario:
            try:
                open_checked(district, *panel.scenario)
            except InputError:
                self._setup = replace(self._setup, panel=replace(panel, scenario=None))
                return [f"{panel.scenario[0]} does not fit the new files, and is no longer open."]
        return []
