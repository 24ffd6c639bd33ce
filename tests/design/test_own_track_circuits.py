"""Plans that bring their own track circuits into an interlocking, with each kind of detection."""

import pytest

from tests.support.bare_plans import designed_district
from wayside import Railroad


@pytest.fixture(params=["designed", "fitted"])
def railroad_of(request, tmp_path):
    def build(tracks):
        top = f'scale = "HO"\ndetection = "{request.param}"\n[track]\n'
        designed_district(top + tracks, tmp_path)
        return Railroad(str(tmp_path))

    return build


def test_a_train_on_a_diamond_holds_the_signals_of_the_other_road(railroad_of):
    railroad = railroad_of(
        'Main = "exit, A 2 m, signal S east, X 30 cm, diamond D, X 30 cm, B 2 m, exit"\n'
        'Cross = "exit, Z 2 m, Y 30 cm, diamond D, Y 30 cm, C 2 m, exit"\n'
    )
    railroad.do("wait 120s", "occupy A", "wait until signal S proceed within 15s", "occupy Y")
    assert railroad.aspect("S") == "stop"


def test_a_train_that_is_foul_on_the_other_leg_holds_the_signal(railroad_of):
    railroad = railroad_of(
        'Main = "exit, A 2 m, signal S east, OS 20 cm, switch 1, OS 30 cm, C 2 m, exit"\n'
        'Branch = "from 1, OS 5 cm, F 25 cm, signal T west, D 2 m, exit"\n'
    )
    railroad.do("wait 60s", "code 2 right", "wait until signal S proceed within 15s", "occupy F")
    assert railroad.aspect("S") == "stop"


def test_a_route_waits_for_a_moving_switch_that_is_in_its_circuit_and_not_in_its_way(railroad_of):
    railroad = railroad_of(
        'Main = """exit, A 2 m, signal S east, OS 20 cm, switch 1, OS 50 cm, switch 2, OS 30 cm\n'
        '    signal T west, C 2 m, exit"""\n'
        'One = "from 1, OS 30 cm, signal U west, D 2 m, exit"\n'
        'Two = "from 2, OS 30 cm, signal V west, E 2 m, exit"\n'
    )
    railroad.do("at 100s code 1 reverse, 4 right", "at 104s code 2 reverse")
    seen = set()
    for _ in range(50):
        railroad.run(0.2)
        seen.add((railroad.reading("switch 2"), railroad.reading("relay 2LR")))
    assert ("open", "up") in seen and ("open", "down") not in seen
    assert (railroad.reading("switch 2"), railroad.aspect("S")) == ("reverse", "diverging-clear")
