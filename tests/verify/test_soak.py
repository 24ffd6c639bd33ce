import re
import subprocess
import sys
from random import Random

import pytest
from click.testing import CliRunner

from tests.support.virtual import Railroad, library
from wayside.cli.main import wayside
from wayside.district.load import load_district
from wayside.errors import InputError
from wayside.scenario.console import Failure
from wayside.scenario.statements import power_up
from wayside.trains.driver import Driver
from wayside.verify.soak.allowance import Allowance
from wayside.verify.soak.findings import Coverage, Finding
from wayside.verify.soak.storm import Blow, Storm
from wayside.verify.soak.transcript import Transcript
from wayside.verify.soak.watch import WatchedSimulation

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


def watched(district, *statements, blows=()):
    coverage = Coverage()
    storm = Storm(district, Random(0))
    storm.blows += blows
    allowance = Allowance(district, storm)
    simulation = WatchedSimulation(district, 0, district.lease, allowance, coverage)
    simulation.play(power_up(simulation.console, [*district.members, "keeper"]))
    for statement in statements:
        simulation.play(Transcript(simulation.console).say(statement))
    return coverage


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


def test_a_signal_lost_within_braking_distance_is_counted_with_its_evidence(tmp_path):
    district, start = load_district(own_district(tmp_path)), "at 5s train 7 start east"
    rehearsal = Railroad(district)
    rehearsal.do(f"{start}\nwait until train 7 in 1T")
    passes = rehearsal.driver.now
    assert (
        watched(district, start, f"at {passes - 60_000}ms fault kill A", "at 300s").overruns == []
    )
    coverage = watched(
        district,
        start,
        f"at {passes - 6000}ms fault kill A",
        "at 300s",
        blows=[Blow(passes - 6000, 300_000, "kill", "A")],
    )
    (overrun,) = coverage.overruns
    away, needs = map(float, re.findall(r"([\d.]+) m\b", overrun))
    assert "passed absolute signal 1; it went to dark" in overrun
    assert 0 < away < needs


def test_a_signal_passed_that_was_never_taken_away_is_a_failure(monkeypatch):
    monkeypatch.setattr(Driver, "_signal", lambda *_: [])
    statements = "at 5s occupy 3T", "at 15s train 7 start east", "at 300s"
    with pytest.raises(Finding, match="it had not been taken away from this train"):
        watched(library("apb-walker"), *statements)


def test_the_allowance_grows_only_with_faults_on_the_way():
    district = library("valley")
    storm = Storm(district, Random(0))
    allowance, way = Allowance(district, storm), ["Mill", "Diamond"]
    calm = allowance.ms(way, 100_000, 101_000)
    storm.blows += [Blow(90_000, 200_000, "kill", "Glen"), Blow(10_000, 20_000, "kill", "Mill")]
    assert allowance.ms(way, 100_000, 101_000) == calm
    storm.blows += [Blow(90_000, 200_000, "delay", name) for name in (*way, "trains")]
    assert allowance.ms(way, 100_000, 101_000) == calm + 2 * district.lease.lease_ms


def test_at_acts_on_time_and_does_not_wait_for_the_fault_to_end():
    railroad = Railroad("apb-walker", refresh=True)
    railroad.do("at 20s fault kill C for 30s")
    assert 20_000 <= railroad.driver.now < 20_010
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
