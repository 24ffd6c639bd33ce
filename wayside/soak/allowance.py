"""For how long a rule may be broken: the time that news takes from the rails to a driver's eye.

The news goes over a location's rails, a line for each further location on the way, and a view. A
sound wire carries it at once, and a faulty one falls silent within a lease. Each location then
takes its relay time.
"""

from collections.abc import Collection, Iterable

from wayside.circuit.model import Circuits
from wayside.district.model import OFFICE, TRAINS, District
from wayside.safety.routes import Lining
from wayside.safety.rules import Breach
from wayside.soak.fault_schedule import FaultSchedule, ScheduledFault
from wayside.soak.wires import Wires

OVER_A_SECTION = ("headblock", "conflict", "locking")
"""Rules whose news may come from the next headblock, and not only from the next signal."""
WIRES_TO_A_FAULT = 2
"""A member with a fault can hold the news up on its way in, and again on its way out."""


def relay_time_ms(circuits: Circuits) -> int:
    """Its slowest release, its slowest pick-up and its slowest arm's fall, one after another."""
    relays = [r for r in circuits.relays.values() if not r.kinds & {"time-element", "flasher"}]
    return (
        max((relay.release_ms + relay.transit_ms for relay in relays), default=0)
        + max((r.pick_up_ms for r in relays if "slow-pick-up" not in r.kinds), default=0)
        + max((arm.fall_ms for arm in circuits.arms.values()), default=0)
    )


class Allowance:
    def __init__(self, district: District, schedule: FaultSchedule) -> None:
        self._district, self._schedule, self._wires = district, schedule, Wires(district)
        self._relay_ms = {name: relay_time_ms(c) for name, c in district.locations.items()}

    def ms(self, locations: Collection[str], since: int, now: int) -> int:
        """For news that passes through these locations."""
        faulty = {fault.target for fault in self._faults_on(locations, since, now)}
        leases = max(1, min(len(locations) + 1, WIRES_TO_A_FAULT * len(faulty)))
        relay_ms = sum(self._relay_ms[name] for name in locations)
        return leases * self._district.lease.lease_ms + relay_ms

    def _faults_on(self, members: Collection[str], since: int, now: int) -> list[ScheduledFault]:
        """Those that could bear on news that passes through these members in this time."""
        since -= WIRES_TO_A_FAULT * self._district.lease.lease_ms
        return self._schedule.upon({*members, TRAINS}, since, now)

    def faults_near(self, signals: Iterable[str], lining: Lining, at: int) -> list[ScheduledFault]:
        """Those that could have put these signals to stop at this time.

        A signal is controlled from its section, and through an overlap from the locations next to
        that. A fault there may have started a slow relay, and so act long after it has ended.
        """
        way = self.way_to(signals, lining, section=True)
        way |= self._wires.neighbours(way)
        circuits = [self._district.locations[name] for name in way]
        slowest_ms = max((r.pick_up_ms for c in circuits for r in c.relays.values()), default=0)
        since = at - slowest_ms - sum(self._relay_ms[name] for name in way)
        if any(each.codes for each in circuits):
            way.add(OFFICE)
        return self._faults_on(way, since, at)

    def way_of(self, breach: Breach, lining: Lining) -> set[str]:
        """For a rule of the district's own, the locations that it names, and those between."""
        if breach.rule == "never":
            rule = next(rule for rule in self._district.never if rule.text == breach.subject)
            return self._wires.between({location for location, _, _ in rule.claims})
        return self.way_to(breach.signals, lining, breach.rule in OVER_A_SECTION)

    def way_to(self, signals: Iterable[str], lining: Lining, section: bool) -> set[str]:
        """The locations of these signals, and of the track that they govern or that crosses it."""
        cell_map, found = lining.cell_map, set()
        for mast in (cell_map.graph.mast_of[name] for name in signals):
            route = lining.section(mast) if section else lining.block(mast)
            found |= {each.location for each in (mast, route.ends_at) if each}
            crossed = (cell for cell in cell_map.cells if cell.bit & route.fouls)
            for cell in (*route.cells, *crossed):
                found |= {cell_map.plan.tracks[name].location for name in cell.tracks}
                found |= {switch.location for switch in cell.switches}
        return found
