"""Where a train is on the graph."""

from collections.abc import Collection
from math import inf

from wayside.actor.reports import TrainState
from wayside.track.course import Course, taking
from wayside.track.graph import Choice, Graph, Leg
from wayside.track.plan import Road
from wayside.track.sections import FOULING_STAND_OFF_M, STAND_OFF_M


def under(graph: Graph, train: TrainState, diverges: Choice | None = None) -> Course:
    """From the leg under its tail, and on by its orders unless another choice is given."""
    legs = [graph.legs[number] for number in train.legs]
    return Course(legs, train.start, diverges or taking(train.takes))


def position(graph: Graph, train: TrainState) -> tuple[str, int, float]:
    """The road, way and x of its head. A siding counts as the road whose x it shares."""
    leg, x = under(graph, train).x_at(train.head)
    return leg.edge.road.main, leg.way, x


def roads_under(graph: Graph, train: TrainState) -> list[str]:
    edges = (graph.legs[number].edge for number in train.legs)
    return list(dict.fromkeys(edge.road.name for edge in edges if not edge.exit))


def sidings_under(graph: Graph, train: TrainState) -> list[str]:
    return [name for name in roads_under(graph, train) if graph.plan.roads[name].is_siding]


def goal_legs(graph: Graph, name: str) -> set[Leg]:
    """Those of an exit, a track circuit or a road. Half a crossover is in the track circuit beside
    it, but is no place to stop: a train there would block both tracks."""
    legs = graph.legs_of(name)

    def crosses_over(road: Road) -> bool:
        return (
            len(road.ends) == 2
            and road.ends[1] is not road.ends[-1]
            and road.ends[1].switch is road.ends[-1].switch
        )

    return {leg for leg in legs if not crosses_over(leg.edge.road)} or legs


def stopping_place(course: Course, goal: Collection[Leg], from_m: float, to_m: float) -> float:
    """Where a train that is sent to these legs stops: short of their far end, and clear of any
    turnout there. Infinity if that is not between these places."""
    leg = course.legs[course.index_at(from_m)]
    clear_m, inside = None, leg in goal
    for link, place_m in course.ahead(from_m, to_m):
        if inside and link.to not in goal:
            short_m = min(STAND_OFF_M, link.start.length_m / 2) if clear_m is None else 0
            return (place_m if clear_m is None else clear_m) - short_m
        fouls = any(each.nears(link.to.way) for each in link.to.edge.fouling)
        if not (fouls and inside):
            clear_m = None
        elif clear_m is None:
            clear_m = place_m - FOULING_STAND_OFF_M
        inside = link.to in goal
    return course.bumper_m(to_m) - STAND_OFF_M if inside else inf
