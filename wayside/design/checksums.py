"""The first line of each file of a design, which tells whether the file has been edited since.

The line has the file's name too, so a copy under another name is the user's own file.
"""

import hashlib
import re
from typing import NamedTuple

from wayside.district.sources import DESIGN_FILE
from wayside.text import tidied

_FIRST_LINE = re.compile(
    r"(?:#|<!--) (\S+), written by 'wayside design' with checksum ([0-9a-f]{12})(?: -->)?\s*"
)


class Stamp(NamedTuple):
    checksum: str
    """Of the text as it was first written."""
    edited: bool


def stamped(name: str, text: str) -> str:
    """A blank line follows the first, which would otherwise be a circuit's line of purpose."""
    words = f"{_stamp_name(name)}, written by 'wayside design' with checksum {_checksum(text)}"
    first = f"<!-- {words} -->" if name.endswith(".md") else f"# {words}"
    return f"{first}\n\n{tidied(text).strip()}\n"


def read_stamp(name: str, text: str) -> Stamp | None:
    """None if no design wrote this file."""
    first, _, rest = tidied(text).partition("\n")
    match = _FIRST_LINE.fullmatch(first)
    if match is None or match[1].casefold() != _stamp_name(name).casefold():
        return None
    return Stamp(match[2], match[2] != _checksum(rest))


def restamped(name: str, before: str, after: str) -> str:
    """For a change that Wayside makes itself: a file that was unedited stays so."""
    stamp = read_stamp(name, before)
    return after if stamp is None or stamp.edited else stamped(name, after.partition("\n")[2])


def _stamp_name(name: str) -> str:
    """`plan.signalled.toml` becomes `signalled.toml` when its district is copied."""
    return DESIGN_FILE if name.casefold().endswith(DESIGN_FILE) else tidied(name)


def _checksum(text: str) -> str:
    return hashlib.sha256(tidied(text).strip().encode()).hexdigest()[:12]
