"""Inputs that are built to give a traceback, or to take a time that grows as their square."""

import pytest
from msgspec.structs import replace

from tests.support.virtual import Railroad, circuits
from wayside.actor.messages import Boot
from wayside.actor.reports import Fault, pack, unpack
from wayside.circuit.tokens import MAX_PURPOSE_CHARS, MAX_TOKENS, statements
from wayside.district.limits import MAX_LOCATIONS
from wayside.district.load import load_bundle
from wayside.errors import MAX_ERRORS, InputError, suggest
from wayside.scenario.statements import load_scenario
from wayside.trains.memory import Memory
from wayside.trains.mover import TrainMover

PLAN = 'name = "x"\n[[road]]\nplan = [{ location = "A" }, { track = "1T", length = "1 km" }]\n'
OWN = PLAN + '[location.A]\ncircuit = "c"\n'
REFUSED = {
    "quoted dots": ('"a" . ' * 5000 + "a = 1", "", "keys nest over 16"),
    "inline dots": ("a = { " + "a." * 5000 + "a = 1 }", "", "keys nest over 16"),
    "brackets after a long string": ('a = ["""\n#""", ' + "[" * 5000, "", "brackets nest over"),
    "brackets after a curly string": ("a = [\u201c'\u201d, " + "[" * 5000 + "'", "", "brackets nest over"),
    "open quotes": ('"\\' * 50_000, "", "not valid TOML"),
    "long hex": ("name = 0x" + "f" * 5000, "", "number is too long"),
    "long decimal": ("name = " + "9" * 5000, "", "number is too long"),
    "windows path": ('title = "C:\\Users"', "", "write a path with /"),
    "locations": (PLAN + "".join(f"[location.L{n}]\n" for n in range(MAX_LOCATIONS)), "", "at most 2,500 locations"),
    "words": (OWN, "a " * (MAX_TOKENS + 1), "at most 200,000 words"),
    "lists": (OWN + "with = { p = [" + "1," * 2000 + "] }", "parameter p\nB - " + "{p} - " * 5000 + "N", "expand past 200,000"),
}  # fmt: skip


@pytest.mark.parametrize(("toml", "circuit", "message"), REFUSED.values(), ids=REFUSED)
def test_it_is_refused(toml, circuit, message):
    with pytest.raises(InputError, match=message):
        load_bundle({"district.toml": toml, "c.circuit": circuit})


def test_dots_and_brackets_in_a_title_are_not_nesting():
    title = "." * 20 + "[" * 20
    for opening, closing in ('""', ('"""\n', '"""'), "\u201c\u201d"):
        toml = f"title = {opening}{title}{closing}\n{PLAN}"
        assert load_bundle({"district.toml": toml}).title == title


def test_a_check_stops_after_so_many_mistakes():
    with pytest.raises(InputError) as error:
        circuits("".join(f"relay R{n}\n" for n in range(500)))
    assert len(error.value.messages) == MAX_ERRORS


def test_a_suggestion_is_found_among_thousands():
    assert suggest("Mil-1234", (f"Mill-{n}" for n in range(3000))) == "; did you mean Mill-1234?"


def test_a_long_comment_is_cut_short():
    (statement,) = statements("# a\n" * 5000 + "relay R", "c")
    assert len(statement.purpose) <= MAX_PURPOSE_CHARS


def test_a_district_line_too_long_for_a_path(tmp_path):
    (path := tmp_path / "s.scenario").write_text("district " + "é" * 200, encoding="utf-8")
    with pytest.raises(InputError, match="no such file, folder or name"):
        load_scenario(path)


def test_a_memory_that_does_not_fit_the_plan_is_lost():
    railroad = Railroad("callon-walker")
    railroad.do("train A start east")
    district, memory = railroad.district, unpack(railroad.mover.memory, Memory)

    def lost(memory):
        mover = TrainMover(district, Boot(1, district.lease), False)
        mover.recall(pack(memory))
        return mover.lost

    def with_train(**changes):
        return replace(memory, trains=[replace(memory.trains[0], **changes)])

    assert not lost(memory)
    assert lost(replace(memory, switches={"9": ("reverse", "")}))
    assert lost(replace(memory, faults=[Fault("rail", "9T")]))
    assert lost(with_train(road="elsewhere"))
    assert lost(with_train(takes=("elsewhere",)))
    assert lost(with_train(goal="elsewhere"))
