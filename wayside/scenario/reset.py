"""Puts a running district into the state in which a scenario begins."""

from collections.abc import Callable, Collection

from wayside.actor.reports import Fault, Refusal
from wayside.district.model import OFFICE, TRAINS
from wayside.errors import Place
from wayside.scenario.actions import LEVER_MS
from wayside.scenario.console import Console, Failure, Script, Wait
from wayside.scenario.rest import await_members, come_to_rest, look_round
from wayside.scenario.statements import parse_statement

DOWN_LEASES = 10
"""Locations are killed for only so long, so that they come back even if this is cut short."""


def reset_district(console: Console, say: Callable[[str], None]) -> Script[None]:
    """`say` is told of whatever could not be put back."""
    district, reports = console.district, console.reports
    yield from look_round(console)
    yield from _do(console, "heal")
    if TRAINS not in reports.live:
        raise Failure("the train mover does not answer; 'wayside status' shows what is running")
    for text in ("traffic off", "reset trains", "dispatcher on"):
        yield from _do(console, text)
    keepers = {name: keeper for name in district.locations if (keeper := reports.keeper_of(name))}

    # They are all down together, or one would pick its relays up from a neighbour's old state.
    for name, keeper in keepers.items():
        down_ms = DOWN_LEASES * console.lease.lease_ms
        yield from console.command(keeper, "fault", fault=Fault("kill", name), ms=down_ms)
    yield Wait(2 * console.lease.lease_ms, lambda: reports.live.keys().isdisjoint(keepers))
    for name in district.plan.switches:
        yield from console.command(TRAINS, "switch", names=(name,), value="normal")
    for circuits in district.locations.values():
        for name in circuits.switch_locks:
            yield from console.command(TRAINS, "door", names=(name,), value="closed")
    for name, keeper in keepers.items():
        yield from console.command(keeper, "heal", fault=Fault("kill", name))
    if missing := (yield from await_members(console, set(keepers))):
        raise Failure(f"{', '.join(sorted(missing))} did not start again")

    others = [name for name in district.locations if name not in keepers]
    if running := [name for name in others if name in reports.live]:
        say(
            f"Not restarted, for want of a keeper: {', '.join(running)}. "
            "Stick relays there may still be as they were left."
        )
    if silent := [name for name in others if name not in running]:
        say(f"Not running: {', '.join(silent)}.")
    yield from _restore_levers(console, running, say)
    yield from come_to_rest(console)
    yield from _restore_machine(console)
    yield from come_to_rest(console)
    console.forget()
    console.trains_seen.clear()
    console.past_incidents = reports.ground.incident_count if reports.ground else 0


def _do(console: Console, text: str) -> Script[None]:
    yield from parse_statement(text, Place(""), console.district).step(console)


def _restore_levers(
    console: Console, locations: Collection[str], say: Callable[[str], None]
) -> Script[None]:
    """One lever may lock another, so those that are held are tried again while any moves."""
    astray = [
        (location, name)
        for location in locations
        for name in console.district.locations[location].levers
        if console.reports.reading(location, f"lever {name}") != "normal"
    ]
    while astray:
        held = {}
        for location, name in astray:
            try:
                yield from console.command(
                    location, "lever", names=(name,), value="normal", ms=LEVER_MS
                )
            except Refusal as refusal:
                held[location, name] = refusal
            else:
                yield from come_to_rest(console)
        if len(held) == len(astray):
            for (location, name), cause in held.items():
                say(f"Lever {name} at {location} is not normal: {cause}.")
            return
        astray = list(held)


def _restore_machine(console: Console) -> Script[None]:
    """The office has to hear a restarted location before it can send it a code."""
    live = console.reports.live
    plants = [c for name, c in console.district.locations.items() if c.codes and name in live]
    if not plants or OFFICE not in live:
        return
    yield Wait(2 * console.lease.refresh_ms)
    for circuits in plants:
        codes = {
            f"{circuits.location}.{name}": "normal" if "normal" in spec.positions else "off"
            for name, spec in circuits.codes.items()
        }
        yield from console.command(OFFICE, "code", codes=codes)
