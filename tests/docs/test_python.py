"""The Python API, and the examples of its page."""

import re
from xml.etree.ElementTree import fromstring

import pytest

import wayside
from tests.support.processes import ROOT
from wayside import InputError, Railroad

EXAMPLES = {}
exec(
    re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs/reference/python.md").read_text())[1],
    EXAMPLES,
)
globals().update({name: test for name, test in EXAMPLES.items() if name.startswith("test_")})


def test_the_api_is_no_more_than_its_page_says():
    assert dir(wayside) == ["Failure", "InputError", "Railroad", "__version__"]
    public = [name for name in dir(Railroad) if not name.startswith("_")]
    assert public == ["aspect", "aspects", "do", "reading", "run", "time"]


def test_time_passes_exactly_and_only_when_asked():
    railroad = Railroad(ROOT / "wayside/library/districts/callon-miller")
    began = railroad.time
    railroad.run(1.5)
    railroad.run("2 min")
    assert railroad.time == pytest.approx(began + 121.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda railroad: railroad.do("occupy 1T", "ocupy 2T"), "did you mean occupy"),
        (lambda railroad: railroad.do("occupy 1T\nfault kill C"), "refresh=True"),
        (lambda railroad: railroad.aspect("33"), "no signal 33"),
        (lambda railroad: railroad.reading("rely 3HR"), "did you mean relay"),
        (lambda railroad: railroad.run(-1), "cannot read"),
        (lambda railroad: Railroad("apb-waker"), "did you mean apb-walker"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(call, message):
    railroad = Railroad("apb-walker", refresh=False)
    with pytest.raises(InputError, match=message):
        call(railroad)
    assert set(railroad.aspects.values()) == {"clear"}


def test_blank_lines_and_comments_are_as_in_a_file():
    railroad = Railroad("apb-walker", refresh=False)
    railroad.do("\ufeff# As Notepad saved it.\r\n\u200b\r\noccupy 1T")
    assert railroad.aspect("1") == "stop"


def test_a_notebook_gets_the_diagram_as_it_stands():
    railroad = Railroad("apb-walker", refresh=False)
    railroad.do("occupy 1T")
    shown = {
        e.get("data-part"): e.get("data-reading") for e in fromstring(railroad._repr_svg_()).iter()
    }
    assert (shown["signal 1"], shown["signal 3"]) == ("stop", "clear")
