"""Real signal heads that are bound whole."""

from itertools import combinations, product

import pytest

from tests.support.virtual import library
from wayside.aspects import ASPECT_TABLE, DIVERGING, RANK
from wayside.errors import InputError
from wayside.hardware.heads import COLOURS, RealHead, shown_for
from wayside.hardware.io_file import load_layout
from wayside.live.address import Address

THREE = "red = { pin = 2 }, yellow = { pin = 3 }, green = { pin = 4 }"
LOWER = "head = 2, red = { pin = 5 }, yellow = { pin = 6 }, green = { pin = 7 }"


def load(tmp_path, *heads, part="signal 2R"):
    outputs = "".join(f'{{ part = "{part}", {head} }},\n' for head in heads)
    (path := tmp_path / "io.toml").write_text(f'output = [\n{outputs}]\ndevice.pi.type = "gpio"')
    return load_layout(path, library("oval"), Address("127.0.0.1", 1))


def high_pins(layout, pins, aspect):
    """In each half of a flash."""
    layout.devices["pi"].open()
    halves = []
    for phase in (0, 1):
        for output in layout.locations["CP-1"].outputs:
            output.update({"signal 2R": aspect}, phase)
        halves.append(
            {pin for pin in range(2, 8) if pins(pin).function == "output" and pins(pin).state}
        )
    layout.devices["pi"].wind_down()
    return halves


@pytest.mark.parametrize(
    ("heads", "aspect", "first_half", "second_half"),
    [
        ([THREE, LOWER], "stop", {2, 5}, {2, 5}),
        ([THREE, LOWER], "dark", set(), set()),
        ([THREE, LOWER], "clear", {4, 5}, {4, 5}),
        ([THREE, LOWER], "approach-diverging", {3, 6}, {3, 6}),
        ([LOWER, THREE], "diverging-clear", {2, 7}, {2, 7}),
        ([THREE, LOWER], "advance-approach", {3, 5}, {5}),
        ([THREE, LOWER], "restricting", {2, 5}, {5}),
        ([THREE], "diverging-clear", {2}, set()),
        ([THREE], "approach-diverging", {3}, {3}),
        ([THREE, "head = 2, yellow = { pin = 6 }"], "diverging-clear", {2, 6}, {2, 6}),
        (["red = { pin = 2 }, green = { pin = 4 }"], "approach", {2}, set()),
        (['red = { pin = 2 }, green = { pin = 4 }, yellow = "both"'], "approach", {2, 4}, {2, 4}),
        (['red = { pin = 2 }, green = { pin = 4 }, yellow = "both"'], "advance-approach", {2, 4}, set()),
        (["green = { pin = 4 }"], "clear", {4}, {4}),
        (["green = { pin = 4 }"], "approach", set(), set()),
        ([THREE + ", invert = true"], "stop", {3, 4}, {3, 4}),
        (["red = { pin = 2, invert = true }, green = { pin = 4 }"], "clear", {2, 4}, {2, 4}),
    ],
)  # fmt: skip
def test_the_lamps_for_an_aspect(tmp_path, pins, heads, aspect, first_half, second_half):
    assert high_pins(load(tmp_path, *heads), pins, aspect) == [first_half, second_half]


def test_no_mast_shows_more_than_its_signal_or_another_route():
    kinds = [RealHead(lamps) for count in (1, 2, 3) for lamps in combinations(COLOURS, count)]
    for top, lower, aspect in product([None, *kinds], [None, *kinds], ASPECT_TABLE):
        heads = {number: head for number, head in ((1, top), (2, lower)) if head}
        shown = shown_for(aspect, heads)
        assert RANK[shown] <= RANK[aspect]
        assert shown in ("restricting", "stop") or (shown in DIVERGING) == (aspect in DIVERGING)


def test_a_lower_head_is_never_lit_for_a_diverging_route_unless_there_is_one(tmp_path, pins):
    layout = load(tmp_path, "red = { pin = 2 }, green = { pin = 4 }", LOWER)
    assert high_pins(layout, pins, "approach-diverging") == [{2, 5}, {5}]


@pytest.mark.parametrize(
    ("heads", "part", "message"),
    [
        ([THREE, "red = { pin = 9 }"], "signal 2R", "io.toml:3: head 1 of signal 2R is already bound"),
        (["head = 1"], "signal 2R", "io.toml:2: a head needs a red, a yellow or a green"),
        (["head = 4, red = { pin = 9 }"], "signal 2R", "head must be a whole number from 1 to 3"),
        (['red = { pin = 2 }, yellow = "both"'], "signal 2R", "needs a red and a green"),
        (["red = 2"], "signal 2R", "red must be a table"),
        (["red = { pin = 2 }, green = { pin = 2 }"], "signal 2R", "pin 2 is already used"),
        (["red = { pni = 2 }"], "signal 2R", "did you mean pin?"),
        (["gren = { pin = 2 }"], "signal 2R", "did you mean green?"),
        ([THREE], "signal 2R stop", "a head shows a whole signal"),
        ([THREE], "lamp 2LRE", "a head shows a whole signal"),
    ],
)  # fmt: skip
def test_a_mistake_in_a_head(tmp_path, heads, part, message):
    with pytest.raises(InputError) as error:
        load(tmp_path, *heads, part=part)
    assert message in str(error.value)
