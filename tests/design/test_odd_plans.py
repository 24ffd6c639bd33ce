"""An odd plan gives a district that loads with no warning, or is refused with a cure that works."""

import re

import pytest

from wayside import InputError
from wayside.cli.unguarded import unguarded_routes
from wayside.design.designer import design
from wayside.design.files import write_design
from wayside.district.checks import warnings
from wayside.district.load import load_district


def designed(folder, plan, method):
    (folder / "district.toml").write_text(plan, encoding="utf-8")
    write_design(str(folder), design, method)
    district = load_district(str(folder))
    assert [*unguarded_routes(district), *warnings(district.plan, district.locations)] == []
    return district


ODD = {
    "a signal just short of a bumper": ("apb", 'M = "3 mi, signal 1 east, 200 ft, bumper"'),
    "a station between bumpers": (
        "apb",
        'M = "bumper, 150 ft, switch 1, 300 ft, switch 2, 150 ft, bumper"\nS = "from 1, to 2"',
    ),
    "a home signal in the rear of one with no green": (
        "ctc",
        'M = "1 mi, switch 1, 1000 ft, signal 5 east lamps YR, 500 ft, signal 7 east, 1 mi"\n'
        'B = "from 1, 1 mi, exit"',
    ),
    "no yellow and nothing to warn of": ("apb", 'M = "200 ft, signal 2 west lamps GR, 1 mi"'),
    "signals at the points of hand switches": (
        "apb",
        'M = "1 mi, signal 1 east, switch 5, 3000 ft, switch 7, signal 2 west, 1 mi"\n'
        'S = "from 5, to 7"',
    ),
    "a signal that leaves a plant at its points": (
        "ctc",
        'M = "1 mi, signal 1 east, signal 2 west, switch 5, 1 mi"\nB = "from 5, 1 mi, exit"',
    ),
    "one pair of signals between two plants": (
        "ctc",
        'M = "1 mi, switch 5, 150 m, signal 1 east, signal 2 west, 60 m, switch 7, 1 mi"\n'
        'S = "from 5, to 7"',
    ),
    "a track too short for any signal": ("abs", 'M = "1 mi"\nN = "one-way east: 20 ft"'),
    "a ring with room for one signal": (
        "abs",
        'M = "loop, one-way east: 20 m, switch 1, 150 m, switch 2, 20 m"\nS = "from 1, to 2"',
    ),
}


@pytest.mark.parametrize(("method", "tracks"), ODD.values(), ids=ODD)
def test_an_odd_plan_is_designed(tmp_path, method, tracks):
    designed(tmp_path, f"[track]\n{tracks}\n", method)


CURED = {
    "a switch at the end of a track": (
        "ctc",
        '[track]\nM = "1 mi, switch 1, {}"\nB = "from 1, 1 mi, exit"',
    ),
    "a hand switch that fouls toward a plant": (
        "ctc",
        '[track]\nM = "1 mi, switch 1, {}, switch 3 hand, 1 mi"\n'
        'A = "from 1, 1 mi, exit"\nB = "bumper, 500 ft, to 3"',
    ),
    "a clearance that is no round length": (
        "ctc",
        'scale = "OO"\n[track]\nM = "2 m, switch 1, {}, signal 4 west, 2 m"\n'
        'B = "from 1, 2 m, exit"',
    ),
    "a siding nearly all round an oval": (
        "apb",
        'scale = "HO"\n[track]\nM = "loop: switch 1, 3 m, switch 2, {}"\nS = "from 1, to 2"',
    ),
}


@pytest.mark.parametrize(("method", "plan"), CURED.values(), ids=CURED)
def test_the_length_that_a_refusal_asks_for_is_enough(tmp_path, method, plan):
    with pytest.raises(InputError) as refusal:
        designed(tmp_path, plan.format("0.02 m"), method)
    length = re.search(r"at least ([\d.]+ \w+)", str(refusal.value))[1]
    designed(tmp_path, plan.format(length), method)


def test_a_signal_against_the_current_is_refused_at_a_plant_too(tmp_path):
    plan = '[track]\nM = "one-way east: 1 mi, signal 2 west, 100 ft, switch 1, 1 mi"\n'
    with pytest.raises(InputError, match="signal 2 faces against the current of traffic"):
        designed(tmp_path, plan + 'B = "from 1, 1 mi, exit"', "abs")


def test_a_slip_is_not_told_to_stand_further_from_its_own_diamond(tmp_path):
    plan = '[track]\nA = "1 mi, slip 7, 1 mi"\nB = "unsignalled: 1 mi, slip 7, 1 mi"\n'
    with pytest.raises(InputError, match=r"take out 'hand'$"):
        designed(tmp_path, plan + '[slip]\n7 = "double, hand"', "ctc")
