"""Designs for layouts that are built: what they keep, mend and ask the owner to fit."""

import pytest

from tests.support.bare_plans import designed_district
from tests.support.exercises import play_all
from tests.support.fitted_plans import check_against_the_layout, fitted_plan
from tests.support.traffic import run_hour_by_hour
from wayside import InputError, Railroad
from wayside.design.designer import design
from wayside.design.files import write_design
from wayside.district.control_table import ControlTable
from wayside.district.load import load_district

TOP = 'scale = "HO"\ndetection = "fitted"\n[track]\n'
OVAL = """Main = \"\"\"loop: West 1 m, OS1 20 cm, switch 1, OS1 30 cm, Town 2 m, OS2 30 cm, switch 2
    OS2 20 cm, East 1 m, Back 2 m\"\"\"
Pass = "from 1, OS1 30 cm, Siding 2 m, OS2 30 cm, to 2"
"""
JUNCTION = """Main = "exit, A 2 m, {throat}, switch 1, {leg}, C 2 m, exit"
Branch = "from 1, {branch}"
"""


def junction(throat="OS 20 cm", leg="OS 30 cm", branch="OS 30 cm, D 2 m, exit"):
    return JUNCTION.format(throat=throat, leg=leg, branch=branch)


class Built:
    def __init__(self, folder, tracks, method="ctc"):
        self.folder = folder
        (folder / "district.toml").write_text(TOP + tracks, encoding="utf-8")
        written = write_design(str(folder), design, method)
        self.notes, self.report = written.design.notes, written.design.report
        self.district = load_district(str(folder))
        self.plan = self.district.plan
        self.to_fit = sorted(self.plan.tracks.keys() - written.bare.graph.plan.tracks.keys())

    def cm(self, signal):
        return round(self.plan.signals[signal].site.x / 0.871)

    def owner(self, switch):
        return self.plan.switches[switch].location


@pytest.fixture
def built(tmp_path):
    return lambda tracks, method="ctc": Built(tmp_path, tracks, method)


def test_a_layout_with_enough_blocks_needs_no_detector_and_carries_traffic(built):
    layout = built(OVAL)
    assert layout.to_fit == []
    assert "Detectors: the layout has 7, and needs no more." in layout.notes
    check_against_the_layout(layout.district, layout.folder)
    play_all(layout.folder)
    run_hour_by_hour(layout.district, 1, seed=0)


def test_an_interlocking_reaches_out_to_the_ends_of_its_block(built):
    layout = built(junction(throat="OS 150 cm", leg="OS 120 cm"))
    on_main = [name for name, signal in layout.plan.signals.items() if signal.site.road == "Main"]
    assert (layout.to_fit, sorted(map(layout.cm, on_main))) == ([], [200, 470])


def test_a_block_that_runs_to_an_exit_has_its_signal_there(built):
    assert built(junction(branch="OS 2 m, exit")).to_fit == []


def test_switches_that_share_a_block_are_one_interlocking(built):
    layout = built(
        'Main = "exit, A 2 m, OS 20 cm, switch 1, OS 4 m, switch 2, OS 30 cm, C 2 m, exit"\n'
        'One = "from 1, OS 30 cm, D 1 m, bumper"\nTwo = "from 2, OS 30 cm, E 1 m, bumper"\n'
    )
    assert (layout.to_fit, layout.owner("1")) == ([], layout.owner("2"))


