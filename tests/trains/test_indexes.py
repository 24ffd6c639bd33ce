"""The agenda gives the same answers as a search of everything would."""

from hypothesis import given, settings
from hypothesis import strategies as st

from wayside.trains.agenda import Agenda

NAMES = st.integers(0, 40).map(str)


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
