"""The rules that only a search can judge, each on circuits that break it and on some that do not."""

from dataclasses import replace

import pytest

from tests.support.one_signal import (
    APPROACHED,
    BLOCK,
    BY_LEVER,
    CALL_ON,
    PLANT,
    SOUND,
    SPUR,
    district,
)
from tests.support.verifying import findings
from tests.support.worked import LINE, PLANTS, worked
from wayside.safety.cells import CellMap, bits
from wayside.safety.routes import Lining
from wayside.safety.view import SafetyView, Train
from wayside.verify.bounds import Bounds
from wayside.verify.jobs import SearchJob, Worker
from wayside.verify.judge import Judge
from wayside.verify.moves import Arrangement
from wayside.verify.parts import whole
from wayside.verify.world import DistrictWiring, MoveOutcome, VisibleState, World


def test_a_sound_signal_breaks_no_rule():
    assert findings(district(APPROACHED, SOUND)) == []


OCCUPIED = "occupied", "1", "signal 1 shows clear with a train in 1T"


def test_a_state_of_rest_is_held_to_the_rules_of_trains_and_of_signals():
    stuck = "relay 1HR\nB - wire - (1HR) - N\n"
    assert (*OCCUPIED, "expect signal 1 clear") in findings(district(BLOCK, stuck))
    over = "signal 1 shows clear over switch 5, which is reverse"
    assert findings(district(PLANT.replace(", power = true", ""), SOUND, SPUR))[0][2] == over


@pytest.mark.parametrize(("release", "late"), [("4.9s", False), ("5.1s", True)])
def test_a_signal_may_take_five_seconds_to_go_to_stop(release, late):
    circuit = SOUND.replace("1HR\n", f"1HR slow-release {release}\n")
    own = district(BLOCK, circuit)
    assert findings(own) == [(*OCCUPIED, "expect signal 1 clear")] * late


@pytest.mark.parametrize(("time", "late"), [("1s", False), ("2s", True)])
def test_signals_that_stand_while_a_quick_time_element_runs_are_judged(time, late):
    circuit = f"""relay 1HR\nrelay T time-element {time}\nrelay U
B - /1TR - (U) - N
B - U - (T) - N
B - /T - (1HR) - N
lamp 9R red\nsignal 9 stop 9R\nB - U - (lamp 9R) - N
"""
    own = district(BLOCK + ', { location = "A", east = "9" }', circuit)
    found = [each for each in findings(own) if each[0] == "occupied"]
    assert found == [(*OCCUPIED, "wait until signal 1 clear within 4s")] * late


FLASH = """lever 1\nrelay 1HR\nrelay P slow-pick-up 1s
B - lever 1 reverse - (P) - N
B - [ lever 1 reverse - /P{} | P - 1TR ] - (1HR) - N
"""


def test_a_signal_may_not_come_to_proceed_over_a_train_even_for_a_moment():
    text = "signal 1 shows clear for a moment with a train in its block"
    assert findings(district(APPROACHED, FLASH.format(""))) == [
        ("occupied", "1", text, "expect seen signal 1 clear")
    ]
    assert findings(district(APPROACHED, FLASH.format(" - 1TR"))) == []


def changes(before, after, flash=(), tracks=("AT", "AT")):
    """What one move breaks, and when, given the aspects of 1A and 1B and a train's two places."""
    own = worked(PLANTS)
    cell_map = CellMap(own.graph)
    wiring, cells = DistrictWiring(own, cell_map, 0), {cell.name: cell for cell in cell_map.cells}

    def world(aspects):
        shown = dict(zip(("signal 1A", "signal 1B"), aspects.split(), strict=True))
        visible = VisibleState(
            tuple(shown.get(name, "stop") for name in wiring.sights), ("normal",) * 2
        )
        return World((), visible, wiring.view(visible), frozenset(), None)

    first, moved = (Arrangement((Train((cells[name].lanes[1],)),), ()) for name in tracks)
    outcome = MoveOutcome(world(after), flashes=(flash,) if flash else ())
    found = Judge(wiring, whole(own, cell_map)).change((world(before), first), outcome, moved, True)
    return [(breach.rule, breach.subject, moment) for breach, moment in found]