def test_a_real_train_goes_round_an_oval_whose_throat_signals_are_inside_blocks(built):
    layout = built('''
Main = """loop: signal A east, signal B west, OS1 2 m, signal Throat1 east, OS1 20 cm, switch 1
    OS1 24 cm, signal C west, Town 2 m, signal D east, OS2 24 cm, switch 2, OS2 20 cm
    signal Throat2 west, OS2 2 m, signal E east, Back 3 m"""
Pass = "from 1, OS1 24 cm, signal F west, Siding 2 m, signal G east, OS2 24 cm, to 2"
''')
    assert (layout.to_fit, layout.cm("Throat2")) == ([], layout.cm("E"))
    assert "Signal Throat1 is a repeater, as it stands within an interlocking" in layout.report
    assert "Signal Throat2 is moved 2 m, back to the gap" in layout.report
    table = ControlTable(layout.district)
    routes = {row.name: table.statements(row) for row in table.rows()}
    railroad = Railroad(str(layout.folder))

    def pass_signal(signal, exit, switch, lies, *blocks):
        other = "normal" if lies == "reverse" else "reverse"
        railroad.do(*routes[f"{signal}-{exit}"], f"wait until signal {signal} proceed within 30s")
        railroad.do(f"move {blocks[0]} {blocks[1]}", f"code {switch} {other}", "wait 20s")
        assert (railroad.aspect(signal), railroad.reading(f"switch {switch}")) == ("stop", lies)
        railroad.do(f"move {blocks[1]} {blocks[2]}", f"wait until relay {switch}LR up within 10s")

    railroad.do("wait 120s", "occupy Back")
    for signal, track, lies in (("D", "Town", "normal"), ("G", "Siding", "reverse")):
        pass_signal("A", signal, "1", lies, "Back", "OS1", track)
        pass_signal(signal, "E", "2", lies, track, "OS2", "Back")


def test_a_signal_inside_a_block_of_the_line_goes_back_to_its_gap(built):
    layout = built(junction().replace("A 2 m", "Z 1 m, A 1 m, signal S east, A 1 m"))
    assert (layout.to_fit, layout.cm("S")) == ([], 100)
    assert "  These lack the blocks to work where they stand: S" in layout.notes


def test_a_block_that_must_be_cut_leaves_its_detector_with_the_switch(built):
    layout = built(
        junction(branch="OS 40 cm, signal Out west, OS 2 m, signal End east, bumper")
        + '[labels]\n"track OS" = "Mill <OS>"\n"switch 1" = "Mill lead"\n'
    )
    assert layout.to_fit == ["OS-2"]
    assert '  OS-2: trains must stop inside block "Mill <OS>", at signal Out' in layout.notes
    assert (
        '### OS-2\n\n- Why: trains must stop inside block "Mill \\<OS\\>", at signal Out.\n'
        '- Cut a gap 40 cm along the reverse leg of switch "Mill lead", at signal Out.\n'
        "- Until then: no switch or signal is left unprotected.\n"
    ) in layout.report
    railroad = Railroad(str(layout.folder))
    railroad.do("wait 60s", "occupy OS", "code 1 reverse", "wait 20s")
    assert railroad.reading("switch 1") == "normal"


def test_a_switch_with_no_block_gets_a_simulated_circuit(built):
    layout = built(junction(throat="20 cm", leg="30 cm", branch="30 cm, D 2 m, exit"))
    assert layout.to_fit == ["1T"]
    assert "- Why: no block covers switch 1.\n" in layout.report
    assert "switch 1 can be thrown with a real train on it or foul of it" in layout.report
    assert "Cut a gap" not in layout.report


def test_a_spur_with_no_block_needs_none(built):
    assert built(junction(branch="OS 30 cm, 2 m, bumper")).to_fit == []


def test_a_gap_that_is_foul_of_a_switch_costs_a_detector_and_not_the_siding(built):
    layout = built(OVAL.replace("from 1, OS1 30 cm", "from 1, OS1 10 cm"))
    assert layout.to_fit == ["Siding-2"]
    assert "block Siding ends too near switch 1 for trains to pass" in layout.report
    assert "switch 1 can be thrown with a real train on it or foul of it" in layout.report
    check_against_the_layout(layout.district, layout.folder)


def test_a_hand_throw_switch_with_no_fouling_section_is_listed(built):
    layout = built(OVAL.replace("from 1, OS1 30 cm", "from 1, OS1 10 cm"), "apb")
    assert "standing foul there.\n\n- Switch 1\n\n" in layout.report


def test_a_yard_in_one_block_is_divided_so_that_trains_can_stand_in_it(built):
    layout = built(
        'Main = "exit, A 2 m, Y 20 cm, switch 1, Y 3 m, switch 2, Y 20 cm, C 2 m, exit"\n'
        'Pass = "from 1, Y 3 m, to 2"\n'
    )
    assert len(layout.to_fit) == 3
    check_against_the_layout(layout.district, layout.folder)


