import codecs

import pytest

from tests.support.virtual import Railroad, altered, library
from wayside.district.checks import warnings
from wayside.district.load import load_bundle, load_district
from wayside.district.toml_places import places_of
from wayside.errors import InputError

TOML = "district.toml"


def line_of(name, text, file=TOML):
    source = library(name).files[file]
    return source[: source.index(text)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"3T", length', '"3T", lenght', "a track has no key 'lenght'; did you mean length?"),
        ('"3T", length = "2500 ft"', '"3T", length = 2500', "write a number and its unit"),
        ('"3T", length = "2500 ft"', '"3T"', "length is missing here"),
        ('"3T", length', '"3T", at = "CC", length', "no location CC; did you mean C?"),
        ('{ track = "3T"', '{ trak = "3T"', "no key 'trak'; did you mean track?"),
        ('{ track = "3T"', "{ track = 3T", "not valid TOML"),
        ('"3T"', '"3/T"', "'3/T' cannot be a name"),
        ('east = "5"', 'east = "3"', "there is already a signal named 3"),
        ('location = "D"', 'location = "Office"', "Office is the name of a process"),
        ('"B", west = "6"', '"B", west = "6", typical = []', "signal 6 has no circuit at location B"),
        ('"B", west = "6"', '"B", west = "6", typical = "wakler"', "did you mean walker?"),
        ('"B", west = "6"', '"B", west = "6", with = { relase = "2s" }', "did you mean release?"),
        ('{ track = "3T"', '{ switch = "9" }, { track = "3T"', "switch 9 leads nowhere"),
        ("format = 1", "format = 3", "reads district formats 1 to 2, not 3"),
    ],
)  # fmt: skip
def test_a_mistake_in_the_district_file_names_its_line(old, new, message):
    with pytest.raises(InputError) as error:
        altered("apb-walker", TOML, old, new)
    assert error.value.messages[0].startswith(f"{TOML}:{line_of('apb-walker', old)}:")
    assert message in error.value.messages[0]


def test_both_ends_of_a_misspelt_line_are_reported():
    with pytest.raises(InputError) as error:
        altered("apb-walker", "cut-section.circuit", "{rear}HD) - N", "{rear}DH) - N")
    assert "line 5HD comes into D, but no location feeds it; did you mean 5DH?" in str(error.value)
    assert "line 5DH is fed at B, but goes to no location; did you mean 5HD?" in str(error.value)


def test_a_line_has_one_feeder():
    with pytest.raises(InputError, match=r"line 1HD is fed at both C .* and D"):
        altered(
            "apb-walker",
            "pole-changer.circuit",
            "line {rear}HD",
            "line 1HD",
            TOML,
            'typical = "walker"',
            'typical = { east = "walker" }',
            TOML,
            ', west = "2"',
            "",
            TOML,
            ', west = "4"',
            "",
            TOML,
            ', west = "6"',
            "",
        )


def test_an_unprotected_switch_is_a_warning():
    district = altered(
        "apb-spray",
        "home-line.circuit",
        "switch {switches-ahead} normal - ",
        "",
        "pole-changer.circuit",
        "switch {switches-behind} normal - ",
        "",
    )
    assert (
        "no circuit has a contact 'switch A1 normal'"
        in warnings(district.plan, district.locations)[0]
    )


def test_three_more_lines_make_an_intermediate_signal():
    joint = '{ track = "4T", length = "2500 ft" },'
    added = """
        { location = "M", east = "13", west = "14", permissive = true },
        { track = "13T", length = "1 km" },
        { track = "14T", length = "0.5 mi" },
    """
    railroad = Railroad(altered("apb-walker", TOML, joint, joint + added))
    assert (railroad.district.lines["3HD"].feeder, railroad.district.lines["13HD"].feeder) == (
        "M",
        "D",
    )
    railroad.do(
        "occupy 1T\nmove 1T 2T 3T 4T 13T\nexpect signal 1 clear, 3 approach, 13 stop, 4 stop"
    )


def test_the_digest_follows_circuits_and_not_comments():
    digest = library("apb-walker").digest
    assert (
        altered("apb-walker", "walker.circuit", "Absolute", "A", TOML, "(Walker", "(").digest
        == digest
    )
    assert altered("apb-walker", "walker.circuit", "= 1s", "= 2s").digest != digest
    assert altered("apb-walker", TOML, "2500", "2600").digest != digest


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace('"', "\u201d").replace(" - ", " \u2013 ").encode(),
    ],
)
def test_files_as_editors_save_them(tmp_path, save):
    for name, text in library("apb-walker").files.items():
        (tmp_path / name).write_bytes(save(text))
    assert load_district(str(tmp_path)).digest == library("apb-walker").digest


def test_a_code_page_is_named_not_guessed(tmp_path):
    (tmp_path / TOML).write_bytes('name = "x"\ntitle = "Plzeň"'.encode("cp1250"))
    with pytest.raises(InputError, match=r"district.toml:2: byte 0xF2 is not UTF-8"):
        load_district(str(tmp_path))


def test_deep_nesting_is_refused():
    with pytest.raises(InputError, match="nest over 16 deep"):
        load_bundle({TOML: "a = " + "[" * 100_000})


def test_lines_are_found_in_every_form_of_toml():
    lines = places_of(
        'a = """x\n[y]\n"""\n"b.c" = 1.5 # [z]\n[[t]]\n[[t]]\nk = [\n {p = 1},\n {p = [2]},\n]\n[t.u]\nv.w = 1'
    ).lines
    assert lines["b.c",] == 4
    assert (lines["t", 1], lines["t", 1, "k", 1, "p"], lines["t", 1, "u", "v", "w"]) == (6, 9, 12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"3T"', '"2T"', "track circuit 2T has already ended"),
        ('"6T"', '"1T"', "track circuit 1T has already ended"),
        ('"6T"', '"5"', "tracks 5T and 5 would share relay 5TR"),
        ('"3T", length', '"3T", at = "D", length', "at location C, this typical needs the first track circuit"),
        ("[[road]]", "[location.Bee]\n[[road]]", "location Bee is not in the plan"),
    ],
)  # fmt: skip
def test_a_plan_that_would_mislead_the_circuits_is_refused(old, new, message):
    with pytest.raises(InputError, match=f"^district.toml:\\d+: {message}"):
        altered("apb-walker", TOML, old, new)
