from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.virtual import Bench
from wayside.circuit.build import MAX_LOADS
from wayside.circuit.solve import Damage
from wayside.errors import InputError


def tracks(bench, *clear):
    for track in ("1T", "2T", "3T"):
        bench.set(f"track {track}", "clear" if track in clear else "shunted")
    return bench.run()


@pytest.mark.parametrize("clear", [(), ("1T",), ("2T",), ("1T", "2T"), ("1T", "3T"), ("2T", "3T")])
def test_series_and_parallel(clear):
    bench = tracks(Bench("lamp L\nB - [ 1TR - /2TR | 2TR ] - /3TR - (lamp L) - N"), *clear)
    assert (bench["lamp L"] == "lit") == (bool({"1T", "2T"} & {*clear}) and "3T" not in clear)


def test_a_pole_changer_gives_both_polarities_and_breaks_before_it_makes():
    bench = Bench("[ B - 1TR | N - /1TR ] - (line W) - [ 1TR - N | /1TR - B ]").run(1000)
    bench.set("track 1T", "clear").run()
    assert bench.history("line W") == [(0, "minus"), (1300, "dead"), (1310, "plus")]


def test_a_sneak_path_sneaks_backwards_through_a_shared_contact():
    bench = Bench("""
        lamp A
        lamp C
        B - 1TR - @x - (lamp A) - N
        B - 2TR - @y - (lamp C) - N
        @x - 3TR - @y
    """)
    assert tracks(bench, "2T")["lamp A"] == "dark"
    assert tracks(bench, "2T", "3T")["lamp A"] == "lit"


def test_a_bridge_carries_current_only_when_it_is_out_of_balance():
    bench = Bench("""
        lamp P
        lamp Q
        lamp R
        lamp S
        B - (lamp P) - @x - (lamp Q) - N
        B - (lamp R) - @y - (lamp S) - 1TR - N
        @x - (line W) - @y
    """)
    assert tracks(bench)["line W"] == "minus"
    assert tracks(bench, "1T")["line W"] == "dead"


def test_a_relay_in_series_with_a_lamp_drops_when_the_lamp_burns_out():
    bench = Bench("relay LO\nlamp L\nB - (LO) - (lamp L) - N").run()
    assert (bench["relay LO"], bench["lamp L"]) == ("up", "lit")
    bench.case.set_damage(bench.now, Damage({bench.case.circuits.loads_of("lamp L")[0][1]}), {})
    assert (bench.run()["relay LO"], bench["lamp L"]) == ("down", "dark")


def test_a_string_of_the_most_lamps_lights_up_to_where_it_is_fed_and_no_further():
    def string(count):
        lamps = "".join(f"lamp L{n}\n@{n} - (lamp L{n}) - @{n + 1}\n" for n in range(count))
        return Bench(f"{lamps}B - @0\n@100 - 1TR - N\n@{count} - 2TR - N")

    bench = string(MAX_LOADS)
    for clear, lit in (((), 0), (("1T",), 100), (("2T",), MAX_LOADS), (("1T", "2T"), 100)):
        tracks(bench, *clear)
        assert [n for n in range(MAX_LOADS) if bench[f"lamp L{n}"] == "lit"] == list(range(lit))
    with pytest.raises(InputError, match="over 256 loads are joined in one network"):
        string(MAX_LOADS + 1)


def test_a_cut_section_passes_polarity_on_through_its_own_contacts():
    bench = tracks(Bench("line IN - 1TR - (line OUT) - return IN"), "1T")
    for polarity in ("plus", "minus", "dead", "minus"):
        assert bench.set("line IN", polarity)["line OUT"] == polarity
    assert tracks(bench)["line OUT"] == "dead"


def test_sources_that_oppose_each_other_are_a_short_that_kills_only_their_circuit():
    bench = Bench("""
        lamp L
        lamp M
        [ B | line W ] - (lamp L) - [ N | return W ]
        B - (lamp M) - N
    """).run()
    bench.set("line W", "minus").run()
    assert (bench["lamp L"], bench["lamp M"], len(bench.case.shorts)) == ("dark", "lit", 1)
    assert bench.set("line W", "plus").run()["lamp L"] == "lit"
    assert not bench.case.shorts


TERMS = st.sampled_from([f"{b}{n}" for b in ("", "/") for n in ("1TR", "2TR", "P", "Q", "R", "S")])
PATHS = st.lists(TERMS, min_size=1, max_size=3, unique_by=lambda term: term.strip("/"))
TIMES = st.sampled_from([0, 10, 100, 100, 300])
RELAYS = st.tuples(st.lists(PATHS, min_size=1, max_size=3), TIMES, TIMES)
MOVES = st.tuples(st.sampled_from(["1T", "2T"]), st.sampled_from(["clear", "shunted"]), TIMES)


@given(st.lists(RELAYS, min_size=4, max_size=4), st.lists(MOVES, max_size=8), st.integers())
def test_shuffling_the_lines_of_a_file_changes_nothing(relays, moves, seed):
    lines = []
    for name, (paths, pick_up, release) in zip("PQRS", relays, strict=True):
        lines += [
            f"relay {name} pick-up {pick_up}ms release {release}ms",
            f"@{name} - ({name}) - N",
        ]
        lines += [f"B - {' - '.join(path)} - @{name}" for path in paths]

    def trace():
        bench = Bench("\n".join(lines))
        for track, reading, ms in moves:
            bench.set(f"track {track}", reading).run(4 * ms)
        return bench.run(1000).trace

    written = trace()
    Random(seed).shuffle(lines)
    assert trace() == written
