"""The time that a running time element has left."""

from wayside.actor.reports import Report
from wayside.line.frames import MODULUS


def time_left_ms(report: Report, part: str) -> int | None:
    """As of the report's latest renewal. None unless that relay is running time."""
    if (due := report.timers.get(part)) is None:
        return None
    left_ms = (due - report.at) % MODULUS
    return left_ms if left_ms < MODULUS // 2 else 0
