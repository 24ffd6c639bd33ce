"""Feeds a node and the oracle alike, and holds the node's outputs to the oracle's."""

from wayside.conform import forgeries
from wayside.conform.bench import SILENT, Bench, Script
from wayside.conform.oracle import Choices, Feeds, Forecast, Oracle, tolerated


class Watch:
    """Its scripts give what was wrong, or an empty string."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.slack_ms = bench.lease.lease_ms // 2
        """For the network and a busy machine. Timing a lease from arrival is out by more."""
        self.horizon_ms = 10 * bench.lease.lease_ms
        self.power_on()

    def power_on(self) -> None:
        self.oracle = Oracle(self.bench.circuits, self.horizon_ms, self.bench.now)
        self.believe(self.bench.now, {})

    def believe(self, at: int, feeds: Feeds) -> None:
        """From this time on, a sound node reads these."""
        self.feeds, self.changed_at = feeds, at
        self.shown_at: int | None = None
        self.forecast: Forecast = self.oracle.feed(at, feeds)

    def feed(self, feeds: Feeds) -> None:
        for wire, value in feeds.items():
            self.bench.answer(wire, forgeries.honest(self.bench, wire, value))
        self.believe(self.bench.now, feeds)

    def seconds(self, ms: float) -> str:
        return f"{ms / self.bench.speed / 1000:.1f} s"

    def wrong(self, choices: Choices | None = None, excuse_silence: bool = False) -> str:
        choices = choices or self.forecast.shows
        return "; ".join(
            f"{key} is {value}, not {' or '.join(sorted(choices[key]))}"
            for key, value in self.bench.shown().items()
            if value not in tolerated(choices[key]) and not (excuse_silence and value == SILENT)
        )

    def comes_to_rest(self, slack_ms: int | None = None) -> Script[str]:
        bench, forecast = self.bench, self.forecast
        due = self.changed_at + forecast.shown_ms + (slack_ms or self.slack_ms)
        rest = self.changed_at + forecast.rest_ms + bench.lease.refresh_ms // 2
        while True:
            if wrong := self.wrong():
                self.shown_at = None
                if bench.now > due:
                    return wrong
            else:
                self.shown_at = self.shown_at or bench.now
                if bench.now >= rest:
                    return ""
            yield

    def stays(
        self, ms: int, choices: Choices | None = None, returning: bool = False
    ) -> Script[str]:
        """A node that is `returning` may be silent, but may not show anything else."""
        yield from self.bench.wait(ms, lambda: self.wrong(choices, returning))
        return self.wrong(choices, returning)

    def time_to_show(self, feeds: Feeds) -> int | None:
        """How long to offer these falsely, to be sure of seeing it if the node believed them."""
        believed = self.oracle.copy().feed(self.bench.now, feeds)
        if not believed.differs(self.forecast):
            return None
        return believed.shown_ms + self.bench.lease.refresh_ms + self.slack_ms // 4
