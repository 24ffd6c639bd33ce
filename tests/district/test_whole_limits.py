"""A district that is too large as a whole is refused before any circuit is built."""

import pytest

from benchmarks.districts import write_long_line
from wayside.actor.reports import pack
from wayside.circuit import template
from wayside.district import locations
from wayside.district.limits import (
    MAX_DISTRICT_BYTES,
    MAX_DISTRICT_WORDS,
    MAX_LOCATIONS,
    MAX_OWNED,
    MAX_PLAN_PARTS,
)
from wayside.district.load import load_bundle, load_district
from wayside.errors import InputError
from wayside.live.discovery import MAX_BUNDLE_BYTES, Bundle

TOML = "district.toml"
ROAD = 'name = "d"\n[[road]]\nplan = [{ location = "L0" }, { track = "1T", length = "1 mi" }]\n'


class Building(Exception):
    pass


@pytest.fixture
def no_building(monkeypatch):
    def build(*arguments):
        raise Building

    monkeypatch.setattr(locations, "build_circuits", build)
    monkeypatch.setattr(template, "build_circuits", build)


def relays(count, stem="R"):
    return "".join(f"relay {stem}{n}\nB - ({stem}{n}) - N\n" for n in range(count))


def installed(count, more=""):
    each = (f'L{n} = {{ circuit = "c"{more} }}\n' for n in range(count))
    return f"{ROAD}[location]\n{''.join(each)}"


def test_2400_locations_of_3000_relays(no_building):
    cause = r"^district.toml:97: .* expand past 2,500,000 words in all at L92, location 93 of 2,400"
    with pytest.raises(InputError, match=cause):
        load_bundle({TOML: installed(2400), "c.circuit": relays(3000)})


@pytest.mark.parametrize(
    "files",
    [
        {TOML: installed(50), "c.circuit": "use d", "d.circuit": relays(300, "{location}R")},
        {TOML: installed(50), "c.circuit": "use d\n" * 200, "d.circuit": ""},
        {
            TOML: installed(50, f", with.many = {['X'] * 50}"),
            "c.circuit": "parameter many\n" + "B - {many} - (X) - N\n" * 50,
        },
    ],
)
def test_words_that_come_from_use_and_from_lists_count(no_building, monkeypatch, files):
    monkeypatch.setattr(locations, "MAX_DISTRICT_WORDS", 100_000)
    with pytest.raises(InputError, match="expand past 100,000 words in all"):
        load_bundle(files)


def test_an_apb_line_runs_out_of_locations_before_words(no_building, monkeypatch, tmp_path):
    monkeypatch.setattr(locations, "MAX_DISTRICT_WORDS", MAX_DISTRICT_WORDS // 25)
    with pytest.raises(Building):
        load_district(str(write_long_line(tmp_path, MAX_LOCATIONS // 25)))


def test_one_location_of_2000_relays_loads():
    district = load_bundle({TOML: installed(1), "c.circuit": relays(2000)})
    assert len(district.locations["L0"].relays) == 2001


def test_files_that_load_can_be_sent_to_a_console(tmp_path):
    names = ["a", "b", "c", "d"]
    (tmp_path / TOML).write_text(f"{ROAD}[location.L0]\ncircuit = {names}")
    for name in names:
        (tmp_path / f"{name}.circuit").write_text("#" * (MAX_DISTRICT_BYTES // 4 - 100))
    files = dict(load_district(str(tmp_path)).files)
    assert len(pack(Bundle("office", files, 1.0))) <= MAX_BUNDLE_BYTES
    (tmp_path / "d.circuit").write_text("#" * (MAX_DISTRICT_BYTES // 4 + 400))
    with pytest.raises(InputError, match=r"toml:5: with d.circuit, .* 7,900,000 bytes in all"):
        load_district(str(tmp_path))


def test_too_many_track_circuits_at_one_location():
    tracks = "".join(f'{{ track = "{n}T", length = "1 m" }},\n' for n in range(MAX_OWNED + 1))
    with pytest.raises(InputError, match=r"toml:5004: location A has over 5,000 track circuits"):
        load_bundle({TOML: f'name = "d"\n[[road]]\nplan = [{{ location = "A" }},\n{tracks}]'})


def test_too_many_parts_in_the_plan():
    text = ROAD.replace('"L0"', f'"L0", east = {list(range(MAX_PLAN_PARTS))}')
    with pytest.raises(InputError, match=r"toml:3: a district has at most 50,000 track circuits"):
        load_bundle({TOML: text})
