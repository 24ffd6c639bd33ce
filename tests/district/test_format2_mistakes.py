"""A mistake in a plan is reported at its own line and column, with its remedy."""

import pytest

from tests.support.plans import PLANS, written
from tests.support.virtual import altered, library
from wayside.district.load import load_district
from wayside.errors import InputError

TWO = 'A = "1 km, switch 1, 1 km, switch 2, 1 km"\n'
BOTH = TWO + 'B = "1 km, switch 3, 1 km, switch 4, 1 km"\n'
SLIP = 'A = "1 km, slip 7, 1 km"\nB = "1 km, ^slip 7, 1 km"\n'


@pytest.mark.parametrize(
    ("tracks", "message"),
    [
        ('A = "1 km, ^swich 1"', "did you mean switch?"),
        ('A = "1 km, Town ^2"', "write a number and its unit"),
        ('A = "Town ^2,5 km"', "the decimal mark is a point"),
        ('A = "1 km ^switch 1"', "put a comma before it"),
        ('A = "^1 200 m"', "write '1200 m' for track with no circuit, or 'track 1 200 m'"),
        ('A = "1 km, ^Diamond 20 m"', "write 'track Diamond 20 m'"),
        ('A = "^loop, 1 km"', "put a colon after it"),
        ('A = "^lop: 1 km"', "did you mean loop?"),
        ('A = "loop: 1 km, ^bumper"', "a loop has no ends"),
        ('A = "1 km, bumper, ^1 km"', "track A has already ended"),
        ('A = "1 km, signal ^1"', "'signal 1 east' for those going east, or 'signal 1 west'"),
        ('A = "1 km, signal 1 east, ^signal 3 east"', "'signal 1/3 east'"),
        ('A = "1 km, switch ^a/b"', "cannot be a name"),
        ('A = "1 km, ^(1, x)"', "write coordinates as two numbers"),
        ('A = """\n  1 km  # a, b\n\t1 km, ^swich 1\n"""', "did you mean switch?"),
        ('A = """1 km, \\\n  1 km,\\t^swich 1"""', "did you mean switch?"),
        ('A = [\n  "1 km",\n  "1 km, ^swich 1",\n]', "did you mean switch?"),
        ('A = "1 km, switch ^1, 1 km"', "begin a track with 'from 1' if trains going east can turn off"),
        (TWO + 'B = "from 1, 1 km, to ^22"', "no switch 22; did you mean 2?"),
        (TWO + 'B = "from 1, 1 km, to ^1"', "switch 1 already leads to B"),
        (TWO + 'B = "from 2, 1 km, ^to 1"', "'to 1 westward' for a track that turns trains round"),
        (TWO + 'B = "^to 1, 1 km"', "must be the last item"),
        (TWO + 'B = "from 1, 1 km, switch ^2"', "there is already a switch named 2"),
        (TWO + 'B = "from 1, 1 km"', "end it with 'bumper' for a spur, with 'exit' if trains leave"),
        (TWO + 'B = "from 1, 1 km, ^signal 3 east, to 2"', "put track between them"),
        ('A = "1 km, switch 1, ^signal 3 east, 1 km"\nB = "from 1, 1 km, exit"', "not yet parted"),
        ('A = "1 km, switch 1, switch ^2, 1 km"\nB = "from 1, 1 km, to 2"', "branch toward each other"),
        ('A = "1 km, switch 1, 1 km, ^to 1"', "'to 1 westward' for a reversing loop"),
        ('A = "exit E, 1 km, exit ^E"', "there is already an exit named E"),
        ('A = "1 km, diamond ^X, 1 km"', "exactly twice"),
        ('A = "1T 1 km, 2T 1 km, ^1T 1 km"', "give this one its own name"),
        ('A = "1T 1 km, ^signal 1 east, 1T 1 km"', "signal 1 stands inside track circuit 1T"),
        ('A = "location Mill, 1T 1 km at ^Mil"', "did you mean Mill?"),
        ('A = "(0, 0), 1 km"\nB = "1 km"', "so B needs them too"),
        ('A = "loop: Town 2 m, Back 2 m"', 'scale = "HO"'),
        (BOTH + '[crossover]\n5 = "^1 and 3"', '"1 to 3", or "3 to 1"'),
        (BOTH + '[crossover]\n5 = "1 to 3, ^4 to 2"', "write each as a crossover of its own"),
        (BOTH + '[crossover]\n2 = "1 to 3"', "there is already a switch named 2"),
        (SLIP.replace("^slip ", "slip ^"), '7 = "double", or for a single slip'),
        ('A = "1 km, slip ^7"\nB = "1 km, slip 7, 1 km"\n[slip]\n7 = "double"', "needs room"),
    ],
)  # fmt: skip
def test_a_mistake_names_its_place_and_its_remedy(tracks, message):
    """A ^ marks the place. With none, it is the last line."""
    text = f"[track]\n{tracks}"
    lines = text.partition("^")[0].split("\n")
    place = f"{len(lines)}:{len(lines[-1]) + 1}" if "^" in text else len(lines)
    with pytest.raises(InputError) as error:
        written(text.replace("^", ""))
    assert error.value.messages[0].startswith(f"district.toml:{place}: ")
    assert message in error.value.messages[0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('signalling = "tcs"', "no method of signalling tcs"),
        ('scale = "HQ"', "choose from T, Z, N, TT, HO"),
        ('scale = "1:0"', "or write a ratio"),
        ('clearance = "1 cm"\nscale = "HO"', "clearance is from 5.74 cm to 2.3 m"),
        ("road = []", "road belongs to format 1"),
    ],
)
def test_a_mistake_at_the_top_of_the_file(line, message):
    with pytest.raises(InputError, match=f"^district.toml:1: .*{message}"):
        written(f'{line}\n[track]\nMain = "1 km"')


