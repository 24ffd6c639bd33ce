"""The control points, the code line, and the automatic dispatcher's use of the levers."""

from functools import cache

import pytest

from tests.support.traffic import keep_running
from tests.support.virtual import Railroad, library
from wayside.actor.messages import Message
from wayside.district.load import load_bundle
from wayside.district.sources import LIBRARY
from wayside.line.lease import Lease
from wayside.scenario.console import Failure

SLOW_BEAT = Lease(2000, 5000)
"""For tests that need a lease to run out, and do not care how soon."""


@cache
def ctc(file=None, old=None, new=None):
    """Valley from Dale eastward, which is quicker to run, with one edit."""
    files = dict(library("valley").files)
    plan = files["district.toml"]
    for start, end in [
        ('    { track = "2T"', '    { track = "52BT"'),
        ('[[road]]\nname = "branch"', '[[siding]]\nname = "Dale"'),
    ]:
        plan = plan[: plan.index(start)] + plan[plan.index(end) :]
    files["district.toml"] = plan
    if file:
        name = next(name for name in files if name.endswith(f"{file}.circuit"))
        assert files[name].count(old) == 1
        files[name] = files[name].replace(old, new)
    return load_bundle(files)


def ready(district=None, **options):
    railroad = Railroad(district or ctc(), **options)
    railroad.do("wait 61s")
    return railroad


def reading(railroad, location, part):
    actor = railroad.runner.actor(location)
    return actor.case.readings[part] if actor else "dark"


def proceeds(railroad, location, signal):
    return reading(railroad, location, f"signal {signal}") not in ("stop", "dark")


