"""The rules, and what was seen under each."""

from collections import defaultdict
from collections.abc import Collection, Iterator

RULES = {
    "comes-up": "starts with no energy, and follows its circuits when it is fed",
    "form": "its frames are well formed, small, and never retained",
    "echo": "answers every beat on every wire that it feeds",
    "silence": "a wire that falls silent is dead within the lease",
    "delay": "late frames give no energy, and the lease counts from the token",
    "replay": "old, misaddressed and overtaken frames give no energy",
    "retained": "retained frames give no energy",
    "garbage": "malformed frames give no energy, and do not stop it",
    "neighbour-restart": "follows neighbours through a restart and a wrap of their counters",
    "broker-loss": "its relays drop while the broker is away, and it comes back",
    "restart": "restarts with a new boot id and its relays down",
}
ESSENTIAL = ("comes-up", "form", "echo", "silence")
"""The others build on these."""
PASS, FAIL, UNTESTED, SKIPPED = "pass", "FAIL", "not tested", "skipped"


class Findings:
    def __init__(self, skipped: Collection[str] = ()) -> None:
        self.skipped = skipped
        self.untried: list[str] = []
        """Incoming wires whose loss cannot be seen."""
        self._seen: dict[str, list[tuple[str, str]]] = defaultdict(list)

    def add(self, rule: str, verdict: str, seen: str) -> None:
        self._seen[rule].append((verdict, seen))

    def verdict(self, rule: str) -> str:
        verdicts = {verdict for verdict, _ in self._seen[rule]}
        if FAIL in verdicts:
            return FAIL
        if rule in self.skipped:
            return SKIPPED
        return PASS if verdicts == {PASS} else UNTESTED

    @property
    def conforms(self) -> bool:
        return all(self.verdict(rule) in (PASS, SKIPPED) for rule in RULES)

    def lines(self) -> Iterator[str]:
        for rule, meaning in RULES.items():
            verdict = self.verdict(rule)
            yield f"{verdict:<11} {rule}: {meaning}"
            yield from (f"{'':<14}{seen}" for kind, seen in self._seen[rule] if kind == verdict)
        if self.untried:
            yield f"With levers and codes normal, no output depends on {', '.join(self.untried)}."
        verdicts = [self.verdict(rule) for rule in RULES]
        words = {PASS: "passed", FAIL: "failed", UNTESTED: UNTESTED, SKIPPED: SKIPPED}
        counts = [f"{verdicts.count(v)} {word}" for v, word in words.items() if v in verdicts]
        wires = len(self.untried)
        yield ", ".join(counts) + f"; {wires} wire{'s' * (wires != 1)} not tried" * bool(wires)
