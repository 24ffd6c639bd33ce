import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wayside.errors import InputError
from wayside.jmri.beans import Beans
from wayside.jmri.document import MAX_DEPTH, MAX_ELEMENTS, MAX_PANEL_BYTES, read_document


def panel(name="A", encoding=None, doctype=""):
    declared = f' encoding="{encoding}"' if encoding else ""
    return (
        f'<?xml version="1.0"{declared}?>\n{doctype}\n<layout-config>\n'
        f'<LayoutEditor name="{name}">\n<text>{name}</text></LayoutEditor>\n</layout-config>\n'
    )


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "panel.xml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_document(path)

    return read


def assert_whole(root, name):
    editor = root.first("LayoutEditor")
    assert (editor.get("name"), editor.get("text")) == (name, name)
    assert (editor.line, editor.first("text").line) == (4, 5)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("declared", "codec", "mark", "name"),
    [
        (None, "utf-8", b"", "Süd 🚂"),
        ("UTF-8", "utf-8", codecs.BOM_UTF8, "Süd 🚂"),
        ("UTF-16", "utf-16-le", codecs.BOM_UTF16_LE, "Süd 🚂"),
        ("UTF-16", "utf-16-be", codecs.BOM_UTF16_BE, "Süd 🚂"),
        ("UTF-16LE", "utf-16-le", b"", "Süd"),
        ("UTF-16BE", "utf-16-be", b"", "Süd"),
        ("UTF-32", "utf-32-le", codecs.BOM_UTF32_LE, "Süd 🚂"),
        ("ISO-10646-UCS-4", "utf-32-be", b"", "Süd"),
        ("ISO-8859-1", "latin-1", b"", "Süd"),
        ("windows-1252", "cp1252", b"", "Süd €"),
        ("windows-1251", "cp1251", b"", "Юг"),
        ("x-MacRoman", "mac-roman", b"", "Süd"),
        ("Shift_JIS", "shift_jis", b"", "東京ソ"),
        ("Shift_JIS", "cp932", b"", "①番線"),
        ("ISO-2022-JP", "iso2022-jp", b"", "東京"),
        ("GB18030", "gb18030", b"", "北京"),
        ("IBM037", "cp037", b"", "Süd [1]"),
        ("ebcdic-cp-be", "cp500", b"", "Süd [1]"),
        ("IBM01140", "cp1140", b"", "Süd €"),
        ("IBM1026", "cp1026", b"", "Güney"),
        # An editor has saved these anew, and left the declaration as it was.
        ("UTF-8", "utf-16-le", codecs.BOM_UTF16_LE, "Süd"),
        ("ISO-8859-1", "utf-8", codecs.BOM_UTF8, "Süd"),
        ("UTF-16", "utf-8", b"", "Süd"),
    ],
)
def test_every_encoding_and_line_ending_reads_alike(read, declared, codec, mark, name, newline):
    assert_whole(read(mark + panel(name, declared).replace("\n", newline).encode(codec)), name)


def test_the_line_endings_of_ebcdic_and_of_xml_1_1(read):
    assert_whole(read(panel("A", "IBM037").replace("\n", "\x85").encode("cp037")), "A")
    assert_whole(read(panel().replace("1.0", "1.1").replace("\n", "\u2028")), "A")


def test_nothing_that_a_file_refers_to_is_read(read, tmp_path):
    (other := tmp_path / "other.xml").write_text('<!ENTITY name "secret">')
    doctype = f'<?xml-stylesheet href="{other}"?><!DOCTYPE layout-config SYSTEM "{other}">'
    include = f'<xi:include href="{other}" parse="text"/></text>'
    assert_whole(read(panel(doctype=doctype).replace("</text>", include)), "A")
    with pytest.raises(InputError, match=r"panel.xml:4: the file uses an entity"):
        read(panel("&name;", doctype=doctype))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", ": the file is empty"),
        ("name,length\n", ": this is not XML"),
        (b"\x00\x01\xff\xfe\x80", ": this is not XML"),
        (b"PK\x03\x04\xff", ": .* but a zip archive"),
        (b"\x89PNG\r\n", ": .* but a picture"),
        ("\n<roster-config/>", ":2: .* but a JMRI roster"),
        ("<!doctype html>\n<html><br></html>", ":1: .* but a web page"),
        ("<!DOCTYPE html>\n<html><br></html>", ":2: .* but a web page"),
        ("<layout/>", ":1: .* but XML that begins with <layout>"),
        ("<layout-config/>", ":1: this JMRI file has no panel"),
        ("<layout-config>\n<paneleditor/></layout-config>", ":2: .* only Panel Editor"),
        (panel()[:-40], ":5: the file is cut short, within the <text> of line 5"),
        (panel().encode("utf-16")[:-81], ":5: the file is cut short"),
        (panel().encode()[:-40] + bytes(500), ":5: the file is cut short"),
        (panel().replace("</text>", ""), ":5: the <text> of line 5 is not closed"),
        (panel("R&D"), ":4: the XML is broken here"),
        (panel("Süd").encode("latin-1"), ":4: byte 0xFC is not UTF-8 text"),
        (panel(encoding="klingon"), ":1: .* not known here, 'klingon'"),
        (panel(encoding="zlib"), ":1: .* not known here"),
        (panel(encoding="punycode"), ":1: .* not known here"),
        (panel(doctype='<!DOCTYPE a [<!ENTITY a "b">]>'), ":2: the file declares an entity"),
        (panel(doctype='<!DOCTYPE a [<!ENTITY % a SYSTEM "b">]>'), ":2: .* declares an entity"),
        (panel(doctype='<!DOCTYPE a [<!ATTLIST a b CDATA "c">]>'), ":2: .* declares an attribute"),
        ("<a>" * (MAX_DEPTH + 1), ":1: elements are nested past the limit of 100"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"panel.xml{message}"):
        read(content)


def test_a_file_past_a_limit_is_refused(read):
    with pytest.raises(InputError, match="over the limit of 20,000,000 bytes"):
        read(b" " * (MAX_PANEL_BYTES + 1))
    with pytest.raises(InputError, match="over the limit of 300,000 XML elements"):
        read("<a>" + "<b/>" * MAX_ELEMENTS)


@settings(max_examples=150)
@given(
    st.sampled_from(["utf-8", "utf-16", "utf-32", "cp037", "shift_jis", "utf-7"]),
    st.integers(0, 200),
    st.binary(max_size=4),
    st.integers(0, 200),
)
def test_damage_gives_a_panel_or_a_refusal(tmp_path_factory, codec, start, noise, lost):
    data = panel(encoding=codec).encode(codec)
    path = tmp_path_factory.getbasetemp() / "damaged.xml"
    path.write_bytes(data[:start] + noise + data[start + lost :])
    try:
        assert not Beans(read_document(path)).sensors
    except InputError as error:
        assert error.place.file == str(path)
