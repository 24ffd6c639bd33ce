from tests.support.circuit_folders import circuit_folder
from tests.support.virtual import library
from wayside.district.load import load_bundle, load_district
from wayside_office.panel.plan_pages import source_page


def installing_lines(district, location, file):
    return [
        district.files[each["file"]].split("\n")[each["line"] - 1]
        for each in source_page(district, location, file)["installed"]
    ]


def test_a_typical_leads_to_every_line_that_installs_it_at_that_location():
    east, west = installing_lines(library("valley"), "Diamond", "crossing-block.circuit")
    assert 'east = "7"' in east and 'west = "8"' in west
    for location in ("Mill", "Ford", "Glen"):  # These are copies of one shape.
        (line,) = installing_lines(library("valley"), location, "apb-checked.circuit")
        assert f'location = "{location}"' in line


def test_a_district_file_is_found_under_any_name_and_in_a_bundle(tmp_path):
    circuit_folder(tmp_path, "relay X\nB - 1TR - (X) - N")
    district = load_district(str((tmp_path / "district.toml").rename(tmp_path / "attic.toml")))
    assert source_page(district, "A", "district.toml")["name"].endswith("attic.toml")
    for each in (district, load_bundle(district.files)):
        assert installing_lines(each, "A", "own.circuit") == ['circuit = "own"']
