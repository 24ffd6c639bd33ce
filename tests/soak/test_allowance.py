"""How long the soak lets a rule be broken, and which faults can account for an overrun."""

from functools import cache

import pytest

from tests.support.soaking import allowance_under
from tests.support.virtual import circuits
from tests.support.worked import CROSSING, LINE, PLANTS, worked
from wayside.district.load import load_bundle
from wayside.safety.cells import CellMap
from wayside.safety.routes import Lining
from wayside.safety.rules import Breach
from wayside.soak.allowance import relay_time_ms
from wayside.soak.fault_schedule import ScheduledFault
from wayside.soak.wires import Wires

LEASE, RELAYS = 2000, 410
"""The second is the relay time of each location of a worked district."""


def lining_of(district):
    return Lining(CellMap(district.graph), dict.fromkeys(district.plan.switches, "normal"))


def wiring(wires):
    """By location, circuits for such as `AB BC`: lines from A to B, and from B to C."""
    found = dict.fromkeys(sorted(set(wires) - {" "}), "")
    for wire in wires.split():
        found[wire[0]] += f"B - wire - (line {wire}) - N\n"
        found[wire[1]] += f"relay {wire}R\nline {wire} - ({wire}R) - return {wire}\n"
    return found


@cache
def wired(wires, top=""):
    """The locations are declared in the order of their letters."""
    return worked(LINE, top, **wiring(wires))


@pytest.mark.parametrize(
    ("text", "ms"),
    [
        ("", 0),
        ("relay A", 100 + 10 + 200),
        ("relay A slow-release 2s transit 50ms\nrelay C pick-up 0.7s", 2000 + 50 + 700),
        ("relay A slow-pick-up 3s", 100 + 10),
        ("relay A time-element 60s\nrelay C flasher 1s", 0),
        ("arm 1 fall 3s\nsignal 1 arm clear 90\nB - wire - (arm 1 90) - N", 3000),
    ],
)
def test_a_locations_relay_time(text, ms):
    coils = "".join(f"\nB - wire - ({name}) - N" for name in "AC" if f"relay {name}" in text)
    assert relay_time_ms(circuits(text + coils, tracks=())) == ms


@pytest.mark.parametrize(
    ("faulty", "leases"),
    [
        ("", 1),
        ("office D", 1),
        ("A", 2),
        ("A A", 2),
        ("trains", 2),
        ("broker", 2),
        ("A B", 4),
        ("A B C trains", 4),
    ],
)
def test_two_leases_for_each_member_with_a_fault_but_one_at_most_for_each_wire(faulty, leases):
    scheduled = [ScheduledFault(0, 20_000, "delay", name) for name in faulty.split()]
    allowed_ms = allowance_under(worked(LINE), *scheduled).ms(["A", "B", "C"], 10_000, 11_000)
    assert allowed_ms == leases * LEASE + 3 * RELAYS


@pytest.mark.parametrize(
    ("at", "ends", "leases"), [(0, 5999, 1), (0, 6000, 2), (11_000, 12_000, 2), (11_001, 12_000, 1)]
)
def test_a_fault_counts_until_two_leases_after_it_ends(at, ends, leases):
    allowance = allowance_under(worked(LINE), ScheduledFault(at, ends, "cut", "A"))
    assert allowance.ms(["A"], 10_000, 11_000) == leases * LEASE + RELAYS


OWNED_APART = PLANTS.replace('power = true, at = "A"', 'power = true, at = "E"')


@pytest.mark.parametrize(
    ("plan", "rule", "signals", "way"),
    [
        (LINE, "occupied", "1", "AB"),
        (LINE, "approach", "3", "BC"),
        (LINE, "occupied", "7", "D"),
        (LINE, "occupied", "8", "CD"),
        (LINE, "headblock", "1", "ABCD"),
        (LINE, "conflict", "5 7", "CD"),
        (LINE, "conflict", "3", "BCD"),
        (LINE, "locking", "3", "BCD"),
        (LINE.replace('"500 m", at = "B"', '"500 m", at = "D"'), "occupied", "1", "ABD"),
        (OWNED_APART, "misplaced", "2", "AEZ"),
        (CROSSING, "occupied", "1", "XY"),
    ],
    ids=lambda value: "" if "[[" in value else None,
)
def test_news_passes_through_the_locations_of_a_signal_and_its_track(plan, rule, signals, way):
    district, breach = worked(plan), Breach(rule, "", "", (), tuple(signals.split()))
    assert allowance_under(district).way_of(breach, lining_of(district)) == set(way)


