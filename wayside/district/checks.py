"""Checks that the locations fit the plan and each other, and joins up their line wires."""

from collections.abc import Mapping

from wayside.circuit.model import Circuits, track_relay
from wayside.district.misfits import Misfits
from wayside.district.model import Line
from wayside.errors import Place, Problems, suggest
from wayside.track.plan import Plan

_OR_DESIGN = "; or let 'wayside design' write the circuits"
_MATCH_THE_NEIGHBOUR = "give this location and its neighbour typicals of the same scheme"


def check_signals(
    plan: Plan, locations: Mapping[str, Circuits], misfits: Misfits, problems: Problems
) -> None:
    for name, signal in plan.signals.items():
        location = signal.site.location
        if name not in locations[location].signals:
            problems.add(
                f"signal {name} has no circuit at location {location}; install a typical there, "
                f"or declare it in a circuit file: 'signal {name} stop {name}RE, clear {name}GE'"
                f"{_OR_DESIGN}",
                signal.site.place,
            )
    for location, circuits in locations.items():
        for name, spec in circuits.signals.items():
            if name not in plan.signals or plan.signals[name].site.location != location:
                here = (n for n, s in plan.signals.items() if s.site.location == location)
                cause = f"the plan has no signal {name} at location {location}"
                hint = suggest(name, here, "put it in the plan there, facing east or west")
                in_plan = f"{cause}; add it, or give that name to the one that is meant"
                problems.note(misfits.error(location, cause + hint, spec.place, in_plan))


def check_motors(
    plan: Plan, locations: Mapping[str, Circuits], misfits: Misfits, problems: Problems
) -> None:
    for name, switch in plan.switches.items():
        motor = locations[switch.location].motors.get(name)
        if switch.power and not motor:
            problems.add(
                f"nothing at location {switch.location} drives power switch {name}; "
                f"add a circuit such as 'B - ... - (switch {name} reverse) - N'{_OR_DESIGN}",
                switch.place,
            )
        if motor and not switch.power:
            cause = (
                f"switch {name} is thrown by hand; add 'power' to it in the plan "
                "(in format 1, power = true)"
            )
            problems.note(misfits.error(switch.location, cause, motor, cause))
        if switch.power and (lock := locations[switch.location].switch_locks.get(name)):
            cause = (
                f"switch {name} is a power switch, and only a hand-throw switch has an electric "
                "lock; break its motor's circuit instead"
            )
            problems.note(misfits.error(switch.location, cause, lock, cause))


def join_lines(
    locations: Mapping[str, Circuits], misfits: Misfits, problems: Problems
) -> dict[str, Line]:
    def report(location: str, place: Place, cause: str, hint: str, in_plan: str) -> None:
        problems.note(misfits.error(location, cause + hint, place, cause + in_plan))

    feeders: dict[str, tuple[str, Place]] = {}
    receivers: dict[str, tuple[str, Place]] = {}
    for ends, verb in ((feeders, "fed"), (receivers, "received")):
        for location, circuits in locations.items():
            lines_here = circuits.lines_out if ends is feeders else circuits.lines_in
            for name, place in lines_here.items():
                first, first_place = ends.setdefault(name, (location, place))
                if first != location:
                    cause = f"line {name} is {verb} at both {first} ({first_place}) and {location}"
                    hint = "; a line joins two locations, so give the second its own name"
                    report(location, place, cause, hint, "; check the typicals and 'with' of both")
    unfed, unread = receivers.keys() - feeders.keys(), feeders.keys() - receivers.keys()
    # A name is seldom misspelt but in a file of the user's own.
    own_unfed = [name for name in unfed if not misfits.in_library(receivers[name][1].file)]
    own_unread = [name for name in unread if not misfits.in_library(feeders[name][1].file)]
    for name in sorted(unfed)[:50]:
        hint = suggest(name, unread, f"feed it at a neighbour: 'B - ... - (line {name}) - N'")
        location, place = receivers[name]
        cause = f"line {name} comes into {location}, but no location feeds it"
        report(location, place, cause, hint, suggest(name, own_unread, _MATCH_THE_NEIGHBOUR))
    for name in sorted(unread)[:50]:
        hint = suggest(name, unfed, f"receive it: 'line {name} - (RELAY) - return {name}'")
        location, place = feeders[name]
        cause = f"line {name} is fed at {location}, but goes to no location"
        report(location, place, cause, hint, suggest(name, own_unfed, _MATCH_THE_NEIGHBOUR))
    lines = {}
    for name, (feeder, place) in feeders.items():
        if name in receivers:
            lines[name] = Line(name, feeder, receivers[name][0])
            if feeder == receivers[name][0]:
                cause, hint = f"line {name} never leaves {feeder}", "; use a @tie point instead"
                report(feeder, place, cause, hint, "; give each spot a location of its own")
    return lines


def warnings(plan: Plan, locations: Mapping[str, Circuits]) -> list[str]:
    """What is allowed but is seldom meant. A bare plan, with no circuit at all, is meant."""
    if not any(circuits.written for circuits in locations.values()):
        return []
    used = {
        (location, contact.part)
        for location, circuits in locations.items()
        for network in circuits.networks
        for contact in network.contacts
    }
    return [
        f"{track.place}: warning: no circuit has a contact of {track_relay(name)}, so a train "
        f"in {name} changes nothing"
        for name, track in plan.tracks.items()
        if (track.location, f"relay {track_relay(name)}") not in used
    ] + [
        f"{switch.place}: warning: no circuit has a contact 'switch {name} normal', so the "
        "signals do not protect it"
        for name, switch in plan.switches.items()
        if (switch.location, f"switch {name}") not in used
    ]
