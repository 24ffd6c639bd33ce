import re
import subprocess
import sys
from random import Random

import pytest
from click.testing import CliRunner

from tests.support.soaking import Watched, allowance_under
from tests.support.virtual import Railroad, altered, library
from tests.support.worked import PLANT, worked
from wayside.cli.main import wayside
from wayside.errors import InputError
from wayside.safety.cells import CellMap
from wayside.safety.routes import Lining
from wayside.safety.rules import Breach
from wayside.scenario.console import Failure
from wayside.soak.fault_schedule import FaultSchedule
from wayside.soak.findings import SeedFailure
from wayside.soak.seed import Soak
from wayside.trains.engineer import Engineer

PLAN = """
format = 1
name = "mine"
{top}
[[road]]
speed = "60 mph"
plan = [
    {{ track = "0T", length = "3000 ft", at = "A" }},
    {{ location = "A", east = "1" }},
    {{ track = "1T", length = "3000 ft", at = "A" }},
]
[location]
A = {{ circuit = "a" }}
"""
CIRCUIT = """
relay HR
relay SEEN
relay LATCH
lamp RE red
lamp GE green
signal 1 stop RE, clear GE
B - [ 1TR | SEEN ] - (SEEN) - N
B - [ SEEN - /1TR | LATCH ] - (LATCH) - N
B - {home} - (HR) - N
B - [ /HR - (lamp RE) | HR - (lamp GE) ] - N
"""


def own_district(folder, home="1TR", top=""):
    (folder / "district.toml").write_text(PLAN.format(top=top))
    (folder / "a.circuit").write_text(CIRCUIT.format(home=home))
    return str(folder)


def run(*words):
    return CliRunner().invoke(wayside, list(map(str, words)), catch_exceptions=False)


def command(*words):
    arguments = [sys.executable, "-m", "wayside", *map(str, words)]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=300)


def test_valley_fails_safe_and_recovers():
    result = run("soak", "valley", "--seed", 1, "--seeds", 2, "--minutes", 3)
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, "2 passed, 0 failed")
    assert result.stderr == "[1/2] seed 1: ok\n[2/2] seed 2: ok\n"
    assert int(re.search(r"signals passed (\d+)", result.stdout)[1]) >= 5
    assert sum(map(int, re.findall(r"\d+", re.search(r"faults .*", result.stdout)[0]))) >= 10


def test_with_the_lease_disabled_it_fails_and_its_scenario_shows_that(tmp_path):
    result = run("soak", "apb-walker", "--no-lease", "--seed", 1, "--seeds", 3, "--out", tmp_path)
    assert result.exit_code == 1
    seed = re.search(r"FAIL  seed (\d+): wrong-side failure", result.stdout)[1]
    scenario = tmp_path / f"seed-{seed}.scenario"
    assert scenario.read_text() in result.stdout
    replay = command("test", scenario, "--seed", seed, "--no-lease")
    assert (replay.returncode, "drivers see signal" in replay.stdout) == (1, True)
    assert run("test", scenario, "--seed", seed).exit_code == 0


def test_a_seed_is_the_same_in_any_process(tmp_path):
    words = "soak", own_district(tmp_path), "--seeds", 2, "--minutes", 4
    here, apart = run(*words), command(*words, "--jobs", 2)
    assert (apart.returncode, apart.stdout) == (0, here.stdout)


def test_a_district_with_a_traffic_script_plays_it_through_afterwards():
    result = run("soak", "callon-engineer", "--minutes", 2)
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, "1 passed, 0 failed")


@pytest.mark.parametrize(
    ("home", "top", "found", "expectation"),
    [
        ("SEEN", "", "signal 1 shows clear with a train in 1T", "no sight of signal 1 clear"),
        ("1TR - /LATCH", "", "no recovery", "expect "),
        ("1TR", 'never = ["signal 1 clear, track 0T shunted"]', "own rules", "never signal 1"),
    ],
)
def test_a_fault_in_your_own_district_is_found(tmp_path, home, top, found, expectation):
    district = own_district(tmp_path, home, top)
    result = run("soak", district, "--minutes", 1, "--out", tmp_path / "out")
    assert (result.exit_code, found in result.stdout) == (1, True), result.stdout
    replay = run("test", tmp_path / "out/seed-0.scenario")
    assert (replay.exit_code, expectation in replay.stdout) == (1, True), replay.stdout


