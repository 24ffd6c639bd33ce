import json

import pytest

from tests.support.virtual import library
from wayside.aspects import PROCEED
from wayside.district.load import load_bundle
from wayside.district.never import MAX_CLAIMS, MAX_RULES
from wayside.errors import InputError


def walker(before="", after=""):
    files = dict(library("apb-walker").files)
    lines = files["district.toml"].split("\n")
    text = "\n".join(line for line in lines if not line.startswith("never"))
    return load_bundle(files | {"district.toml": f"{before}\n{text}\n{after}"})


def test_rules_are_read_with_their_lines_and_leave_the_digest_alone():
    district = walker(
        'Never = [\n"Signal 3  proceed, track 3t shunted",\n"relay C.3sr up, 5SR UP",\n]'
    )
    first, second = district.never
    assert (first.text, str(first.place)) == (
        "Signal 3 proceed, track 3t shunted",
        "district.toml:2",
    )
    assert first.claims == (
        ("C", "signal 3", set(PROCEED)),
        ("C", "track 3T", {"shunted"}),
    )
    assert [claim[1:] for claim in second.claims] == [("relay 3SR", {"up"}), ("relay 5SR", {"up"})]
    assert second.place.line == 3
    assert district.digest == walker().digest


def test_one_rule_needs_no_list():
    assert [rule.text for rule in walker('never = "signal 1 dark"').never] == ["signal 1 dark"]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("relay 3RS up", "no relay 3RS in apb-walker; did you mean 3SR?"),
        ("singal 1 clear", "no subject singal; did you mean signal?"),
        ("signal 1 procede", "no signal state procede; did you mean proceed?"),
        ("relay 3SR proceed", "no relay state proceed; choose from down, flashing, up"),
        ("train 7 gone", "no subject train"),
        ("1 clear", "cannot read '1 clear' in this rule; give a subject, a name and a state"),
        ("signal 1 clear, signal 6", "cannot read 'signal 6'"),
        ("signal 1 clear and signal 6 clear", "with commas between claims"),
        ("", "cannot read ''"),
        ("signal 1 clear, 1 approach", "give each a rule of its own"),
        ("signal 1 clear" + ", 1 clear" * MAX_CLAIMS, f"at most {MAX_CLAIMS} claims"),
        (7, 'never must be a list of texts in quotes: never = ["signal'),
    ],
)
def test_a_bad_rule_is_blamed_on_its_own_line(rule, message):
    with pytest.raises(InputError) as caught:
        walker(f'never = [\n"signal 1 dark",\n{json.dumps(rule)},\n]')
    assert str(caught.value).startswith("district.toml:3: ")
    assert message in str(caught.value)


def test_the_number_of_rules_is_limited():
    with pytest.raises(InputError, match=f"at most {MAX_RULES} rules"):
        walker(f"never = {json.dumps(['signal 1 dark'] * (MAX_RULES + 1))}")


@pytest.mark.parametrize("table", ["", "[lines]", "[location]", "[location.C.with]", "[[train]]"])
def test_never_after_a_table_is_told_where_to_go(table):
    with pytest.raises(InputError, match=r"toml:\d\d+: never is a top-level key.*move it up"):
        walker(after=f'{table}\nnever = ["signal 1 clear, 6 clear"]')


def test_never_as_a_table_is_shown_its_form():
    with pytest.raises(InputError, match=r"must be a list of texts in quotes: never = \["):
        walker(after='[[never]]\nrule = "signal 1 clear"')
