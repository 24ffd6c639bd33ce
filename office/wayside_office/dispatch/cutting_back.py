"""Takes back authority that a train cannot use, because of something that a person has done.

The dispatcher's own orders never put one train where it will stand in another's way. A train that
is placed, stopped or lined by hand may. The other's limit is then brought back to the turnout short
of it, from where the usual search finds a way round if there is one.
"""

from math import inf
from typing import NamedTuple

from wayside.track.graph import Graph
from wayside.track.lowering import SAME_M
from wayside.track.sections import FOULING_STAND_OFF_M, STAND_OFF_M
from wayside.trains.course import under
from wayside.trains.engineer import TRAIN_STAND_OFF_M
from wayside.trains.motion import NEAR_M
from wayside_office.dispatch.authority import Authority, Hold, Step
from wayside_office.dispatch.sheet import Sheet


class Order(NamedTuple):
    train: str
    limit_m: float | None
    """None for an order to turn back at a bumper."""
    takes: tuple[str, ...] = ()
    """All the turnouts at which it is now to take the branch."""


def shortened(graph: Graph, authority: Authority, limit_m: float) -> Order:
    train = authority.train
    unused = under(graph, train).ahead(limit_m, authority.end_m)
    given = {link.turnout.name for link, _ in unused if link.turnout and link.facing}
    return Order(train.name, limit_m, tuple(name for name in train.takes if name not in given))


def cut_back(sheet: Sheet, authority: Authority) -> Order | None:
    """The order for a train whose authority runs into where another will stand."""
    train = authority.train
    if train.limit is None or authority.obstacle:
        return None
    for index, step in enumerate(authority.path[authority.at_head :], authority.at_head):
        others = (each for each in sheet.holding(step.section) if each is not authority)
        bodies = (hold for each in others if not _follows(each, authority) for hold in each.body)
        place_m = min((_met_at(authority, step, hold) for hold in bodies), default=inf)
        if place_m < inf:
            limit_m = place_m - TRAIN_STAND_OFF_M
            if index > authority.at_head:
                trailing_m = authority.path[index - 1].section.reverse.clear_m
                limit_m = step.start_m - (
                    trailing_m + FOULING_STAND_OFF_M if trailing_m else STAND_OFF_M
                )
            limit_m = max(limit_m, train.head)
            worth_it = limit_m < authority.end_m - 2 * NEAR_M
            return shortened(sheet.sections.graph, authority, limit_m) if worth_it else None
    return None


def _met_at(authority: Authority, step: Step, hold: Hold) -> float:
    section, start_m = step
    from_m = max(authority.train.head - start_m, 0)
    to_m = min(authority.end_m - start_m, section.length_m)
    if not (section.on_plan and hold.meets(section, from_m, to_m)):
        return inf
    return start_m + (hold.from_m if hold.section is section else section.length_m - hold.to_m)


def _follows(other: Authority, leader: Authority) -> bool:
    """Whether it has yet to come, by the same way, to where the leader's head is, or to a turnout
    that the leader already fouls."""
    end_m = other.end_m + 2 * SAME_M
    return any(
        each is section
        and other.train.head < its_start_m + max(leader.train.head - start_m, 0) <= end_m
        for section, start_m in leader.path[leader.at_head : leader.at_head + 2]
        if start_m < leader.train.head or section in leader.present
        for each, its_start_m in other.path[other.at_head :]
    )
