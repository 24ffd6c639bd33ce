"""A location may be as large as the limits allow, with the longest names."""

import pytest

from tests.support.processes import wayside
from tests.support.virtual import Railroad, library
from wayside.actor.latest_reports import LatestReports
from wayside.actor.messages import Boot, Message
from wayside.actor.reports import MAX_REPORT_BYTES, Command
from wayside.actor.sizes import MAX_COMMAND_BYTES, command_limit, report_limit, wire_limit
from wayside.district.limits import MAX_OWNED
from wayside.district.load import load_bundle
from wayside.field.location import Location
from wayside.line.frames import MAX_WIRE_BYTES, encode
from wayside.line.lease import Tokens
from wayside.scenario.reset import reset_district
from wayside.trains.mover import TrainMover

SIGNAL = """
lamp {signal}R
lamp {signal}G
signal {signal} stop {signal}R, restricting {signal}G
marker {signal} call-on {signal}G
B - [ {tr} - (lamp {signal}G) | /{tr} - (lamp {signal}R) ] - N
"""


def name(number):
    return f"{number:030}T"


def files(plan, more="", **circuits):
    items = "".join(f"{{ {item} }},\n" for item in plan)
    text = f'name = "large"\n[[road]]\nplan = [\n{items}]\n{more}'
    return {"district.toml": text} | {f"{stem}.circuit": each for stem, each in circuits.items()}


def tracks(numbers):
    return [f'track = "{name(number)}", length = "100 ft"' for number in numbers]


def tower(count):
    return files(['location = "Tower"', *tracks(range(count))])


def lines(count):
    return files(
        ['location = "A"', *tracks([1])],
        '[location]\nA.circuit = "a"\nZ.circuit = "z"',
        a="".join(f"B - {name(1)}R - (line W{n}) - N\n" for n in range(count)),
        z="".join(f"relay R{n}\nline W{n} - (R{n}) - return W{n}\n" for n in range(count)),
    )


def test_a_location_with_the_most_track_circuits_reads_them():
    last = name(MAX_OWNED - 1)
    railroad = Railroad(load_bundle(tower(MAX_OWNED)))
    railroad.do(f"expect relay {last}R up\noccupy {last}\nexpect relay {last}R down, {name(0)}R up")


def test_many_track_circuits_live(tmp_path):
    (tmp_path / "district.toml").write_text(tower(230)["district.toml"])
    scenario = tmp_path / "many.scenario"
    scenario.write_text(
        f"district .\nwait until track {name(0)} clear, {name(229)} clear within 60s"
    )
    assert "1 passed" in wayside("test", "--live", scenario)


def test_drivers_see_many_signals_and_many_switches_are_read():
    plan, sidings = [], ""
    for n in range(120):
        track, switch = f'track = "{n}T", length = "600 ft"', f'switch = "{name(n)}"'
        plan += [
            f'location = "Tower", east = "{name(n)}", typical.east = "s"',
            track,
            switch,
            track,
        ]
        sidings += f'[[siding]]\nname = "S{n}"\nwest = "{name(n)}"\nlength = "500 ft"\n'
    railroad = Railroad(load_bundle(files(plan, sidings, s=SIGNAL)))
    railroad.do(f"switch {name(119)} reverse\nexpect switch {name(119)} reverse, {name(0)} normal")
    assert railroad.mover.railroad.view[f"signal {name(119)}"] == "restricting"


def test_a_report_and_the_stored_trains_may_pass_the_usual_limit():
    plan = [
        item
        for n in range(8)
        for item in (f'location = "L{n}"', *(f'{each}, at = "L{n}", floating = "F{name(n * 2000 + at)[1:]}"' for at, each in enumerate(tracks(range(n * 2000, n * 2000 + 2000)))))
    ]  # fmt: skip
    district = load_bundle(files(plan))
    boot = Boot(1, district.lease)
    mover = TrainMover(district, boot, traffic=False)
    mover.obey(0, Command(1, 1, 1, 1, "occupy", tuple(district.plan.tracks)))
    assert len(mover.memory) > MAX_REPORT_BYTES
    restarted = TrainMover(district, boot, traffic=False)
    restarted.recall(mover.memory)
    assert not restarted.lost

    reports = LatestReports(district, Tokens(9, 2000))
    sent = restarted.step(0, Message("beat/console", reports.beat(0)))
    answer = [message for message in sent if message.topic == "state/trains"][-1]
    assert len(answer.payload) > MAX_REPORT_BYTES
    assert reports.hear(1, answer).readings[f"track {name(15_999)}"] == "occupied"


def test_every_code_of_a_location_goes_in_one_command():
    codes = "".join(f"code {name(n)} fleet\n" for n in range(1000))
    at = name(0)
    district = load_bundle(
        files([f'location = "{at}"', *tracks([1])], f'[location]\n{at}.circuit = "c"', c=codes)
    )
    railroad, sizes = Railroad(district, refresh=True), []
    railroad.runner.taps.append(
        lambda _, m: m.topic == "do/office" and sizes.append(len(m.payload))
    )
    railroad.play(reset_district(railroad.console, print))
    assert max(sizes) > MAX_COMMAND_BYTES


def test_many_lines_are_taken_in_together():
    railroad, reports = Railroad(load_bundle(lines(400))), []
    railroad.runner.taps.append(lambda _, m: m.topic == "state/Z" and reports.append(m))
    railroad.do(f"expect relay R0 up, R399 up\noccupy {name(1)}\nexpect relay R0 down, R399 down")
    assert len(reports) < 20


def test_a_brief_change_on_one_of_many_lines_is_not_lost():
    district = load_bundle(lines(400))
    location = Location(district, "Z", Boot(7, district.lease))
    location.step(0)
    taken = []
    for now, value in ((1, "plus"), (100, "dead"), (101, "plus"), (200, "plus")):
        frame = encode(name="W5", boot=1, seq=now, to=7, token=1, value=value)
        location.step(now, Message("line/W5", frame))
        taken.append(location.case.readings["line W5"])
    assert taken == ["dead", "plus", "dead", "plus"]


@pytest.mark.parametrize("topic", ["rails/Dale-W", "view/Dale-W", "line/3HD"])
def test_an_ordinary_district_keeps_the_usual_limits(topic):
    valley = library("valley")
    limits = wire_limit(valley, topic), command_limit(valley), report_limit(valley)
    assert limits == (MAX_WIRE_BYTES, MAX_COMMAND_BYTES, MAX_REPORT_BYTES)
