"""A large location reports a change without the readings that have stayed as they were."""

import msgpack
import pytest

from tests.support.virtual import Railroad
from wayside.actor.messages import Message
from wayside.actor.reports import Report, pack, unpack_report
from wayside.district.load import load_bundle


def tower(lamps):
    plan = 'format = 2\n[track]\nMain = "location A, 1T 1 mi"\n[location.A]\ncircuit = "a"'
    circuit = "".join(f"lamp E{n}\nB - (lamp E{n}) - N\n" for n in range(lamps))
    return Railroad(load_bundle({"district.toml": plan, "a.circuit": circuit}), refresh=True)


def reports_of(railroad, statement):
    frames = []

    def tap(now, message):
        if message.topic == "state/A":
            frames.append(msgpack.unpackb(message.payload))

    railroad.runner.taps.append(tap)
    railroad.do(statement)
    return frames


def test_a_change_is_reported_by_itself_and_the_observers_still_know_every_reading():
    railroad = tower(200)
    frames = reports_of(railroad, "occupy 1T\nexpect seen relay 1TR down\nexpect lamp E7 lit")
    changes = [frame for frame in frames if "to" not in frame]
    assert [frame["changes"] for frame in changes] == [
        {"track 1T": "shunted"},
        {"relay 1TR": "moving"},
        {"relay 1TR": "down"},
    ]
    assert not any("readings" in frame for frame in changes)
    office, location = map(railroad.runner.actor, ("office", "A"))
    assert office.reports.readings("A") == location.case.readings


def test_a_small_location_always_reports_all_its_readings():
    frames = reports_of(tower(190), "occupy 1T")
    assert all("readings" in frame for frame in frames if not frame.get("brief"))


@pytest.mark.parametrize(("skipped", "part"), [(1, "track 1T"), (0, "track 9T")])
def test_changes_that_do_not_fit_the_last_report_are_dropped_for_a_whole_one(skipped, part):
    railroad = tower(200)
    railroad.do("wait 2s")
    reports, now = railroad.runner.actor("office").reports, railroad.runner.now
    last = reports.live["A"]
    assert msgpack.unpackb(reports.beat(now))["brief"]
    frame = {"v": 1, "name": "A", "boot": last.boot, "seq": last.seq + 1}
    frame |= {"edition": last.edition + 1 + skipped, "changes": {part: "shunted"}}
    assert reports.hear(now, Message("state/A", msgpack.packb(frame))) is None
    assert reports.live["A"] is last
    assert not msgpack.unpackb(reports.beat(now))["brief"]


def test_without_refreshes_a_small_location_sends_its_changes_and_all_observers_keep_up():
    railroad = Railroad("valley")
    late = railroad.add_console("late")
    frames = []
    railroad.runner.taps.append(lambda now, message: frames.append(message))
    railroad.do("traffic on\nwait 5min\ntraffic off")
    reports = [msgpack.unpackb(each.payload) for each in frames if each.topic == "state/Mill"]
    changes = [each for each in reports if "to" not in each]
    assert changes
    assert all("changes" in each and "readings" not in each for each in changes)
    railroad.runner.run(railroad.runner.now + 300_000)
    for name in railroad.district.locations:
        readings = railroad.runner.actor(name).case.readings
        for observer in railroad.runner.actor("office"), railroad.console, late:
            assert observer.reports.readings(name) == readings


def test_the_readings_of_an_edition_that_is_held_are_not_decoded_again():
    railroad = tower(200)
    railroad.do("occupy 1T")
    held = railroad.console.reports.readings("A")
    frames = reports_of(railroad, "heal")
    assert held in [frame.get("readings") for frame in frames]
    assert railroad.console.reports.readings("A") is held


def test_a_node_that_counts_no_editions_has_its_readings_read_every_time():
    readings = {f"lamp E{n}": "lit" for n in range(300)}
    last = Report("A", 7, 1, readings=readings)
    news = Report("A", 7, 2, readings=readings | {"lamp E5": "dark"})
    assert unpack_report(pack(news), last=last) == news
