"""Parses statements and scenario files, and plays them on a console."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from wayside.actor.reports import Refusal
from wayside.district.load import load_district
from wayside.district.model import KEEPER, District
from wayside.errors import InputError, Place, Problems
from wayside.scenario.actions import ACTIONS
from wayside.scenario.console import Console, Failure, Script
from wayside.scenario.expectations import LOOKS, wait
from wayside.scenario.faults import FAULT_ACTIONS
from wayside.scenario.reload import RELOAD, reload
from wayside.scenario.rest import await_members, come_to_rest
from wayside.scenario.timed import at
from wayside.scenario.words import Step, Words
from wayside.text import plain, read_text, tidied

FORMAT = 1
MAX_STATEMENT_CHARS = 4000
MAX_STATEMENTS = 20_000

_QUOTES = "\"'\u00ab\u00bb"
_ACTIONS = {**ACTIONS, **FAULT_ACTIONS, "wait": wait, RELOAD: reload}
_STATEMENTS = {**_ACTIONS, **LOOKS, "at": at}


@dataclass(frozen=True)
class Statement:
    place: Place
    text: str
    step: Step
    verb: str
    is_action: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Scenario:
    path: Path
    district: District
    statements: tuple[Statement, ...]


def parse_statement(text: str, place: Place, district: District) -> Statement:
    if len(text) > MAX_STATEMENT_CHARS:
        raise InputError(f"a statement is at most {MAX_STATEMENT_CHARS:,} characters", place)
    code = plain(tidied(text)).partition("#")[0]
    words = Words(code, place, district)
    if words.take("district"):
        raise InputError("'district' belongs only at the start of a scenario", place)
    verb = words.choice(_STATEMENTS, "statement")
    refused = verb == "expect" and words.take("refused")
    if refused:
        step = _refused(ACTIONS[words.choice(ACTIONS, "action")](words))
    else:
        step = _STATEMENTS[verb](words)
    words.finish()
    is_action = refused or verb in _ACTIONS
    return Statement(place, code.strip(), step, verb, is_action, tuple(words.warnings))


def _refused(action: Step) -> Step:
    def attempt(console: Console) -> Script[None]:
        try:
            yield from action(console)
        except Refusal:
            return
        raise Failure("expected a refusal, but it was carried out")

    return attempt


def statement_lines(lines: Iterable[str], file: str = "") -> list[tuple[Place, str]]:
    """Those that are not blank or only a comment, each with its place."""
    return [
        (Place(file, number), line)
        for number, line in enumerate(lines, 1)
        if plain(line.partition("#")[0]).strip()
    ]


def parse_lines(lines: list[tuple[Place, str]], district: District) -> tuple[Statement, ...]:
    if len(lines) > MAX_STATEMENTS:
        raise InputError(f"a scenario has at most {MAX_STATEMENTS:,} statements", lines[0][0])
    problems, statements = Problems(), []
    for place, line in lines:
        with problems:
            statements.append(parse_statement(line, place, district))
        if problems.enough:
            break
    problems.raise_any()
    return tuple(statements)


def _header(lines: list[tuple[Place, str]], keyword: str) -> tuple[Place, str] | None:
    """Take the first line off if it begins with this keyword, and give the rest of it."""
    said = lines[0][1].partition("#")[0].split(None, 1) if lines else []
    if len(said) == 2 and plain(said[0]).lower() == keyword:
        return lines.pop(0)[0], _unquoted(said[1])
    return None


def _unquoted(text: str) -> str:
    """Only its ends are tidied, as a path may truly have a typographic dash in it."""
    edges = "".join(each for each in set(text) if plain(each).strip() in ("", *_QUOTES))
    return text.strip(edges)


def _check_format(lines: list[tuple[Place, str]]) -> None:
    if (version := _header(lines, "format")) and version[1] != str(FORMAT):
        raise InputError(
            f"this Wayside reads scenario format {FORMAT}, not {version[1][:20]}; upgrade Wayside",
            version[0],
        )


def split_scenario(text: str, file: str) -> tuple[Place, str, list[tuple[Place, str]]]:
    """The place of its `district` line, what that names, and the lines of its statements."""
    lines = statement_lines(text.split("\n"), file)
    header = _header(lines, "district")
    if header is None:
        place = lines[0][0] if lines else Place(file)
        raise InputError("a scenario begins with 'district NAME-OR-PATH'", place)
    _check_format(lines)
    return *header, lines


def load_scenario(path: Path) -> Scenario:
    place, reference, lines = split_scenario(read_text(path), str(path))
    exact = os.path.exists(path.parent / reference)
    meant = reference if exact else plain(reference).replace("\\", "/")
    district = load_district(meant, path.parent, place)
    return Scenario(path, district, parse_lines(lines, district))


def traffic_script(district: District) -> tuple[Statement, ...]:
    """The statements that the office plays as this district's traffic, if it has any."""
    every = []
    for name in district.traffic.script:
        lines = statement_lines(district.files[name].split("\n"), name)
        _header(lines, "district")
        _check_format(lines)
        every += lines
        if len(every) > MAX_STATEMENTS:
            break
    return parse_lines(every, district)


def power_up(console: Console, members: Iterable[str]) -> Script[None]:
    if missing := (yield from await_members(console, set(members))):
        raise Failure(f"{', '.join(sorted(missing))} did not come up")
    yield from come_to_rest(console)


def carry_out(console: Console, statement: Statement, say: Callable[[str], None]) -> Script[None]:
    """Ends with a Failure that gives only the cause, if it fails or is refused."""
    for warning in statement.warnings:
        say(warning)
    if statement.verb == "wait":
        console.seen.clear()
    elif statement.is_action or statement.verb == "at":
        console.forget()
    try:
        if text := (yield from statement.step(console)):
            say(text)
        if statement.is_action and statement.verb != RELOAD:
            yield from come_to_rest(console)
    except Refusal as refusal:
        raise Failure(f"refused: {refusal}") from None


def play(
    console: Console, statements: Iterable[Statement], say: Callable[[str], None]
) -> Script[None]:
    """Ends with a Failure that names the statement, at the first one that fails."""
    for statement in statements:
        try:
            yield from carry_out(console, statement, say)
        except Failure as failure:
            where = f"{statement.place}: " if statement.place.file else ""
            detail = "".join(f"\n  {line}" for line in str(failure).split("\n"))
            raise Failure(f"{where}{statement.text}{detail}") from None


def play_scenario(
    console: Console,
    scenario: Scenario,
    say: Callable[[str], None],
    keepers: Iterable[str] = (KEEPER,),
) -> Script[None]:
    yield from power_up(console, [*scenario.district.members, *keepers])
    console.forget()
    yield from play(console, scenario.statements, say)
    troubles = (text for report in console.reports.live.values() for text in report.troubles)
    for text in troubles:
        say(text)
