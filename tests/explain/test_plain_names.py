import pytest

from tests.support.virtual import library
from wayside.district.load import load_bundle
from wayside.explain.plain_names import plain_name

PLAN = """
format = 2
name = "own"
[labels]
"signal 3" = "Up Main"
[track]
Main = "signal 3 east at A, 1T 2500 ft"
[location]
A = { circuit = "a" }
"""
SIGNAL = """
lamp R red
lamp G green
signal 3 stop R, clear G
B - [ GO - (lamp G) | /GO - (lamp R) ] - N
"""


@pytest.mark.parametrize(
    ("district", "location", "part", "name"),
    [
        ("apb-walker", "C", "relay 3HR", "home relay of signal 3"),
        ("apb-walker", "C", "polar 3HR", "polar armature of the home relay of signal 3"),
        ("apb-walker", "C", "relay 3TR", "track relay of 3T"),
        ("apb-walker", "C", "lamp 3GE", "green lamp of signal 3"),
        ("apb-walker", "C", "line 3HD", "line wire from D to C, for the home relay of signal 3"),
        ("valley", "Dale-W", "relay 52RAS", "approach stick of signals 52RA and 52RB"),
        ("valley", "Dale-W", "relay 52RFS", "fleeting stick of signals 52RA and 52RB"),
        ("valley", "Dale-W", "track 51T", "track circuit over switch 51, with its relay at Dale-W"),
        ("junction", "CP-5", "relay 16RFS", "traffic stick of signal 16R"),
        ("junction", "CP-5", "relay 5LR", "lock relay of switch 5"),
        ("junction", "CP-5", "lamp 16LBYE", "yellow lamp of the lower head of signal 16L"),
        ("junction", "CP-5", "relay nothing", ""),
    ],
)
def test_library_parts(district, location, part, name):
    assert plain_name(library(district), location, part) == name


@pytest.mark.parametrize(
    ("relay", "comment", "works_signal", "name"),
    [
        ("3HR", "", True, 'home relay of signal "Up Main"'),
        ("3HR", "# Horn relay.", True, "horn relay"),
        ("3HR", "# Blows the horn. It is loud.", False, "blows the horn"),
        ("3HR", "", False, "repeater of relay 1TR"),
        ("7HR", "", True, "repeater of relay 1TR"),
        ("3TE", "", True, "repeater of relay 1TR"),
        ("3AS", "", True, "repeater of relay 1TR"),
    ],
)
def test_letters_count_only_where_the_circuit_bears_them_out(relay, comment, works_signal, name):
    text = f"relay {relay}\n{comment}\nB - 1TR - ({relay}) - N\n"
    text += SIGNAL.replace("GO", relay if works_signal else "1TR")
    district = load_bundle({"district.toml": PLAN, "a.circuit": text})
    assert plain_name(district, "A", f"relay {relay}") == name