def test_limits(monkeypatch):
    with pytest.raises(InputError, match="a road is at most 20,000 km long"):
        written('scale = "N"\n[track]\nMain = "200 km"')
    with pytest.raises(InputError, match="over 1,000 joints and switches lie between switch 1"):
        written(f'[track]\nA = "1 km, switch 1, {"2 cm, " * 1100}"\nB = "from 1, 1 km, exit"')
    monkeypatch.setattr("wayside.district.format2.reader.MAX_PLAN_ITEMS", 2)
    with pytest.raises(InputError, match="a plan has at most 2 items"):
        written('[track]\nA = "1 km, 1 km"\nB = "1 km"')


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("typical apb", "typical control-point", r"8:5: typical control-point .*{lever} has no value"),
        ("location Hill", "location Town-E", "12:5: typical apb-intermediate does not fit at Town-E"),
        ("typical apb", "typical apb/block-line", r"12:5: .* goes to no location; give this location"),
    ],
)  # fmt: skip
def test_a_typical_that_does_not_fit_is_reported_at_the_plans_line(tmp_path, old, new, message):
    text = (PLANS / "oval" / "district.toml").read_text(encoding="utf-8")
    (tmp_path / "district.toml").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message) as error:
        load_district(str(tmp_path))
    assert all(each.startswith(str(tmp_path / "district.toml")) for each in error.value.messages)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"52MTR"', '"52MT"', "did you mean 52MTR?"),
        ('switch = "51", power = true', 'switch = "51"', "switch 51 is thrown by hand"),
    ],
)
def test_so_it_is_in_format_1(old, new, message):
    text = library("valley").files["district.toml"]
    line = text[: text.index('lever = "52"')].count("\n") + 1
    with pytest.raises(InputError) as error:
        altered("valley", "district.toml", old, new)
    assert all(each.startswith(f"district.toml:{line}: typical ") for each in error.value.messages)
    assert message in error.value.messages[0]