@pytest.mark.parametrize(
    ("tracks", "cm", "said"),
    [
        (junction(leg="OS 5 cm, signal S west, OS 25 cm"), 250, "moved 25 cm, so that a train"),
        (junction(leg="OS 25 cm, signal S west, OS 5 cm"), 250, "moved 5 cm, to the gap"),
        (junction(branch="OS 30 cm, D 1 m, signal S east, bumper"), None, "stands at a bumper"),
        (junction(branch="OS 30 cm, D 1 m, signal S east, exit"), None, "it leads off the plan"),
        (
            junction(leg="OS 5 cm, signal S west, OS 25 cm, signal T west"),
            None,
            "another signal that faces the same way",
        ),
        (
            junction(leg="OS 25 cm, signal S west, OS 20 cm, switch 2, OS 30 cm")
            + 'Spur = "from 2, OS 30 cm, E 1 m, bumper"\n',
            None,
            "within an interlocking",
        ),
    ],
)
def test_a_signal_that_cannot_stay_is_moved_or_left_out(built, tracks, cm, said):
    layout = built(tracks)
    assert (layout.cm("S") if "S" in layout.plan.signals else None, layout.to_fit) == (cm, [])
    (line,) = (each for each in layout.report.splitlines() if each.startswith("- Signal S is"))
    assert said in line


@pytest.mark.parametrize(
    "tracks",
    [
        junction(branch="OS 10 cm, bumper"),
        junction(branch="OS 10 cm, exit"),
        'Main = "bumper, OS 5 cm, switch 1, OS 30 cm, A 2 m, exit"\nUp = "from 1, OS 30 cm, B 2 m, exit"',
        'Main = "exit, A 2 m, OS 20 cm, switch 1, OS 40 cm, to 1 westward"',
    ],
)
def test_track_that_is_too_short_for_a_signal_is_mended_and_not_refused(built, tmp_path, tracks):
    assert any("is too short for a signal" in note for note in built(tracks).notes)
    (tmp_path / "district.toml").write_text('scale = "HO"\n[track]\n' + tracks, encoding="utf-8")
    with pytest.raises(InputError, match="no room for"):
        write_design(str(tmp_path), design)


def test_a_diamond_by_itself_needs_a_detector_on_each_approach(built):
    layout = built(
        'Main = "exit, A 2 m, X 30 cm, diamond D, X 30 cm, B 2 m, exit"\n'
        'Cross = "exit, Z 5 cm, Y 1 m, diamond D, Y 30 cm, C 2 m, exit"\n'
    )
    assert len(layout.to_fit) == 1
    run_hour_by_hour(layout.district, 1, seed=0)


def test_a_lap_gets_the_signal_that_a_train_needs_to_go_round(built):
    layout = built(
        'Main = "loop: OS 20 cm, switch 1, OS 30 cm, A 3 m, signal S west, B 3 m"\n'
        'Spur = "from 1, OS 30 cm, D 2 m, bumper"\n'
    )
    assert (layout.to_fit, layout.cm("101")) == ([], layout.cm("S"))
    run_hour_by_hour(layout.district, 1, seed=0)


def test_a_station_under_apb_has_its_headblocks_at_the_gaps(built):
    layout = built(OVAL, "apb")
    assert (layout.to_fit, any(s.power for s in layout.plan.switches.values())) == ([], False)
    play_all(layout.folder)


def test_the_comparison_with_the_layout_fires(built):
    layout = built(junction(throat="20 cm", leg="30 cm", branch="30 cm, D 2 m, exit"))
    report = layout.folder / "design.md"
    report.write_text(layout.report.replace("can be thrown", "is safe"), encoding="utf-8")
    with pytest.raises(AssertionError):
        check_against_the_layout(layout.district, layout.folder)


@pytest.mark.parametrize("seed", range(5))
def test_a_random_layout_keeps_its_detectors_and_is_told_of_the_rest(seed, tmp_path):
    check_against_the_layout(designed_district(fitted_plan(seed), tmp_path), tmp_path)
