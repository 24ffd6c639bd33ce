"""The limits on a district as a whole. Each is checked before any circuit is built."""

from collections import Counter

from wayside.errors import InputError, Place
from wayside.track.plan import Plan

MAX_ROAD_M = 2e7
MAX_TRAIN_M = 5000.0
MAX_LOCATIONS = 2500
MAX_DISTRICT_WORDS = 2_500_000
MAX_DISTRICT_BYTES = 7_900_000
"""Of its files, which go to a console in one message of at most 8,000,000 bytes."""
MAX_PLAN_PARTS = 50_000
"""Track circuits, switches and signals. The train mover's report has them all in one message."""
MAX_PLAN_ITEMS = 150_000
"""In all the tracks of a plan in format 2."""
MAX_OWNED = 5000
"""Track circuits and switches at one location. They all go to it in each frame of its rails."""
MAX_ROUTES_FROM_MAST = 1000
"""In the control table."""


class TooLarge(InputError):
    """A limit is passed, so there is no use in looking for other mistakes."""


def check_road_length(east: float, place: Place) -> None:
    if east > MAX_ROAD_M:
        raise InputError(f"a road is at most {MAX_ROAD_M / 1000:,.0f} km long", place)


def check_plan_size(plan: Plan) -> None:
    owned = [(part.location, part.place) for part in plan.tracks.values()]
    owned += [(part.location, part.place) for part in plan.switches.values()]
    places = [place for _, place in owned] + [part.site.place for part in plan.signals.values()]
    if len(places) > MAX_PLAN_PARTS:
        raise TooLarge(
            f"a district has at most {MAX_PLAN_PARTS:,} track circuits, switches and signals, and "
            f"this has {len(places):,}; divide it into several districts",
            sorted(places)[MAX_PLAN_PARTS],
        )
    counts = Counter[str]()
    for location, place in owned:
        counts[location] += 1
        if counts[location] > MAX_OWNED:
            raise TooLarge(
                f"location {location} has over {MAX_OWNED:,} track circuits and switches; "
                "add another location to the plan",
                place,
            )
