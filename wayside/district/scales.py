"""Model scales, and the defaults that suit a model or a real railroad.

A model is more than a small railroad: its switches are sharper, and its sidings and trains are far
shorter than their scale would make them. So it has defaults of its own, the same in every scale.
"""

import re
from dataclasses import dataclass, replace
from math import inf

from wayside.district.model import TrainKind
from wayside.district.tables import Table
from wayside.errors import InputError
from wayside.text import plain
from wayside.track.plan import CLEARANCE_M, Plan, Road
from wayside.units import FOOT_M, MPH, length_m, show_length

SCALES = {"T": 450, "Z": 220, "N": 160, "TT": 120, "HO": 87.1, "OO": 76.2, "S": 64, "O": 48}
SCALES |= {"G": 22.5, "F": 20.32}
MAX_SCALE = 1000
_SPARE_M = 25.0
"""Of a siding, between its clearance points, beyond the length of a train that fits it."""
_SHORTEST_TRAIN_M = 15.0

_RATIO = re.compile(r"(?:1 ?[:/] ?)?(\d{1,4}(?:\.\d{1,6})?)")
_NAMED = re.compile(r"([A-Z]{1,2}?)(?:N\d{1,2}|[EM])?")
"""A narrow gauge, such as HOn3 or HOe, has the scale of its first letters."""


@dataclass(frozen=True)
class Proportions:
    """Lengths are in full-size metres."""

    scale: float
    clearance_m: float
    crossover_m: float
    sighting_m: float
    speed_mps: float
    every_ms: int
    trains: tuple[TrainKind, ...]
    acceleration: float
    braking: float
    """With `acceleration`, for a kind of train that gives none."""


FULL_SIZE = Proportions(
    scale=1.0,
    clearance_m=CLEARANCE_M,
    crossover_m=200 * FOOT_M,
    sighting_m=2000 * FOOT_M,
    speed_mps=50 * MPH,
    every_ms=600_000,
    trains=(
        TrainKind("freight", 1800 * FOOT_M, 45 * MPH, 0.4 * MPH, 1.0 * MPH),
        TrainKind("passenger", 600 * FOOT_M, 60 * MPH, 1.0 * MPH, 1.5 * MPH),
    ),
    acceleration=0.5 * MPH,
    braking=1.0 * MPH,
)
_MODEL = Proportions(
    scale=SCALES["HO"],
    clearance_m=20.0,
    crossover_m=40.0,
    sighting_m=150.0,
    speed_mps=30 * MPH,
    every_ms=120_000,
    trains=(
        TrainKind("freight", 90.0, 25 * MPH, 1.5 * MPH, 3.0 * MPH),
        TrainKind("passenger", 60.0, 30 * MPH, 2.0 * MPH, 4.0 * MPH),
    ),
    acceleration=1.5 * MPH,
    braking=3.0 * MPH,
)


def read_proportions(document: Table) -> Proportions:
    scale = _scale(document) if "scale" in document else 1.0
    proportions = FULL_SIZE if scale == 1 else replace(_MODEL, scale=scale)
    for key, low_m, high_m in (("sighting", 50, 5000), ("clearance", 5, 200)):
        if key in document:
            value_m = document.quantity(key, lambda text, place: length_m(text, place, scale))
            if not low_m <= value_m <= high_m:
                low, high = show_length(low_m, scale), show_length(high_m, scale)
                raise InputError(f"{key} is from {low} to {high}", document.place(key))
            if key == "sighting":
                proportions = replace(proportions, sighting_m=value_m)
            else:
                proportions = replace(proportions, clearance_m=value_m)
    return proportions


def usual_trains(proportions: Proportions, plan: Plan) -> tuple[TrainKind, ...]:
    """A model's are shortened to fit its longest siding, and a third of its shortest loop."""
    if proportions.scale == 1:
        return proportions.trains
    roads = plan.roads.values()
    fits_m = [road.east / 3 for road in roads if road.loop]
    if sidings := [road.east - road.west for road in roads if _is_passing_track(road)]:
        fits_m.append(max(sidings) - 2 * plan.clearance_m - _SPARE_M)
    most_m = max(min(fits_m, default=inf), _SHORTEST_TRAIN_M)
    return tuple(replace(kind, length_m=min(kind.length_m, most_m)) for kind in proportions.trains)


def _is_passing_track(road: Road) -> bool:
    ends = road.ends.values()
    return len({end.switch for end in ends}) == 2 and len({end.road for end in ends}) == 1


def _scale(document: Table) -> float:
    text = plain(str(document.raw("scale"))).strip()
    ratio = _RATIO.fullmatch(text)
    if ratio and 1 <= float(ratio[1]) <= MAX_SCALE:
        return float(ratio[1])
    named = _NAMED.fullmatch(re.sub(r"(?<![1-9])0", "O", text.upper()).removesuffix(" SCALE"))
    if named and named[1] in SCALES:
        return float(SCALES[named[1]])
    raise InputError(
        f"no scale {text[:40]!r}; choose from {', '.join(SCALES)}, or write a ratio from "
        f'"1:1" to "1:{MAX_SCALE}"',
        document.place("scale"),
    )
