"""What a verification comes to."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from wayside.safety.rules import LENIENT
from wayside.verify.masked_faults import MaskingReason


@dataclass(frozen=True)
class Finding:
    rule: str
    subject: str
    text: str
    unsafe: bool
    moves: int
    lines: tuple[str, ...]
    """Its scenario, from after the `district` line."""
    reverses: bool = False
    """Whether a train turns round in that."""
    fails: str = ""
    """Why that does not play back, if it has been played and does not."""
    expects: bool = False
    """Whether its scenario ends by looking at the bad state."""
    brief: str = ""


@dataclass
class Searched:
    """One part, with no fault."""

    part: str
    states: int
    complete: bool
    findings: list[Finding]
    cleared: set[str]
    """The signals that showed a proceed aspect."""


@dataclass
class Verdict:
    """One fault, in one part or in all."""

    fault: str
    kind: str
    complete: bool
    findings: list[Finding]
    reasons: list[MaskingReason] = field(default_factory=list)

    @property
    def wrong_side(self) -> bool:
        return any(finding.unsafe for finding in self.findings)

    @property
    def side(self) -> str:
        if self.wrong_side:
            return "wrong-side"
        if any(finding.rule == LENIENT for finding in self.findings):
            return LENIENT
        return "fail-safe" if self.complete else "unfinished"


@dataclass
class Verification:
    district: str
    parts: list[Searched] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    races: list[Finding] | None = None
    shared: bool = False
    """Whether the codes were shared out among the parts."""
    timers_in_step: bool = False
    """Whether no slow time-element relay was started while another was part run."""

    @property
    def complete(self) -> bool:
        return all(part.complete for part in self.parts) and all(v.complete for v in self.verdicts)

    @property
    def clean(self) -> bool:
        found = self.findings or self.races or any(verdict.findings for verdict in self.verdicts)
        return self.complete and not found


def unsafe_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda f: (not f.unsafe, bool(f.fails), f.moves, f.text))


def rivals(findings: Iterable[Finding], key: Callable[[Finding], object]) -> list[list[Finding]]:
    """Those that have the same key, in lists with the shortest first."""
    groups: dict[object, list[Finding]] = {}
    for finding in unsafe_first(findings):
        groups.setdefault(key(finding), []).append(finding)
    return list(groups.values())
