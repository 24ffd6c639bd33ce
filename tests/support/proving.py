"""Short ways to prove a district, and to look at its formulas in one given state."""

from functools import cache

from tests.support.virtual import library
from wayside.proof.logic import Valuation
from wayside.proof.prover import instant_jobs, prove
from wayside.proof.rest_proof import RestProof
from wayside.safety.cells import CellMap


@cache
def proved(name):
    return prove(library(name))


def at_rest(district):
    """The proof at rest, run, and what it came to."""
    rest = RestProof(district, CellMap(district.graph))
    return rest, rest.run()


def interlocking(district, location):
    """Its proof for every instant, not yet begun, and the goals for that."""
    rest, proof = at_rest(district)
    jobs = instant_jobs(district, rest.model.breaches, proof)
    job = next(job for job in jobs if job.locations == (location,))
    return job.begin(district, CellMap(district.graph)), job.goals


def valuation(logic, true):
    """In which these literals are true. Each is an and of variables, some of them inverted."""
    variables, stack = set(), list(true)
    while stack:
        if not (literal := stack.pop()) & 1:
            gate = logic.gates[literal >> 1]
            stack += gate or ()
            variables.update([] if gate else [literal])
    value = Valuation(logic, variables)
    assert all(map(value, true))
    return value
