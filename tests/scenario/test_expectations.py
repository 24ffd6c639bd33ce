import pytest

from tests.support.virtual import Railroad
from wayside.errors import Place
from wayside.scenario.console import Failure
from wayside.scenario.statements import parse_statement, play


def test_seen_counts_a_state_that_came_and_went_in_the_action():
    railroad = Railroad("apb-walker")
    railroad.do("fault rail 4T for 5s\nexpect signal 3 clear\nexpect seen signal 3 stop, 3 proceed")
    with pytest.raises(Failure, match="seen relay 3SR up, but it did not come about; it is down"):
        railroad.do("expect seen signal 3 stop, relay 3SR up")


def test_seen_looks_back_over_waits_but_not_over_other_actions():
    railroad = Railroad("apb-walker")
    railroad.do("train T start east\nwait until train T gone\nwait 1s\nexpect seen relay 3SR up")
    with pytest.raises(Failure, match="did not come about"):
        railroad.do("traffic off\nexpect seen relay 3SR up")


def test_seen_does_not_count_a_state_that_only_lasted_from_before():
    railroad = Railroad("apb-walker")
    with pytest.raises(Failure, match="it has been so all along"):
        railroad.do("occupy 1T\nexpect seen signal 5 clear")
    with pytest.raises(Failure, match="did not come about; it is stop"):
        railroad.do("expect seen signal 1 clear")


def test_a_silent_locations_signal_is_seen_dark():
    railroad = Railroad("apb-walker", refresh=True)
    railroad.do("fault freeze C for 5s\nexpect seen signal 3 dark")
    with pytest.raises(Failure, match="found it in the last action"):
        railroad.do("expect never signal 3 dark")


def test_proceed_is_any_aspect_that_lets_a_train_by():
    railroad = Railroad("apb-walker")
    railroad.do("fault line 3HD reversed\nexpect signal 3 approach, 3 proceed, 5 clear, 5 proceed")
    with pytest.raises(
        Failure,
        match=r"expected signal 3 proceed, found stop\n +Signal 3 is at stop .*\n +signal 3",
    ):
        railroad.do("occupy 3T\nexpect signal 3 proceed")
    with pytest.raises(Failure, match="never signal 3 proceed, found it in the last action"):
        railroad.do("expect never signal 3 proceed")


@pytest.mark.parametrize("verb", ["expect", "wait until"])
def test_in_a_scenario_a_train_that_never_ran_has_not_gone(verb):
    railroad = Railroad("apb-walker")
    railroad.do(f"train Extra7 start east\ntrain Extra7 remove\n{verb} train extra7 gone")
    with pytest.raises(Failure, match=r"there has been no train Extra1.*did you mean Extra7\?"):
        railroad.do(f"{verb} train Extra1 gone")


def test_a_lone_statement_takes_any_absent_train_as_gone():
    railroad = Railroad("apb-walker")
    statement = parse_statement("expect train X gone", Place(""), railroad.district)
    railroad.play(play(railroad.console, [statement], print))
    with pytest.raises(Failure, match="expected train X gone, found"):
        railroad.do("train X start east")
        railroad.play(play(railroad.console, [statement], print))
