"""Reads a JMRI file into a tree of elements, each of which knows its line.

The bytes are decoded here, as appendix F of the XML standard describes, because expat knows few
encodings. Expat is given no means to fetch anything, so a DOCTYPE, a stylesheet and an XInclude
are only text. JMRI writes no entities of its own, so a file that has any is refused.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from wayside.errors import InputError, Place
from wayside.text import read_bytes

MAX_PANEL_BYTES = 20_000_000
MAX_ELEMENTS = 300_000
MAX_DEPTH = 100

_WANTED = "give the file that PanelPro writes with File > Store"
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive; unpack it, and give the panel's .xml file",
    b"\x1f\x8b": "a gzip archive; unpack it, and give the panel's .xml file",
    b"%PDF": f"a PDF document; {_WANTED}",
    b"{\\rtf": f"a word processor's document; {_WANTED}",
} | dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"BM"), f"a picture; {_WANTED}")
_OTHER_ROOTS = {
    "roster-config": "a JMRI roster",
    "locomotive-config": "a locomotive of a JMRI roster",
    "consist-roster-config": "a JMRI roster of consists",
    "decoder-config": "a JMRI decoder definition",
    "operations-config": "a file of JMRI's OperationsPro",
    "throttle-config": "a JMRI throttle",
    "auxiliary-configuration": "the settings of a JMRI profile",
    "traininfofile": "a train of JMRI's Dispatcher",
    "html": "a web page, perhaps saved in place of the file that it shows",
    "svg": "a picture",
}
_OTHER_EDITORS = ("paneleditor", "switchboardeditor")

_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_EBCDIC = "<?xm".encode("cp037")
_DECLARATION = re.compile(r"\s*<\?xml\s[^<>]{0,500}\?>")
_ENCODING = re.compile(r"""encoding\s*=\s*["'Ü]([^"'Ü]*)""")
"""Turkish EBCDIC has its quotation mark where the others have this letter."""
_ALIASES = {
    "windows-31j": "cp932",
    "macroman": "mac-roman",
    "maccentraleurope": "mac-latin2",
    "maccyrillic": "mac-cyrillic",
    "unicode": "utf-16",
    "iso-10646-ucs-2": "utf-16",
    "iso-10646-ucs-4": "utf-32",
    "ucs-2": "utf-16",
    "ucs-4": "utf-32",
}
_WINDOWS_SUPERSETS = {"shift_jis": "cp932", "gb2312": "gbk", "euc_kr": "cp949", "big5": "cp950"}
_NOT_ENCODINGS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)

    def all(self, *tags: str) -> list["Element"]:
        """The children that have one of these tags."""
        return [child for child in self.children if child.tag in tags]

    def first(self, tag: str) -> "Element | None":
        return next((child for child in self.children if child.tag == tag), None)

    def get(self, name: str, default: str = "") -> str:
        """A child's text, or else an attribute: JMRI has moved many from the one to the other."""
        child = self.first(name)
        return (child.text if child else "") or self.attributes.get(name, "").strip() or default

    def descendants(self) -> Iterator["Element"]:
        for child in self.children:
            yield child
            yield from child.descendants()


def read_document(path: Path) -> Element:
    """The root of a file that has at least one Layout Editor panel."""
    root = read_xml(path)
    if root.tag != "layout-config":
        what = _OTHER_ROOTS.get(root.tag.lower(), f"XML that begins with <{root.tag[:40]}>")
        raise InputError(f"this is not a JMRI panel file, but {what}; {_WANTED}", root.place)
    if not root.first("LayoutEditor"):
        others = root.all(*_OTHER_EDITORS)
        has = "only Panel Editor or switchboard panels" if others else "no panel"
        raise InputError(
            f"this JMRI file has {has}; only a Layout Editor panel says how the track is joined, "
            "so draw one in PanelPro and store the file again",
            (others[0] if others else root).place,
        )
    return root


def read_xml(path: Path) -> Element:
    file, data = str(path), read_bytes(path, MAX_PANEL_BYTES)
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"this is not a JMRI panel file, but {what}", Place(file))
    return _Parser(file).parse(_text(data, file))


def _text(data: bytes, file: str) -> str:
    """With plain newlines, and with a declaration that leaves expat no entity to wonder about."""
    encoding = _encoding(data, file)
    text = _decoded(data, encoding, file).lstrip("\ufeff").rstrip("\x1a\0")
    declaration = _DECLARATION.match(text)
    if data.startswith(_EBCDIC) or (declaration and re.search("[\"']1\\.1", declaration[0])):
        text = re.sub("\r?\x85|\u2028", "\n", text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"the file is empty; {_WANTED}", Place(file))
    if not text.lstrip().startswith("<"):
        raise InputError(f"this is not XML, so it is no JMRI panel file; {_WANTED}", Place(file))
    if re.match(r"\s*<!doctype html", text):
        what = _OTHER_ROOTS["html"]
        raise InputError(f"this is not a JMRI panel file, but {what}", Place(file, 1))
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    return f'<?xml version="1.0" standalone="yes"?>{text}'


