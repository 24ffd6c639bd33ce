"""What a plan in format 2 means."""

import re
from pathlib import Path

import pytest

from tests.support.plans import EXAMPLES, PLANS, example, written
from tests.support.virtual import Railroad
from wayside.district.load import load_bundle, load_district
from wayside.track.graph import branches
from wayside.units import FOOT_M, MPH

HEAD = "lamp {signal}E\nsignal {signal} stop {signal}E\nB - (lamp {signal}E) - N"
OVAL = (PLANS / "bare-oval" / "district.toml").read_text(encoding="utf-8")


def ways_out(district, entry):
    """The exits that a train can come to from this one, without backing."""
    links = (link for link, _ in branches(district.graph.exits[entry].reverse))
    return {link.to.edge.exit for link in links if link.to.leaves}


@pytest.mark.parametrize(
    ("name", "entry", "exits"),
    [
        ("wye", "Weston", "Easton Norton"),
        ("wye", "Easton", "Weston Norton"),
        ("wye", "Norton", "Weston Easton"),
        ("junction", "No1-west", "No1-east Upton"),
        ("junction", "No2-west", "No2-east Downey"),
        ("junction", "No2-east", "No2-west"),
        ("scissors", "No2-west", "No1-east No2-east"),
        ("scissors", "No2-east", "No1-west No2-west"),
        ("slips", "No1-west", "No1-east No2-east Cross-east"),
        ("slips", "No1-east", "No1-west Cross-west"),
        ("slips", "No2-west", "No2-east"),
        ("slips", "Cross-west", "No1-east No2-east Cross-east"),
        ("diamond", "Main-west", "Main-east"),
        ("reversing-loop", "Town", "Town"),
        ("terminus", "City", ""),
    ],
)
def test_where_a_train_can_go(name, entry, exits):
    assert ways_out(example(name), entry) == set(exits.split())


@pytest.mark.parametrize(
    ("table", "exits"),
    [
        ('[slip]\n7 = "A to B westward"', "A-east B-west"),
        ('[slip]\n7 = "double westward"', "A-east B-west"),
        ('[slip]\n7 = "B to A"', "A-east"),
    ],
)
def test_a_slip_between_tracks_that_are_written_either_way(table, exits):
    district = written(f'[track]\nA = "1 km, slip 7, 1 km"\nB = "1 km, slip 7, 1 km"\n{table}')
    assert ways_out(district, "A-west") == set(exits.split())


def test_a_crossover_is_one_switch_with_half_in_each_track_circuit():
    plan = example("scissors").plan
    assert list(plan.switches) == ["5"]
    assert {turnout.switch.name for turnout in plan.turnouts.values()} == {"5"}
    assert [piece.tracks for piece in plan.roads["5-1"].pieces] == [("1T",), ("2T",)]
    assert plan.roads["5-1"].east == pytest.approx(400 * FOOT_M)
    assert [road for road, _ in plan.diamonds[0].places] == ["5-1", "5-2"]
    assert example("crossover").plan.switches["5"].power


def test_a_crossover_may_be_written_out_like_a_track():
    plan = written("""
        [track]
        A = "1 km, switch 5A, 1 km"
        B = "1 km, switch 5B, 1 km"
        [crossover]
        5 = "10 mph: from 5A, XT 90 m, to 5B westward"
    """).plan
    assert (plan.turnouts["5A"].way, plan.turnouts["5B"].way) == (1, 1)
    assert (list(plan.switches), list(plan.tracks)) == (["5"], ["XT"])
    assert plan.roads["5"].speed_mps == 10 * MPH


def test_only_a_plain_siding_shares_the_x_of_its_road():
    plan = written("""
        [track]
        Main = "loop: 1 km, switch 1, 1 km, switch 2, switch 3, 1 km, switch 4, 1 km, switch 5, 9 m, switch 6, 1 km"
        Pass = "from 1, to 2"
        Long = "from 3, 2 km, to 4"
        Seam = "from 6, to 5"
    """).plan
    found = [(road.main, road.west, road.east) for road in plan.roads.values()]
    assert found[1:] == [("Main", 1000, 2000), ("Long", 0, 2000), ("Seam", 0, 5000)]


def test_speeds_ways_and_exits():
    roads = example("junction").plan.roads
    assert [(road.one_way, round(road.speed_mps / MPH)) for road in roads.values()] == [
        (-1, 50), (1, 50), (-1, 30), (1, 30)
    ]  # fmt: skip
    assert roads["Up"].exits == {1: "Upton"}
    spur = example("spur").plan.roads["Mill"]
    assert (spur.exits, spur.speed_mps) == ({}, 15 * MPH)


def test_signals_that_are_written_together_stand_together():
    plan = written(
        """
        [track]
        Main = '''typical head:
            A 1 km
            signal 1A/1B east typical heads, signal 2 west permissive  # at the mill
            B 1 km, location Tower typical none, C 1 km
            signal 4 westbound at Tower typical none, location Tower typical heads with x = 1.5 s
        '''
        [location.Tower]
        circuit = "four"
        """,
        head=HEAD,
        heads="parameter x\nif signal\n" + HEAD + "\n" + HEAD.replace("{signal}", "1B") + "\nend",
        four=HEAD.replace("{signal}", "4"),
    ).plan
    first, bare, last = plan.roads["Main"].sites
    assert (first.location, first.signals) == ("1A", {1: ("1A", "1B"), -1: ("2",)})
    assert first.typicals == {1: ("heads",), -1: ("head",)}
    assert [name for name, signal in plan.signals.items() if signal.permissive] == ["2"]
    assert (bare.location, bare.typicals) == ("Tower", {1: (), -1: ()})
    assert (last.typicals, last.settings) == ({1: ("heads",), -1: ()}, {"x": "1.5s"})


