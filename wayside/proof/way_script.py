"""Writes a way to the breach of a goal as a scenario."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from wayside.proof.evidence import Evidence
from wayside.proof.trials import RUN_OUT, TimedMove, Trial
from wayside.units import show_time

STALE_MS = 300
"""`at` with no action asks for the district's readings less than this long before its time."""
_JOINED_BY = {"code": ", ", "occupy": " ", "vacate": " "}
_POWER_UP = "# Let the time-element relays run out."
_RUNS_OUT = "# A time-element relay runs out."


def scripts(
    trials: Sequence[Trial], evidence: Evidence, start_ms: int, at_rest: bool
) -> Iterator[list[str]]:
    """The plainest first. `start_ms` is how long power-up takes."""
    text, claims = evidence.breach.text, ", ".join(evidence.breach.claims)
    comment = ["", f"# {text[0].upper()}{text[1:]}."]
    if evidence.span is None and all(trial.move[-1][0] == 0 for trial in trials):
        yield [*_from_rest_to_rest(trials, start_ms), *comment, f"expect {claims}"]
    lines, began_ms, ended_ms = _by_the_clock(trials, start_ms)
    if evidence.before:
        ms, earlier = evidence.before
        look = _look(began_ms + ms - 1) if ms > 0 else [(began_ms + ms, _at(began_ms + ms))]
        lines += [*look, (look[-1][0], f"expect {', '.join(earlier)}")]
    if evidence.span:
        first_ms, last_ms = (began_ms + ms for ms in evidence.span)
        if last_ms - first_ms > 2 * STALE_MS:
            look = [(first_ms + STALE_MS, _at(first_ms + STALE_MS))]
        else:
            look = _look((first_ms + last_ms) // 2 + 1)
    else:
        look = [(ended_ms, _at(ended_ms))]
    kept = [line for ms, line in sorted(lines, key=lambda each: each[0]) if ms < look[-1][0]]
    ending = [line for _, line in look] + ["wait 0s"] * at_rest
    yield [*kept, *comment, *ending, f"expect {claims}"]


def _at(ms: int) -> str:
    return f"at {show_time(ms)}"


def _look(ms: int) -> list[tuple[int, str]]:
    """The second `at` asks for the readings as soon as the first is over."""
    return [(each, _at(each)) for each in (ms - 1, ms + 1)]


def _whole_seconds(ms: int) -> int:
    """With a second or two to spare."""
    return ms - ms % 1000 + 2000


def _statements(move: TimedMove) -> Iterator[tuple[int, str]]:
    for (ms, verb), group in groupby(move, lambda each: (each[0], each[1].verb)):
        actions = [action for _, action in group if action is not RUN_OUT]
        if verb in _JOINED_BY:
            yield ms, f"{verb} {_JOINED_BY[verb].join(action.words for action in actions)}"
        else:
            yield from ((ms, action.statement) for action in actions)


def _from_rest_to_rest(trials: Sequence[Trial], start_ms: int) -> Iterator[str]:
    if start_ms:
        yield from (_POWER_UP, f"wait {show_time(_whole_seconds(start_ms))}")
    for trial in trials:
        yield from (statement for _, statement in _statements(trial.move))
        yield from [_RUNS_OUT] * bool(trial.waited_ms)
        if ms := trial.waited_ms + trial.outcome.wait_ms:
            yield f"wait {show_time(_whole_seconds(ms))}"


def _by_the_clock(trials: Sequence[Trial], start_ms: int) -> tuple[list[tuple[int, str]], int, int]:
    """Each line with its time; and when the last move begins, and when it is well over."""
    began_ms = ended_ms = _whole_seconds(start_ms) + 3000
    lines = [(0, "# The actions go by the clock, from when the district has powered up.")]
    for trial in trials:
        began_ms = ended_ms + trial.waited_ms
        lines += [(began_ms, _RUNS_OUT)] * bool(trial.waited_ms)
        for ms, statement in _statements(trial.move):
            lines.append((began_ms + ms, f"{_at(began_ms + ms)} {statement}"))
        ended_ms = _whole_seconds(began_ms + trial.outcome.took_ms)
    return lines, began_ms, ended_ms
