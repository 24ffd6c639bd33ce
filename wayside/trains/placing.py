"""Works out where a new train stands."""

from wayside.actor.reports import TrainState
from wayside.district.model import District, TrainKind
from wayside.track.course import course_to
from wayside.track.graph import Graph, Leg
from wayside.track.plan import Road
from wayside.track.sections import FOULING_STAND_OFF_M, STAND_OFF_M


def train_at(
    graph: Graph,
    name: str,
    kind: TrainKind,
    road: str,
    x: float,
    way: int,
    via: tuple[str, ...] = (),
) -> TrainState:
    """With its head at this place. It has come by the branch of each turnout in `via`."""
    course = course_to(graph, road, x, way, kind.length_m, via)
    return TrainState(
        name,
        tuple(leg.number for leg in course.legs),
        course.start_m,
        way * x,
        kind.length_m,
        kind.speed_mps,
        kind.acceleration,
        kind.braking,
        kind.tonnage,
    )


def entering(district: District, name: str, kind: TrainKind, lead: Leg) -> TrainState:
    """Within sight of the plan, on a leg that leads on to it."""
    x = lead.end_x - lead.way * district.sighting_m
    return train_at(district.graph, name, kind, lead.edge.road.name, x, lead.way)


def new_train(
    district: District, name: str, kind: TrainKind, way: int, road: Road, track: str = ""
) -> TrainState:
    """At the far end of a track circuit; or else coming in at the road's near end, if that is an
    exit; or else at the far end of the road, or of its first berth if it is a loop."""
    graph = district.graph
    if track:
        ends = [way * x for p in road.pieces if track in p.tracks for x in (p.west, p.east)]
        length_m = max(ends) - min(ends)
        x = way * (max(ends) - (STAND_OFF_M if length_m > STAND_OFF_M else length_m / 2))
    elif -way in road.exits:
        return entering(district, name, kind, graph.exits[road.exits[-way]].reverse)
    else:
        short_m = min(graph.plan.clearance_m + FOULING_STAND_OFF_M, (road.east - road.west) / 2)
        berths = (
            b for b in district.sections.berths if b.leg.edge.road is road and b.leg.way == way
        )
        best = min(berths, key=lambda b: b.sections[0].beside is None, default=None)
        x = best.x if best and road.loop else road.end(way) - way * short_m
    return train_at(graph, name, kind, road.name, x, way)
