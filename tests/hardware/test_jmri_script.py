"""The device, and the script that an import writes, run under Jython against stand-in beans."""

import asyncio
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from tests.hardware.rig import yard
from tests.support.processes import tool
from wayside.district.tables import parse_toml
from wayside.errors import InputError
from wayside.hardware.device import SwitchFacts
from wayside.hardware.io_file import load_layout
from wayside.hardware.jmri_script import FROM_JMRI, JmriScript
from wayside.jmri.io_text import SCRIPT
from wayside.live.address import Address

STAND_IN = Path(__file__).with_name("stand_in_jmri.jy")
SENSOR = 'LS1 "Ü"+#'


def table(text):
    return parse_toml(text, "io.toml")


async def soon(condition, detail=lambda: ""):
    gives_up = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < gives_up, detail()
        await asyncio.sleep(0.02)


class StandIn:
    def __init__(self, processes, broker):
        self._port = str(broker.port)
        self.process = processes.start(tool("jython"), STAND_IN, self._port, SCRIPT)

    def history(self, name):
        lines = self.process.output.splitlines(keepends=True)
        said = (json.loads(line) for line in lines if line[0] == "[" and line[-1] == "\n")
        return [state for each, state in said if each == name]

    async def shows(self, **wanted):
        await soon(
            lambda: all(self.history(name)[-1:] == [state] for name, state in wanted.items()),
            lambda: self.process.output,
        )

    def change(self, *words):
        where = "-h", "127.0.0.1", "-p", self._port, "-t", "stand-in"
        subprocess.run([tool("mosquitto_pub"), *where, "-m", json.dumps(words)], check=True)

    def send(self, number):
        os.killpg(self.process.pid, number)

    def is_stopped(self):
        """Its threads stop one by one, some time after the signal is sent."""
        family = [psutil.Process(self.process.pid), *self.process.family()]
        threads = [psutil.Process(thread.id) for each in family for thread in each.threads()]
        return all(thread.status() == psutil.STATUS_STOPPED for thread in threads)


