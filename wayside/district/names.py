"""The names in a plan. Letter case tells no two apart, and each keeps its first spelling."""

from collections import defaultdict
from collections.abc import Iterator

from wayside.circuit.model import track_relay
from wayside.district.tables import Table
from wayside.errors import InputError, Place, suggest
from wayside.text import checked_name

ONLY_LOCATION = "field"
"""The owner of everything in a plan that has no location."""


def location_names(document: Table) -> list[str]:
    """The locations that have a [location.NAME] table."""
    tables = document.table("location")
    return [checked_name(name, tables.place(name)) for name in tables.data]


class Spellings:
    def __init__(self, locations: list[str]) -> None:
        self._of: dict[str, dict[str, str]] = defaultdict(dict)
        self._of["location"] = {name.casefold(): name for name in locations}

    def known(self, kind: str, name: str) -> str:
        """For a name that may be written many times."""
        return self._of[kind].setdefault(name.casefold(), name)

    def new(self, kind: str, name: str, place: Place) -> str:
        if name.casefold() in self._of[kind]:
            article = "an" if kind[0] in "aeiou" else "a"
            raise InputError(f"there is already {article} {kind} named {name}; rename one", place)
        return self.known(kind, name)

    def track(self, name: str, place: Place) -> str:
        """For a track circuit, whose relay must have a name of its own too."""
        name = self.known("track", name)
        twin = self._of["track relay"].setdefault(track_relay(name).casefold(), name)
        if twin != name:
            raise InputError(
                f"tracks {twin} and {name} would share relay {track_relay(name)}; rename one", place
            )
        return name

    def locations(self) -> Iterator[str]:
        return iter(self._of["location"].values())

    def location(self, name: str, place: Place) -> str:
        """One that is in the plan, or has a table."""
        if name.casefold() not in self._of["location"]:
            advice = "" if self._of["location"] else f"add 'location {name}' to the plan"
            raise InputError(f"no location {name}{suggest(name, self.locations(), advice)}", place)
        return self.known("location", name)
