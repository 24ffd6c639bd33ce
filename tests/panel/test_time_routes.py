import urllib.request

import pytest

from tests.support.processes import until, wayside
from wayside.district.sources import library_districts

OVAL = library_districts()["oval"].parent


def press(panel, button=None, **order):
    status, answer = panel.request("api/time", order | {"press": button})
    assert status == 200, answer
    return answer


def signal(panel, name):
    return panel.request("api/status")[1]["signals"][name]


def saved(panel):
    with urllib.request.urlopen(panel.url + "api/time/scenario") as answer:
        return answer.read().decode()


def played(panel, text):
    assert panel.request("api/scenario", {"name": "x", "text": text})[0] == 200
    panel.request("api/scenario/player", {"press": "play"})

    def over():
        shown = panel.request("api/scenario")[1]
        failed = any(outcome["mark"] == "failed" for outcome in shown["outcomes"])
        return (failed or shown["state"] in ("finished", "stopped")) and shown

    shown = until(over, "the scenario's end")
    assert [each for each in shown["outcomes"] if each["mark"] == "failed"] == []
    assert shown["state"] == "finished", shown["notes"]


@pytest.fixture
def paused(panels):
    panel = panels.start("apb-walker")
    press(panel, "pause")
    return panel


def test_an_action_in_a_pause_is_taken_at_once_and_the_relays_wait(paused):
    before = press(paused)["now_ms"]
    paused.do("occupy 3T")
    assert press(paused)["now_ms"] - before < 20
    assert paused.request("api/status")[1]["tracks"]["3T"]["state"] == "shunted"
    assert signal(paused, "3") == "clear"
    lines = []
    while not (line := press(paused, "step")["text"]).startswith("Nothing more"):
        lines.append(line)
    assert lines[0] == "Relay 3TR at C dropped."
    assert signal(paused, "3") == "stop"
    assert [press(paused, "back")["text"] for _ in lines] == lines[::-1]
    assert signal(paused, "3") == "clear"


def test_in_a_pause_a_look_takes_no_time_and_a_wait_runs_the_clock(paused):
    before = press(paused)["now_ms"]
    assert "clear" in paused.do("why signal 3")
    assert paused.request("api/do", {"statement": "expect signal 3 stop"})[0] == 409
    assert press(paused)["now_ms"] == before
    paused.do("wait 1min")
    after = press(paused)
    assert after["paused"] and 60_000 <= after["now_ms"] - before < 60_020
    status, answer = paused.request("api/do", {"statement": "train Z stop"})
    assert status == 409 and "refused" in answer["text"]


def test_skipping_stops_only_for_what_can_be_seen(paused):
    assert press(paused, "skip")["text"] == "Nothing more will move until you do something."
    paused.do("train A start east")
    lines = [press(paused, "skip") for _ in range(3)]
    assert any(line["text"].startswith("Track ") and line["now_ms"] > 30_000 for line in lines)


def test_acting_after_a_rewind_starts_a_new_future(paused):
    paused.do("wait 5s")
    fork = press(paused)["now_ms"]
    for statement in ("wait 1s", "occupy 3T", "wait 10s"):
        paused.do(statement)
    end = press(paused)["now_ms"]
    assert press(paused, seek_ms=fork)["end_ms"] == end and signal(paused, "3") == "clear"
    assert press(paused, seek_ms=end + 999)["now_ms"] == end and signal(paused, "3") == "stop"
    press(paused, seek_ms=fork)
    paused.do("fault lamp 5GE")
    assert press(paused)["end_ms"] < fork + 20
    paused.do("wait 20s")
    assert signal(paused, "3") != "stop" and "occupy" not in saved(paused)


def test_what_was_saved_plays_in_the_panel_too(paused):
    for statement in ("train A start east", "wait 70s", "fault kill D for 5s", "wait 9s"):
        paused.do(statement)
    text = saved(paused)
    assert "\nexpect signal" in text
    press(paused, speed="fastest")
    played(paused, text)
    actions = [line for line in text.split("\n") if line.count(" ") > 2 and line.startswith("at ")]
    assert len(actions) == 2 and all(line in saved(paused) for line in actions)


def test_a_scenario_with_faults_of_processes_and_the_network(panels):
    panel = panels.start("apb-walker", speed=float("inf"))
    lines = ["district apb-walker"]
    for fault in ("kill D", "freeze D", "cut D"):
        lines += [f"fault {fault}", "expect signal 3 stop", "heal", "expect signal 3 clear"]
    for action in ("fault broker for 5s", "fault kill broker for 5s", "fault kill trains for 5s"):
        lines += [action, "expect signal 3 clear"]
    played(panel, "\n".join([*lines, "restart C", "expect signal 3 clear"]))


def test_the_office_has_heard_what_held_a_code_before_the_next_statement(panels):
    text = (OVAL / "CP-1.scenario").read_text()
    until_held = text[: text.index("expect held 1")] + "expect held 1"
    played(panels.start("oval", speed=float("inf")), until_held)


def test_a_location_that_is_cut_off_is_silent(paused):
    paused.do("fault cut C")
    paused.do("wait 3s")
    assert paused.request("api/status")[1]["processes"]["C"] == {"state": "silent"}


@pytest.mark.parametrize("order", [{"speed": 0}, {"speed": "x"}, {"press": "up"}, {"to": 1}, []])
def test_a_wrong_order_is_refused(paused, order):
    assert paused.request("api/time", order)[0] == 400


def test_the_command(processes, tmp_path):
    for option in (["--io", "x.toml"], ["--broker", "mqtt://127.0.0.1:1"], ["--external", "C"]):
        assert f"{option[0]} cannot go with" in wayside("up", "--virtual", *option, code=2)
    path = tmp_path / "x.scenario"
    path.write_text("district apb-walker\nat 5s occupy 3T\n")
    process = processes.wayside("up", "--virtual", "--play", path, "--port", 0, "--broker-port", 0)
    process.says("x.scenario is open in the panel")
    assert "--broker-port has no effect with --virtual" in process.output
    assert process.family() == []
    process.terminate()
    assert process.wait() == 0