def test_a_rule_on_two_wired_locations_is_allowed_the_time_of_those_two_alone():
    rule = "signal 41 clear, track 41AT clear"
    district = altered("valley", "district.toml", "format = 1", f'never = ["{rule}"]')
    lining = Lining(CellMap(district.graph), dict.fromkeys(district.plan.switches, "normal"))
    way = allowance_under(district).way_of(Breach("never", rule, ""), lining)
    assert way == {"Diamond", "North"}


def test_a_partition_cuts_off_locations_that_are_wired_together():
    district = library("valley")
    schedule, wired = (
        FaultSchedule(district, Random(0)),
        {(w.feeder, w.receiver) for w in district.lines.values()},
    )
    struck = [schedule.draw(at, ["North", "Elm-E"]) for at in range(0, 100_000_000, 100_000)]
    cuts = [
        [fault.target for fault in scheduled] for kind, scheduled in struck if kind == "partition"
    ]
    assert any("North" in cut for cut in cuts)
    for cut in cuts:
        for count, name in enumerate(cut[1:], 1):
            assert any({(name, other), (other, name)} & wired for other in cut[:count]), cut


@pytest.mark.parametrize(
    ("lines", "expectations", "misses"),
    [
        (["at 1s", "expect signal 1 clear"], 1, ""),
        (["at 1s", "expect signal 1 clear", "expect signal 2 stop"], 2, ""),
        (["at 1s", "at 2s train 7 stop"], 0, ""),
        (["at 1s", "expect signal 1 stop"], 1, "passes"),
        (["at 1s", "expect signal 99 clear"], 1, "cannot be read: "),
        (["at 1s train 7 stop", "expect signal 1 clear"], 1, "fails too early: "),
        (["at 1s train 7 stop", "at 2s"], 0, "fails too early: "),
    ],
)
def test_a_scenario_shows_a_failure_only_by_failing_there(lines, expectations, misses):
    district = worked(PLANT)
    finding = SeedFailure("wrong-side failure", "", 1000, *["..."] * expectations)
    said = Soak(district, 0, district.lease, {}).misses(0, lines, finding)
    assert (said.startswith(misses), bool(said)) == (True, bool(misses))


@pytest.mark.parametrize(
    "statements",
    [
        "at 10s lever Z1-clear reverse",
        "at 1s lever 2-restricting reverse\nat 5s lever 5 reverse",
        "at 1s train T start east in 1T\nat 1s train T stop\nat 2s lever 5 reverse",
    ],
    ids=["rule", "switch", "incident"],
)
def test_each_kind_of_finding_has_a_scenario_that_shows_it(statements):
    district = worked(PLANT)
    watched = Watched(district, f"{statements}\nat 20s", lease=district.lease)
    lines = [line for line in watched.transcript.ending_in(watched.finding) if line != "at 20s"]
    assert Soak(district, 0, district.lease, {}).misses(0, lines, watched.finding) == ""


def test_a_train_that_turns_round_beyond_the_last_signal_has_passed_none():
    watched = Watched(
        worked(PLANT),
        "at 1s train T start east in MT\nat 1s train T stop\nat 2s train T reverse\nat 5s",
    )
    assert (watched.found, +watched.coverage.counts) == (None, {"trains": 1})


def test_a_member_that_crashes_fails_the_seed_and_its_scenario_crashes_too(tmp_path, monkeypatch):
    monkeypatch.setattr(Engineer, "decide", lambda *_: 1 / 0)
    result = run("soak", own_district(tmp_path), "--minutes", 1)
    assert (result.exit_code, "ZeroDivisionError" in result.stdout) == (1, True)
    assert ("breakdown 1" in result.stdout, "does not show it" in result.stdout) == (True, False)


def test_at_acts_on_time_and_does_not_wait_for_the_fault_to_end():
    railroad = Railroad("apb-walker", refresh=True)
    railroad.do("at 20s fault kill C for 30s")
    assert 20_000 <= railroad.runner.now < 20_010
    with pytest.raises(Failure, match="drivers see signal 3 clear"):
        railroad.do("expect no sight of signal 3 clear")
    railroad.do("at 23s\nexpect location C silent\nexpect no sight of signal 3 proceed")
    railroad.do("at 55s\nexpect location C up, signal 3 clear")
    with pytest.raises(InputError, match="action"):
        railroad.do("at 60s wait 1s")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["nowhere"], "nowhere"),
        (["valley", "--minutes", 0], "--minutes"),
        (["apb-walker", "--out", f"{__file__}/out"], "cannot write it"),
    ],
)
def test_bad_input_gets_a_clear_error(words, said):
    result = command("soak", *words)
    assert (result.returncode, said in result.stderr) == (2, True)
    assert "Traceback" not in result.stderr
