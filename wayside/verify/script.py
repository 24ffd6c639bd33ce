"""Writes the way to a breach as a scenario."""

from collections.abc import Iterator
from math import ceil

from wayside.units import show_time
from wayside.verify.injected_faults import InjectedFault
from wayside.verify.judge import Moment
from wayside.verify.moves import Headings, Move
from wayside.verify.operator_actions import OperatorAction
from wayside.verify.search import WAIT, Found, SearchEdge
from wayside.verify.transition import LINGER_MS


def _seconds(ms: int) -> str:
    return f"{ceil(ms / 1000) + 1}s"


def script(found: Found, start_ms: int) -> list[str]:
    """Its lines, from after the `district` line. `start_ms` is how long power-up takes."""
    lines = ["# Let the time-element relays run out.", f"wait {_seconds(start_ms)}"] * bool(
        start_ms
    )
    path = found.edge.path() if found.edge else []
    claims, last_ms = ", ".join(dict.fromkeys(found.breach.claims)), 0
    headings = Headings()
    for edge in path:
        lines += [f"wait {_seconds(last_ms)}"] * bool(last_ms)
        lines += _statements(edge, headings)
        last_ms = edge.outcome.wait_ms
        if edge.how is WAIT:
            last_ms += edge.start[0].timer_ms or 0
    if found.moment is Moment.LINGER:
        lines = _by_the_clock(lines, path, start_ms)
    brief = path and isinstance(path[-1].how, InjectedFault) and path[-1].how.lasts_ms
    if found.breach.rule == "restless" and claims:
        lines.append("wait 5min")
        ending = [f"wait until {claim} within 5min" for claim in found.breach.claims]
    elif found.moment is Moment.PAUSE and not brief:
        ending = [f"wait until {claims} within {_seconds(last_ms)}"]
    else:
        lines += [f"wait {_seconds(last_ms)}"] * bool(last_ms)
        ending = [f"expect {'seen ' * (found.moment in (Moment.FLASH, Moment.PAUSE))}{claims}"]
    text = found.breach.text
    return [*lines, "", f"# {text[0].upper()}{text[1:]}.", *ending * bool(claims)]


def reverses(found: Found) -> bool:
    """Whether a train turns round on the way to it."""
    headings, path = Headings(), found.edge.path() if found.edge else []
    return any(any(headings.follow(edge.how)) for edge in path if isinstance(edge.how, Move))


def _by_the_clock(lines: list[str], path: list[SearchEdge], start_ms: int) -> list[str]:
    """An action waits for the relays to rest. To look before then, the last goes by the clock."""
    spent_ms = sum(2 * edge.outcome.took_ms + (edge.start[0].timer_ms or 0) + 3000 for edge in path)
    at_ms = start_ms + spent_ms + 30_000
    at_ms -= at_ms % 1000
    return [
        *lines[:-1],
        f"at {show_time(at_ms)} {lines[-1]}",
        f"at {show_time(at_ms + LINGER_MS - 100)}",
    ]


def _statements(edge: SearchEdge, headings: Headings) -> Iterator[str]:
    how, world = edge.how, edge.start[0]
    if isinstance(how, Move):
        for step, reversal in zip(how.steps, headings.follow(how), strict=True):
            yield f"# {step.describe(reversal)}"
        for verb, tracks in (
            ("occupy", how.traffic.occupied - world.occupied),
            ("vacate", world.occupied - how.traffic.occupied),
        ):
            if tracks:
                yield f"{verb} {' '.join(sorted(tracks))}"
    elif isinstance(how, OperatorAction):
        yield how.statement
    elif isinstance(how, InjectedFault):
        yield from how.statements
    elif how is WAIT:
        yield "# A time-element relay runs out."
    else:
        yield "heal"
