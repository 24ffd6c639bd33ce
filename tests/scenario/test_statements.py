import pytest

from tests.support.virtual import Railroad, altered, library
from wayside.district.load import load_bundle
from wayside.errors import InputError
from wayside.scenario.console import Failure


def failure(district, text, **options):
    with pytest.raises(Failure) as error:
        Railroad(district, **options).do(text)
    return str(error.value)


def test_a_failed_expectation_is_traced_across_locations_to_the_train():
    said = failure("apb-walker", "occupy 6T\nexpect signal 1 clear")
    clues = [
        "test:2: expect signal 1 clear",
        "expected signal 1 clear, found stop",
        "relay 1HRP at A is down: contact 1HR is open",
        "line 1HD at A is dead; it is fed from C",
        "relay 3HR at C is down",
        "line 5HD at B is dead: contact 6TR is open",
        "track 6T at B is shunted by hand",
    ]
    places = [said.index(clue) for clue in clues]
    assert places == sorted(places)


def test_a_wrong_polarity_is_traced_to_the_pole_changer():
    said = failure("apb-walker", "occupy 1T\nmove 1T 2T 3T\nexpect signal 1 clear")
    assert "line 1HD at C is minus" in said
    assert "track 3T at C is shunted" in said


def test_a_relay_that_is_up_shows_the_path_that_holds_it():
    said = failure("apb-walker", "occupy 1T\nmove 1T 2T 3T\nexpect relay 3SR down")
    assert "relay 3SR at C is up: it is fed over B - 3SR - /3HR" in said


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("kill D", "the line is silent, because location D is not heard (fault kill D)"),
        ("kill trains", "the train mover is not heard (fault kill trains)"),
        ("line 3HD open", "line 3HD at C is dead: fault line 3HD open"),
        ("rail 4T", "track 4T at D is shunted: fault rail 4T"),
        ("battery D dead", "battery at D is dead: fault battery D dead"),
    ],
)
def test_why_ends_at_the_fault(fault, cause):
    assert cause in Railroad("apb-walker", refresh=True).do(f"fault {fault}\nwhy signal 3")


def test_never_sees_a_flash_that_is_over_and_says_why():
    quick = altered("apb-walker", "walker.circuit", "release = 1s", "release = 50ms")
    said = failure(
        quick,
        "occupy 1T\noccupy 5T\nvacate 1T 5T\nexpect signal 1 clear\nfault line 1HD reversed for 1s\nexpect never signal 1 stop",
    )
    assert "expected never signal 1 stop, found it in the last action" in said
    assert "relay 1HRP at A is down" in said


def test_never_looks_only_at_the_last_action():
    railroad = Railroad("apb-walker")
    railroad.do("occupy 1T\nvacate 1T\nwait 1s\nexpect never signal 1 stop")
    with pytest.raises(Failure):
        railroad.do("occupy 1T\nvacate 1T\nexpect never signal 1 stop")


def test_wait_until_gives_up():
    assert "found clear" in failure("apb-walker", "wait until signal 1 stop within 20s")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ocupy 1T", "test:1:1: no statement ocupy; did you mean occupy?"),
        ("occupy 1T 9T", "test:1:11: no track 9T in apb-walker"),
        ("expect relay 3HPR up", "did you mean 3HRP?"),
        ("expect relay D.3HR up", "no relay D.3HR"),
        ("expect signal 1 blue", "no signal state blue; choose from advance-approach, approach"),
        ("expect signal 1 stop 3 stop", "did not expect '3' here"),
        ("wait 10", "write a number and its unit"),
        ("move 1T", "move needs"),
        ("train a/b start east", "'a/b' cannot be a name"),
        ("fault kill broker", "add 'for 10s'"),
    ],
)
def test_a_bad_statement_is_refused_before_anything_runs(text, message):
    with pytest.raises(InputError) as error:
        Railroad("apb-walker").do(text)
    assert message in str(error.value)


def test_a_loop_that_buzzes_across_two_locations_is_named():
    loop = """
        [location.A]
        circuit = "near"
        [location.C]
        circuit = "far"
    """
    files = dict(library("apb-walker").files)
    files["district.toml"] += loop
    files["near.circuit"] = "relay P\nline BACK - (P) - return BACK\nB - /P - /1TR - (line OUT) - N"
    files["far.circuit"] = "relay Q\nline OUT - (Q) - return OUT\nB - Q - (line BACK) - N"
    said = failure(load_bundle(files), "occupy 1T")
    assert "near.circuit:2:13: this circuit buzzes and never comes to rest: relay P at A" in said
    assert "Q at C" in said


def test_why_follows_the_home_relay_and_not_a_stick_that_was_never_up():
    said = Railroad("valley").do("occupy 5T\nwhy signal 3")
    assert "track 5T at Mill is shunted by hand" in said
    assert "nor is it fed by way of 5SR" in said
