"""A bridged locking contact of a designed plant is refuted, or is redundant for the proof's goals.

These are the telling ones. `tests/long/test_bridged_contacts.py` tries them all.
"""

import pytest

from tests.support.locking_contacts import (
    REDUNDANT,
    REFUTED,
    locking_contacts,
    outcome_of,
    sound_proof,
)
from wayside.proof.answers import Coverage
from wayside.proof.goals import Goal


def test_the_sound_plant_has_goals_to_lose():
    proof = sound_proof()
    assert proof.never_proceed == []
    assert proof.proved[Coverage.SOUND] == {*proof.goals}
    pairs = [("2R", "2L"), ("2R", "4L"), ("2L", "4L")]
    own = {Goal("locking", ("1",)), *(Goal("conflict", pair) for pair in pairs)}
    assert proof.proved[Coverage.INSTANT] == own


@pytest.mark.parametrize(
    ("contact", "goal"),
    [
        ("2LKR in 2LHR", "occupied 2L"),
        ("2RKR in 2RHR", "occupied 2R"),
        ("2RHR in 2RBHR", "occupied 2R"),
        ("4LHR in 4LAHR", "occupied 4L"),
        ("6RATP in 2LXHR", "occupied 2R"),
    ],
)
def test_a_contact_that_nothing_backs_up_is_refuted(contact, goal):
    assert contact in locking_contacts()
    assert outcome_of(contact) == (REFUTED, goal)


@pytest.mark.parametrize(
    "contact", ["1TR in 1LR", "1LR in 1RWZ", "1LR in motor 1", "2LAS in 1WSR", "1TR in 2LKR"]
)
def test_a_contact_that_another_backs_up_is_redundant_for_the_proofs_goals(contact):
    assert contact in locking_contacts()
    assert outcome_of(contact).verdict == REDUNDANT


@pytest.mark.parametrize("contact", ["2RAP in 2RAS", "2RTE in 2RAS"])
def test_approach_and_time_locking_are_redundant_only_because_the_proof_has_no_such_goal(contact):
    assert contact in locking_contacts()
    assert outcome_of(contact).verdict == REDUNDANT


def test_two_contacts_that_back_each_other_up_are_refuted_together():
    assert outcome_of("1TR in 2LKR", "1TPR in 2LKR") == (REFUTED, "occupied 2R")
