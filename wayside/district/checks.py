"""Checks that the locations fit the plan and each other, and joins up their line wires."""

from collections.abc import Mapping

from wayside.circuit.model import Circuits, track_relay
from wayside.district.model import Line
from wayside.errors import Place, Problems, suggest
from wayside.track.plan import Plan


def check_signals(plan: Plan, locations: Mapping[str, Circuits], problems: Problems) -> None:
    for name, signal in plan.signals.items():
        location = signal.stand.location
        if name not in locations[location].signals:
            problems.add(
                f"signal {name} has no circuit at location {location}; install a typical there, "
                f"or declare it in a circuit file: 'signal {name} stop {name}RE, clear {name}GE'",
                signal.stand.place,
            )
    for location, circuits in locations.items():
        for name, spec in circuits.signals.items():
            if name not in plan.signals or plan.signals[name].stand.location != location:
                here = (n for n, s in plan.signals.items() if s.stand.location == location)
                hint = suggest(name, here, f'add east = "{name}" or west = "{name}" to its plan')
                problems.add(
                    f"the plan has no signal {name} at location {location}{hint}", spec.place
                )


def check_motors(plan: Plan, locations: Mapping[str, Circuits], problems: Problems) -> None:
    for name, switch in plan.switches.items():
        motor = locations[switch.location].motors.get(name)
        if switch.power and not motor:
            problems.add(
                f"nothing at location {switch.location} drives power switch {name}; "
                f"add a circuit such as 'B - ... - (switch {name} reverse) - N'",
                switch.place,
            )
        if motor and not switch.power:
            problems.add(
                f"switch {name} is thrown by hand; give it power = true in the plan", motor
            )


def join_lines(locations: Mapping[str, Circuits], problems: Problems) -> dict[str, Line]:
    feeders = _ends({n: c.lines_out for n, c in locations.items()}, "fed", problems)
    receivers = _ends({n: c.lines_in for n, c in locations.items()}, "received", problems)
    unfed, unread = receivers.keys() - feeders.keys(), feeders.keys() - receivers.keys()
    for name in sorted(unfed)[:50]:
        hint = suggest(name, unread, f"feed it at a neighbour: 'B - ... - (line {name}) - N'")
        location, place = receivers[name]
        problems.add(f"line {name} comes into {location}, but no location feeds it{hint}", place)
    for name in sorted(unread)[:50]:
        hint = suggest(name, unfed, f"receive it: 'line {name} - (RELAY) - return {name}'")
        location, place = feeders[name]
        problems.add(f"line {name} is fed at {location}, but goes to no location{hint}", place)
    lines = {}
    for name, (feeder, place) in feeders.items():
        if name in receivers:
            lines[name] = Line(name, feeder, receivers[name][0])
            if feeder == receivers[name][0]:
                problems.add(f"line {name} never leaves {feeder}; use a @tie point instead", place)
    return lines


def _ends(
    lines: Mapping[str, Mapping[str, Place]], verb: str, problems: Problems
) -> dict[str, tuple[str, Place]]:
    ends: dict[str, tuple[str, Place]] = {}
    for location, places in lines.items():
        for name, place in places.items():
            first, first_place = ends.setdefault(name, (location, place))
            if first != location:
                problems.add(
                    f"line {name} is {verb} at both {first} ({first_place}) and {location}; "
                    "a line joins two locations, so give the second its own name",
                    place,
                )
    return ends


def warnings(plan: Plan, locations: Mapping[str, Circuits]) -> list[str]:
    """What is allowed but is seldom meant."""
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
