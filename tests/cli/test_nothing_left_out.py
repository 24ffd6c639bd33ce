"""`routes` and `check` follow circuits with very many paths, and say what they leave out."""

import pytest
from click.testing import CliRunner

from tests.support.virtual import library
from wayside.circuit import path_graph
from wayside.cli import progress
from wayside.cli.main import wayside
from wayside.sim import trial

PLAN = '[track]\nM = "exit W, 1 km, location A, signal 1 east, 1T 1 km, exit E"\n[location.A]\ncircuit = "a"'
SIGNAL = "relay HR\nlamp G\nsignal 1 clear G\nB - HR - (lamp G) - N\n"


def run(*arguments):
    result = CliRunner().invoke(wayside, [*map(str, arguments)])
    assert result.exit_code == 0, result.output
    return result


@pytest.fixture
def district(tmp_path):
    def write(circuit, plan=PLAN):
        (tmp_path / "district.toml").write_text(plan)
        (tmp_path / "a.circuit").write_text(SIGNAL + circuit)
        return tmp_path

    return write


def doubling(count):
    relays = "".join(f"relay R{n}\nB - (R{n}) - N\n" for n in range(2 * count))
    return relays + "B - " + " - ".join(f"[ R{2 * n} | R{2 * n + 1} ]" for n in range(count))


def test_a_signal_with_a_million_million_paths_is_listed_and_judged(district):
    folder = district(doubling(40) + " - (HR) - N")
    listed = run("routes", folder)
    assert ("1-E" in listed.stdout, listed.stderr) == (True, "")
    assert "signal 1 can show proceed with a train in 1T" in run("check", folder).stderr


def test_a_design_with_many_diamonds_on_one_route_has_all_its_routes(tmp_path):
    main = "".join(f"diamond X{n}, 100 ft, " for n in range(24))
    crossing = "".join(f'C{n} = "300 ft, diamond X{n}, 300 ft"\n' for n in range(24))
    (tmp_path / "district.toml").write_text(f'[track]\nM = "2 mi, {main}2 mi"\n{crossing}')
    run("design", tmp_path)
    listed = run("routes", tmp_path)
    assert listed.stderr == ""
    assert sum("X0T" in line and "X23T" in line for line in listed.stdout.splitlines()) == 2


def test_a_circuit_with_too_many_paths_is_named(district, monkeypatch):
    monkeypatch.setattr(path_graph, "MAX_STEPS", 20)
    folder = district(doubling(12) + " - 1TR - (HR) - N")
    for command, outcome in (("routes", "is left out"), ("check", "are not judged")):
        [warning] = run(command, folder).stderr.splitlines()
        assert "warning: relay HR at A has too many paths to trace" in warning
        assert warning.endswith(outcome)


def test_routes_names_a_coil_that_is_shunted(district):
    folder = district("relay X\nB - (X) - [ (HR) | /1TR ] - N")
    assert "relay HR at A can be released by being shunted" in run("routes", folder).stderr


def test_check_says_when_a_signal_has_more_routes_than_it_judges(district):
    loops = "".join(f"switch {n}A, 200 m, switch {n}B, 9 m, " for n in range(10))
    sidings = "".join(f'S{n} = "from {n}A, to {n}B"\n' for n in range(10))
    plan = PLAN.replace("exit E", f"{loops}exit E").replace("[location", f"{sidings}[location")
    said = run("check", district("B - 1TR - /HR - 1TR - (lamp X) - N\nlamp X\nB - (HR) - N", plan))
    assert "signal 1 has over 1,000 routes, and the rest are not judged" in said.stderr


def test_the_trial_says_how_many_moves_it_leaves_out(monkeypatch):
    district = library("apb-walker")
    assert trial.trial_run(district) == []
    monkeypatch.setattr(trial, "WORK", 3 * len(district.locations))
    [warning] = trial.trial_run(district)
    assert "only the first 3 of its " in warning


def test_a_long_check_shows_its_progress(monkeypatch):
    monkeypatch.setattr(progress, "LOG_EVERY_S", 0)
    said = run("check", "apb-walker")
    assert "apb-walker: 2 of " in said.stderr
    assert "trial moves made" in said.stderr
    assert "routes of 1 of 4 locations judged" in said.stderr
    assert said.stdout.startswith("apb-walker: ok")
