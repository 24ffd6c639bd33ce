"""Labels, captions, and the word that a plan's track circuits are real detectors."""

import pytest

from wayside.design.designer import design
from wayside.design.files import write_design
from wayside.district.bare import load_bare, read_bare
from wayside.district.load import load_bundle, load_district
from wayside.district.model import Caption
from wayside.district.sources import Sources
from wayside.errors import InputError

PLAN = """[track]
Main = "exit West, (0, 0), A_1 2 km, location Mill, switch 1, A-1 2 km, (400, 0)"
Spur = "from 1, 1 km, (300, 40), bumper"
"""
FREE_TEXT = """[labels]
"Track a_1" = "Upper  Main (W)"
"track A-1" = "Lower"
"switch 1" = "Mill & Elevator"
"location mill" = "Mill Jct."
"exit West" = "To Chicago"
[[caption]]
text = "River"
at = [120, -40.5]
"""


def loaded(text):
    return load_bundle({"district.toml": text})


def bare(text):
    return read_bare(Sources(None, {"district.toml": text}))


def test_labels_are_kept_by_kind_and_name_as_the_plan_spells_it():
    district = loaded(PLAN + FREE_TEXT)
    assert district.labels == bare(PLAN + FREE_TEXT).labels
    assert district.labels == {
        "track A_1": "Upper Main (W)",
        "track A-1": "Lower",
        "switch 1": "Mill & Elevator",
        "location Mill": "Mill Jct.",
        "exit West": "To Chicago",
    }
    assert district.captions == (Caption("River", 120, -40.5),)


def test_free_text_is_in_no_digest():
    assert loaded(PLAN + FREE_TEXT).digest == loaded(PLAN).digest
    assert bare(PLAN + FREE_TEXT).digest == bare(PLAN).digest


def test_the_side_of_the_signals_and_jumps_are_read_and_change_nothing_that_runs():
    text = 'Signal_side = "left"\n' + PLAN.replace("(400, 0)", "(200, 0), (0, 90, Jump), (9, 90)")
    district = loaded(text)
    assert (district.signals_on_left, loaded(PLAN).signals_on_left) == (True, False)
    assert district.plan.roads["Main"].jumps == {2}
    assert district.digest == loaded(PLAN).digest


def test_fitted_detection_is_part_of_the_plan():
    fitted, designed = (bare(f'detection = "{word}"\n{PLAN}') for word in ("Fitted", "designed"))
    assert (fitted.fitted, designed.fitted, bare(PLAN).fitted) == (True, False, False)
    assert fitted.digest != designed.digest == bare(PLAN).digest
    with pytest.raises(InputError, match=r"district\.toml:1: .* did you mean fitted\?"):
        bare(f'detection = "fited"\n{PLAN}')


def test_free_text_is_one_line_with_no_control_characters():
    text = PLAN + '[labels]\n"switch 1" = "a\\u0000\\n\\u001b[2J\\u202eb\\uffff"\n"exit West" = " "'
    assert loaded(text).labels == {"switch 1": "a [2Jb"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[labels]\n"exit Wets" = "x"', ":5: the plan has no exit Wets; did you mean West?"),
        ('[labels]\n"signal 1" = "x"', ":5: the plan has no signal 1; take this label out"),
        ('[labels]\n"swich 1" = "x"', ":5: no kind of part swich; did you mean switch?"),
        ('[labels]\nMill = "x"', ":5: write a kind and a name"),
        ('[labels]\n"switch 1" = 4', ":5: write a kind and a name"),
        ('[labels]\n"switch 1" = "a"\n"switch  1" = "b"', ":6: switch 1 has a label already"),
        ('[[caption]]\ntext = "x"', ":4: give a caption's place as two numbers"),
        ('[[caption]]\ntext = "x"\nat = [1, nan]', ":6: give a caption's place"),
        ('[[caption]]\ntext = "x"\nat = [1, true]', ":6: give a caption's place"),
        ("[[caption]]\nat = [1, 2]", ":4: text is missing"),
        ('[[caption]]\ntext = "x"\nat = [1, 2]\n' * 2001, "at most 2,000 captions"),
    ],
    ids=lambda value: value[:40],
)
@pytest.mark.parametrize("read", [loaded, bare])
def test_mistakes_are_placed(read, text, message):
    with pytest.raises(InputError) as caught:
        read(PLAN + text)
    assert message in str(caught.value)


def test_a_caption_needs_a_plan_with_coordinates():
    district = loaded('[track]\nMain = "1 km"\n[[caption]]\ntext = "x"\nat = [1, 2]')
    assert district.ignored == (
        "district.toml:3: warning: the tracks have no coordinates, so no caption is drawn",
    )


def test_labels_come_through_a_design_and_may_be_for_its_parts(tmp_path):
    file = tmp_path / "district.toml"
    plan = '[track]\nMain = "3 km, switch 1, 1 km, switch 2, 3 km"\nPass = "from 1, to 2"\n'
    file.write_text(plan + '[labels]\n"switch 1" = "West end"\n')
    write_design(str(tmp_path), design)
    # The plan gains a track circuit that the design in use does not have.
    plan = plan.replace("from 1,", "from 1, New 1 km,")
    labels = '[labels]\n"switch 1" = "West end"\n"location CP-1" = "Mill"\n"track New" = "N"\n'
    file.write_text(plan + labels)
    assert load_district(str(tmp_path)).labels == {"switch 1": "West end", "location CP-1": "Mill"}
    assert load_bare(str(tmp_path)).labels == {"switch 1": "West end", "track New": "N"}
    file.write_text(plan + labels + '"track Never" = "x"')
    with pytest.raises(InputError, match="the plan has no track Never"):
        load_district(str(tmp_path))
