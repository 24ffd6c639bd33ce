"""Writes all the circuits of a design, in an order in which each has what it needs."""

from typing import NamedTuple

from wayside.circuit.model import track_relay
from wayside.design.circuits.cases import Cases
from wayside.design.circuits.contacts import OPEN
from wayside.design.circuits.exits import Exits
from wayside.design.circuits.home_relays import HomeRelays
from wayside.design.circuits.homes import Homes
from wayside.design.circuits.lamps import Controls
from wayside.design.circuits.lines import Lines
from wayside.design.circuits.locking import PlantLocking
from wayside.design.circuits.repeater_sticks import RepeaterSticks
from wayside.design.circuits.requests import Requests
from wayside.design.circuits.route_checks import RouteChecks
from wayside.design.conflicts import Conflicts
from wayside.design.layout import SignalLayout
from wayside.design.model import DesignedSignal
from wayside.design.naming import stem
from wayside.district.model import RepeaterRelays


class DesignedCircuits(NamedTuple):
    texts: dict[str, str]
    """By location."""
    approach_locked: set[DesignedSignal]
    """The home signals whose time runs only if a train is coming."""
    repeaters: dict[str, RepeaterRelays]


def designed_circuits(layout: SignalLayout) -> DesignedCircuits:
    cases, blocks = Cases(layout.plan), layout.blocks
    lines = Lines(cases, blocks, layout.indications, layout.distances)
    repeaters: dict[str, RepeaterRelays] = {}
    plants = [_add_plant(each, cases, lines, layout, repeaters) for each in layout.conflicts]
    for checks in plants:
        checks.add_approach_network()
    for signal in blocks.signals:
        if not signal.plant:
            lines.add_block_signal(signal)
        if blocks.passes_stop_on(signal):
            lines.add_stick(signal)
    used = (block for exit, block in blocks.beyond.items() if blocks.routes_to[exit])
    for block in (*blocks.ahead.values(), *used):
        lines.add_lines(block)
    _add_hand_switches(cases, layout)
    for name, track in layout.plan.tracks.items():
        if not cases.has_contact(track.location, track_relay(name)):
            cases.sheet(track.location, "Indicators").add(
                "indicator",
                lamp=f"{stem(name)}KE",
                meaning=f"a train is in {name}",
                contacts=f"/{track_relay(name)}",
            )
    homes = (home for home, routes in blocks.routes.items() if routes)
    approach_locked = {home for home in homes if lines.approach_clear(home) != OPEN}
    return DesignedCircuits(cases.texts(), approach_locked, repeaters)


def _add_plant(
    conflicts: Conflicts,
    cases: Cases,
    lines: Lines,
    layout: SignalLayout,
    repeaters: dict[str, RepeaterRelays],
) -> RouteChecks:
    plant, lease, homes = conflicts.plant, layout.bare.lease, Homes(conflicts, layout)
    locking, exits = (
        PlantLocking(conflicts, cases, lease),
        Exits(cases, lines, layout.blocks, lease),
    )
    locking.add()
    for home in plant.homes:
        if home not in homes.routed:
            lines.add_lamps(home, Controls())
    Requests(homes, locking, cases, lines, layout).add()
    relays = HomeRelays(homes, cases, lines, layout)
    passed = {home: relays.add(home) for home in homes.routed}
    for exit in plant.homes if not plant.automatic else ():
        exits.add(exit, passed.get(exit, OPEN))
    checks = RouteChecks(homes, locking, exits, cases, lines, layout)
    checks.add()
    sticks = RepeaterSticks(homes, locking, cases, layout)
    repeaters |= {each.name: sticks.add(each) for each in layout.repeaters[plant]}
    return checks


def _add_hand_switches(cases: Cases, layout: SignalLayout) -> None:
    locks = layout.electric_locks
    signalled = {each.name for block in layout.blocks.all for each in block.switches}
    for name, switch in layout.plan.switches.items():
        if name in signalled:
            time = f"{locks[name].seconds}s" if name in locks else ""
            sheet = cases.sheet(switch.location, f"Switch {name}")
            sheet.add("hand-switch", name=name, switch=stem(name), time=time)
        elif not switch.power:
            cases.sheet(switch.location, "Indicators").add(
                "indicator",
                lamp=f"{stem(name)}NWKE",
                meaning=f"switch {name} is normal",
                contacts=f"switch {name} normal",
            )
