"""Short ways to verify a district in one process."""

from functools import cache

from tests.support.virtual import library
from wayside.verify.bounds import Bounds
from wayside.verify.parts import divide
from wayside.verify.passage import Passage, after, power_up
from wayside.verify.search import Space
from wayside.verify.territory import Territory
from wayside.verify.verification import Request, verify
from wayside.verify.world import Wiring


@cache
def verified(name, *kinds):
    return verify(library(name), Request(kinds=kinds))


def found(district, rule, **request):
    """The subjects of one rule's findings, each of which must play back."""
    findings = verify(district, Request(**request)).findings
    assert [finding.fails for finding in findings if finding.fails] == []
    return sorted(finding.subject for finding in findings if finding.rule == rule)


def findings(district, trains=1, **request):
    """The rule, subject and text of each, and the last statement of its scenario."""
    whole = verify(district, Request(Bounds(trains), **request))
    every = [*whole.findings, *(each for verdict in whole.verdicts for each in verdict.findings)]
    assert [finding.fails for finding in every if finding.fails] == []
    return [(each.rule, each.subject, each.text, each.lines[-1]) for each in every]


def space_of(district, part="", suspect="", survey=False):
    """The space of the first part with this in its name, its normal world, and how long power-up takes."""
    territory, bounds = Territory(district.plan), Bounds()
    wiring = Wiring(district, territory, bounds.pace_ms, suspect)
    if survey:
        wiring.survey()
    outcome = power_up(wiring)
    start_ms = outcome.wait_ms
    while outcome.world.timer_ms is not None:
        start_ms += outcome.world.timer_ms + 15_000
        outcome = after(wiring, outcome.world, Passage.wait)
    chosen = next(each for each in divide(district, territory) if part in each.name)
    return Space(wiring, chosen, bounds), outcome.world, start_ms
