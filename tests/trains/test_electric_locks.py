"""A spur whose hand-throw switch has an electric lock."""

import pytest

from tests.support.virtual import Railroad, circuits
from wayside.circuit.engine import RelayCase
from wayside.district.control_table import ControlTable
from wayside.district.load import load_bundle
from wayside.errors import InputError
from wayside.scenario.console import Failure
from wayside.scenario.reset import reset_district
from wayside.verify.bounds import Bounds
from wayside.verify.verification import VerifyOptions, verify
from wayside_office.panel.choices import choices

PLAN = """
format = 2
name = "mill"
[track]
Main = "WT 1 mi, signal 1 east at A, MT 3000 ft, switch 9, MT 3000 ft, ET 1 mi"
Mill = "from 9, 3000 ft, bumper"
[location.A]
circuit = "a.circuit"
"""
CIRCUIT = """
relay 9WTE time-element 120s
relay 9NWPR
relay 1HR
lamp R red
lamp Y yellow
signal 1 stop R, approach Y
B - door 9 open - /9NWPR - (9WTE) - N
B - 9WTE - (lock switch 9) - N
B - switch 9 normal - door 9 closed - /9WTE - (9NWPR) - N
B - 9NWPR - MTR - ETR - (1HR) - N
B - 1HR - (lamp Y) - N
B - /1HR - (lamp R) - N
"""
WAITING = "train T start east length 500 ft to Mill\nwait until door 9 open"


def mill(plan=PLAN, circuit=CIRCUIT):
    return load_bundle({"district.toml": plan, "a.circuit": circuit})


def test_the_switch_is_released_only_after_the_door_has_been_open_for_the_time():
    railroad = Railroad(mill())
    with pytest.raises(Failure, match="say 'door 9 open', and 'wait until lock 9 released'"):
        railroad.do("switch 9 reverse")
    assert "door 9 at A is closed" in railroad.do("why switch 9")
    railroad.do("""
        expect signal 1 approach, door 9 closed, lock 9 locked
        door 9 open
        expect signal 1 stop, door 9 open
        wait 115s
        expect refused switch 9 reverse
    """)
    assert "9WTE at A is down, but has energy and is still timing" in railroad.do("why lock 9")
    assert railroad.do("why door 9").endswith("\n  door 9 at A is open by hand")
    railroad.do("""
        wait until lock 9 released within 6s
        switch 9 reverse
        door 9 closed
        expect lock 9 locked, switch 9 reverse
        switch 9 normal
        expect signal 1 approach
    """)


def test_silence_locks_the_switch_and_opens_both_contacts_of_the_door():
    railroad = Railroad(mill(), refresh=True)
    railroad.do("door 9 open\nwait until lock 9 released\nfault kill A")
    railroad.do("expect refused switch 9 reverse\nheal\nexpect door 9 open\nfault kill trains")
    assert railroad.console.reports.reading("A", "door 9") == "unknown"
    railroad.do("heal\nexpect door 9 open")
    railroad.play(reset_district(railroad.console, print))
    railroad.do("expect door 9 closed, signal 1 approach")


def test_a_dispatched_train_goes_into_the_spur_and_out_again():
    railroad = Railroad(mill(PLAN + '[traffic]\nevery = "10h"\n'))
    railroad.do("traffic on\nwait 1h")
    railroad.do(WAITING + "\nwait 100s\nexpect switch 9 normal")
    assert railroad.train("T").limit is not None
    assert railroad.train("T").doing == "stopped for the lock of switch 9"
    railroad.do("""
        wait until train T in Mill within 3min
        wait until door 9 closed within 5min
        expect switch 9 normal
        wait until train T stopped
        train T reverse
        train T to Main-west
        wait until door 9 open
        wait 100s
        expect switch 9 normal
        wait until switch 9 reverse within 40s
        wait until door 9 closed, switch 9 normal
        wait until train T gone
        expect no incident
    """)


@pytest.mark.parametrize("order", ["remove", "stop", "to Main-east", "reverse"])
def test_a_crew_that_gives_the_switch_up_closes_the_door(order):
    railroad = Railroad(mill())
    railroad.do(f"{WAITING}\nwait 30s\ntrain T {order}\nwait until door 9 closed within 5s")
    railroad.do("wait 3min\nexpect door 9 closed, switch 9 normal")


def test_a_crew_keeps_its_door_across_a_restart_of_the_train_mover():
    railroad = Railroad(mill(), refresh=True)
    railroad.do(f"{WAITING}\nrestart trains\nwait 10s\nexpect door 9 open")
    railroad.do("wait until switch 9 reverse\nrestart trains\nwait until door 9 closed")
    railroad.do("expect train T in Mill, switch 9 normal")


def test_a_route_over_the_switch_is_lined_by_way_of_its_door():
    lever = CIRCUIT.replace("9NWPR - MTR", "lever 1 reverse - switch 9 reverse - MTR") + "lever 1"
    district = mill(circuit=lever)
    table = ControlTable(district)
    (row,) = table.rows()
    Railroad(district).do("\n".join([*table.statements(row), "expect signal 1 approach"]))


def test_verify_throws_the_switch_only_when_it_is_released():
    rules = 'never = ["switch 9 reverse, signal 1 proceed", "switch 9 reverse, door 9 closed"]\n'
    # The repeater sticks, so only the lock keeps the points from moving under the signal.
    circuit = CIRCUIT.replace(
        "switch 9 normal - door 9 closed", "[ switch 9 normal | 9NWPR ] - door 9 closed"
    )
    (finding,) = verify(mill(rules + PLAN, circuit), VerifyOptions(Bounds(trains=1))).findings
    assert (finding.subject, finding.fails) == ("switch 9 reverse, door 9 closed", "")
    moves = [line for line in finding.lines if line.startswith(("door", "switch"))]
    assert moves == ["door 9 open", "switch 9 reverse", "door 9 closed"]


def test_the_panel_offers_the_door():
    assert "door 9 open" in dict(choices(mill(), "A", "switch 9")).values()


def test_a_power_switch_has_no_electric_lock():
    motor = "B - 9WTE - (switch 9 reverse) - N"
    with pytest.raises(InputError, match="only a hand-throw switch has an electric lock"):
        mill(PLAN.replace("switch 9,", "switch 9 power,"), CIRCUIT + motor)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("lamp E\nB - door 5 open - (lamp E) - N", "switch 5 has no electric lock, and so no door"),
        ("B - door 5 - (lock switch 5) - N", "give its position: open or closed"),
        ("B - 1TR - (lock switch) - N", "give the name of the switch"),
        ("B - 1TR - (lock switch 6) - N", "no switch 6"),
        ("lever 5\nB - 1TR - (lock 5) - N\nB - 2TR - (lock switch 5) - N", "rename the lever"),
    ],
)
def test_a_mistake_in_the_circuit_is_named(text, error):
    with pytest.raises(InputError, match=error):
        circuits(text)


def test_a_relay_named_door_and_levers_named_like_switches_are_as_they_were():
    built = circuits("""
        relay door polar
        lever switch
        lever 5
        B - 1TR - (door) - N
        B - door - door normal - (lock switch) - N
        B - /door - door 5 open - (lock switch 5) - N
    """)
    case = RelayCase(built)
    assert built.locks == ["5", "switch"]
    assert "electric lock" in case.throw_lever(0, "switch", "reverse", 1)
    assert case.throw_lever(0, "5", "reverse", 1) == ""
