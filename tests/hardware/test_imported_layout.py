"""A whole layout, from its JMRI file to its lamps, on one emulated C/MRI bus of three nodes."""

import os
import signal

import pytest

from tests.hardware.attic import import_attic
from tests.hardware.model_railroad import ModelRailroad
from tests.support.processes import gone, until, wayside

pytestmark = [pytest.mark.alone, pytest.mark.timeout(800)]

INTO_SIDING = {"West-upper": "red over yellow"}
OUT_OF_SIDING = {"East-siding": "yellow"}
THROUGH_SIDING = {"West-upper": "red over green"} | OUT_OF_SIDING


def test_an_imported_layout_shows_the_right_lamps_through_a_run_and_each_death(processes, tmp_path):
    attic = import_attic(tmp_path)
    with ModelRailroad(attic / "io.toml", tmp_path / "ttyUSB0") as model:
        running = processes.up(attic, "--io", attic / "io.toml", "--speed", 10)
        running.process.says("A control point takes no codes until its time releases have run")
        running.process.says("Simulated traffic is off.*'traffic on'")

        # On the first run nobody knows how the points lie, so nothing is sent until the owner says.
        running.process.says("switches West-end, East-end, Mill until .* 'align switches'")
        assert [node.images for node in model.nodes.values()][:2] == [[], []]
        assert "aligned: switch East-end, Mill, West-end" in running.do("align switches")
        model.await_lamps({})
        assert running.status()["traffic"] is False

        def code_until(levers, done):
            """A control point that has just started is locked for a time, and ignores a code."""

            def coded():
                running.do(f"code {levers}", "wait 20s", code=None)
                return done()

            until(coded, lambda: f"{levers}; the lamps are {model.not_at_stop()}", 180)

        ends = ("West-end", "East-end")
        code_until(
            "West-end reverse, East-end reverse",
            lambda: [model.points(name) for name in ends] == ["reverse"] * 2,
        )
        code_until("2 right", lambda: model.not_at_stop() == INTO_SIDING)
        running.do("code 8 right")
        model.await_lamps(THROUGH_SIDING)

        def move(occupied, lamps):
            """The train is on these blocks and no others."""
            for part in model.inputs:
                model.set_input(part, part.split()[1] in occupied)
            states = (
                f"{p} {'shunted' if p.split()[1] in occupied else 'clear'}" for p in model.inputs
            )
            running.do(f"wait until {', '.join(states)} within 3min")
            model.await_lamps(lamps)

        move(["West-curve"], THROUGH_SIDING)
        move(["West-curve", "West-OS"], OUT_OF_SIDING)
        move(["West-OS", "Town-siding"], OUT_OF_SIDING)
        move(["Town-siding", "East-OS"], {})
        move(["East-OS", "East-curve"], {})
        move([], {})

        def line_both():
            lamps = {"West-siding": "yellow"} | OUT_OF_SIDING
            code_until("4 left, 8 right", lambda: model.not_at_stop() == lamps)

        # A location dies: its lamps go to stop, and the others still follow their circuits.
        line_both()
        running.do("fault kill CP-East-end")
        model.await_lamps({"West-siding": "yellow"})
        assert "gateway.cmri does not hear CP-East-end" in " ".join(running.status()["troubles"])
        running.do("heal")

        # The nodes have no watchdog. With the launcher stopped, only the guard can help them.
        line_both()
        gateway = running.pid("gateway.cmri")
        running.process.send_signal(signal.SIGSTOP)
        try:
            os.kill(gateway, signal.SIGKILL)
            model.await_lamps({})
        finally:
            running.process.send_signal(signal.SIGCONT)
        running.process.says("gateway.cmri was killed by signal 9; starting it again")

        line_both()
        running.do("fault kill gateway.cmri", "expect location gateway.cmri silent")
        model.await_lamps({})
        assert running.status()["processes"]["gateway.cmri"] == {"state": "killed"}
        cause = "because gateway.cmri is not heard (fault kill gateway.cmri)"
        assert cause in running.do("why track West-OS")
        assert "this district's gateways: gateway.cmri" in running.do("restart gateway.x", code=1)
        running.do("heal")

        line_both()
        running.do("fault freeze gateway.cmri")
        model.await_lamps({})
        running.process.says("gateway.cmri has hung, so its guard is killing it")
        assert "frozen" in wayside("status", "--broker", running.url)
        running.do("heal")

        line_both()
        family = running.process.family()
        os.killpg(running.process.pid, signal.SIGINT)
        assert running.process.wait(60) == 0
        assert model.not_at_stop() == {}
        until(lambda: all(map(gone, family)), "every process to end, the guard too")
        assert "align" not in running.process.output.partition("has died")[2]
        throws = {name: model.throws(name) for name in model.switches}
        both = ["normal", "reverse"]
        assert throws == {"West-end": both, "East-end": both, "Mill": ["normal"]}
