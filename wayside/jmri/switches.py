"""Makes one switch of the points that one JMRI turnout moves, and decides which way is normal."""

from collections import defaultdict

from wayside.jmri.beans import Beans
from wayside.jmri.network import PanelNetwork, PanelSwitch
from wayside.jmri.notes import Assumption, ImportNotes, Omission
from wayside.jmri.origins import SwitchMachine


def gather_switches(network: PanelNetwork, beans: Beans, notes: ImportNotes) -> None:
    moved_by: dict[str, list[PanelSwitch]] = defaultdict(list)
    for switch in network.switches:
        switch.machines = [_by_one_name(machine, beans) for machine in switch.machines]
        for machine in switch.machines:
            moved_by[machine.turnout].append(switch)
    seen: set[PanelSwitch] = set()
    gathered = []
    # A crossover or a slip is normal when it is straight, so other points follow it.
    for first in sorted(network.switches, key=lambda switch: len(switch.turnouts) == 1):
        if first not in seen:
            switch = _gather(first, moved_by, seen, notes)
            if len(switch.turnouts) > len(first.turnouts):
                notes.add(Assumption.SHARED_TURNOUT, switch.name)
            if len(first.turnouts) == 1 and _main_track_is_reverse(switch):
                switch.exchange_positions()
                if switch.machines and not switch.machines[0].reverse_is_thrown:
                    notes.add(Assumption.NORMAL_THROWN, switch.name)
            if not switch.machines:
                notes.add(Assumption.UNBOUND, switch.name)
            gathered.append(switch)
    network.switches = gathered


def _by_one_name(machine: SwitchMachine, beans: Beans) -> SwitchMachine:
    bean = beans.turnouts.get(machine.turnout)
    return machine._replace(turnout=bean.name) if bean else machine


def _gather(
    first: PanelSwitch,
    moved_by: dict[str, list[PanelSwitch]],
    seen: set[PanelSwitch],
    notes: ImportNotes,
) -> PanelSwitch:
    group = [first]
    seen.add(first)
    thrown: dict[str, bool] = {}
    for switch in group:
        shared = [each for each in switch.machines if each.turnout in thrown]
        if shared and shared[0].reverse_is_thrown != thrown[shared[0].turnout]:
            switch.exchange_positions()
        for name, state in switch.machines:
            if thrown.setdefault(name, state) != state:
                notes.add(Omission.OPPOSED_TURNOUT, name)
            others = [each for each in dict.fromkeys(moved_by.pop(name, ())) if each not in seen]
            seen.update(others)
            group += others
    turnouts = [turnout for switch in group for turnout in switch.turnouts]
    return PanelSwitch(first.name, turnouts, [SwitchMachine(*each) for each in thrown.items()])


def _main_track_is_reverse(switch: PanelSwitch) -> bool:
    return sum(t.reverse.span.mainline - t.normal.span.mainline for t in switch.turnouts) > 0
