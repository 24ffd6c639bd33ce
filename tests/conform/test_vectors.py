"""The vectors in docs/reference/protocol.md, against Wayside's code and the MicroPython node's."""

import json
import re
import subprocess

import msgpack
import pytest

from tests.conform.micropython import NODE, ROOT, interpreter
from wayside.actor.messages import Boot, Message
from wayside.actor.reports import Report, pack
from wayside.conform.forgeries import JUNK
from wayside.district.load import load_district
from wayside.field.location import Location
from wayside.line.frames import MODULUS, Beat, encode, newer
from wayside.line.lease import Echo, Feeder, Lease, Tokens

PAGE = (
    (ROOT / "docs/reference/protocol.md").read_text().split("## Test vectors")[1].split("\n## ")[0]
)
VECTORS = [
    (topic, json.loads(frame), bytes.fromhex(payload))
    for topic, frame, payload in re.findall(r"\n(\w+/\w+)\n(  \{[^#]*\})\n([ 0-9a-f\n]+)", PAGE)
]
ROWS = [[cell.strip() for cell in row.split("|")] for row in re.findall(r"\n\| (\d.*)\|", PAGE)]
COUNTERS = [(int(row[0]), int(row[1]), row[2] == "yes") for row in ROWS if len(row) == 3]
RUN = [row for row in ROWS if len(row) == 8]


def frame_of(row):
    numbers = zip(("boot", "seq", "to", "token"), map(int, row[1:5]), strict=True)
    return encode(name="3HD", **dict(numbers), value=row[5])


@pytest.fixture
def micropython(tmp_path):
    """Runs a program beside the node's modules, with `given`, and gives what it leaves in `out`."""

    def run(program, given):
        (tmp_path / "given.json").write_text(json.dumps(given))
        (tmp_path / "program.py").write_text(
            f"import json, sys, time\nsys.path.insert(0, {str(NODE)!r})\nimport lease, packing\n"
            f"given, out = json.load(open('given.json')), []\n{program}\nprint(json.dumps(out))\n"
        )
        done = subprocess.run(
            [interpreter(), "program.py"], cwd=tmp_path, capture_output=True, text=True, timeout=100
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads(done.stdout)

    return run


def test_the_page_is_read_whole():
    assert (len(VECTORS), len(COUNTERS), len(RUN)) == (7, 7, 16)


@pytest.mark.parametrize(("topic", "frame", "payload"), VECTORS, ids=[v[0] for v in VECTORS])
def test_wayside_sends_these_bytes(topic, frame, payload):
    assert msgpack.unpackb(payload) == frame
    if topic.startswith("beat/"):
        made = Tokens(frame["boot"], 2000, (frame["token"] - 1) % MODULUS).issue(0)
    elif topic.startswith("state/"):
        made = pack(Report(**{key: frame[key] for key in frame if key != "v"}))
    else:
        echo = Echo(2000)
        echo.hear(0, Beat(1, frame["to"], frame["token"]))
        made = Feeder(frame["name"], frame["boot"], echo, frame["value"], frame["seq"] - 1).frame()
    assert made == payload


def test_the_node_sends_and_reads_these_bytes(micropython):
    program = """
for topic, frame, payload in given:
    beat = {"boot": frame.get("to"), "token": frame["token"]}
    if topic.startswith("beat/"):
        tokens = lease.Tokens(frame["boot"], 2000)
        tokens.latest = (frame["token"] - 1) & lease.MASK
        made = tokens.beat(0)
    elif topic.startswith("state/"):
        made = lease.report(frame["name"], frame["boot"], frame["seq"], beat)
    else:
        feeder = lease.Feeder(frame["name"], frame["boot"], 2000, frame["value"])
        feeder.seq = frame["seq"] - 1
        made = feeder.hear(0, beat)
    out.append([topic, packing.unpack(bytes.fromhex(payload)), made.hex()])
"""
    given = [[topic, frame, payload.hex()] for topic, frame, payload in VECTORS]
    assert micropython(program, given) == given


def test_counters(micropython):
    expected = [is_newer for _, _, is_newer in COUNTERS]
    assert [newer(a, b) for a, b, _ in COUNTERS] == expected
    assert micropython("out = [lease.newer(a, b) for a, b, _ in given]", COUNTERS) == expected


def test_waysides_receiver_follows_the_run():
    location = Location(load_district("apb-walker"), "C", Boot(7, Lease(500, 2000)))
    for row in RUN:
        now, before = int(row[0]), location.rejected.copy()
        while location.deadline <= now:
            location.step(location.deadline)
        if row[1]:
            location.step(now, Message("line/3HD", frame_of(row), row[6] == "retained"))
            assert next(iter(location.rejected - before), "taken") == row[6], row
        assert (location.receivers["line/3HD"].value or "silent") == row[7], row


@pytest.mark.parametrize("start", [0, -1200], ids=["from zero", "as its ticks wrap round"])
def test_the_nodes_receiver_follows_the_run(micropython, start):
    program = f"""
tokens = lease.Tokens(7, 2000)
wire = lease.Receiver("3HD", tokens, lease.is_polarity)
for ms, payload, retained in given:
    while tokens.latest * 500 <= ms:
        tokens.beat(time.ticks_add(0, {start} + tokens.latest * 500))
    now = time.ticks_add(0, {start} + ms)
    wire.lapse(now)
    out.append([wire.hear(now, bytes.fromhex(payload), retained), wire.value or "silent"])
"""
    given = [[int(r[0]), frame_of(r).hex() if r[1] else "", r[6] == "retained"] for r in RUN]
    assert micropython(program, given) == [[row[6] == "taken", row[7]] for row in RUN]


def test_the_node_steps_over_keys_of_any_type_and_refuses_junk(micropython):
    others = [None, True, -1, -200, -(2**40), 2**63, 0.5, "x" * 40, "é" * 200, b"x", bytes(300)]
    others += [list(range(20)), {str(n): [n] for n in range(20)}]
    others += [msgpack.ExtType(1, bytes(size)) for size in (1, 3, 16, 300)]
    good = [encode(later=other, boot=70000, token=300) for other in others]
    bad = [*JUNK, good[0] + b"\0", *(good[-1][:size] for size in range(len(good[-1])))]
    bad += [encode(boot=1, token=token) for token in (True, -1, -200, 1.0, MODULUS)]
    program = """
for payload in given:
    frame = lease.decode(bytes.fromhex(payload), lease.BEAT)
    out.append(frame and frame["token"])
"""
    found = micropython(program, [payload.hex() for payload in good + bad])
    assert found == [300] * len(good) + [None] * len(bad)


def test_wifi_pins_and_watchdog_on_a_stand_in_for_a_board(micropython):
    program = """
class Part:
    OUT = STA_IF = 0
    def __init__(self, *names, **options): self.names = list(names[:1])
    def isconnected(self): return False
    def active(self, on): pass
    def connect(self, *login): out.append(login)
    def value(self, lit): out.append(self.names + [lit])
    def feed(self): out.append("fed")
class Module:
    Pin = WDT = WLAN = Part
    STA_IF = 0
sys.modules["machine"] = sys.modules["network"] = Module
import board, location
lamps = location.Location().lamps()
mine = board.Board(given, lamps)
out.append([mine.online(), mine.online()])
mine.show(lamps)
"""
    given = {"wifi_name": "shed", "wifi_password": "x", "lamp_pins": {"3RE": 4}, "watchdog_ms": 900}
    assert micropython(program, given) == [["shed", "x"], [False, False], [4, True], "fed"]
