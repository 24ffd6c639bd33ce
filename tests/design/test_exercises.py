"""The scenarios that come with a design. Those of plants under CTC are played with the library's."""

import pytest

from tests.support.bare_plans import designed_district
from tests.support.exercises import play_all
from wayside import Failure

KINDS = {
    "apb": (
        'signalling = "apb"\n[track]\nMain = "2 mi, switch 1, 3000 ft, switch 3, 1 mi"\n'
        'Pass = "from 1, to 3"',
        ["switch 1 reverse", "An opposing train beyond", "Behind a train that has passed"],
    ),
    "automatic crossing": (
        '[track]\nA = "1 mi, diamond X, 1 mi"\nB = "one-way east, abs: 1 mi, diamond X, 1 mi"',
        ["clears for a train, and holds the other road"],
    ),
    "figure of eight": (
        'scale = "HO"\n[track]\nA = "loop: 1 m, diamond X, 2 m, diamond X, 9 m"',
        ["clears for a train, and holds the other road"],
    ),
    "electric lock": (
        '[track]\nMain = "1 mi, switch 1 hand, 1 mi"\nMill = "from 1, 800 ft, bumper"',
        ["expect refused switch 1 reverse"],
    ),
}


@pytest.mark.parametrize(("plan", "exercised"), KINDS.values(), ids=KINDS)
def test_they_pass(plan, exercised, tmp_path):
    designed_district(plan, tmp_path)
    played = play_all(tmp_path)
    assert [each for each in exercised if each not in played] == []


@pytest.mark.parametrize(
    ("contacts", "without"),
    [("1TPR - 1ESR - 1WSR - (1LR)", "1TPR - 1WSR - (1LR)"), ("/2RPS - 2RAP |", "/2RPS |")],
    ids=["route locking", "approach locking"],
)
def test_they_fail_when_a_lock_is_left_out(contacts, without, tmp_path):
    designed_district('[track]\nA = "1 mi, switch 1, 1 mi"\nB = "from 1, 1 mi, exit"', tmp_path)
    circuit = tmp_path / "CP-1.circuit"
    text = circuit.read_text()
    assert contacts in text
    circuit.write_text(text.replace(contacts, without))
    with pytest.raises(Failure):
        play_all(tmp_path)
