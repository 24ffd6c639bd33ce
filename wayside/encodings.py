"""Finds the encoding of a file's bytes.

A byte-order mark settles it. Without one, UTF-16 and UTF-32 show themselves by their zero bytes,
and UTF-8 by being valid. What is left is some code page, and nothing in the file says which. It is
read as Windows-1252 only where its neighbours, Central European and Turkish, read it the same way.
"""

import codecs
import re
from contextlib import suppress

from wayside.errors import InputError, Place

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NEIGHBOURS = ("cp1250", "cp1254")
_PUNCTUATION = rb"\x80\x85\x91-\x97\x99\xa0"
"""Below 0xA1, the rest of Windows-1252 is where DOS and the Macintosh keep their accents."""
_LETTER = rb"[A-Za-z\xc0-\xff]"

_COMMENT = re.compile(rb"""("[^"\r\n]*"|'[^'\r\n]*')|#[^\r\n]*""")
_FOREIGN = re.compile(
    rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}"  # some of it is UTF-8
    rb"|[\xc0-\xff]{3}"  # another alphabet
    rb"|[\x81\x8d\x8f\x90\x9d]"  # not in Windows-1252
)


def _read_alike(byte: bytes) -> bool:
    return len({byte.decode(page, "replace") for page in ("cp1252", *_NEIGHBOURS)}) == 1


_ALIKE = bytes(byte for byte in range(0xA1, 0x100) if _read_alike(bytes([byte])))
_DOUBTFUL = re.compile(
    # Central Europe's letter in the place of Spain's n with a tilde never stands before a vowel.
    rb"(?![\xd1\xf1][AEIOUaeiou])[^\0-\x7f%b%b]" % (_PUNCTUATION, _ALIKE)
    + rb"|(?<!%b)[\xc0-\xff]{1,2}(?!%b)" % (_LETTER, _LETTER)  # a word with no Latin letter
    + rb"|(?<=%b)[\x80\x85\x93-\x95\x99](?=%b)" % (_LETTER, _LETTER)  # an accent of DOS
)


def decoded(data: bytes, file: str) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked is None and b"\0" in data:
        text = _wide(data)
    else:
        try:
            text = data.decode(marked or "utf-8")
        except UnicodeDecodeError as error:
            if marked is None:
                return _western(data, file)
            name = marked.removesuffix("-sig")
            before = error.object[: error.start].decode(error.encoding, "replace")
            raise InputError(
                f"the file is marked as {name.upper()}, but byte 0x{error.object[error.start]:02X} "
                f"is not {name.upper()} text; save it again as UTF-8",
                Place(file, before.count("\n") + 1),
            ) from None
    if text is None or "\0" in text:
        raise InputError("this is binary, or a mix of encodings; save it as UTF-8", Place(file))
    return text


def _wide(data: bytes) -> str | None:
    """Read the wrong way round, or in the wrong width, a text has next to no ASCII."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            if text[0].isascii() and 2 * len(text.encode("ascii", "ignore")) > len(text):
                return text
    return None


def _western(data: bytes, file: str) -> str:
    """A comment changes nothing, so it need only be in the Latin alphabet."""
    code = _COMMENT.sub(lambda match: match[1] or b" " * len(match[0]), data)
    if doubt := _FOREIGN.search(data) or _DOUBTFUL.search(code):
        at = doubt.start()
        cause = (
            "the file is only partly UTF-8, or is in an Asian code page"
            if doubt[0].decode(errors="ignore")
            else f"byte 0x{data[at]:02X} is not UTF-8 text, and what it means depends on the "
            "code page"
        )
        line = len(data[: at + 1].splitlines())
        raise InputError(f"{cause}; save the file as UTF-8", Place(file, line))
    return data.decode("cp1252")