@pytest.mark.asyncio
async def test_jmri_obeys_and_reports_and_each_end_fails_safe(processes, mosquitto):
    device = JmriScript("jmri", table('prefix = "attic/"'), Address("127.0.0.1", mosquitto.port))
    detector = device.input(table(f"sensor = '{SENSOR}'"))
    unheard, missing = (device.input(table(f'sensor = "{name}"')) for name in ("LS2", "LS9"))
    thrown = device.input(table('turnout = "LT5"'))
    points = device.switch(table('turnout = "LT5"'), "reverse")
    bindings = (
        'heads = ["IH1", "IH2"]',
        'heads = ["distant"]',
        'mast = "british"',
        'mast = "german"',
    )
    signals = [device.mast(table(text)) for text in bindings]
    faulty = device.mast(table('mast = "faulty"'))

    def show(aspect):
        for each in signals:
            each(aspect)

    def call(position):
        points.follow(SwitchFacts(0, True, True, None, position, None, True))

    show("stop")
    device.open()
    running = asyncio.create_task(device.run())
    await soon(lambda: "is wayside_link.py running" in device.trouble)
    assert detector() is None
    jmri, at_stop = StandIn(processes, mosquitto), {"IH1": "RED", "IH2": "RED", "british": "Danger"}
    await jmri.shows(**at_stop, distant="YELLOW", german="Hp0")
    await soon(lambda: detector() is False and thrown() is False)
    assert (unheard(), missing()) == (None, None)
    unknown = "JMRI does not know the state of sensor 'LS2'; JMRI has no sensor 'LS9'"
    await soon(lambda: device.trouble == unknown, lambda: device.trouble)

    for aspect, top, lower, british in (
        ("approach-diverging", "YELLOW", "YELLOW", "Caution"),
        ("diverging-clear", "RED", "GREEN", "Danger"),
        ("advance-approach", "FLASHYELLOW", "RED", "Caution"),
        ("restricting", "FLASHRED", "RED", "Danger"),
        ("clear", "GREEN", "RED", "Proceed"),
    ):
        show(aspect)
        await jmri.shows(IH1=top, IH2=lower, british=british)
    await jmri.shows(distant="GREEN", german="Hp0")
    await soon(lambda: "mast 'german' has no aspect Clear" in device.warning)

    faulty("clear")
    await jmri.shows(faulty="Clear")
    faulty("approach")
    await jmri.shows(faulty="Stop")
    await soon(lambda: "JMRI could not set mast 'faulty'" in device.warning)

    jmri.change("head", "IH2", "GREEN")
    await soon(lambda: "something else in JMRI also sets head 'IH2'" in device.warning)
    await jmri.shows(IH2="RED")

    jmri.change("sensor", SENSOR, "ACTIVE", "INACTIVE")
    await soon(lambda: detector() is not False)
    await soon(lambda: detector() is False)
    await soon(lambda: call("reverse") or thrown())

    # JMRI hangs. What it is sent meanwhile is too old to obey when it wakes.
    jmri.send(signal.SIGSTOP)
    await soon(jmri.is_stopped)
    call("normal")
    await soon(lambda: "JMRI does not answer" in device.trouble)
    assert (detector(), thrown()) == (None, None)
    call(None)
    waking = time.monotonic() + 1
    await soon(lambda: time.monotonic() > waking)
    before = len(jmri.history("IH1"))
    jmri.send(signal.SIGCONT)
    await soon(
        lambda: jmri.history("IH1")[before:][-2:] == ["RED", "GREEN"], lambda: jmri.process.output
    )
    assert set(jmri.history("LT5")) == {"THROWN"}

    # Wayside goes without a word.
    running.cancel()
    await asyncio.wait([running])
    await jmri.shows(**at_stop, distant="YELLOW")
    assert "Traceback" not in jmri.process.output


@pytest.mark.asyncio
async def test_a_script_of_another_version_is_named_and_not_believed(mosquitto):
    device = JmriScript("jmri", table(""), Address("127.0.0.1", mosquitto.port))
    detector = device.input(table('sensor = "LS1"'))
    where = "-h", "127.0.0.1", "-p", str(mosquitto.port), "-t", FROM_JMRI
    subprocess.run([tool("mosquitto_pub"), *where, "-r", "-m", '{"version": 2}'], check=True)
    device.open()
    running = asyncio.create_task(device.run())
    await soon(lambda: "the script in JMRI is version 2, not 1" in device.trouble)
    assert detector() is None
    running.cancel()
    await asyncio.wait([running])


@pytest.mark.parametrize(
    ("binding", "message"),
    [
        ('input = [{ part = "track 1T", mast = "M" }]', "needs the JMRI name of one sensor or turnout"),
        ('output = [{ part = "switch 5", sensor = "S" }]', "needs the JMRI name of one turnout"),
        ('output = [{ part = "lamp 1RE", turnout = "T" }]', "works only switches"),
        ('output = [{ part = "signal 1", heads = ["A", "A"] }]', "heads names 1 to 3"),
        ('output = [{ part = "signal 1", heads = ["A"], mast = "M" }]', "and nothing else"),
        ('output = [{ part = "signal 1", mast = "M", aspects = { stop = "X" } }]', "no key 'stop'"),
        ('output = [{ part = "switch 5", turnout = "T" }, { part = "switch 7", turnout = "T" }]', "turnout 'T' is already used"),
    ],
)  # fmt: skip
def test_a_binding_that_the_script_cannot_serve_is_refused(tmp_path, binding, message):
    (path := tmp_path / "io.toml").write_text(f'{binding}\ndevice.jmri.type = "jmri-script"')
    with pytest.raises(InputError, match=f"io.toml:1: .*{message}"):
        load_layout(path, yard(), Address("127.0.0.1", 1))
