"""Carries statements out, and keeps them, so that what was done can be done again."""

from wayside.errors import Place
from wayside.scenario.console import Console, Failure, Script
from wayside.scenario.statements import carry_out, parse_statement
from wayside.soak.findings import SeedFailure
from wayside.units import show_time


class Transcript:
    def __init__(self, console: Console) -> None:
        self.console = console
        self._lines: list[tuple[int, str]] = []
        """With the time at which each was to act."""

    def remark(self, text: str) -> None:
        self._lines.append((self.console.now, f"\n# {text}"))

    def at(self, when: int, *actions: str) -> Script[None]:
        for action in actions or [""]:
            yield from self.say(f"at {show_time(when)} {action}".strip(), when)

    def say(self, text: str, when: int = 0) -> Script[None]:
        console = self.console
        self._lines.append((max(when, console.now), text))
        statement = parse_statement(text, Place(""), console.district)
        try:
            yield from carry_out(console, statement, lambda said: None)
        except Failure as failure:
            raise Failure(f"{text}: {failure}") from None

    def strike_out(self) -> None:
        """The last statement was refused, and changed nothing."""
        self._lines.pop()

    def ending_in(self, finding: SeedFailure) -> list[str]:
        if not finding.expectations:
            return [text for _, text in self._lines]
        lines = [text for when, text in self._lines if when <= finding.shows_at]
        lines += ["", "# What goes wrong.", f"at {show_time(finding.shows_at)}"]
        return lines + [f"expect {text}" for text in finding.expectations]
