"""The search on designed plants, whose codes are shared out among the parts."""

import re
from itertools import combinations

import pytest

from tests.support.verifying import space_of
from tests.support.virtual import library
from wayside.district.load import load_bundle
from wayside.safety.cells import CellMap
from wayside.verify.bounds import Bounds, has_many_timers
from wayside.verify.jobs import SearchJob, Worker
from wayside.verify.parts import divide, has_several_levers
from wayside.verify.report import describe
from wayside.verify.results import Verification
from wayside.verify.signal_codes import codes_by_mast
from wayside.verify.verification import VerifyOptions


def searched(district, part, states=5000):
    names = [each.name for each in divide(district, CellMap(district.graph))]
    worker = Worker(district, Bounds(states=states), lambda *_: None)
    return worker, worker.do(SearchJob(names.index(part))).searched


def changed(name, *changes):
    files = dict(library(name).files)
    for pattern, new in changes:
        assert any(re.search(pattern, text) for text in files.values())
        files = {path: re.sub(pattern, new, text) for path, text in files.items()}
    return load_bundle(files)


def test_each_signal_is_matched_to_its_own_lever_call_on_and_fleeting():
    space, normal, _ = space_of(library("oval"))
    table = {
        mast.name: [
            (each.code[1].name, each.code[2], *(s.name for s in each.call_ons + each.fleets))
            for each in requests
        ]
        for mast, requests in codes_by_mast(space.wiring, normal).items()
        if mast.location == "CP-1"
    }
    assert table == {
        "2R": [("2", "right", "2C", "2F")],
        "2L": [("2", "left", "2C", "2F")],
        "4L": [("4", "left", "4C", "4F")],
    }


def test_every_pair_of_a_plants_signals_is_a_part():
    district = library("double-track")
    parts = divide(district, CellMap(district.graph))
    pairs = [part.share.signals for part in parts if part.name.startswith("signals ")]
    expected = combinations(("2R", "2L", "4R", "4L"), 2)
    assert {frozenset(m.name for m in pair) for pair in pairs} == set(map(frozenset, expected))


def test_the_bounds_of_designed_plants_leave_the_valley_alone():
    assert not has_several_levers(library("valley"))
    assert not has_many_timers(library("valley"))


def test_the_report_states_the_bounds():
    whole = Verification("oval", shared=True, timers_in_step=True)
    text = "\n".join(describe(whole, VerifyOptions(), lambda *_: ""))
    assert "two at a time, every pair" in text
    assert "get 1 train." in text
    assert "part run is judged, not followed" in text


@pytest.mark.parametrize("part", ["signal 4L over switch 1", "track 2LAT to 6RAT"])
def test_a_sound_part_has_no_finding(part):
    _, done = searched(library("oval"), part)
    assert (done.complete, done.findings) == (True, [])
    assert done.cleared


NO_CONSENT = (r" - (\w+)FR - \1FR normal - /\1FTE", ""), (r"\[ \w+FS - (\w+OS) \|", r"[ \1 |")
# The signal proves that the lock relay is down, so that contact must go too, or it never clears.
NO_STICK_IN_THE_LOCK = (r" - 1ESR - 1WSR - \(1LR", " - 1WSR - (1LR"), (" - /1LR", "")
NO_STICK_IN_THE_LINE = r"B - \w+XS - (@\w+XHD)", r"B - wire - \1"


@pytest.mark.parametrize(
    ("name", "part", "changes", "rule", "subject"),
    [
        ("junction", "signal 2L", [(" - X-.ESR - X-.WSR - @", " - @")], "conflict", "2L 6L"),
        ("oval", "signal 2R", NO_STICK_IN_THE_LOCK, "locking", "1"),
        ("double-track", "signal 2R", [(r"(2RTE time-element) \w+", r"\1 20s")], "locking", "1"),
        ("oval", "track 2LAT to 6RAT", [*NO_CONSENT, NO_STICK_IN_THE_LINE], "conflict", "2R 6L"),
    ],
    ids=["diamond", "lock-relay", "short-time", "traffic"],
)
def test_locking_that_is_left_out_is_found(name, part, changes, rule, subject):
    worker, done = searched(changed(name, *changes), part, states=150)
    found = {(each.rule, each.subject): each for each in done.findings}
    assert (rule, subject) in found
    assert worker.play([found[rule, subject]]).fails == ""
