"""Puts a verification into words, and several into a table."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from textwrap import indent

from wayside.district.model import District
from wayside.safety.rules import severity
from wayside.units import show_time
from wayside.verify.masked_faults import explain, worst
from wayside.verify.parts import PAIR_CELLS
from wayside.verify.results import Finding, Verdict, Verification
from wayside.verify.verification import VerifyOptions

Keep = Callable[[Finding, str], str]
"""Stores a finding's scenario under a name, and gives its path."""

_COLUMNS = {
    "Open circuit": ("line", "rail", "lamp", "battery"),
    "Process or network": ("process", "network"),
    "Loss of shunt": ("shunt",),
    "Stuck relay or arm": ("relay",),
    "Contact": ("bridged", "open-contact"),
    "Open coil": ("open-coil",),
}
_SHORT = {
    "occupied": "proceed into an occupied block",
    "misplaced": "proceed over a misplaced switch",
    "conflict": "conflicting aspects",
    "headblock": "headblock clear against a train",
    "approach": "no approach before a stop",
    "locking": "locking fails",
    "self-clearing": "call-on clears by itself",
    "following": "no following move",
}


def count_of(number: int, thing: str) -> str:
    plural = "es" if thing.endswith("ch") else "s"
    return f"{number:,} {thing}{plural * (number != 1)}"


def way_to(finding: Finding, path: str) -> Iterator[str]:
    yield f"{count_of(finding.moves, 'move')}{', with a reversal' * finding.reverses}: {path}"
    if finding.fails:
        yield "Its scenario does not play back:"
        yield indent(finding.fails, "  ")


def _listed(findings: Sequence[Finding], keep: Keep) -> Iterator[str]:
    for finding in findings:
        label = "UNSAFE" if finding.unsafe else "race" if finding.rule == "race" else "nuisance"
        yield f"{label:<10} {finding.text} [{finding.rule}]"
        path = keep(finding, f"{finding.rule} {finding.subject}")
        yield indent("\n".join(way_to(finding, path)), " " * 11)


def _verdict(verdict: Verdict, keep: Keep) -> Iterator[str]:
    side = verdict.side.upper() if verdict.wrong_side else verdict.side
    why = f": {explain(worst(verdict.reasons))}" if verdict.reasons and verdict.complete else ""
    yield f"{side:<10} {verdict.fault}{'' if verdict.findings else why}"
    for finding in verdict.findings:
        path = keep(finding, f"{verdict.fault.replace('/', 'back ')} {finding.rule}")
        label = "nuisance: " * (severity(finding.rule) == "nuisance")
        text = f"{label}{finding.text} [{finding.rule}]"
        yield indent("\n".join([text, *way_to(finding, path)]), " " * 11)


def describe(whole: Verification, request: VerifyOptions, keep: Keep) -> Iterator[str]:
    bounds = request.bounds
    states = count_of(sum(part.states for part in whole.parts), "state")
    yield (
        f"{whole.district}: {states} in {count_of(len(whole.parts), 'part')}, with "
        f"up to {count_of(bounds.trains, 'train')} in either direction, reversals, and a pace of "
        f"{show_time(bounds.pace_ms)}"
    )
    if whole.shared:
        yield (
            "A location has several signal levers, so a plant's signals are worked two at a time, "
            "every pair, and call-on and fleeting for one route at a time."
        )
        yield (
            f"A pair with more than {PAIR_CELLS} track circuits, and a track with the signals out "
            f"of it, get {count_of(bounds.fewer_trains, 'train')}."
        )
    if whole.timers_in_step:
        yield "A move that starts a time release while another is part run is judged, not followed."
    for part in whole.parts if whole.parts[1:] else ():
        yield f"  {part.states:>9,}  {part.part}{'' if part.complete else ', unfinished'}"
    yield from _listed(whole.findings, keep)
    for verdict in whole.verdicts:
        yield from _verdict(verdict, keep)
    yield from _listed(whole.races or (), keep)
    yield from _summary(whole, request)


def _summary(whole: Verification, request: VerifyOptions) -> Iterator[str]:
    unsafe = sum(finding.unsafe for finding in whole.findings)
    nuisances = count_of(len(whole.findings) - unsafe, "nuisance")
    yield f"With no fault: {unsafe} unsafe, {nuisances}."
    if whole.verdicts:
        sides = Counter({"fail-safe": 0, "wrong-side": 0})
        sides.update(verdict.side for verdict in whole.verdicts)
        counts = ", ".join(f"{number:,} {side}" for side, number in sides.items())
        yield f"{count_of(len(whole.verdicts), 'single fault')}: {counts}."
    if whole.races is not None:
        yield f"{count_of(len(whole.races), 'race')}."
    if whole.complete:
        where = f", in the parts at {' and '.join(request.at)}" * bool(request.at)
        yield f"Every state within these bounds was searched{where}."
    elif all(part.states for part in whole.parts):
        yield (
            f"NOT A PROOF: a search stopped at its bound of {request.bounds.states:,} states, "
            "and what lies beyond is unknown. Raise --max-states."
        )
    else:
        yield "NOT A PROOF: the district never comes to rest, so nothing could be searched."


def _weakness(finding: Finding) -> str:
    if finding.brief:
        return finding.brief
    return _SHORT.get(finding.rule, finding.rule) + " after a reversal" * finding.reverses


def table(rows: Sequence[tuple[District, Verification]]) -> Iterator[str]:
    """Markdown. A fault column gives the wrong-side faults, of all that were tried."""
    tried = {verdict.kind for _, whole in rows for verdict in whole.verdicts}
    columns = {name: kinds for name, kinds in _COLUMNS.items() if tried.intersection(kinds)}
    raced = any(whole.races is not None for _, whole in rows)
    heads = ["Scheme", "Relays", "States", "Unsafe", "Nuisances", *columns]
    heads += ["Locks up after"] * bool(tried) + ["Races"] * raced
    yield f"| {' | '.join(heads)} |"
    yield "|---" * len(heads) + "|"
    for district, whole in rows:
        relays = sum(len(circuits.relays) for circuits in district.locations.values())
        states = f"{sum(part.states for part in whole.parts):,}"
        states += "" if whole.complete else ", unfinished"
        cells = [district.name, str(relays), states]
        for unsafe in (True, False):
            found = sorted({_weakness(f) for f in whole.findings if f.unsafe == unsafe})
            cells.append("; ".join(found) or "none")
        for kinds in columns.values():
            own = [verdict.wrong_side for verdict in whole.verdicts if verdict.kind in kinds]
            cells.append(f"{sum(own)} of {len(own)}")
        locked = {v.kind for v in whole.verdicts for f in v.findings if f.rule == "lock-up"}
        causes = [name.lower() for name, kinds in columns.items() if locked.intersection(kinds)]
        cells += [", ".join(causes) or "nothing"] * bool(tried) + [
            str(len(whole.races or ()))
        ] * raced
        yield f"| {' | '.join(cells)} |"
