"""A plan that is written as text reads back as the same plan."""

from textwrap import dedent

import pytest

from tests.support.bare_plans import bare_plan, tangled_plan
from tests.support.plans import EXAMPLES, PLANS
from wayside.design.plan_text import plan_text, step_m
from wayside.district.bare import load_bare, read_bare
from wayside.district.sources import Sources, library_districts


def bare(text):
    return read_bare(Sources(None, {"district.toml": dedent(text)}))


def facts(plan):
    """All that a plan says, as a flat list. Pieces that differ in nothing are run together."""
    found = []
    for road in plan.roads.values():
        found += [road.name, road.main, road.speed_mps, road.west, road.east, road.loop]
        found += [road.one_way, str(sorted(road.exits.items()))]
        found += [f"{side} {end.name}" for side, end in sorted(road.ends.items())]
        for before, piece in zip([None, *road.pieces], road.pieces, strict=False):
            if before is None or before.tracks != piece.tracks:
                found += [piece.west, *piece.tracks]
        for site in road.sites:
            found += [site.x, site.location, str(sorted(site.signals.items()))]
        for each in sorted(road.turnouts, key=lambda each: (round(each.x, 2), each.way)):
            found += [each.name, each.switch.name, each.x, each.way, each.branch, each.leaves]
        found += [value for point in (*road.drawn, *road.signalling) for value in point]
    found += sorted(f"{track.name} {track.location}" for track in plan.tracks.values())
    found += sorted(str((s.name, s.location, s.power, s.hand)) for s in plan.switches.values())
    found += sorted(str((s.name, s.way, s.permissive, s.heads)) for s in plan.signals.values())
    for name, places in sorted((each.name, sorted(each.places)) for each in plan.diamonds):
        found += [name, *places[0], *places[1]]
    return found


def round_trip(first):
    plan, scale = first.graph.plan, first.proportions.scale
    text = plan_text(plan, scale)
    standing = {site.location for road in plan.roads.values() for site in road.sites}
    owners = {part.location for part in (*plan.tracks.values(), *plan.switches.values())}
    tables = "".join(f"[location.{name}]\n" for name in owners - standing)
    second = bare(f"scale = {scale}\n{text}{tables}").graph.plan
    assert facts(second) == pytest.approx(facts(plan), abs=0.001)
    assert max(map(len, text.splitlines())) < 100
    return text


@pytest.mark.parametrize("name", [*library_districts(), *(f"plans/{each}" for each in EXAMPLES)])
def test_every_example_reads_back_the_same(name):
    round_trip(load_bare(str(PLANS.parent / name) if "/" in name else name))


def test_random_plans_read_back_the_same():
    for seed in range(60):
        round_trip(bare(bare_plan(seed)))
        round_trip(bare(tangled_plan(seed)))


def test_the_text_is_tidy():
    text = """
        scale = "HO"
        [track]
        Main = "loop, apb: switch 1 hand, Town 2 m, switch 2, East 45 cm, signal 3 east lamps gyr/ry at Hill, signal 4 west permissive, signalling ctc, Back 6 m"
        Pass = "from 1, to 2"
    """
    assert round_trip(bare(text)) == dedent('''\
        [track]
        Main = """loop, 30 mph, apb:
            switch 1 hand at Hill, Town 2 m at Hill, switch 2 at Hill, East 45 cm at Hill, signalling ctc
            location Hill, signal 3 east lamps GYR/YR, signal 4 west permissive
            Back 6 m at Hill
        """

        Pass = "15 mph: from 1, 2 m, to 2"
    ''')


@pytest.mark.parametrize(
    "tracks",
    [
        # Signals at the points of a switch, at a loop's seam, and between two switches.
        'A = "loop: signal 1 east, switch 1, 1 mi, switch 2, signal 2 west, switch 3, 1 mi, switch 4, signal 3 west"\n'
        'B = "from 1, to 2"\nC = "from 3, 900 ft, to 4"',
        # A siding across the seam, and a track that makes a circle.
        'A = "loop: 1 mi, switch 2, 1 mi, switch 1, 1 mi"\nB = "from 1, to 2"',
        'A = "1 mi, switch 2, 1 mi, switch 1, 1 mi"\nB = "from 1, 3 mi, to 2 eastward"',
        # Names that are words of the format, or that look like lengths.
        'loop = "exit exit, track switch 1 mi, switch switch, track 12 300 ft, location at, '
        'signal 1M east, track 2m 1 mi, track Signalling 1 mi"\n'
        '"Süd" = "from switch switch westward, track to 1 mi, bumper"',
        # A floating circuit with an owner of its own, and lengths that are round in no unit.
        'A = "location W, 1T 1 mi floating FT, 2T 333.3333 m at E floating FT at W, location E, 0.7071 mi"',
    ],
)
def test_awkward_plans_read_back_the_same(tracks):
    round_trip(bare(f"[track]\n{tracks}"))


def test_spurs_and_diamonds_of_format_1_keep_their_places():
    text = """
        name = "x"
        [[road]]
        plan = [{ length = "1 mi" }, { switch = "1" }, { length = "500 ft" }, { diamond = "D" },
                { length = "1 mi" }, { switch = "2" }, { length = "1 mi" }]
        [[road]]
        name = "cross"
        plan = [{ length = "1 mi" }, { diamond = "D" }, { length = "1 mi" }]
        [[siding]]
        name = "Mill"
        west = "1"
        length = "1000 ft"
        [[siding]]
        name = "Dock"
        east = "2"
        length = "700 ft"
    """
    assert 'Dock = "15 mph, beside main: bumper, 700 ft, to 2"' in round_trip(bare(text))


@pytest.mark.parametrize(
    ("scale", "length", "step"),
    [
        (1, "2 mi", 3.048),
        (1, "700 m", 1),
        (87.1, "4 m", 0.871),
        (160, "90 in", 2.032),
        (450, "2 m", 2.25),
    ],
)
def test_a_step_is_round_in_the_unit_of_the_plan(scale, length, step):
    plan = bare(f'scale = {scale}\n[track]\nA = "{length}"').graph.plan
    assert step_m(plan, scale) == pytest.approx(step)