def _encoding(data: bytes, file: str) -> str:
    """An editor that saves in another encoding leaves the declaration, so the bytes come first."""
    for wide in _WIDE:
        if data.startswith(tuple(start.encode(wide) for start in "\ufeff< \t\r\n")):
            return wide
    ebcdic = data.startswith(_EBCDIC)
    declaration = _DECLARATION.match(data[:600].decode("cp037" if ebcdic else "latin-1"))
    declared = _ENCODING.search(declaration[0]) if declaration else None
    if not declared:
        return "cp037" if ebcdic else "utf-8"
    name = declared[1].strip().lower().removeprefix("x-")
    name = _ALIASES.get(name) or re.sub(r"^(?:ibm-?|windows-|ms)0*(\d{3,})$", r"cp\1", name)
    try:
        name = codecs.lookup("cp037" if name == "cp37" else name).name
        known = name not in _NOT_ENCODINGS and bool("<".encode(name))
    except (LookupError, ValueError):
        known = False
    if not known:
        raise InputError(
            f"the file is in an encoding that is not known here, {declared[1][:40]!r}; open it in "
            "JMRI and store it again",
            Place(file, 1),
        )
    return "utf-8" if name.startswith(("utf-16", "utf-32")) else name


def _decoded(data: bytes, encoding: str, file: str) -> str:
    """Without the last character if the file ends within it: the parser says what is missing."""
    try:
        return codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeDecodeError as error:
        if encoding in _WINDOWS_SUPERSETS:
            return _decoded(data, _WINDOWS_SUPERSETS[encoding], file)
        before = data[: error.start].decode(encoding, "replace")
        if not before.lstrip("\ufeff \t\r\n").startswith("<"):
            return "\ufffd"
        raise InputError(
            f"byte 0x{data[error.start]:02X} is not {encoding.upper()} text; save the file as "
            'UTF-8, or name its encoding in the first line, as in encoding="windows-1252"',
            Place(file, len(re.findall("\r\n?|\n", before)) + 1),
        ) from None


class _Parser:
    def __init__(self, file: str) -> None:
        self._file = file
        self._open = [Element("", {}, file, 0)]
        self._texts: list[list[str]] = [[]]
        self._count = 0
        self._expat = expat.ParserCreate("utf-8")
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = lambda text: self._texts[-1].append(text)
        self._expat.EntityDeclHandler = lambda *_: self._refuse_declaration("an entity")
        self._expat.AttlistDeclHandler = lambda *_: self._refuse_declaration("an attribute")

    def parse(self, text: str) -> Element:
        try:
            self._expat.Parse(text.encode("utf-8", "surrogatepass"), True)
        except expat.ExpatError as error:
            raise InputError(self._cause(error.code), Place(self._file, error.lineno)) from None
        return self._open[0].children[0]

    def _cause(self, code: int) -> str:
        root, inner = next(iter(self._open[0].children), None), self._open[-1]
        if root and root.tag.lower() in _OTHER_ROOTS:
            return f"this is not a JMRI panel file, but {_OTHER_ROOTS[root.tag.lower()]}"
        if code in _CUT_SHORT:
            within = f", within the <{inner.tag[:40]}> of line {inner.line}" * bool(inner.tag)
            return f"the file is cut short{within}; copy it again, or store it again from JMRI"
        if code == expat.errors.codes[expat.errors.XML_ERROR_UNDEFINED_ENTITY]:
            return "the file uses an entity, as JMRI's files never do; entities are not expanded"
        if code == expat.errors.codes[expat.errors.XML_ERROR_TAG_MISMATCH]:
            return f"the <{inner.tag[:40]}> of line {inner.line} is not closed before this end tag"
        return f"the XML is broken here: {expat.ErrorString(code)}"

    def _refusal(self, cause: str) -> InputError:
        return InputError(cause, Place(self._file, self._expat.CurrentLineNumber))

    def _refuse_declaration(self, what: str) -> None:
        raise self._refusal(
            f"the file declares {what}, as JMRI's files never do; such declarations are not read"
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if self._count > MAX_ELEMENTS:
            raise self._refusal(f"the file is over the limit of {MAX_ELEMENTS:,} XML elements")
        if len(self._open) > MAX_DEPTH:
            raise self._refusal(f"elements are nested past the limit of {MAX_DEPTH} deep")
        element = Element(tag, attributes, self._file, self._expat.CurrentLineNumber)
        self._open[-1].children.append(element)
        self._open.append(element)
        self._texts.append([])

    def _end(self, _tag: str) -> None:
        self._open.pop().text = "".join(self._texts.pop()).strip()