def test_a_rule_of_the_districts_own_goes_by_the_wires_and_not_by_the_order_of_the_file():
    rules = ["signal 1 clear, signal 7 clear", "signal 1 clear, signal 3 clear"]
    district = wired("DA DC BC", f"never = {rules}")
    allowance, lining = allowance_under(district), lining_of(district)
    ways = [allowance.way_of(Breach("never", rule, ""), lining) for rule in rules]
    assert ways == [set("AD"), set("ABCD")]


@pytest.mark.parametrize(
    ("wires", "named", "way"),
    [
        ("AB BC CD", "B", "B"),
        ("AB CB CD", "AC", "ABC"),
        ("AB BC CD", "AD", "ABCD"),
        ("AB CD", "AD", "AD"),
        ("AB BC CD", "ABD", "ABCD"),
        ("AB BC AC CD", "AC", "ABC"),
        ("AB BC CD AD", "AD", "ABCD"),
        ("AB BC CD BD", "AB", "AB"),
    ],
)
def test_the_locations_between_others_are_all_that_news_could_pass_through(wires, named, way):
    assert Wires(wired(wires)).between(set(named)) == set(way)


def test_the_nearest_locations_are_those_fewest_wires_away():
    assert list(Wires(wired("DA DC BC")).nearest_first("C")) == ["C", "B", "D", "A"]


def near(district, *scheduled, at=100_000):
    found = allowance_under(district, *scheduled).faults_near(["5"], lining_of(district), at)
    return [fault.target for fault in found]


def test_a_fault_is_near_a_signal_in_its_section_or_one_wire_beyond():
    members = ("A", "B", "C", "D", "trains", "broker", "office")
    scheduled = [ScheduledFault(100_000, 100_000, "restart", name) for name in members]
    assert near(wired("AB BC CD"), *scheduled) == ["B", "C", "D", "trains", "broker"]
    assert near(wired("AB BC CD"), *scheduled, at=99_999) == []
    found = allowance_under(worked(LINE), *scheduled).faults_near(
        ["1"], lining_of(worked(LINE)), 100_000
    )
    assert [fault.target for fault in found] == list(members[:-1])


def test_the_office_is_near_a_signal_if_it_sends_codes_there():
    coded = worked(LINE, D="code 7F fleet on FR\nrelay FR\nB - code 7F on - (FR) - N\n")
    assert near(coded, ScheduledFault(0, 100_000, "delay", "office")) == ["office"]


@pytest.mark.parametrize(("location", "slowest_ms"), [("D", 60_000), ("A", 300)])
def test_a_fault_is_near_for_as_long_as_the_slowest_relay_there_could_be_running(
    location, slowest_ms
):
    district = worked(LINE, **{location: "relay T time-element 60s\nB - wire - (T) - N\n"})
    earliest = 100_000 - slowest_ms - 2 * RELAYS - 2 * LEASE
    assert near(
        district,
        ScheduledFault(0, earliest, "kill", "C"),
        ScheduledFault(0, earliest - 1, "kill", "D"),
    ) == ["C"]


def test_with_no_relay_on_the_way_a_fault_is_near_for_two_leases():
    toml = (
        'name = "bare"\n[[road]]\nplan = [{ location = "A", east = "5" }, { length = "900 m" }]\n'
    )
    lamp = "lamp R\nsignal 5 stop R\nB - wire - (lamp R) - N\n"
    bare = load_bundle({"district.toml": toml + '[location.A]\ncircuit = "a"', "a.circuit": lamp})
    assert near(
        bare, ScheduledFault(0, 96_000, "kill", "A"), ScheduledFault(0, 95_999, "kill", "trains")
    ) == ["A"]
