"""Reading users' files, and the rule for names."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from wayside.errors import InputError, Place, suggest

MAX_FILE_BYTES = 2_000_000
MAX_NAME_BYTES = 32

_NAME = re.compile(r"\w+(-\w+)*")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u00a0\u202f\u2009", " ")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", "")
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The file's text, with plain newlines and composed accents."""
    place = Place(str(path))
    try:
        if path.exists() and not path.is_file():
            raise InputError("this is not a file", place)
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", place) from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is over the limit of {MAX_FILE_BYTES:,} bytes", place)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"byte 0x{error.object[error.start]:02X} is not UTF-8 text; the file may be in a "
            "Windows code page: save it as UTF-8",
            Place(place.file, line),
        ) from None
    if "\0" in text:
        raise InputError("this is binary, or UTF-16 with no mark; save it as UTF-8", place)
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def plain(text: str) -> str:
    """Undo a word processor's dashes, quotes, spaces and invisible marks."""
    return text.translate(_TYPOGRAPHY)


def is_name(name: object) -> bool:
    return (
        isinstance(name, str)
        and _NAME.fullmatch(name) is not None
        and len(name.encode()) <= MAX_NAME_BYTES
    )


def checked_name(name: str, place: Place | None) -> str:
    """Names end up in topics, pages and generated files, so only harmless ones are taken."""
    if not is_name(name):
        raise InputError(
            f"{name[:60]!r} cannot be a name; use letters, digits, _ and inner hyphens, "
            f"up to {MAX_NAME_BYTES} bytes",
            place,
        )
    return name


def spelling(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` spells, whatever its letter case."""
    fold = word.casefold()
    return next((name for name in known if name.casefold() == fold), None)


def one_of(word: str, known: Iterable[str], what: str, place: Place | None) -> str:
    names = list(known)
    found = spelling(word, names)
    if found is None:
        raise InputError(f"no {what} {word[:60]}{suggest(word, names)}", place)
    return found
