"""Works out where a new train stands."""

from wayside.actor.reports import TrainState, Way
from wayside.district.model import District, TrainKind
from wayside.track.plan import CLEARANCE_M, Road
from wayside.trains.driver import FOULING_STAND_OFF_M, STAND_OFF_M


def new_train(
    district: District, name: str, kind: TrainKind, way: Way, road: Road, track: str = ""
) -> TrainState:
    """At the far end of a track circuit or siding; or else within sight of the road's near end."""
    if track:
        ends = [
            x for piece in road.pieces if track in piece.tracks for x in (piece.west, piece.east)
        ]
        head = way * (max(way * x for x in ends) - STAND_OFF_M)
    elif road.is_siding:
        head = (road.east if way > 0 else road.west) - way * (CLEARANCE_M + FOULING_STAND_OFF_M)
    else:
        head = (road.west if way > 0 else road.east) - way * district.sighting_m
    return TrainState(
        name,
        road.main,
        way,
        head,
        kind.length_m,
        kind.speed_mps,
        kind.acceleration,
        kind.braking,
        kind.tonnage,
        sidings=(road.name,) if road.is_siding else (),
    )
