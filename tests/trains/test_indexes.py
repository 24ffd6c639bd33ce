"""The agenda and the spans give the same answers as a search of everything would."""

from hypothesis import given, settings
from hypothesis import strategies as st

from wayside.errors import Place
from wayside.track.plan import Road
from wayside.trains.agenda import Agenda
from wayside.trains.spans import Spans

NAMES = st.integers(0, 40).map(str)
PLACES = st.integers(-5000, 45_000) | st.sampled_from([-1e8, 1e8])
STRETCHES = st.tuples(PLACES, PLACES).map(sorted)


@settings(max_examples=40)
@given(st.lists(st.tuples(NAMES, st.none() | st.integers(0, 50)), max_size=80))
def test_an_agenda_gives_each_name_once_at_its_latest_time(changes):
    agenda, taken = Agenda(), []
    for name, time in changes:
        agenda.set(name, time)
    while agenda.next is not None:
        taken.append((agenda.next, agenda.take()))
    assert taken == sorted((time, name) for name, time in dict(changes).items() if time is not None)


def test_an_agenda_does_not_keep_the_times_that_were_changed():
    agenda = Agenda()
    agenda.set("first", 0)
    for time in range(1, 1000):
        agenda.set("restless", time)
    assert len(agenda) < 30


@settings(max_examples=25)
@given(st.lists(st.tuples(NAMES, st.none() | STRETCHES), max_size=40), PLACES, st.integers(0, 5000))
def test_spans_are_found_wherever_they_have_been_moved(changes, west, width):
    spans = Spans(Road("main", "main", 20, 0, 40_000, Place("test", 1)))
    changes = [*((str(n), (1000 * n, 1000 * n + 500)) for n in range(60)), *changes]
    for name, stretch in changes:
        if stretch:
            spans.put(name, *stretch)
        else:
            spans.drop(name)
    there = [n for n, s in dict(changes).items() if s and s[0] <= west + width and west <= s[1]]
    assert sorted(spans.within(west, west + width)) == sorted(there)
