"""Each kind of file, as people save it and type it."""

import codecs
import re
import unicodedata

import pytest

from tests.support.virtual import altered, circuits, library
from wayside.district.load import load_bundle, load_district
from wayside.district.sources import scenarios_in
from wayside.encodings import decoded
from wayside.errors import InputError, Place
from wayside.hardware.io_file import load_bindings
from wayside.live.address import Address
from wayside.scenario.statements import load_scenario, parse_statement
from wayside.units import length_m
from wayside_office.panel.scenarios import open_file

FILES = {
    "district.toml": """# Près de Montréal
name = "Cañon"
never = ["signal 1 proceed, track 1T shunted"]
[[road]]
plan = [{ location = "Süd", east = "1" }, { track = "1T", length = "2500 ft" }]
[location."Süd"]
circuit = "café"
with = { delay = "1.5 s" }
""",
    "café.circuit": """# Très lent
parameter delay = 1 sec
relay Ré slow-release {delay}
lamp RE red
lamp GE green
signal 1 stop RE, clear GE
B - 1TR - (Ré) - N
B - [ /Ré - (lamp RE) | Ré - (lamp GE) ] - N
""",
    "a.scenario": """district "."
# Voilà

fault relay Süd.Ré slow for 1500ms
expect seen relay Ré up
""",
    "io.toml": """input = [{ part = "relay Ré", sensor = "1", debounce = "1.5 s" }]
[device.layout]
type = "jmri"
""",
}


def typeset(text):
    return re.sub('"(.*?)"', "\u201c\\1\u201d", text).replace(" - ", " \u2013 ")


SAVES = {
    "mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "two marks": lambda text: codecs.BOM_UTF8 * 2 + text.encode(),
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
    },
    "word": lambda text: typeset(text).replace("\n", "\r\n").encode("cp1252"),
    "dos": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "mac": lambda text: unicodedata.normalize("NFD", text).replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "web": lambda text: text.replace(" ", "\u00a0").replace("\n", "\u200b\n").encode(),
    "french": lambda text: re.sub('"(.*?)"', "\u00ab\\1\u00bb", text).encode(),
    "capitals": lambda text: text.upper().encode(),
    "thousands": lambda text: re.sub(r"1\.5 s|1500ms", "1,500 ms", text).encode(),
}


def meaning(folder, save):
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_bytes(save(text))
    scenario = load_scenario(folder / "a.scenario")
    district = scenario.district
    (location,) = district.locations.values()
    opened = open_file(district, "a", (folder / "a.scenario").read_bytes())
    (bound,) = load_bindings(folder / "io.toml", location, Address("127.0.0.1", 1)).inputs
    return repr(
        (
            district.name,
            district.plan.roads["main"].pieces,
            [(*claim[:2], sorted(claim[2])) for claim in district.never[0].claims],
            [(name, relay.release_ms) for name, relay in location.relays.items()],
            [(s.place.line, s.text.split()[:4]) for s in scenario.statements + opened.statements],
            bound,
        )
    ).casefold()


@pytest.mark.parametrize("save", SAVES.values(), ids=SAVES)
def test_all_four_kinds_mean_the_same_however_they_are_saved(tmp_path, save):
    clean = meaning(tmp_path / "clean", str.encode)
    assert "('ré', 1500)" in clean
    assert meaning(tmp_path / "saved", save) == clean


def test_the_names_of_files_may_be_in_capitals_or_decomposed(tmp_path):
    for name, text in FILES.items():
        (tmp_path / unicodedata.normalize("NFD", name.upper())).write_text(text, encoding="utf-8")
    assert load_district(str(tmp_path)).name == "Cañon"
    assert [path.name for path in scenarios_in(tmp_path)] == ["A.SCENARIO"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("\nGenève".encode("cp1252"), "f:2: byte 0xE8 is not UTF-8 text"),
        ("\r\rGdańsk".encode("cp1250"), "f:3: byte 0xF1"),
        ('"#1 Iğdır"'.encode("cp1254"), "f:1: byte 0xF0"),  # noqa: RUF001
        ("# Москва".encode("cp1251"), "depends on the code page"),
        ("signal \u041d1".encode("cp1251"), "byte 0xCD"),
        ("Köln".encode("cp850"), "byte 0x94"),
        ("Montréal".encode("mac-roman"), "byte 0x8E"),
        ("é\n".encode() + "Café".encode("cp1252"), "f:1: the file is only partly UTF-8"),
        (codecs.BOM_UTF8 + b"a\n\xe9", "f:2: the file is marked as UTF-8, but byte 0xE9"),
        ("a\nb".encode("utf-16")[:-1], "f:2: the file is marked as UTF-16"),
        (b"name = 1\n\n" + "a = 2".encode("utf-16"), "a mix of encodings"),
        (bytes(64), "binary"),
    ],
)
def test_what_could_be_misread_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        decoded(data, "f")


def statement(text):
    return parse_statement(text, Place("s", 1), library("callon-walker"))


@pytest.mark.parametrize(
    "text", ["914.4 m", "3,000 FT", "3 000 ft.", "1000yards", ".9144 Kilometres"]
)
def test_one_length_in_many_spellings(text):
    assert length_m(text) == pytest.approx(914.4)


@pytest.mark.parametrize(
    "read",
    [
        lambda: length_m("1,5 km"),
        lambda: statement("wait 1,5 s"),
        lambda: circuits("relay R slow-release 1,5s"),
        lambda: altered("apb-walker", "district.toml", 'east = "1"', 'east = "1", with = { release = "1,5 s" }'),
    ],
)  # fmt: skip
def test_a_decimal_comma_is_named(read):
    with pytest.raises(InputError, match="the decimal mark is a point"):
        read()


@pytest.mark.parametrize(
    "name", ["a/b", "a+", "a#b", "$a", "a b", "<b>", "a&b", "a'b", "-a", "é" * 17]
)
def test_a_name_that_is_not_harmless_is_refused_wherever_it_stands(name):
    text = library("callon-walker").files["district.toml"]
    for old in ("callon-walker", "local", "Tower", "1A", "4T", "5", "Dead-tracks", "call-on"):
        with pytest.raises(InputError, match="cannot be a name"):
            altered(
                "callon-walker", "district.toml", text, text.replace(f'"{old}"', f'"{name}"', 1)
            )
    with pytest.raises(InputError):
        statement(f"train {name} start east")
    with pytest.raises(InputError):
        circuits(f"B - 1TR - (line {name}) - N")


def test_every_key_of_a_district_is_an_error_when_misspelt():
    files = library("callon-walker").files
    text = files["district.toml"] + '[lines]\nlease = "2s"\n'
    for key in re.finditer(r"[\w-]+(?= = )|(?<=\[)[a-z]+", text):
        with pytest.raises(InputError, match=f"no key '{key[0]}x'"):
            load_bundle({**files, "district.toml": f"{text[: key.end()]}x{text[key.end() :]}"})


def test_a_message_shows_control_codes_and_does_not_pass_them_on():
    with pytest.raises(InputError, match=re.escape(r"no statement \x1b[32mheal")):
        statement("\x1b[32mheal")
