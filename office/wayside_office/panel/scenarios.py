"""Opens a scenario for the panel: one of the district's own, or text that a browser has sent.

No word of the request or of the text is ever used as a path.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wayside.actor.keeper import PROCESS_FAULTS
from wayside.district.model import OFFICE, District
from wayside.district.sources import DISTRICT_FILE, scenarios_in
from wayside.encodings import decoded
from wayside.errors import InputError, Place
from wayside.scenario.statements import Statement, parse_lines, split_scenario
from wayside.text import one_of, plain, read_text, spelling, tidied

MAX_SCENARIO_BYTES = 200_000
MAX_LINES = 3000
MAX_NAME_CHARS = 100
TOO_LARGE = (
    f"the panel plays scenarios of up to {MAX_SCENARIO_BYTES:,} bytes and {MAX_LINES:,} lines; "
    "run a longer one with 'wayside test'"
)
_STOPS_OFFICE = re.compile(rf"(?i)\b(restart|{'|'.join(PROCESS_FAULTS)})\s+{OFFICE}(\s|$)")


@dataclass(frozen=True)
class Opened:
    name: str
    text: str
    statements: tuple[Statement, ...]
    caution: str = ""

    def shown(self) -> dict[str, Any]:
        lines = (line.partition("#") for line in self.text.rstrip().split("\n"))
        return {
            "name": self.name,
            "caution": self.caution,
            "lines": [
                {"statement": code.strip(), "comment": comment.lstrip("#").strip()}
                for code, _, comment in lines
            ],
        }


def own_scenarios(district: District) -> dict[str, Path]:
    paths = scenarios_in(district.path.parent) if district.path else ()
    return {path.name: path for path in paths if path.name.isprintable()}


def open_own(district: District, name: str) -> Opened:
    paths = own_scenarios(district)
    name = one_of(name, paths, "scenario", None)
    return open_text(district, name, read_text(paths[name]), beside_district=True)


def open_file(district: District, name: str, data: bytes) -> Opened:
    return open_text(district, name, decoded(data, name[:MAX_NAME_CHARS] or "scenario"))


def open_text(district: District, name: str, text: str, beside_district: bool = False) -> Opened:
    name, text = name[:MAX_NAME_CHARS] or "scenario", tidied(text)
    if "\0" in text:
        raise InputError("this is not a text file", Place(name))
    _check_size(name, text)
    place, reference, lines = split_scenario(text, name)
    if _names_this(district, reference, place) or beside_district:
        return Opened(name, text, parse_lines(lines, district))
    caution = (
        f"Its district line gives only a folder, so it may not be meant for {district.name}, "
        "which this panel runs."
    )
    try:
        return Opened(name, text, parse_lines(lines, district), caution)
    except InputError as error:
        error.messages.append(caution)
        raise


def open_checked(district: District, name: str, text: str) -> Opened:
    """For a scenario that is already known to be this district's."""
    _check_size(name, text)
    return Opened(name, text, parse_lines(split_scenario(text, name)[2], district))


def _check_size(name: str, text: str) -> None:
    if len(text.encode()) > MAX_SCENARIO_BYTES or text.rstrip().count("\n") >= MAX_LINES:
        raise InputError(TOO_LARGE, Place(name))


def _names_this(district: District, reference: str, place: Place) -> bool:
    """Goes by the path's last name alone. Says no for one like `.`, and refuses another's."""
    steps = [step for step in re.split(r"[/\\]", plain(reference)) if step not in ("", ".")]
    if steps and steps[-1].casefold() == DISTRICT_FILE:
        steps.pop()
    if not steps or steps[-1] == "..":
        return False
    names = [district.name]
    if path := district.path:
        names.append(path.parent.name if path.name == DISTRICT_FILE else path.name)
    if not spelling(steps[-1], names):
        raise InputError(
            f"this scenario is for {reference[:200]}, but the panel runs {district.name}; "
            "'wayside up --play FILE' brings up a scenario's own district",
            place,
        )
    return True


def playable_live(opened: Opened) -> Opened:
    """In virtual time there is no such limit, as the railroad is started afresh for a scenario."""
    for statement in opened.statements:
        if statement.verb == "at":
            raise InputError(
                "'at' counts from when the district started, so it cannot be played on one that "
                "is already running; run this with 'wayside test' or 'wayside up --virtual'",
                statement.place,
            )
        if _STOPS_OFFICE.search(statement.text):
            raise InputError(
                "this stops the office, which is what plays a scenario in the panel; "
                "run it with 'wayside test --live'",
                statement.place,
            )
    return opened
