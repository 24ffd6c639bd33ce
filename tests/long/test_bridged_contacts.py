"""Every locking contact of CP-1 on `oval`, bridged in turn. `make test-long` runs this.

Each that is not named here must be redundant for the proof's goals. Those have nothing to say of
approach locking or time locking, so a contact that guards only them is among the redundant ones.
"""

import pytest

from tests.support.locking_contacts import (
    REDUNDANT,
    REFUTED,
    UNKNOWN,
    locking_contacts,
    outcome_of,
)

REFUTED_GOALS = {
    "2LKR in 2LHR": "occupied 2L",
    "2LHR in 2LAHR": "occupied 2L",
    "2RKR in 2RHR": "occupied 2R",
    "2RHR in 2RAHR": "occupied 2R",
    "2RHR in 2RBHR": "occupied 2R",
    "4LHR in 4LAHR": "occupied 4L",
    "2LATR in 2LXHR": "occupied 2R",
    "6RATP in 2LXHR": "occupied 2R",
    "2RATR in 2RXHR": "occupied 2L",
    "4LATR in 4LXHR": "occupied 2R",
    "8RATP in 4LXHR": "occupied 2R",
}
UNKNOWN_CONTACTS = [
    # The lock relay or a stick no longer drops for a route, and the lock check waits for it.
    "1ESR in 1LR",
    "1WSR in 1LR",
    "/2LRC in 1WSR",
    "/4LRC in 1WSR",
    "/2RRC in 1ESR",
    # The lock check no longer holds the first stick down by itself.
    "/2LKR in 1WSR",
    "/4LKR in 1WSR",
    "/2RKR in 1ESR",
    # A lock check relay is joined to its network without its own route check.
    "2LRC in 2LKR",
    "2RRC in 2LKR",
    "4LRC in 2LKR",
    # One exit feeds the other's lock check, in a state of rest to which no way has been found.
    "1NWCR in 2LKR",
    "1RWCR in 2LKR",
    # The home relay picks up at power-up, and locks the switch against its own signal's route.
    "4LKR in 4LHR",
]
CONTACTS = locking_contacts()


def test_the_lists_name_only_locking_contacts():
    assert len(CONTACTS) == 199
    assert {*REFUTED_GOALS, *UNKNOWN_CONTACTS} <= {*CONTACTS}


@pytest.mark.parametrize("contact", CONTACTS)
def test_a_bridged_contact_is_refuted_or_redundant_for_the_proofs_goals_unless_listed(contact):
    if contact in REFUTED_GOALS:
        assert outcome_of(contact) == (REFUTED, REFUTED_GOALS[contact])
    else:
        assert outcome_of(contact).verdict == (
            UNKNOWN if contact in UNKNOWN_CONTACTS else REDUNDANT
        )
