"""What the plan tells a typical about the spot at which it stands, and the way that it faces."""

from bisect import bisect_left, bisect_right

from wayside.circuit.model import track_relay
from wayside.circuit.typicals import Value
from wayside.track.plan import WAY_NAMES, Plan, Road, Stand

NEEDS = {
    "signal": "a signal facing each way for which it is installed",
    "opposing": "an opposing signal at the same spot",
    "rear": "a signal in the rear",
    "next": "another location ahead",
    "tr": "the first track circuit beyond the signal to be at this location; split the block "
    "into two track circuits, or give it 'at'",
    "approach-tr": "the last track circuit before the signal to be at this location; split the "
    "block into two track circuits",
}


def surroundings(plan: Plan, road: Road, index: int, way: int) -> dict[str, Value]:
    stand = road.stands[index]
    signal = next(iter(stand.signals[way]), "")
    ahead, behind = (_neighbour(road, index, side) for side in (way, -way))
    trs_ahead, floating_ahead, switches_ahead = _own_between(plan, road, stand, ahead, way)
    trs_behind, floating_behind, switches_behind = _own_between(plan, road, stand, behind, -way)
    first = _first_relay(plan, road, stand.x, way, stand.location)
    rear = None if behind is None else road.stands[behind]
    opposed = _opposing_stand(road, index, way)
    return {
        "location": stand.location,
        "way": WAY_NAMES[way],
        "eastward": "yes" if way > 0 else "",
        "signal": signal,
        "opposing": "" if opposed is None else road.stands[opposed].signals[-way][0],
        "absolute": "yes" if signal and not plan.signals[signal].permissive else "",
        "here": _line_stem(road, index, way),
        "rear": "" if behind is None else _line_stem(road, behind, way),
        "rear-intermediate": "yes" if rear and rear.location not in plan.switch_owners else "",
        "next": "" if ahead is None else road.stands[ahead].location,
        "tr": first,
        "first-track": first or (signal and f"{signal}TP"),
        "approach-tr": _first_relay(plan, road, stand.x, -way, stand.location),
        "rear-tr": _first_relay(plan, road, rear.x, way, stand.location)
        if rear and rear.signals[way]
        else "",
        "trs-ahead": trs_ahead,
        "trs-behind": trs_behind,
        "trs-in-plant": _own_between(plan, road, stand, opposed, way)[0]
        if opposed not in (None, index)
        else (),
        "floating-ahead": floating_ahead,
        "floating-behind": floating_behind,
        "switches-ahead": switches_ahead,
        "switches-behind": switches_behind,
    }


def _neighbour(road: Road, index: int, way: int) -> int | None:
    """The nearest stand that belongs to another location."""
    location = road.stands[index].location
    while 0 <= index < len(road.stands):
        if road.stands[index].location != location:
            return index
        index += way
    return None


def _opposing_stand(road: Road, index: int, way: int) -> int | None:
    """Where the location has a signal that faces the other way: here, or at a spot ahead."""
    location = road.stands[index].location
    while 0 <= index < len(road.stands) and road.stands[index].location == location:
        if road.stands[index].signals[-way]:
            return index
        index += way
    return None


def _first_relay(plan: Plan, road: Road, x: float, way: int, location: str) -> str:
    """The relay of the track circuit that begins at x, if that is at this location."""
    index = bisect_right(road.pieces, x, key=lambda piece: piece.east) - (way < 0)
    tracks = road.pieces[index].tracks if 0 <= index < len(road.pieces) else ()
    return track_relay(tracks[0]) if tracks and plan.tracks[tracks[0]].location == location else ""


def _line_stem(road: Road, index: int, way: int) -> str:
    """A line is named for the signal that it controls: `3HD`, or on its way there, `D-3HD`."""
    location = road.stands[index].location
    while 0 <= index < len(road.stands):
        stand = road.stands[index]
        if stand.signals[way]:
            signal = stand.signals[way][0]
            return signal if stand.location == location else f"{location}-{signal}"
        index -= way
    return ""


def _own_between(
    plan: Plan, road: Road, stand: Stand, neighbour: int | None, way: int
) -> list[tuple[str, ...]]:
    """This location's track relays, floating ones and switches, from here to its neighbour."""
    far = (road.east if way > 0 else road.west) if neighbour is None else road.stands[neighbour].x
    west, east = sorted((stand.x, far))
    first = bisect_right(road.pieces, west, key=lambda piece: piece.east)
    last = bisect_left(road.pieces, east, key=lambda piece: piece.west)
    pieces = road.pieces[first:last][::way]
    found = []
    for layer in (0, 1):
        tracks = (plan.tracks[p.tracks[layer]] for p in pieces if len(p.tracks) > layer)
        relays = (track_relay(track.name) for track in tracks if track.location == stand.location)
        found.append(tuple(dict.fromkeys(relays)))
    first = bisect_left(road.turnouts, west, key=lambda switch: switch.x)
    last = bisect_right(road.turnouts, east, key=lambda switch: switch.x)
    switches = (
        t.switch.name
        for t in road.turnouts[first:last][::way]
        if t.switch.location == stand.location
    )
    return [*found, tuple(switches)]