def test_the_values_of_with():
    plan = written(
        '[track]\nMain = "location A typical t with a=1TR/2TR b = true c = false d = 3HR, 1 km"',
        t="parameter a\nparameter b\nparameter c\nparameter d",
    ).plan
    settings = plan.roads["Main"].sites[0].settings
    assert settings == {"a": ("1TR", "2TR"), "b": "yes", "c": "", "d": "3HR"}


def test_owners_are_the_nearest_locations():
    plan = written("""
        [track]
        Main = "loop: A 1 km, location P, B 3 km floating F, location Q, C 1 km, switch 1, D 3 km, E 100 m"
        Spur = "from 1, S 1 km, T 1 km at P, bumper"
        Lone = "L 1 km"
    """).plan
    owners = "".join(plan.tracks[name].location for name in "ABFCDESTL")
    assert (owners, plan.switches["1"].location) == ("PPPQQPQPP", "Q")


def test_a_plan_with_no_location_has_one_that_owns_everything():
    assert example("bare-oval").locations["field"].switches == ("1", "2")
    assert list(written(OVAL + "[location.Attic]").locations) == ["Attic"]


def test_coordinates_are_kept_at_their_places():
    road = example("drawn").plan.roads["Pass"]
    assert [(round(x / 87.1, 2), across, down) for x, across, down in road.drawn] == [
        (0.3, 130, 230), (1.7, 270, 230)
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("scale", "ratio"),
    [('"HO"', 87.1), ('"h0"', 87.1), ('"HOn3"', 87.1), ('"N"', 160), ('"Nn3"', 160), ('"OO"', 76.2),
     ('"On30"', 48), ('"TT"', 120), ('"1:148"', 148), ('"1/43.5"', 43.5), ("76", 76)],
)  # fmt: skip
def test_a_models_lengths_are_read_at_full_size(scale, ratio):
    district = written(f"""
        scale = {scale}
        sighting = "2 m"
        clearance = "25 cm"
        [track]
        Main = "A 1,000 mm, B 100cm, C 39.37 in, D 3 ft 3.37 in"
        [[train]]
        kind = "goods"
        length = "50 cm"
    """)
    assert district.scale == ratio
    lengths = [piece.east - piece.west for piece in district.plan.roads["Main"].pieces]
    assert lengths == pytest.approx([ratio] * 4, rel=1e-4)
    found = district.sighting_m, district.plan.clearance_m, district.traffic.kinds[0].length_m
    assert found == pytest.approx((2 * ratio, ratio / 4, ratio / 2))


@pytest.mark.parametrize("scale", ["Z", "N", "HO", "S", "O"])
def test_the_usual_trains_of_a_model_fit_its_siding_and_stop_in_sight(scale):
    district = written(OVAL.replace('"HO"', f'"{scale}"'))
    block_m = 2 * district.scale
    for kind in district.traffic.kinds:
        assert kind.length_m + 15 < block_m - 2 * district.plan.clearance_m
        assert kind.speed_mps**2 / (2 * kind.braking) + 10 < min(block_m, district.sighting_m)


def test_the_digest_leaves_out_only_comments_layout_and_coordinates():
    digest = written(OVAL).digest
    spread = '"""from 1  # west end\n  Siding   2 m,\n to 2"""'
    assert written(OVAL.replace('"from 1, Siding 2 m, to 2"', spread)).digest == digest
    assert written(OVAL.replace("Back 2 m", "(1, 2), Back 2 m")).digest == digest
    assert written(OVAL.replace("Back 2 m", "Back 3 m")).digest != digest
    assert written(OVAL.replace('"HO"', '"N"')).digest != digest


def test_typicals_see_round_a_loop(tmp_path):
    lines = example("oval").lines
    assert (lines["7HD"].feeder, lines["7HD"].receiver) == ("Town-W", "Lake")
    assert (lines["2HD"].feeder, lines["2HD"].receiver) == ("Lake", "Town-W")
    plan = '[track]\nMain = "loop: A 1 km, signal 1 east typical apb, B 1 km, C 1 km"'
    (tmp_path / "district.toml").write_text(plan, encoding="utf-8")
    railroad = Railroad(load_district(str(tmp_path)))
    for track in "ABC":
        railroad.do(f"expect signal 1 clear\noccupy {track}\nexpect signal 1 stop\nvacate {track}")


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_loads_again_from_its_bundle(name):
    assert load_bundle(example(name).files).digest == example(name).digest


def test_every_plan_in_the_manual_loads(tmp_path):
    page = (Path(__file__).parents[2] / "docs/reference/district-file.md").read_text(
        encoding="utf-8"
    )
    plans = [text for text in re.findall(r"(?s)```toml\n(.*?)```", page) if "[track]" in text]
    assert len(plans) > 5
    for text in plans:
        (tmp_path / "district.toml").write_text(text, encoding="utf-8")
        assert load_district(str(tmp_path)).plan.roads


def test_a_train_that_waits_at_a_slip_leaves_it_free_to_be_thrown():
    Railroad(example("slips")).do("""
        train 1 start east on No1 to Cross-east
        wait until train 1 in CE within 15min
        expect no incident
    """)
