"""A process takes the hardware unless the broker shows that another process has it."""

import pytest

from tests.hardware.test_gpio import eventually
from tests.support.processes import ROOT
from tests.support.virtual import library
from wayside.errors import InputError
from wayside.hardware import harness
from wayside.launch.jobs import Job
from wayside.launch.roles import run_job
from wayside.live.address import parse_address
from wayside.live.connection import Connection, race, run

RED = 17


def wired_node(broker):
    job = Job("C", parse_address(broker.url), io_file=str(ROOT / "deploy/io/gpio.toml"))
    return run_job(library("apb-walker"), job)


def test_a_second_process_for_a_location_touches_no_output(mosquitto, pins, monkeypatch, capsys):
    monkeypatch.setattr(harness, "BROKER_WAIT_S", 60)
    first = Job("C", parse_address(mosquitto.url))

    async def second():
        await eventually(lambda: "C: signal 3 stop" in capsys.readouterr().err)
        monkeypatch.setattr("wayside.live.claim.FIRST_WAIT_S", 60)
        await wired_node(mosquitto)

    with pytest.raises(InputError, match="already run by another process"):
        run(race(run_job(library("apb-walker"), first), second()))
    assert [each.state for each in pins(RED).states] == [False]


def test_with_no_broker_the_signal_is_put_to_stop(mosquitto, pins, monkeypatch):
    monkeypatch.setattr(harness, "BROKER_WAIT_S", 0.1)
    mosquitto.stop()
    scans = []
    scan = harness.Harness.scan
    monkeypatch.setattr(harness, "flash_phase", lambda _: len(scans) % 2)
    monkeypatch.setattr(harness.Harness, "scan", lambda *a: scans.append(scan(*a)))
    run(race(wired_node(mosquitto), eventually(lambda: len(scans) > 3)))
    assert [each.state for each in pins(RED).states][:2] == [False, True]
    assert False not in [each.state for each in pins(RED).states][2:]


def test_a_process_that_the_broker_refuses_leaves_the_signal_at_stop(mosquitto, pins, monkeypatch):
    async def refused(self):
        raise InputError("not authorised")

    monkeypatch.setattr(Connection, "keep_up", refused)
    with pytest.raises(InputError, match="not authorised"):
        run(wired_node(mosquitto))
    assert pins(RED).states[-1].state