# Scenario, typical, circuit, the same without the lock, and the expectation that then fails.
LOCKS = [
    ("correspondence", "ctc-switch", "B - switch {switch} reverse - /", "B - [ {switch}RWZ | {switch}RWP ] - [ wire | /{switch}LR ] - /", "never signal 52RB"),
    ("detector-locking", "ctc-switch", "B - {TR} - {switch}TP - {switch}RS", "B - {switch}RS", "51 held"),
    ("detector-locking", "ctc-switch", "B - {TR} - {switch}TP - {switch}RS", "B - {TR} - {switch}RS", "51 held by 51TP"),
    ("route-locking", "ctc-switch", "{switch}TP - {switch}RS - {lever}RAS", "{lever}RAS", "51 held"),
    ("route-locking", "ctc-direction", "| {TR} - /{way}RTE", "| wire", "switch 51 reverse|never signal 52R"),
    ("time-locking", "ctc-direction", "| {way}TE |", "| wire |", "51 held by 52RAS"),
    ("time-locking", "ctc-direction", "{TR} - {other}AS\n", "{TR}\n", "52 held by 52RAS"),
    ("traffic-locking", "ctc-intermediate", "{TRs-ahead} - /{signal}SR - /{opposing}SR - {TRs-behind} - ", "", "56 held by 56BFS"),
    ("traffic-locking", "ctc-traffic", "FTE time-element 6s", "FTE", "never relay 56BFS up"),
    ("opposing-codes", "ctc-tracks", "B - /{lever}BFS - ", "B - ", "signal 5[46]"),
    ("fleeting", "ctc-switch", " - /{lever}RFS", "", "51 held by 52RFS"),
    ("call-on", "ctc-signals", "{lever}MFS - [ {main}", "[ {main}", "54 held by 54MFS"),
    ("refused-switch", "ctc-direction", " - /{switch}DR", "", "never signal 52RA"),
    ("restart-traffic", "ctc-tracks", " - {switch}SS", "", "never signal 56LA"),
    ("points-moved", "ctc-switch", " - {switch}RWS - /{switch}NWS - (", " - (", "never signal 52RB"),
    ("points-moved", "ctc-switch", " - {switch}NWS - /{switch}RWS - (", " - (", "never signal 52LA"),
    ("points-moved", "ctc-switch", " | switch {switch} normal - /{switch}RWS", "", "signal 52RA"),
    ("stuck-timer", "ctc-direction", " - /{way}TE", "", "never signal 52RA"),
    ("stuck-timer", "ctc-switch", "LFS - {switch}TPC", "LFS", "51 held"),
    ("stuck-timer", "ctc-switch", "RWZ - {switch}TPC", "RWZ", "never signal 52RA"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("scenario", "file", "old", "new", "failure"), LOCKS, ids=[lock[0] for lock in LOCKS]
)
def test_each_scenario_fails_without_its_lock(scenario, file, old, new, failure):
    text = (LIBRARY / "districts" / "valley" / f"{scenario}.scenario").read_text()
    text = text.replace(", 25 approach", "")
    lines = [line for line in text.split("\n") if not line.startswith(("#", "district"))]
    options = {"lease": SLOW_BEAT} if "restart" in text else {}
    with pytest.raises(Failure, match=failure):
        Railroad(ctc(file, old, new), **options).do("\n".join(lines))


def test_consent_that_is_still_on_a_late_line_clears_no_signal():
    railroad = ready(refresh=True)
    runner, office = railroad.runner, railroad.runner.actor("office")
    railroad.do("\n".join(f"fault delay {at} 300ms" for at in ("Dale-E", "Fork", "Gorge", "Elm-W")))

    def code_both_until(done):
        office._code(runner.now, {"Dale-E.54": "right", "Elm-W.56": "left"})
        runner.run(runner.now + 20_000, done)

    # Both ask and both give up, so each consents to the other. Both ask again as that ends.
    code_both_until(lambda: reading(railroad, "Dale-E", "relay 54BFS") == "down")
    assert reading(railroad, "Elm-W", "relay 56BFS") == "down"
    runner.run(runner.now + 20_000, lambda: reading(railroad, "Dale-E", "relay 54BFTE") == "up")
    code_both_until(lambda: proceeds(railroad, "Dale-E", "54RA"))
    assert not proceeds(railroad, "Dale-E", "54RA")
    assert not proceeds(railroad, "Elm-W", "56LA")


STAGES = ["occupy 54MT", "move 54MT 53T", "move 53T 54BT 28T 27T", "move 27T 30T 29T 56BT"]


@pytest.mark.parametrize(
    "fault", ["restart Dale-E", "restart Elm-W", "restart Fork", "fault cut trains for 8s"]
)
def test_a_failure_at_any_stage_of_a_move_frees_nothing_and_locks_nothing_up(fault):
    railroad = ready(lease=SLOW_BEAT)
    railroad.do("code 54 right\nwait until signal 54RA clear within 15s")
    for stage in STAGES:
        railroad.do(f"{stage}\n{fault}\nwait 8s")
        locked = ", 53 reverse" if stage in STAGES[:2] else ""
        for action in (f"code 56 left{locked}", "wait 13s"):
            railroad.do(f"{action}\nexpect never signal 56LA approach, 56LA clear, switch 53 open")
    railroad.do("vacate 56BT\nwait 70s\ncode 56 left\nwait until signal 56LA clear within 15s")


def test_an_old_repeated_or_late_code_is_not_carried_out():
    railroad, sent = ready(lease=SLOW_BEAT), []
    railroad.runner.taps.append(lambda _, m: m.topic == "code/Dale-W" and sent.append(m))

    def replay(message, reason):
        before = railroad.runner.actor("Dale-W").rejected[reason]
        railroad.runner.publish(message)
        railroad.do("wait 2s\nexpect never relay 52FR up")
        assert railroad.runner.actor("Dale-W").rejected[reason] == before + 1

    office = railroad.runner.actor("office")
    for position in ("on", "off"):
        office._code(railroad.runner.now, {"Dale-W.52F": position})
        railroad.runner.wake("office")
        railroad.runner.run(railroad.runner.now + 500)
    on = sent[0]
    railroad.runner.publish(on)
    railroad.do("wait 2s\nexpect relay 52FR down")
    assert railroad.runner.actor("Dale-W").rejected["replayed"] == 1
    replay(Message(on.topic, on.payload, retained=True), "retained")

    # One that the location has never seen, held up for longer than the lease.
    office._code(railroad.runner.now, {"Dale-W.52F": "on"})
    (late,) = (m for m in office.step(railroad.runner.now) if m.topic == "code/Dale-W")
    railroad.do("wait 6s")
    replay(late, "stale")
    railroad.do("restart Dale-W")
    replay(on, "stale")


def test_with_the_dispatcher_off_no_code_is_sent_and_on_again_it_picks_up_the_traffic():
    railroad, sent = ready(), []
    railroad.runner.taps.append(lambda _, m: m.topic.startswith("code/") and sent.append(m.topic))
    levers = dict(railroad.runner.actor("office").machine.levers)
    railroad.do("dispatcher off\ntraffic on\nwait 10min")
    assert set(sent) == {"code/trains"}
    assert railroad.runner.actor("office").machine.levers == levers
    railroad.do("dispatcher on")
    assert keep_running(railroad, 0.5)[0].finished >= 3


@pytest.mark.parametrize(
    "codes",
    [
        "code 52F on, 52 right, 54F on, 54 right, 56F on, 56 right, 58F on, 58 right",
        "code 51 reverse, 52 right, 57 reverse, 58 left, 56 left",
        "code 52 right, 54 right, 57 reverse, 58 left",
    ],
)
def test_the_dispatcher_takes_over_whatever_a_person_has_left_lined(codes):
    railroad = ready()
    railroad.do(f"dispatcher off\n{codes}\ntraffic on\nwait 8min\ndispatcher on\ntraffic off")
    keep_running(railroad, 1)
    assert railroad.mover.railroad.running == {}


@pytest.mark.parametrize("switch", ["51", "53"])
def test_the_dispatcher_calls_points_that_lie_right_but_were_moved_by_hand(switch):
    railroad = ready()
    railroad.do(f"code {switch} reverse\nwait 10s\nswitch {switch} normal\ntraffic on\ntraffic off")
    railroad.do("wait until train E1 in 54BT within 10min")


@pytest.mark.parametrize("lever", ["52", "54", "56", "58"])
@pytest.mark.parametrize(("way", "side"), [("R", "right"), ("L", "left")])
def test_no_signal_clears_with_its_time_element_stuck(lever, way, side):
    railroad, signal = ready(), f"signal {lever}{way}A proceed"
    railroad.do(
        f"fault relay {lever}{way}TE up\ncode {lever} {side}\nwait 15s\nexpect never {signal}"
    )
    railroad.do(f"heal\nwait 10s\ncode {lever} {side}\nwait until {signal} within 15s")


def test_the_dispatcher_sends_no_code_that_is_held():
    railroad = ready()
    railroad.do("traffic on")
    for _ in range(240):
        railroad.runner.run(railroad.runner.now + 10_000)
        assert railroad.runner.actor("office").machine.held == {}