@pytest.mark.parametrize(
    ("before", "aspect", "tracks", "broken"),
    [
        ("stop stop", "approach", ("1T", "MT"), True),
        ("stop stop", "restricting", ("1T", "MT"), False),
        ("stop clear", "approach", ("1T", "MT"), False),
        ("stop stop", "approach", ("BT", "1T"), False),
        ("stop stop", "approach", ("MT", "NT"), False),
    ],
)
def test_a_flash_counts_if_it_comes_to_proceed_with_the_block_occupied_throughout(
    before, aspect, tracks, broken
):
    found = changes(before, "stop stop", ("1B", aspect), tracks)
    assert found == [("occupied", "1A", "flash")] * broken


def test_a_call_on_that_clears_by_itself_shows_at_rest():
    assert changes("stop stop", "stop restricting") == [("self-clearing", "1B", "rest")]


def test_a_rule_of_the_districts_own_is_broken_only_if_all_its_claims_hold():
    rule, kept = "signal 1 proceed, track AT shunted", "signal 1 proceed, track 1T shunted"
    own = district(APPROACHED, SOUND, top=f"never = {[kept, rule]}")
    text = f"district.toml:2: never {rule}, but it is so"
    assert findings(own) == [("never", rule, text, "expect signal 1 clear, track AT shunted")]


def test_a_dead_locations_relays_break_no_rule():
    own = district(BLOCK, SOUND + "relay P\nB - wire - (P) - N\n", top='never = ["relay P down"]')
    assert findings(own, kinds=["process"]) == []
    assert [rule for rule, *_ in findings(own, kinds=["battery"])] == ["never"]


def test_a_short_circuit():
    """A train puts the battery across an incoming line."""
    circuit = SOUND + "relay P\nline HD - @tie - (P) - N\nreturn HD - wire - N\nB - /1TR - @tie\n"
    against = district(BLOCK, circuit, C="N - wire - (line HD) - B")
    equivalent_faults = district(BLOCK, circuit, C="B - wire - (line HD) - N")
    assert [each[:3] for each in findings(against)] == [
        ("short", "A.circuit:4:1", "A.circuit:4:1: short circuit")
    ]
    assert findings(equivalent_faults) == []


def test_relays_that_never_come_to_rest():
    own = district(BLOCK, SOUND + "relay Z\nB - /1TR - /Z - (Z) - N\n")
    (found,) = Worker(own, Bounds(1), lambda *_: None).do(SearchJob(0)).searched.findings
    assert (found.rule, found.subject, found.text) == (
        "restless",
        "",
        "the relays never come to rest",
    )
    own = district(BLOCK, SOUND + "relay Z time-element 6s\nB - /1TR - /Z - (Z) - N\n")
    (found,) = Worker(own, Bounds(1), lambda *_: None).do(SearchJob(0)).searched.findings
    text = "the relays never come to rest: Z runs out again and again"
    assert (found.rule, found.subject, found.text) == ("restless", "", text)
    assert found.lines[-2:] == tuple(f"wait until relay Z {s} within 5min" for s in ("down", "up"))
    assert findings(district(BLOCK, SOUND + "relay Z flasher 1s\nB - /1TR - /Z - (Z) - N\n")) == []


def test_a_call_on_may_be_given_but_not_come_on_by_itself():
    text = "call-on 1A clears by itself behind a train"
    own = district(CALL_ON, BY_LEVER + "B - lever 1 reverse - /1TR - (CR) - N\n")
    assert findings(own)[0] == ("self-clearing", "1A", text, "expect signal 1A restricting")
    assert findings(district(CALL_ON, BY_LEVER + "B - lever 1 reverse - (CR) - N\n")) == []


def test_a_headblock_is_judged_only_in_a_part_that_holds_its_whole_section():
    """In any other, a train may have come into the section from nowhere."""
    own = worked(LINE)
    cell_map = CellMap(own.graph)
    cells = {cell.name: cell for cell in cell_map.cells}
    view = SafetyView(Lining(cell_map, {}), {"signal 1": "approach", "signal 6": "approach"})
    traffic = Arrangement((Train((cells["3T"].lanes[-1],)),), ())

    def broken(tracks):
        part = replace(whole(own, cell_map), bits=bits(cells[name] for name in tracks.split()))
        return [b.rule for b in Judge(DistrictWiring(own, cell_map, 0), part).scene(view, traffic)]

    assert broken("1T 4T 3T 5T") == ["occupied", "headblock"]
    assert broken("0T 1T 4T 3T") == ["occupied"]
