"""Open contacts and coils: those in series share one search, and valley is proof against them."""

from itertools import combinations, product
from textwrap import dedent

import pytest

from tests.support.verifying import verified
from tests.support.virtual import Railroad, altered, circuits, library
from wayside.circuit.series import loops_through
from wayside.circuit.solve import Damage, solve
from wayside.district.load import load_bundle
from wayside.district.sources import LIBRARY
from wayside.scenario.console import Failure
from wayside.verify import verification
from wayside.verify.bounds import Bounds
from wayside.verify.fault_equivalence import OPENINGS
from wayside.verify.jobs import SearchJob, Worker
from wayside.verify.verification import VerifyOptions, verify

TRACKS = tuple(f"{number}T" for number in range(1, 7))
SHAPES = {
    "B - 1TR - [ 2TR - 3TR | 4TR ] - 5TR - (A) - N\nB - 6TR - (C) - N": [
        {"1TR", "5TR", "relay A"}, {"2TR", "3TR"}, {"4TR"}, {"6TR", "relay C"},
    ],
    "B - 1TR - [ 2TR - (A) | (C) ] - 3TR - N": [{"1TR", "3TR"}, {"2TR", "relay A"}, {"relay C"}],
    "B - 1TR - @x - 2TR - (A) - N\nB - 3TR - @y - 4TR - (C) - N\n@x - 5TR - 6TR - @y": [
        {"1TR"}, {"3TR"}, {"2TR", "relay A"}, {"4TR", "relay C"}, {"5TR", "6TR"},
    ],
    "[ B - 1TR | N - /1TR ] - 2TR - (A) - 3TR - (C) - [ 4TR - N | /4TR - B ]": [
        {"1TR"}, {"/1TR"}, {"4TR"}, {"/4TR"}, {"2TR", "3TR", "relay A", "relay C"},
    ],
}  # fmt: skip


@pytest.mark.parametrize("text", SHAPES)
def test_things_in_series_are_found_and_open_alike(text):
    networks = circuits(f"relay A\nrelay C\n{text}", TRACKS).networks[len(TRACKS) :]
    sorts = {}
    for network in networks:
        for edge, loops in loops_through(network).items():
            if edge.part:
                sorts.setdefault((network, loops), []).append(edge)
    named = [{getattr(edge, "label", edge.part) for edge in sort} for sort in sorts.values()]
    assert sorted(map(sorted, named)) == sorted(map(sorted, SHAPES[text]))
    for positions in product(("up", "down"), repeat=len(TRACKS)):
        readings = {f"relay {track}R": each for track, each in zip(TRACKS, positions, strict=True)}
        readings["battery"] = "good"
        for (network, _), sort in sorts.items():
            for pair in combinations(sort, 2):
                one, other = (solve(network, readings, Damage([edge])) for edge in pair)
                assert one == other


@pytest.mark.parametrize("name", ["callon-ewr", "approach-lighting", "callon-foreman"])
def test_a_shared_search_gives_what_a_search_for_each_fault_gives(name, monkeypatch):
    totals = []

    def search():
        told = []
        whole = verify(library(name), VerifyOptions(kinds=OPENINGS), told.append)
        totals.append(told[0].total)
        return whole.verdicts

    shared = search()
    monkeypatch.setattr(
        verification, "equivalent_faults", lambda _, injected: [[each] for each in injected]
    )
    assert shared == search()
    assert totals[0] < totals[1]


def test_each_finding_is_played_under_its_own_fault():
    verdicts = verified("callon-ewr", *OPENINGS).verdicts
    findings = [(verdict.fault, finding) for verdict in verdicts for finding in verdict.findings]
    assert findings
    for fault, finding in findings:
        said = [line for line in finding.lines if line.startswith("fault")]
        assert (said, finding.fails) == ([f"fault {fault}"], "")


# fmt: off
GUARDS = [
    ("proved-light.circuit", "{proceed} - {signal}YR", "{signal}LOR - {signal}YR", "signal 11"),
    ("ctc-traffic.circuit", "B - {track}US - ", "B - ", "signal 54RA"),
    ("ctc-signals.circuit", " - /{lever}CTE ]", " ]", "signal 52RB"),
]
# fmt: on


@pytest.mark.parametrize(("file", "old", "new", "shows"), GUARDS)
def test_each_of_valleys_guards_against_a_broken_coil_is_needed(file, old, new, shows):
    lines = (LIBRARY / "districts/valley/open-circuit.scenario").read_text().splitlines()
    statements = "\n".join(line for line in lines if not line.startswith(("#", "district")))
    with pytest.raises(Failure, match=shows):
        Railroad(altered("valley", file, old, new)).do(statements)


def test_the_search_finds_a_lock_that_works_by_being_up():
    def wrong_side(district):
        job = SearchJob(13, faults=(("open-coil", "relay 56MGS open"),))
        done = Worker(district, Bounds(), lambda states, searches: None).do(job)
        assert done.searched.part == "track 56MT to 58MT"
        return done.verdicts[0].wrong_side

    unguarded = altered("valley", *GUARDS[1][:3])
    assert (wrong_side(library("valley")), wrong_side(unguarded)) == (False, True)


def test_a_polar_armature_is_not_forgotten_once_its_shunt_is_open():
    plan = """
        format = 1
        name = "polar"
        location.L.circuit = "c"
        [[road]]
        one-way = "east"
        plan = [
            { track = "AT", length = "4000 ft" },
            { location = "L", east = "1", permissive = true },
            { track = "1T", length = "3000 ft" },
        ]
    """
    circuit = """
        relay X polar
        relay G
        lamp 1RE red
        lamp 1GE green
        signal 1 stop 1RE, clear 1GE
        B - ATR - 1TR - (X) - N
        B - /1TR - [ /X | X reverse ] - (G) - N
        B - [ G - (lamp 1RE) | /G - (lamp 1GE) ] - N
    """
    district = load_bundle({"district.toml": plan, "c.circuit": dedent(circuit)})
    whole = verify(district, VerifyOptions(kinds=["open-contact"]))
    (verdict,) = (each for each in whole.verdicts if each.fault == "contact /L.X in G open")
    assert (whole.findings, verdict.side, verdict.findings[0].fails) == ([], "wrong-side", "")


def test_a_burnt_green_still_gives_a_proved_yellow_when_approach_lit():
    Railroad("valley").do(
        "fault lamp 11GE\noccupy 12T\nexpect signal 11 approach, relay 11LOR up, 11PC up, 11YR down"
    )
