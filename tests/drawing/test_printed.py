"""The printed sheets: their references, their pages, and how they look in a browser."""

import re
from xml.etree.ElementTree import fromstring

import pytest

from tests.support.circuit_folders import AWKWARD_COMMENT, chain_folder, circuit_folder
from tests.support.processes import wayside
from tests.support.virtual import library
from wayside.district.load import load_district
from wayside.drawing.pagination import DEPTH, Pagination
from wayside.drawing.printed import printed_page, printed_sheets
from wayside.drawing.references import CrossReferences
from wayside.sim.at_rest import at_rest


def texts(element):
    return [text.text for text in element.iter("text")]


def circuits_on(sheets):
    """By the reference that a reader would look each up by, from what is printed."""
    found = {}
    for sheet in sheets:
        (number,) = re.findall(r"^Sheet (\d+) of", "\n".join(texts(sheet)), re.M)
        for circuit in sheet.iterfind(".//*[@class='circuit']"):
            found[f"{number}/{texts(circuit)[0]}"] = circuit
    return found


def parts(circuit, kind):
    return [each.get("data-part") for each in circuit.iterfind(f".//*[@class='symbol {kind}']")]


def notes(circuit):
    return " ".join(each.text for each in circuit.iterfind("*[@class='small note']"))


@pytest.fixture(scope="module")
def valley():
    pagination = Pagination(library("valley"))
    return {at: printed_sheets(pagination, at, {}) for at in ("Dale-W", "Dale-E")}


def test_each_contact_names_the_place_of_its_coil_and_each_coil_those_of_its_contacts(valley):
    circuits, used_in = circuits_on(valley["Dale-W"]), {}
    assert len(circuits) == len(library("valley").locations["Dale-W"].written)
    for place, circuit in circuits.items():
        for contact in circuit.iterfind(".//*[@class='symbol contact']"):
            kind, name = contact.get("data-part").split()
            mark = contact.findtext("*[@class='reference']")
            if kind in ("relay", "polar") and mark != "track":
                assert f"relay {name}" in parts(circuits[mark], "load")
                used_in.setdefault((name, mark), set()).add(place)
    assert len(used_in) > 50
    for (name, coil), places in used_in.items():
        listed = re.search(rf"Contacts of {name}: ([^.]*)", notes(circuits[coil]))[1]
        assert set(re.findall(r"\d+/\d+", listed)) == places


def test_a_line_wire_names_the_far_location_and_its_circuit_there(valley):
    west, east = circuits_on(valley["Dale-W"]), circuits_on(valley["Dale-E"])
    (fed,) = (place for place, each in west.items() if "line 54MF" in parts(each, "load"))
    (read,) = (place for place, each in east.items() if "line 54MF" in parts(each, "post"))
    assert f"Line 54MF goes to Dale-E, {read}." in notes(west[fed])
    assert f"Line 54MF comes from Dale-W, {fed}." in notes(east[read])
    assert f"54MF|{fed}|to|Dale-E|{read}" in "|".join(texts(valley["Dale-W"][-1]))


def test_every_sheet_has_a_title_block_and_the_index_has_every_relay(valley):
    sheets = valley["Dale-W"]
    for number, sheet in enumerate(sheets, 1):
        assert {"valley", "Dale-W", f"Sheet {number} of {len(sheets)}"} <= set(texts(sheet))
    index = [text for sheet in sheets if "Index" in texts(sheet) for text in texts(sheet)]
    assert set(library("valley").locations["Dale-W"].relays) <= set(index)
    assert index[index.index("51LR") + 1] == "lock relay of switch 51"


def test_a_circuit_that_is_taller_than_a_sheet_is_reduced_and_not_cut(tmp_path):
    branches = " | ".join(["1TR"] * 30)
    text = f"relay X\nrelay Y\nB - 1TR - (X) - N\nB - [ {branches} ] - (Y) - N"
    small, tall = Pagination(load_district(circuit_folder(tmp_path, text))).placed("A")
    assert (small.sheet, small.scale, tall.sheet, tall.top) == (1, 1, 2, 0)
    assert tall.height > DEPTH == pytest.approx(tall.height * tall.scale)


def test_a_relay_with_very_many_contacts_has_them_all_in_the_index(tmp_path):
    district = load_district(chain_folder(tmp_path, 400))
    sheets = printed_sheets(Pagination(district), "A", {})
    circuits = circuits_on(sheets)
    assert notes(circuits["1/1"]).endswith("and more: see the index.")
    index = " ".join(text for sheet in sheets if "Index" in texts(sheet) for text in texts(sheet))
    listed = index[index.index("front 1/2,") :].split()
    assert all(f"{place}," in listed for place in list(circuits)[1:-1])
    assert index.index(" R9 ") < index.index(" R10 ")


def test_a_network_is_followed_across_tie_points_but_not_across_a_bus():
    references = CrossReferences(library("apb-walker"), "C")
    assert list(map(references.title, references.circuits_of("line 1HD"))) == ["line 1HD", "@3feed"]
    assert references.circuits_of("relay 3HRP") == [2]
    assert references.fed_by(6) == "line 1HD"
    assert references.circuits_of("signal 3") == [3]


def test_users_text_stays_text(tmp_path):
    district = load_district(
        circuit_folder(tmp_path, f"lamp E\n# {AWKWARD_COMMENT}\nB - (lamp E) - N")
    )
    page = printed_page(district, ["A"], at_rest(district))
    assert "<script" not in page and "<img" not in page
    sheet = fromstring(re.search("<svg.*</svg>", page)[0])
    assert AWKWARD_COMMENT in [text.text for text in sheet.iterfind(".//{*}text")]


def test_draw_writes_the_sheets_of_one_location_or_of_all(tmp_path):
    wayside("draw", "apb-walker", "--sheets", "-o", tmp_path / "all.html")
    page = (tmp_path / "all.html").read_text(encoding="utf-8")
    assert page.count("Sheet 1 of") == 4
    assert 'data-state="plus up"' in page and ' data-state="unknown"' not in page
    assert not re.search(r"<script|src=|stylesheet", page)
    assert wayside("draw", "apb-walker", "c", "--sheets").count("Sheet 1 of") == 1
    said = wayside("draw", "apb-walker", "--sheets", "-o", tmp_path / "c.pdf", code=2)
    assert "name it c.html, and print that from a browser" in said
