"""`wayside verify` with its proof, as a user runs it, and what it says of small circuits."""

import os
import re

import pytest

from tests.support.one_signal import BLOCK, PLANT, SOUND, SPUR, district
from tests.support.processes import wayside
from tests.support.virtual import library
from wayside.proof.answers import Coverage
from wayside.proof.goals import Goal
from wayside.proof.instants import InstantProof
from wayside.proof.prover import prove
from wayside.proof.report import describe_proof
from wayside.safety.cells import CellMap
from wayside.safety.rules import UNSAFE

ANSWERS = ("proved", "REFUTED", "searched within bounds", "unknown")
OCCUPIED = Goal("occupied", ("1",))
BY_PICKING_UP = "relay 1HR\nrelay STOP\nB - /1TR - (STOP) - N\nB - /STOP - (1HR) - N\n"


def answers(said):
    """For each rule, the answers that it gets. No line may read as two."""
    found = {}
    for line in said.splitlines():
        if match := re.match(f"({'|'.join(ANSWERS)}) +([a-z-]+)", line):
            assert [word for word in ANSWERS if word.lower() in line.lower()] == [match[1]]
            found.setdefault(match[2], []).append(match[1])
    return found


def written(folder, own):
    (folder / "own").mkdir()
    for name, text in own.files.items():
        (folder / "own" / name).write_text(text)
    return "own"


def said_of(own):
    return "\n".join(describe_proof(prove(own), lambda finding, name: name, search_follows=False))


def test_the_proof_alone_answers_for_every_rule_and_does_not_search(tmp_path):
    said = wayside("verify", "crossing-stick", "--proof", cwd=tmp_path)
    assert "proved   occupied: 4 of 4 signals, at rest, whatever is open or dead\n" in said
    assert "proved   conflict: 6 of 6 pairs, at every instant, if nothing breaks" in said
    assert answers(said).keys() == UNSAFE.keys() - {"never"}
    assert answers(said)["headblock"] == ["unknown"]
    assert all("the proof " in line for line in said.splitlines() if line.startswith("unknown"))
    assert ("states" in said, list(tmp_path.iterdir())) == (False, [])


def test_the_search_answers_for_what_the_proof_leaves(tmp_path):
    found = answers(wayside("verify", "apb-whitehorn-stick", cwd=tmp_path, code=1))
    assert found["occupied"] == ["proved", "searched within bounds"]
    assert found["headblock"] == ["REFUTED"]
    said = wayside("verify", "apb-walker", "--max-states", "9", cwd=tmp_path, code=1)
    assert "unknown  headblock: the search did not finish\n" in said
    found = answers(said)
    assert (found["occupied"], found["headblock"]) == (["proved", "unknown"], ["unknown"])


def test_a_refutation_is_a_scenario_and_one_that_needs_a_fault_fails_only_if_faults_are_asked_about(
    tmp_path,
):
    own = written(tmp_path, district(BLOCK, BY_PICKING_UP))
    said = wayside("verify", own, "--proof", cwd=tmp_path, code=1)
    assert answers(said)["occupied"] == ["proved", "REFUTED", "unknown"]
    assert "1 of 1 signal, at rest, with nothing broken" in said
    assert "with a train in 1T, at rest, with something open or dead" in said
    assert "1 passed, 0 failed" in wayside("test", "findings", cwd=tmp_path)
    assert "REFUTED" in wayside("verify", own, cwd=tmp_path)
    assert "REFUTED" in wayside("verify", own, "--only", "lamp", cwd=tmp_path, code=1)


@pytest.mark.parametrize("option", ["--faults", "--races", "--table", "--only=lamp"])
def test_the_options_of_the_search_are_refused_with_the_proof_alone(option, tmp_path):
    said = wayside("verify", "apb-walker", "--proof", option, cwd=tmp_path, code=2)
    assert "are for the search; leave out --proof" in said


def test_without_the_solver_it_says_what_is_missing_and_searches(tmp_path, monkeypatch):
    (tmp_path / "pysat.py").write_text("raise ImportError")
    monkeypatch.setenv(
        "PYTHONPATH", os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    )
    said = wayside("verify", "callon-miller", cwd=tmp_path)
    assert "the proof needs the package python-sat" in said
    assert {each for found in answers(said).values() for each in found} == {
        "searched within bounds"
    }
    assert "python-sat" in wayside("verify", "callon-miller", "--proof", cwd=tmp_path, code=2)


def test_at_keeps_to_the_goals_of_one_location():
    proof = prove(library("apb-walker"), at=["C"])
    assert next(describe_proof(proof, str, search_follows=False)).endswith(", at C alone")
    goals = proof.goals
    at_c = {mast.name for mast in library("apb-walker").graph.masts if mast.location == "C"}
    assert {goal.names[0] for goal in goals} == at_c


def test_a_state_that_only_the_formula_has_is_no_refutation():
    """Nothing can pick this stick up, and the proof for every instant shows that."""
    proof = prove(
        district(BLOCK, "relay 1HR\nrelay S\nB - S - (S) - N\nB - [ 1TR | S ] - (1HR) - N\n")
    )
    assert (proof.refuted, proof.proved[Coverage.BROKEN]) == ({}, set())
    assert proof.unknown(Coverage.SOUND) + proof.unknown(Coverage.BROKEN) == [OCCUPIED]


