"""The advice for relays that never come to rest fits the cause, and following it works."""

import re

import pytest

from tests.support.virtual import Railroad, library
from wayside.district.load import load_bundle
from wayside.errors import InputError
from wayside.scenario.console import Failure
from wayside.sim.trial import trial_run

PAIR = "relay P\nrelay Q\nB - /1TR - /Q - (P) - N\nB - /1TR - /P - (Q) - N\n"
LOCK_OUTS = {
    "pair": PAIR,
    "repeaters": "relay P\nrelay Q\nrelay PP\nrelay QP\nB - /1TR - /QP - (P) - N\nB - P - (PP) - N\nB - /1TR - /PP - (Q) - N\nB - Q - (QP) - N\n",
    "one network": "relay P\nrelay Q\nB - /1TR - [ /Q - (P) | /P - (Q) ] - N\n",
    "with a follower": f"relay F pick-up 10ms\nB - P - (F) - N\n{PAIR}",
}
BUZZERS = {
    "own back contact": "relay P\nB - /1TR - /P - (P) - N\n",
    "ring of two": "relay P\nrelay Q\nB - /1TR - /Q - (P) - N\nB - P - (Q) - N\n",
    "ring of three": "relay P\nrelay Q\nrelay R\nB - /1TR - /R - (P) - N\nB - /P - (Q) - N\nB - /Q - (R) - N\n",
    "with a follower": "relay F pick-up 10ms\nB - P - (F) - N\nrelay P\nB - /1TR - /P - (P) - N\n",
}


def district(near, far=""):
    files = dict(library("apb-walker").files)
    files["district.toml"] += '[location.A]\ncircuit = "near"\n[location.C]\ncircuit = "far"\n'
    return load_bundle(files | {"near.circuit": near, "far.circuit": far})


def failure(near, far=""):
    with pytest.raises(Failure, match="this circuit buzzes and never comes to rest") as raised:
        Railroad(district(near, far)).do("occupy 1T")
    return str(raised.value)


@pytest.mark.parametrize("circuit", LOCK_OUTS.values(), ids=LOCK_OUTS)
def test_of_relays_that_lock_each_other_out_one_must_be_slower(circuit):
    said = failure(circuit)
    assert "lock each other out, so one must be slower" in said
    assert "flash" not in said
    slower = re.search(r"'(relay P pick-up \S+)'", said)[1]
    mended = district(circuit.replace("relay P\n", f"{slower}\n"))
    Railroad(mended).do("occupy 1T\nexpect relay Q up\nexpect relay P down")


@pytest.mark.parametrize("circuit", BUZZERS.values(), ids=BUZZERS)
def test_a_relay_that_interrupts_itself_may_be_a_flasher(circuit):
    said = failure(circuit)
    assert "if it is meant to flash, declare it as 'relay P flasher 0.5s'" in said
    assert "slower" not in said


def test_three_that_lock_one_another_out_are_no_flasher():
    each = (f"relay {a}\nB - /1TR - /{b} - /{c} - ({a}) - N\n" for a, b, c in ("PQR", "QRP", "RPQ"))
    said = failure("".join(each))
    assert ("one must be slower" in said, "flash" in said) == (True, False)


def test_a_lock_out_over_two_lines_is_known():
    end = "relay {0}\nline {1} - ({0}) - return {1}\nB - /{0} - (line {2}) - N\n"
    said = failure(end.format("P", "BACK", "OUT"), end.format("Q", "OUT", "BACK"))
    assert "P at A, Q at C; they move in step and lock each other out" in said


def test_each_of_two_causes_gets_its_own_advice():
    said = failure(PAIR + "relay Z\nB - /1TR - /Z - (Z) - N\n")
    assert "P at A, Q at A move in step" in said
    assert "'relay Z flasher 0.5s'" in said


def test_check_and_the_location_itself_give_the_same_advice():
    with pytest.raises(InputError, match="one must be slower"):
        trial_run(district(PAIR))
    railroad = Railroad(district(PAIR))
    for statement in ("occupy 1T", "wait 5s"):
        with pytest.raises(Failure):
            railroad.do(statement)
    [trouble] = railroad.console.reports.live["A"].troubles
    assert "one must be slower" in trouble
