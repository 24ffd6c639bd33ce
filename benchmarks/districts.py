"""Districts that are made to measure."""

from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

from wayside.actor.reports import TrainState
from wayside.district.model import District
from wayside.track.sections import Berth
from wayside.trains.placing import train_at

LOCATIONS_PER_STATION = 4
"""The two ends of its siding, and two intermediates on the way to the next."""
STATIONS_PER_TRAIN = 2

_HEADING = """\
format = 1
name = "long-line"
title = "A long APB line"

[traffic]
every = "30 min"

[[train]]
kind = "freight"
length = "1800 ft"
speed = "45 mph"

[[train]]
kind = "passenger"
length = "600 ft"
speed = "60 mph"
acceleration = "1 mph/s"
braking = "1.5 mph/s"

[[road]]
speed = "60 mph"
typical = "apb"
"""


def write_long_line(folder: Path, locations: int) -> Path:
    """Write an APB line that has about this many locations, and give its district file."""
    stations = max(2, round(locations / LOCATIONS_PER_STATION))
    plan = [_track(0, 2000)]
    for number in range(stations):
        plan += _station(number)
        if number < stations - 1:
            plan += _single_track(number)
    plan.append(_track(2 * LOCATIONS_PER_STATION * stations - 5, 2000))
    items = "".join(f"    {{ {item} }},\n" for item in plan)
    sidings = "".join(
        f'\n[[siding]]\nname = "S{number}"\nwest = "W{number}"\neast = "E{number}"\n'
        for number in range(stations)
    )
    folder.mkdir(parents=True, exist_ok=True)
    file = folder / "district.toml"
    file.write_text(f"{_HEADING}plan = [\n{items}]\n{sidings}", encoding="utf-8")
    return file


def trains_by_turns(district: District, at_end_stations: bool) -> Iterator[TrainState]:
    """Eastward and westward trains, standing at stations all along the first road."""
    berths: dict[int, list[Berth]] = {1: [], -1: []}
    for berth in sorted(district.sections.berths, key=lambda berth: berth.x):
        if not berth.leg.edge.road.is_siding:
            berths[berth.leg.way].append(berth)
    numbers = range(len(berths[1]))
    chosen = (numbers if at_end_stations else numbers[1:-1])[::STATIONS_PER_TRAIN]
    kinds = cycle((kind, way) for kind in district.traffic.kinds for way in berths)
    for number, (kind, way) in zip(chosen, kinds, strict=False):
        yield train_at(district.graph, f"XS{number}", kind, "main", berths[way][number].x, way)


def _station(number: int) -> Iterator[str]:
    west = LOCATIONS_PER_STATION * number
    yield _location(west, permissive=f'"{2 * west + 1}"')
    yield _track(2 * west + 1, 100)
    yield f'switch = "W{number}"'
    yield _track(2 * west + 1, 1700)
    yield _track(2 * west + 2, 1700)
    yield f'switch = "E{number}"'
    yield _track(2 * west + 2, 100)
    yield _location(west + 1, permissive=f'"{2 * west + 4}"')


def _single_track(station: int) -> Iterator[str]:
    headblock = LOCATIONS_PER_STATION * station + 1
    for index in range(headblock, headblock + LOCATIONS_PER_STATION - 1):
        if index != headblock:
            yield _location(index, permissive="true")
        yield _track(2 * index + 1, 2000)
        yield _track(2 * index + 2, 2000)


def _location(index: int, permissive: str) -> str:
    signals = f'east = "{2 * index + 1}", west = "{2 * index + 2}"'
    return f'location = "L{index}", {signals}, permissive = {permissive}'


def _track(number: int, feet: int) -> str:
    return f'track = "{number}T", length = "{feet} ft"'
