"""Reports a library typical that does not fit the plan at the plan's own line.

The library's files are known to be right. So an error that shows up in one is a mistake in the
plan, and the reader is sent to the place that installed the typical.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from wayside.district.sources import Sources
from wayside.errors import InputError, Place, Problems


class Misfits:
    def __init__(self, sources: Sources) -> None:
        self.in_library = cache(sources.is_library_typical)
        self.installed_by: dict[str, Mapping[str, Sequence[Place]]] = {}
        """For each location, the places in the plan that installed each of its files."""

    def error(self, location: str, cause: str, place: Place, in_plan: str = "") -> InputError:
        """At the plan's line, unless its place is in a file of the user's own.

        `in_plan` is the cause in other words, for one who wrote only the plan.
        """
        installed_by = self.installed_by[location].get(place.file)
        if installed_by is None or not self.in_library(place.file):
            return InputError(cause, place)
        what = f"typical {Path(place.file).stem} does not fit at {location}"
        if in_plan:
            return InputError(f"{what}: {in_plan} (see {place})", installed_by[0])
        remedy = "check the signals, typicals and 'with' here"
        return InputError(f"{what}; {remedy} ({place}: {cause})", installed_by[0])

    @contextmanager
    def at(self, location: str) -> Iterator[None]:
        """Moves the errors that are raised while a location is built."""
        try:
            yield
        except InputError as raised:
            problems = Problems()
            said: set[tuple[str, str]] = set()
            for error in raised.gathered or [raised]:
                place = error.place
                if place is None or not self.in_library(place.file):
                    problems.note(error)
                elif (place.file, error.cause) not in said:
                    said.add((place.file, error.cause))
                    problems.note(self.error(location, error.cause, place))
            problems.raise_any()
