"""Short ways to verify a district in one process."""

from functools import cache

from tests.support.virtual import library
from wayside.safety.cells import CellMap
from wayside.verify.bounds import Bounds
from wayside.verify.parts import divide
from wayside.verify.search import Space
from wayside.verify.signal_codes import codes_by_mast
from wayside.verify.transition import Transition, after, power_up
from wayside.verify.verification import VerifyOptions, verify
from wayside.verify.world import DistrictWiring


@cache
def verified(name, *kinds):
    return verify(library(name), VerifyOptions(kinds=kinds))


def found(district, rule, **request):
    """The subjects of one rule's findings, each of which must play back."""
    findings = verify(district, VerifyOptions(**request)).findings
    assert [finding.fails for finding in findings if finding.fails] == []
    return sorted(finding.subject for finding in findings if finding.rule == rule)


def findings(district, trains=1, **request):
    """The rule, subject and text of each, and the last statement of its scenario."""
    whole = verify(district, VerifyOptions(Bounds(trains), **request))
    every = [*whole.findings, *(each for verdict in whole.verdicts for each in verdict.findings)]
    assert [finding.fails for finding in every if finding.fails] == []
    return [(each.rule, each.subject, each.text, each.lines[-1]) for each in every]


def space_of(district, part="", suspect="", survey=False, trains=2):
    """The space of the first part with this in its name, its normal world, and how long power-up takes."""
    cell_map, bounds = CellMap(district.graph), Bounds(trains)
    wiring = DistrictWiring(district, cell_map, bounds.pace_ms, suspect)
    if survey:
        wiring.survey()
    outcome = power_up(wiring)
    start_ms = outcome.wait_ms
    while outcome.world.timer_ms is not None:
        start_ms += outcome.world.timer_ms + 15_000
        outcome = after(wiring, outcome.world, Transition.wait)
    chosen = next(each for each in divide(district, cell_map) if part in each.name)
    table = codes_by_mast(wiring, outcome.world) if chosen.share else None
    return Space(wiring, chosen, bounds, table), outcome.world, start_ms
