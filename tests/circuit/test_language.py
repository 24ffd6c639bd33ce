import pytest

from tests.support.virtual import Bench, circuits
from wayside.errors import InputError


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("relay 3HRP\nB - 3HPR - (3HRP) - N", "2:5: no relay 3HPR at location C; did you mean 3HRP?"),
        ("B - (XYZ) - N", "1:6: no relay XYZ at location C; declare it with 'relay XYZ'"),
        ("relay R\nB-1TR - (R) - N", "2:1: a circuit must begin at B, N"),
        ("relay R\nB - 1TR-2TR - (R) - N", "put a space on each side of a '-'"),
        ("relay R\nB - (R) - N\nB - 1TR - (R) - N", "3:11: relay R is driven twice: it is also driven at c.circuit:2:5"),
        ("B - (1TR) - N", "relay 1TR is driven twice: it is also driven by its rails"),
        ("relay R", "1:7: nothing drives relay R at location C"),
        ("relay R\nrelay r", "2:7: relay r is declared twice, first at c.circuit:1:7"),
        ("relay R\nB - [ (R) | 1TR - /2TR ] - N", "2:13: short circuit from B to N through 1TR - /2TR"),
        ("relay R\nB - 1TR - /1TR - (R) - N", "2:18: relay R can never get energy"),
        ("relay R\nline W - (R) - N", "begins at 'line W' must end at 'return W'"),
        ("relay R\nB - 1TR - @feed\n@fede - (R) - N", "tie point @feed leads nowhere; did you mean @fede?"),
        ("relay R\nB - [ 1TR - (R) - N", "the ']' for the '[' in column 5"),
        ("relay R\nB - 1TR 2TR - (R) - N", "2:9: expected ' - ' before 2TR"),
        ("relay R\nB - (R)", "a circuit must end at"),
        ("relay R\nB - N - (R) - N", "N is a supply, and belongs at an end"),
        ("relay R\nB - 1TR normal - (R) - N", "1TR has no polar contacts"),
        ("relay R\nB - switch 5 - (R) - N", "after 5, give its position: normal or reverse"),
        ("lamp L\nB - lamp L - N", "a lamp is a load; put it in parentheses"),
        ("relay R slow-relase 1s", "no relay option slow-relase; did you mean slow-release?"),
        ("relay R release 5", "cannot read '5'; write a number and its unit"),
        ("realy R", "no statement 'realy'; did you mean relay?"),
        ("relay N", "N is a word of the language"),
        ("B ; N", "1:3: ';' has no meaning"),
        ("relay {x}R", "no parameter x; declare it with 'parameter x'"),
        ("parameter x\nrelay {x}R", "{x} has no value at location C"),
        ("parameter x\nif x", "2:1: this 'if' has no 'end'"),
        ("use c", "typicals loop, or nest over 8 deep: c uses c"),
        ("format 2", "reads circuit format 1, not 2"),
        ("B - " + "[ " * 5000, "brackets nest over 16 deep"),
    ],
)  # fmt: skip
def test_a_mistake_is_reported_with_its_place_and_a_way_out(text, message):
    with pytest.raises(InputError) as error:
        circuits(text)
    assert message in str(error.value)
    assert str(error.value).startswith("c.circuit:")


def test_every_mistake_of_a_kind_is_reported_at_once():
    with pytest.raises(InputError) as error:
        circuits("B - (P) - N\nB - (Q) - N")
    assert len(error.value.messages) == 2


def test_a_typical_is_installed_with_its_own_values_each_time():
    bench = Bench(
        "use repeater of = 1TR\nuse repeater of = 2TR, slow = 2 s",
        repeater="""
            parameter of
            parameter slow
            if slow
                relay {of}P slow-pick-up {slow}
            else
                relay {of}P
            end
            B - {of} - ({of}P) - N
        """,
    )
    bench.set("track 1T", "clear").set("track 2T", "clear").run()
    assert (bench.history("relay 1TRP")[-1], bench.history("relay 2TRP")[-1]) == (
        (520, "up"),
        (2320, "up"),
    )


def test_typicals_that_multiply_are_refused():
    typicals = {f"t{n}": f"use t{n + 1}\n" * 50 for n in range(6)} | {"t6": ""}
    with pytest.raises(InputError, match="expand past 200,000 words"):
        circuits("use t0", **typicals)


def test_case_typography_and_continuation_lines_change_nothing():
    plain = Bench("relay R release 1.5s\nB - [ 1TR | 2TR ] - (R) - N")
    typed = Bench("RELAY R Release 1500 MS\n\tb \u2013 [ 1tr  # one\n | 2TR ] \u2014\n (r) - n")
    for bench in (plain, typed):
        bench.set("track 2T", "clear").run().set("track 2T", "shunted").run()
    assert plain.trace == typed.trace
    assert plain.history("relay R")
