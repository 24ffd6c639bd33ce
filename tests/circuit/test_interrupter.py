import pytest

from tests.support.flashing import MAST, flashing_district
from tests.support.virtual import Bench, Railroad, circuits
from wayside.circuit.conditions import Fact
from wayside.circuit.engine import RelayCase
from wayside.circuit.solve import SOUND
from wayside.district.proceeding import ALL, DistrictLogic
from wayside.drawing.circuit_plan import CircuitPlan
from wayside.errors import InputError

RUNNING = "relay FL interrupter\nB - (FL) - N\n"


def test_flashing_is_a_state_of_rest():
    bench = Bench(RUNNING + "lamp F\nlamp K\nB - [ FL - (lamp F) | /FL - (lamp K) ] - N").run()
    assert [bench[part] for part in ("relay FL", "lamp F", "lamp K")] == ["flashing"] * 3
    assert bench.case.deadline is None


@pytest.mark.parametrize(
    ("declared", "feed", "load", "part", "reading"),
    [
        ("relay R slow-release 0.6s", "FL", "R", "relay R", "up"),
        ("relay R slow-release 0.59s", "FL", "R", "relay R", "down"),
        ("relay R", "[ FL | /FL ]", "R", "relay R", "up"),
        ("lamp E", "[ FL | /FL ]", "lamp E", "lamp E", "lit"),
        ("", "FL", "line W", "line W", "dead"),
        ("arm 1", "FL", "arm 1 90", "arm 1", "0"),
        ("", "FL", "switch 5 normal", "motor 5", "off"),
    ],
)
def test_what_works_on_pulses(declared, feed, load, part, reading):
    assert Bench(f"{RUNNING}{declared}\nB - {feed} - ({load}) - N").run()[part] == reading


def test_a_line_that_an_interrupter_reverses_is_dead():
    changer = "[ B - FL | N - /FL ] - (line W) - [ FL - N | /FL - B ]"
    assert Bench(RUNNING + changer).run()["line W"] == "dead"


def test_a_saved_case_comes_back_flashing():
    bench = Bench(RUNNING + "lamp F\nB - FL - (lamp F) - N").run()
    case = RelayCase(bench.case.circuits)
    case.restore(bench.case.save(bench.now), SOUND, {})
    assert (case.readings, case.deadline) == (bench.case.readings, None)


@pytest.mark.parametrize("side", ["up", "down"])
def test_a_stuck_interrupter_gives_a_steady_lamp_and_a_more_restrictive_aspect(side):
    Railroad(flashing_district()).do(f"""
        lever A reverse
        wait 3s
        expect signal 2 advance-approach, signal 2 proceed, lamp AY flashing
        expect relay FL flashing, relay EKR up
        fault relay FL {side}
        wait 3s
        expect signal 2 approach, lamp AY lit, relay CHECK down
    """)


def test_the_same_lamps_are_stop_when_steady_and_restricting_when_one_flashes():
    Railroad(flashing_district()).do("""
        expect signal 2 stop
        lever R reverse
        wait 3s
        expect signal 2 restricting
        fault lamp BR
        expect signal 2 stop, lamp AR flashing
    """)


def test_a_lamp_may_be_named_flashing():
    text = "lamp flashing\nlamp E\nsignal 1 clear flashing E\nB - (lamp E) - (lamp flashing) - N"
    assert Bench(text).run()["signal 1"] == "clear"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("AR, BG BR", "AR, BG", "lamp BR of signal 2 is in no head"),
        ("AR, BG BR", "AR, BG BR AY", "lamp AY is named twice"),
        ("AR, BG BR", "AR, BG BR,\nheads 2 AY", "no lamp heads"),
        ("flashing AY BR", "flashing AY AY", "both steady and flashing"),
        ("flashing AR BR", "AR BR flashing", "expected a lamp"),
        ("FL interrupter", "FL interrupter flasher 1s", "cannot also be a flasher"),
        ("B - FL - (FF)", "B - FL - /FL - (FF)", "can never get energy"),
    ],
)
def test_mistakes(old, new, said):
    with pytest.raises(InputError, match=said):
        circuits(MAST.replace(old, new))


@pytest.mark.parametrize("aspect", ["advance-approach", "approach", "restricting"])
def test_the_logic_of_the_circuits_knows_when_an_aspect_can_show(aspect):
    logic = DistrictLogic(flashing_district()).about([("A", Fact("signal 2", aspect))], lines=0)
    assert logic.holds_under({Fact("track 1T", "clear"): (ALL, ALL)}, 1, {}) == [1]
    assert logic.holds_under({Fact("track 1T", "clear"): (0, 0)}, 1, {}) == [0]


def test_why_names_the_interrupter():
    railroad = Railroad(flashing_district())
    assert "lamp AY at A is flashing: it is fed in pulses over B - lever A reverse - 1TR - FL" in (
        railroad.do("lever A reverse\nwait 3s\nwhy signal 2")
    )
    said = railroad.do("fault relay FL down\nwait 3s\nwhy signal 2")
    assert "lamp AY at A is lit: it is fed steadily over" in said
    assert "relay FL at A is down: fault" in said


def test_a_circuit_plan_shows_the_beat():
    district = flashing_district()
    railroad = Railroad(district)
    railroad.do("lever A reverse\nwait 3s")
    states = CircuitPlan(district, "A").states(railroad.console.reports.readings("A"), [])
    # The interrupter's coil, the lamp, and three of the four contacts carry current.
    assert list(states.values()).count("plus flashing") == 5
