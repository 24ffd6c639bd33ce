"""The words that say what is to be designed, and plans that are too bare to run."""

import pytest

from tests.support.plans import written
from wayside.district.bare import read_bare
from wayside.district.sources import Sources
from wayside.errors import InputError

SPUR = '\nB = "from 1, 1 km, bumper"'
PAIR = '[track]\nA = "1 km, switch 5A{}, 1 km"\nB = "1 km, switch 5B, 1 km"\n'


def bare(text):
    return read_bare(Sources(None, {"district.toml": text}))


def test_signalling_holds_from_where_it_is_said():
    read = bare(
        'Signalling = "CTC"\n[track]\n'
        'A = "ABS: 1 km, switch 1, 1 km, signalling apb, 1 km, switch 2, signalling unsignalled, 1 km"\n'
        'B = "ctc: from 1, 2 km, to 2"\nC = "1 km"'
    )
    assert read.signalling == "ctc"
    assert [road.signalling for road in read.graph.plan.roads.values()] == [
        [(0, "abs"), (2000, "apb"), (3000, "unsignalled")],
        [(1000, "ctc")],
        [],
    ]


def test_hand_is_said_of_a_switch_a_crossover_or_a_slip():
    plan = written(
        '[track]\nA = "1 km, switch 1 hand, 1 km, switch 5A, 1 km, slip 7, 1 km, switch 2, 1 km"\n'
        'C = "1 km, switch 5B, 1 km, slip 7, 1 km"\nD = "from 2, 1 km, exit"'
        f'{SPUR}\n[crossover]\n5 = "5A to 5B, hand"\n[slip]\n7 = "double, hand"'
    ).plan
    hand = {name: switch.hand for name, switch in plan.switches.items()}
    assert hand == {"1": True, "5": True, "7": True, "2": False}


def test_lamps_belong_to_the_top_signal_of_a_mast():
    plan = bare('[track]\nA = "1 km, signal 4A/4B east lamps ryg/YR, signal 1M west, 1 km"')
    heads = {name: signal.heads for name, signal in plan.graph.plan.signals.items()}
    assert heads == {"4A": ("GYR", "YR"), "4B": (), "1M": ()}


def test_points_that_are_worked_as_one_make_a_crossover():
    text = PAIR.format(" as 5").replace("5B", "5B as 5") + 'X = "from 5A, 200 ft, to 5B"'
    assert [each.name for each in written(text).graph.turnouts_of["5"]] == ["5A", "5B"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[track]\nA = "1 km, switch 1 power hand, 1 km"' + SPUR, "2:19: switch 1 cannot be both 'power' and 'hand'"),
        (PAIR.format(" power") + '[crossover]\n5 = "5A to 5B, hand"', "5: switch 5 cannot be both"),
        (PAIR.format(" as 6") + '[crossover]\n5 = "5A to 5B"', "2:25: switch 5A is worked as a part of 5; take out 'as 6'"),
        (PAIR.format(" as 5B").replace("5B,", "5B as 6,").replace("as 5B as 6", "as 5B") + 'X = "from 5A, 9 m, to 5B"', "switch 5B is itself worked as 6"),
        ('[track]\nA = "1 km, signal 1 east lamps GY, 1 km"', "2:32: head GY cannot show stop"),
        ('[track]\nA = "1 km, signal 1 east lamps GWR, 1 km"', "cannot read the lamps 'GWR'"),
        ('[track]\nA = "1 km, signal 1 east lamps GYR/, 1 km"', "cannot read the lamps 'GYR/'"),
        ('[track]\nA = "1 km, signal 1 east lamps R/R/R, 1 km"', "a mast has one head or two"),
        ('[track]\nA = "abs, ctc: 1 km"', "2:11: the track from here is abs already"),
        ('[track]\nA = "1 km, ctc, 1 km"', "write 'signalling ctc' for the track east of here"),
        ('[track]\nA = "1 km, signalling tcs, 1 km"', "no method of signalling tcs"),
        ('[track]\nA = "1 km, switch 1, hand, 1 km"' + SPUR, "'hand' ends the item before it"),
        ('[track]\nA = "1 km, switch 1, 1 km"\nB = "beside C: from 1, 1 km, bumper"', "3:13: 'beside C' is for a spur"),
        ('[track]\nA = "1T 1 km, 2T 1 km, 1T 1 km"', "this piece does not touch that one"),
    ],
)  # fmt: skip
def test_mistakes(text, message):
    with pytest.raises(InputError) as raised:
        bare(text)
    assert message in str(raised.value)


def test_a_bare_plan_in_format_1_needs_no_location_and_no_joints():
    siding = '\n[[siding]]\nname = "S"\nwest = "1"\nlength = "1 km"'
    start = 'name = "x"\nsignalling = "apb"\n[[road]]\nplan = '
    read = bare(start + '[{length="1 km"}, {switch="1", power=true}, {length="2 km"}]' + siding)
    assert (read.signalling, read.graph.plan.switches["1"].location) == ("apb", "field")
    assert [kind.name for kind in read.kinds] == ["freight", "passenger"]
    piece = '{track="1T", length="1 km"}'
    inside = bare(f'{start}[{piece}, {{location="A", east="1"}}, {piece}]')
    assert list(inside.graph.plan.signals) == ["1"]
