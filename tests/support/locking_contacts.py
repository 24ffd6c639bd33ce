"""What the proof makes of each locking contact of a designed plant, when that contact is bridged.

A *locking contact* is one in the circuit of a lock relay, a switch call or motor, a route stick,
an approach stick, a stop repeater, or a route check, lock check or home relay.

A contact is *refuted* if some goal then has a scenario that breaks it. It is *redundant* if every
goal that is proved of the sound plant, at rest and at every instant, is still proved. That means
redundant for the proof's goals, and no more: the proof has no goal for approach locking, time
locking or the release of a route behind a train, nor for a signal's being able to clear.

This takes the steps of `prove`, but ends as soon as the verdict is known. For every instant it tries
only the goals of the one location, so traffic locking with the next is covered only at rest.
"""

from functools import cache
from itertools import takewhile
from typing import NamedTuple

from tests.support.bridging import bridged, contacts_of
from tests.support.virtual import library
from wayside.collector import collection_paused
from wayside.proof.answers import Coverage
from wayside.proof.induction import Effort
from wayside.proof.leads import Lead, leads_at_rest
from wayside.proof.prover import instant_jobs
from wayside.proof.refuter import Refuter
from wayside.proof.rest_proof import RestProof
from wayside.safety.cells import CellMap
from wayside.sim.replay import Replay, replay

DISTRICT, LOCATION = "oval", "CP-1"
_RELAYS = ("LR", "NWZ", "RWZ", "SR", "XS", "AS", "RGPR", "RC", "KR", "HR")
REFUTED, REDUNDANT, UNKNOWN = "refuted", "redundant for the proof's goals", "unknown"
FIRST_EFFORT = 600
"""A proof that fails costs more than a refutation, so the refuter has a turn after this much."""
LAST_EFFORT = 3000
"""A contact is unknown if a goal takes more. What is proved with this is proved by `prove`."""


class BridgingOutcome(NamedTuple):
    verdict: str
    goal: str = ""
    """The one that is refuted."""


def locking_contacts():
    loads = ("motor *", *(f"relay *{letters}" for letters in _RELAYS))
    return contacts_of(library(DISTRICT), LOCATION, *loads)


@cache
def sound_proof():
    district = library(DISTRICT)
    cell_map = CellMap(district.graph)
    rest = RestProof(district, cell_map)
    proof = rest.run([LOCATION])
    for job in _own_jobs(district, rest, proof):
        held = _proved_in_turn(job.begin(district, cell_map), job.goals, LAST_EFFORT)
        proof.proved[Coverage.INSTANT].update(held)
    return proof


def outcome_of(*contacts):
    district = bridged(library(DISTRICT), LOCATION, *contacts)
    cell_map, due = CellMap(district.graph), sound_proof().proved
    with collection_paused():
        rest, refuter = RestProof(district, cell_map), Refuter(district, cell_map)
        proof = rest.run([LOCATION])
        assert proof.rests
        for lead in _leads(district, cell_map, rest, proof):
            if finding := refuter.refute(lead):
                assert replay(district, finding.lines) == Replay()
                return BridgingOutcome(REFUTED, " ".join((lead.goal.rule, *lead.goal.names)))
    kept = all(due[each] <= proof.proved[each] for each in (Coverage.SOUND, Coverage.INSTANT))
    return BridgingOutcome(REDUNDANT if kept else UNKNOWN)


def _leads(district, cell_map, rest, proof):
    """Against each goal that is in doubt. It adds to `proof` the goals that it proves."""
    for goal in proof.unknown(Coverage.SOUND):
        yield from leads_at_rest(rest.model, rest.solver, goal, damaged=False)
    untried = set(sound_proof().proved[Coverage.INSTANT])
    for job in _own_jobs(district, rest, proof):
        for effort, most_leads in ((FIRST_EFFORT, 1), (LAST_EFFORT, None)):
            held = _proved_in_turn(job.begin(district, cell_map), job.goals, effort)
            proof.proved[Coverage.INSTANT].update(held)
            proof.proved[Coverage.SOUND].update(held)
            if not (left := job.goals[len(held) :]):
                break
            yield from (Lead(goal, at_rest=False) for goal in left[:most_leads] if goal in untried)
            untried.discard(left[0])
        else:
            return


def _own_jobs(district, rest, proof):
    jobs = instant_jobs(district, rest.model.breaches, proof)
    return [job for job in jobs if job.locations == (LOCATION,)]


def _proved_in_turn(instant, goals, effort):
    """Those before the first that does not yield."""
    held = [*takewhile(lambda goal: instant.proves(goal, Effort(effort)), goals)]
    instant.confirm(held)
    return held
