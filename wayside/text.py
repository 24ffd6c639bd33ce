"""Reading users' files, and the rule for names."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from wayside.encodings import decoded
from wayside.errors import InputError, Place, suggest

MAX_FILE_BYTES = 2_000_000
MAX_NAME_BYTES = 32

_NAME = re.compile(r"\w+(-\w+)*")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019\u201a", "'")
    | dict.fromkeys("\u00a0\u202f\u2002\u2003\u2007\u2009\u3000", " ")
    | dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad", "")
)


def read_text(path: Path) -> str:
    """The file's text, with plain newlines and composed accents."""
    return tidied(decoded(read_bytes(path, MAX_FILE_BYTES), str(path)))


def read_bytes(path: Path, limit: int) -> bytes:
    place = Place(str(path))
    try:
        if path.exists() and not path.is_file():
            raise InputError("this is not a file", place)
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", place) from None
    if len(data) > limit:
        raise InputError(f"the file is over the limit of {limit:,} bytes", place)
    return data


def tidied(text: str) -> str:
    """With plain newlines and composed accents, and without the marks at a file's two ends."""
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def plain(text: str) -> str:
    """Undo a word processor's dashes, quotes, spaces and invisible marks."""
    return text if text.isascii() else text.translate(_TYPOGRAPHY)


def is_name(name: object) -> bool:
    return (
        isinstance(name, str)
        and _NAME.fullmatch(name) is not None
        and len(name.encode()) <= MAX_NAME_BYTES
    )


def is_topic(topic: str) -> bool:
    """Whether an accessory may have this MQTT topic. A broker may drop a client that sends a
    control character or one of Unicode's noncharacters."""
    if any(ord(each) & 0xFFFE == 0xFFFE for each in topic):
        return False
    pattern = r"(?!\$|wayside/)[^+#\x00-\x1f\x7f-\x9f\ufdd0-\ufdef]{1,200}"
    return re.fullmatch(pattern, topic) is not None


def is_windows_device(stem: str) -> bool:
    """Windows can have no file whose name, up to its first dot, is one of these."""
    return re.fullmatch(r"con|prn|aux|nul|(com|lpt)[0-9]", stem, re.IGNORECASE) is not None


def toml_string(text: str) -> str:
    """In quotes, so that `read_text` and a TOML parser give the very same text back."""
    composed = unicodedata.is_normalized("NFC", text)

    def escaped(each: str) -> str:
        if each.isprintable() and (
            each.isascii() or (composed and not unicodedata.combining(each))
        ):
            return f"\\{each}" if each in '"\\' else each
        return f"\\u{ord(each):04x}" if ord(each) <= 0xFFFF else f"\\U{ord(each):08x}"

    return f'"{"".join(map(escaped, text))}"'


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
    if isinstance(known, dict) and word in known:
        return word
    fold = word.casefold()
    return next((name for name in known if name.casefold() == fold), None)


def one_of(word: str, known: Iterable[str], what: str, place: Place | None) -> str:
    names = known if isinstance(known, dict) else list(known)
    found = spelling(word, names)
    if found is None:
        raise InputError(f"no {what} {word[:60] or repr(word)}{suggest(word, names)}", place)
    return found
