"""The edit loop on real processes."""

import pytest

from tests.hardware.fake_bus import Bus, Node
from tests.hardware.rig import FILES
from tests.support.edits import BREAK, HOLD_AT_STOP, edit, own_walker
from tests.support.processes import until, wayside

pytestmark = pytest.mark.alone

POINTS, RED, GREEN = 1, 2, 4
ON_A_BUS = """
output = [
    {{ part = "switch 5", bit = 1 }},
    {{ part = "signal 1", red = {{ bit = 2 }}, green = {{ bit = 3 }} }},
]
device.bus = {{ type = "cmri", port = "{port}", nodes = [{{ address = 0, type = "smini" }}] }}
"""


def test_a_mistake_changes_nothing_and_a_good_edit_takes_effect(processes, tmp_path):
    folder = own_walker(tmp_path)
    running = processes.up(folder, "--no-traffic")
    watch = processes.wayside("watch", "--broker", running.url)
    faults = ("fault lamp 1GE", "at 0s fault rail 6T for 1h", "fault kill B")
    running.do("train E1 start east in 4T", "train E1 stop", *faults)
    pid = running.pid("C")

    edit(folder, *BREAK)
    running.process.says(r"there is a mistake.*\n  .*home-line.circuit:8:\d+: .*NOSUCH")
    assert "home-line.circuit:8" in running.do("reload", code=1)
    assert running.pid("C") == pid

    edit(folder, *reversed(BREAK))
    edit(folder, *HOLD_AT_STOP)
    said = running.do("restart C", "wait until signal 2 clear within 1min")
    assert "does not read files" in said and "home-line.circuit has changed" in said
    running.process.says(f"wayside do reload --broker {running.url}")
    assert "Files\n  home-line.circuit has changed" in wayside("status", "--broker", running.url)

    edit(folder, '"apb-walker"', '"other"', file="district.toml")
    assert "cannot change its name" in running.do("reload", code=1)
    edit(folder, '"other"', '"apb-walker"', file="district.toml")
    edit(folder, '"D"', '"E"', file="district.toml")
    said = running.do("reload", "expect signal 2 stop, relay E.5HR down", "reload")
    assert "home-line.circuit. Train E1 was kept" in said and "No file has changed" in said
    status = running.status()
    assert sorted(status["faults"]) == ["kill B", "lamp 1GE", "rail 6T"]
    assert (status["troubles"], status["incidents"], status["files"]["changed"]) == ([], [], [])
    assert [train["name"] for train in status["trains"]] == ["E1"]
    assert status["processes"]["B"] == {"state": "killed"}
    assert "different district file" not in running.process.output
    watch.says(r"Reloaded district.toml.*\n.*watching")


def test_real_signals_go_to_stop_and_real_points_stay(processes, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    for name, text in FILES.items():
        (tmp_path / name).write_text(text.replace("switch 5 normal - switch 7", "switch 7"))
    with Bus(tmp_path / "tty", node := Node(0, 3, 6)) as bus:
        (io := tmp_path / "io.toml").write_text(ON_A_BUS.format(port=bus.port))
        running = processes.up(tmp_path, "--io", io)
        running.do("align switches", "lever 5 reverse", "wait until switch 5 reverse within 1min")
        until(lambda: node.outputs[0] == POINTS | GREEN, "the points and a green lamp")
        first = len(node.images)

        motor = "lever 6 reverse - (switch 5 normal)", "lever 5 normal - (switch 5 normal)"
        edit(tmp_path, *motor, file="plant.circuit")
        assert "would throw real points: switch 5 to normal" in running.do("reload", code=1)

        edit(tmp_path, motor[1], f"1HR - {motor[0]}", file="plant.circuit")
        assert "Levers are back at normal" in running.do("reload", "expect switch 5 reverse")
        until(lambda: node.outputs[0] == POINTS | GREEN, "a green lamp again")
        assert {image[0] for image in node.images[first:]} == {POINTS | GREEN, POINTS | RED}


def test_it_says_what_to_do_where_others_run_members(processes, tmp_path):
    folder = own_walker(tmp_path)
    running = processes.up(folder, "--no-traffic", "--external", "C")
    node = processes.wayside("node", folder, "C", "--keep", "--broker", running.url)
    node.says("C: signal 3")
    edit(folder, *HOLD_AT_STOP)
    running.process.says("has changed.*\n  A reload cannot reach C")
    node.says("has changed.*\n.*docker compose restart")
    assert "A reload cannot reach C" in running.do("reload", code=1)
