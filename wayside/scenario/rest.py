"""Finds out when a district that is spread over many processes has come to rest.

Two roll calls in a row must find nobody busy, nothing moved in between, and the two ends of every
wire in agreement. A network fault can hide a frame in flight or a lease about to run out, so with
one in force nothing may move for a whole lease and the longest delay.
"""

from collections import Counter
from collections.abc import Mapping

from wayside.actor.network_faults import NETWORK_FAULTS, longest_delay_ms
from wayside.actor.reports import Report
from wayside.circuit.engine import BUZZ_MOVES
from wayside.circuit.model import kind_of, name_of
from wayside.district.buzzing import buzz_message
from wayside.district.model import BROKER, District
from wayside.errors import InputError
from wayside.scenario.console import Change, Console, Failure, Script, Wait

START_MS = 60_000
"""How long, in wall time, a process may take to start."""
RESTLESS_MS = 600_000


def await_members(console: Console, members: set[str]) -> Script[set[str]]:
    """Wait for these to be up. Gives those that are not."""
    gives_up, missing = console.now + round(START_MS * console.boot.speed), set(members)
    while missing and console.now < gives_up:
        yield from console.roll_call(missing.copy)
        missing -= console.answers.keys()
    return missing


def look_round(console: Console) -> Script[None]:
    """Find out who is there, on joining a district that is already running."""
    members = set(console.district.members)
    yield from console.roll_call(lambda: members)
    # Keepers and gateways are not known in advance; their answers come in with the second round.
    members = set(console.reports.members)
    yield from console.roll_call(lambda: members)
    yield Wait(console.lease.refresh_ms // 10)


def await_kept(console: Console) -> Script[None]:
    """Wait for every process that a keeper means to be running."""
    yield from console.roll_call(lambda: set(console.reports.live))
    keeps = (pair for report in console.reports.live.values() for pair in report.keeps.items())
    if missing := (yield from await_members(console, {n for n, up in keeps if up and n != BROKER})):
        raise Failure(f"{', '.join(sorted(missing))} did not start again")


def come_to_rest(console: Console) -> Script[None]:
    reports, began = console.reports, console.now
    moves: Counter[tuple[str, str]] = Counter()

    def count(change: Change) -> None:
        if kind_of(change.part) == "relay":
            moves[change.member, name_of(change.part)] += 1

    def expected() -> set[str]:
        return set(reports.live)

    def calm() -> bool:
        return not any(report.busy for report in reports.live.values())

    console.listeners.append(count)
    try:
        last, still_since = None, began
        while True:
            complete = yield from console.roll_call(expected)
            answers = console.answers
            state = {name: (r.boot, r.moves, r.silent) for name, r in answers.items()}
            faults = [fault for _, fault in reports.faults()]
            if state != last or not complete or not calm():
                still_since = console.now
            elif console.now - still_since >= _settling_ms(console) or (
                _wires_agree(console.district, answers)
                and not any(f.kind in NETWORK_FAULTS for f in faults)
            ):
                return
            erratic = any(f.kind in NETWORK_FAULTS or f.detail == "intermittent" for f in faults)
            if erratic and console.now - began > 5 * _settling_ms(console):
                return
            _check_for_buzzing(console, moves, console.now - began > RESTLESS_MS)
            if not calm():
                yield Wait(console.lease.refresh_ms, calm)
            elif state == last:
                yield Wait(console.lease.refresh_ms // 4, lambda: not calm())
            last = state
    finally:
        console.listeners.remove(count)


def _settling_ms(console: Console) -> int:
    try:
        delay_ms = sum(longest_delay_ms(fault) for _, fault in console.reports.faults())
    except InputError:
        delay_ms = 0
    lease = console.lease
    late_ms = min(round(2 * delay_ms * console.boot.speed), 2 * lease.lease_ms)
    return lease.lease_ms + lease.refresh_ms + late_ms


def _wires_agree(district: District, answers: Mapping[str, Report]) -> bool:
    """A node of somebody else's need not say what it sends; its wires have only to be heard."""
    opaque = {name for name, report in answers.items() if not report.sent}
    trusted = {f"line/{name}" for name, line in district.lines.items() if line.feeder in opaque}
    trusted |= {f"view/{name}" for name in opaque}
    sent = {topic: value for report in answers.values() for topic, value in report.sent.items()}
    return all(
        value is not None if topic in trusted else value == sent.get(topic)
        for report in answers.values()
        for topic, value in report.heard.items()
    )


def _check_for_buzzing(console: Console, moves: Counter[tuple[str, str]], too_long: bool) -> None:
    locations = console.district.locations
    counts = {
        (location, name): count
        for (location, name), count in moves.items()
        if count >= BUZZ_MOVES or (too_long and count > 4)
        if (spec := locations[location].relays.get(name)) and "flasher" not in spec.kinds
    }
    # Waiting for one to move twice as often lets all the relays of its loop be named.
    if counts and (too_long or max(counts.values()) >= 2 * BUZZ_MOVES):
        raise Failure(buzz_message(console.district, sorted(counts)))
    if too_long:
        busy = ", ".join(name for name, report in console.reports.live.items() if report.busy)
        raise Failure(
            f"{busy or 'the district'} has not come to rest in {RESTLESS_MS // 60_000} minutes; "
            "a relay as slow as that should be a time-element relay"
        )
