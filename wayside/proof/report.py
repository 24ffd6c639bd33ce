"""Puts a proof into words. Each line about a rule begins with one of four answers, and no answer's
word appears in the line of another."""

from collections.abc import Iterator, Sequence
from textwrap import indent

from wayside.proof.answers import Coverage, Proof
from wayside.proof.goals import Goal
from wayside.safety.rules import UNSAFE
from wayside.verify.report import Keep, count_of, way_to
from wayside.verify.results import Verification

PROVED, REFUTED, SEARCHED, UNKNOWN = "proved", "REFUTED", "searched within bounds", "unknown"
MOST_NAMED = 6

_THINGS = {"conflict": "pair", "locking": "switch", "never": "rule"}
_PROVABLE = {
    "conflict": "interlocked signals",
    "approach": "what each signal says of the next",
    "locking": "no motor is fed under a train or a proceed aspect",
}
"""What the goals of a rule are about, if they are not the whole of it."""
_BEYOND_PROOF = {
    "occupied": "while relays are moving",
    "misplaced": "while relays are moving",
    "conflict": "two trains that run toward each other",
    "headblock": "",
    "approach": "what a train finds after it has passed a clear",
    "locking": "approach, time and route locking ahead of a train",
    "self-clearing": "",
}
"""What depends on where trains have been or on how long relays take, and has no goal."""
_WHY_BEYOND = {
    "occupied": "the proof of this rule is of relays at rest",
    "misplaced": "the proof of this rule is of relays at rest",
    "conflict": "the proof does not know which way a train runs",
    "headblock": "the proof does not know which way a train runs",
    "approach": "the proof does not know what a driver has seen",
    "locking": "the proof does not follow a train, or time it",
    "self-clearing": "the proof does not know what made a signal change",
}
_NO_ANSWER = "the proof found neither a reason that it holds nor a way to break it"
_APART = "between locations, if no line is late and none restarts"
_REFUTED_WHEN = {
    Coverage.BROKEN: "at rest, with something open or dead",
    Coverage.SOUND: Coverage.SOUND.value,
    Coverage.INSTANT: "for an instant",
}


def _line(answer: str, rule: str, text: str, why: str = "") -> str:
    if why:
        text = f"{text} ({why})" if text else why
    return f"{answer:<7}  {rule}{': ' * bool(text)}{text}"


def _named(goals: Sequence[Goal]) -> str:
    names = [" and ".join(goal.names) for goal in goals]
    more = f", and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
    return "; ".join(names[:MOST_NAMED]) + more


def _share(some: Sequence[Goal], goals: Sequence[Goal]) -> str:
    return f"{len(some):,} of {count_of(len(goals), _THINGS.get(goals[0].rule, 'signal'))}"


def describe_proof(proof: Proof, keep: Keep, search_follows: bool) -> Iterator[str]:
    """If a search follows, what that can answer is left for `describe_remainder`."""
    at = f", at {' and '.join(proof.at)} alone" * bool(proof.at)
    yield f"{proof.district}: the proof, for any number of trains{at}"
    if not proof.rests:
        yield "The circuits have no state of rest, so there is nothing to reason from."
    for rule in UNSAFE:
        goals = [goal for goal in proof.goals if goal.rule == rule]
        yield from _proved(proof, rule, goals)
        yield from _refuted(proof, rule, keep)
        for coverage in (Coverage.SOUND, Coverage.BROKEN, Coverage.INSTANT)[search_follows:]:
            yield from _open(proof, rule, coverage, UNKNOWN, _NO_ANSWER)
        if rule in _BEYOND_PROOF and not search_follows:
            yield _line(UNKNOWN, rule, _BEYOND_PROOF[rule], _WHY_BEYOND[rule])
    if proof.never_proceed:
        names = ", ".join(proof.never_proceed)
        yield f"No state of rest has these signals at proceed, so any rule is true of them: {names}"
    if not search_follows:
        refutations = count_of(len(proof.refuted), "refutation")
        yield f"{refutations}. Without --proof, a search goes on into what is unknown."


def _proved(proof: Proof, rule: str, goals: Sequence[Goal]) -> Iterator[str]:
    for coverage in Coverage:
        about = f" ({_PROVABLE[rule]})" if rule in _PROVABLE else ""
        if (rule, coverage) == ("locking", Coverage.INSTANT):
            about = " (no switch moves under a train or a proceed aspect)"
        proved = [goal for goal in goals if goal in proof.proved[coverage]]
        says_more = coverage is not Coverage.SOUND or not proof.proved[Coverage.BROKEN] >= {*proved}
        apart = [goal for goal in proved if goal in proof.apart and coverage is Coverage.INSTANT]
        if says_more and (local := [goal for goal in proved if goal not in apart]):
            yield _line(PROVED, rule, f"{_share(local, goals)}, {coverage.value}{about}")
        if apart:
            yield _line(PROVED, rule, f"{_share(apart, goals)}, {coverage.value} ({_APART})")


def _refuted(proof: Proof, rule: str, keep: Keep) -> Iterator[str]:
    for (goal, coverage), finding in proof.refuted.items():
        if goal.rule == rule:
            yield _line(REFUTED, rule, f"{finding.text}, {_REFUTED_WHEN[coverage]}")
            path = keep(finding, f"refuted {rule} {' '.join(goal.names)}")
            yield indent("\n".join(way_to(finding, path)), " " * 9)


def _open(proof: Proof, rule: str, coverage: Coverage, answer: str, why: str) -> Iterator[str]:
    goals = [goal for goal in proof.goals if goal.rule == rule]
    if unknown := [goal for goal in proof.unknown(coverage) if goal.rule == rule]:
        when = _REFUTED_WHEN[coverage] if coverage is Coverage.BROKEN else coverage.value
        apart = " (between locations)" * (rule == "conflict" and proof.apart >= {*unknown})
        yield _line(
            answer, rule, f"{_share(unknown, goals)}, {when}{apart}: {_named(unknown)}", why
        )


def describe_remainder(proof: Proof | None, search: Verification) -> Iterator[str]:
    """The search's answer for each rule, or for as much of it as the proof has left open."""
    for rule in UNSAFE:
        findings = [finding for finding in search.findings if finding.rule == rule]
        played = [finding for finding in findings if not finding.fails]
        answer = SEARCHED if search.complete and not findings else UNKNOWN
        why = "the search did not finish" * (not search.complete)
        why = "what the search found did not play back" if findings else why
        if played:
            yield _line(REFUTED, rule, f"{count_of(len(played), 'finding')} of the search, above")
        elif proof is None:
            yield _line(answer, rule, "", why)
        else:
            yield from _open(proof, rule, Coverage.SOUND, answer, why)
            if rule in _BEYOND_PROOF:
                yield _line(answer, rule, _BEYOND_PROOF[rule], why)
