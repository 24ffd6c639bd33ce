"""The statements that put a seed's trains on the road."""

from collections.abc import Iterator
from random import Random

from wayside.district.model import District, TrainKind
from wayside.office.authority import SPARE_M, Station, Territory
from wayside.track.plan import WAY_NAMES, WAYS, Road
from wayside.trains.driver import STAND_OFF_M

OCCUPIED = 0.6
"""The chance that a track of a station begins with a train."""
MOST_TRAINS = 40
SHORTEST_M = 30


def at_stations(district: District, random: Random) -> list[str]:
    """At most one train each way at a station, on tracks of their own: no deadlock can come of
    that. The dispatcher starts more at the ends."""
    starts = []
    for road in district.plan.mains:
        for station in Territory(district.plan, road).stations:
            main_way = random.choice((1, -1))
            for way in (main_way, -main_way):
                kind = random.choice(district.traffic.kinds)
                if road.one_way in (0, way) and random.random() < OCCUPIED:
                    track = road if way == main_way else district.plan.roads[station.siding]
                    if place := next(_places(track, station, way), None):
                        starts.append(_start(way, kind, *place))
    chosen = random.sample(starts, min(len(starts), MOST_TRAINS))
    return [f"train S{number} {start}" for number, start in enumerate(chosen, 1)]


def at_ends(district: District) -> list[str]:
    """One train over each road in each direction."""
    ends = [(r, w) for r in district.plan.mains for w in WAYS if r.one_way in (0, WAYS[w])]
    return [f"train P{n} start {way} on {road.name}" for n, (road, way) in enumerate(ends, 1)]


def _places(road: Road, station: Station, way: int) -> Iterator[tuple[str, float]]:
    """Where a statement can stand a train within the station, farthest first, and the room."""
    far_ends = {
        track: piece.east if way > 0 else piece.west
        for piece in road.pieces[::way]
        for track in piece.tracks
    }
    for track, x in reversed(far_ends.items()):
        room_m = abs(x - station.near(way)) - STAND_OFF_M - SPARE_M
        if station.west <= x <= station.east and room_m >= SHORTEST_M:
            yield f"on {road.name} in {track}", room_m
    room_m = station.east - station.west - SPARE_M
    if road.is_siding and not road.stands and room_m >= SHORTEST_M:
        yield f"on {road.name}", room_m


def _start(way: int, kind: TrainKind, place: str, room_m: float) -> str:
    shortened = f" length {int(room_m)} m" * (room_m < kind.length_m)
    return f"start {WAY_NAMES[way]} {place} as {kind.name}{shortened}"