def test_a_rule_of_ones_own_that_rests_on_history_is_proved_from_power_up():
    sticks = "relay S\nrelay U\nlever 1\nB - [ lever 1 reverse | U ] - (U) - N\nB - [ U | S ] - (S) - N\n"
    own = district(BLOCK, SOUND + sticks, top='never = ["relay S up, relay U down"]')
    proof, goal = prove(own), Goal("never", ("relay S up, relay U down",))
    assert (goal in proof.proved[Coverage.INSTANT], goal in proof.proved[Coverage.SOUND]) == (
        True,
        False,
    )
    assert proof.unknown(Coverage.SOUND) == []
    assert proof.unknown(Coverage.BROKEN) == [goal]


def test_nothing_is_proved_of_circuits_that_cannot_rest():
    said = said_of(district(BLOCK, SOUND + "relay Z\nB - /Z - (Z) - N\n"))
    assert "no state of rest" in said
    assert {each for found in answers(said).values() for each in found} == {"unknown"}


def test_a_signal_that_can_never_clear_is_pointed_out():
    said = said_of(
        district(BLOCK, "relay 1HR\nrelay P\nB - /1TR - (P) - N\nB - 1TR - P - (1HR) - N\n")
    )
    assert "No state of rest has these signals at proceed, so any rule is true of them: 1" in said
    assert "No state of rest" not in said_of(district(BLOCK, SOUND))


def test_plants_share_a_proof_only_if_their_wiring_and_times_are_the_same():
    def outline(circuit):
        own = district(BLOCK, circuit)
        return InstantProof(own, CellMap(own.graph), ["A"], [OCCUPIED]).outline()

    plain = SOUND + "relay P\nB - 1TR - (P) - N\n"
    others = (
        ("relay P", "relay P release 0.2s"),
        ("relay P", "relay P pick-up 0.3s"),
        ("1TR - (P)", "/1TR - (P)"),
    )
    assert outline(plain) == outline(plain.replace("P", "Q"))
    assert len({outline(plain), *(outline(plain.replace(*each)) for each in others)}) == 4


def test_a_signal_that_keeps_its_aspect_between_flashes_is_not_taken_for_dark():
    flashing = (
        SOUND
        + """relay FR flasher 10s\nlamp G green\nsignal 9 clear G
B - /FR - (FR) - N\nB - 1TR - FR - (lamp G) - N
"""
    )
    proof = prove(district(BLOCK.replace('east = "1"', 'east = ["1", "9"]'), flashing))
    assert [coverage for coverage in Coverage if OCCUPIED in proof.proved[coverage]] == []


def test_a_lever_that_locks_itself_can_still_be_pulled():
    circuit = "relay 1HR\nlever 1\nlocking 1 reverse locks 1 normal\nB - [ 1TR | lever 1 reverse ] - (1HR) - N\n"
    assert (OCCUPIED, Coverage.SOUND) in prove(district(BLOCK, circuit)).refuted


LOCKING = Goal("locking", ("5",))
AT_STOP = "relay 1HR\nrelay Q\nlever 5\nB - /1TR - (Q) - N\nB - 1TR - Q - (1HR) - N\n"
THROWN = (
    "B - {} - [ lever 5 normal - (switch 5 normal) | lever 5 reverse - (switch 5 reverse) ] - N\n"
)


def test_a_switch_may_not_be_thrown_at_power_up_under_a_train_that_was_there_before():
    assert (
        LOCKING
        in prove(district(PLANT, AT_STOP + THROWN.format("1TR"), SPUR)).proved[Coverage.INSTANT]
    )
    at_first = "relay P polar\nB - wire - (P) - N\n" + THROWN.format("[ P reverse | 1TR ]")
    assert LOCKING not in prove(district(PLANT, AT_STOP + at_first, SPUR)).proved[Coverage.INSTANT]


def test_a_refutation_under_a_fault_does_not_hide_one_that_needs_none():
    late = "relay OS pick-up 2s\nB - /1TR - (OS) - N\n" + THROWN.format("/OS")
    proof = prove(district(PLANT, AT_STOP + late, SPUR))
    assert {how for goal, how in proof.refuted if goal == LOCKING} == {
        Coverage.BROKEN,
        Coverage.INSTANT,
    }


def test_what_holds_only_if_lines_are_never_late_is_not_proved_of_one_interlocking():
    by_line = "relay LR\nB - 1TR - (line X) - N\nline Y - (LR) - return Y\n" + THROWN.format("LR")
    at_b = "relay S\nB - S - (S) - N\nline X - (line Y) - return X\n"
    own = district(
        PLANT, AT_STOP + by_line, SPUR, top='never = ["relay S up, relay LR up"]', B=at_b
    )
    proof = prove(own)
    assert [goal.rule for goal in proof.proved[Coverage.INSTANT]] == ["never"]
    assert "if no line is late and none restarts" in said_of(own)
