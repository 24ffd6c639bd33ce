"""The outcome of a train's last search for an extension, for as long as another would be the same.

A train that waits is weighed again whenever a train that it looked at passes a reporting point.
Nine times in ten, that train has only moved along track that it already held.
"""

from dataclasses import dataclass

from wayside.track.sections import Section
from wayside_office.dispatch.authority import Authority
from wayside_office.dispatch.extension import Extension, ExtensionSearch, Manner
from wayside_office.dispatch.journeys import Journey


@dataclass(slots=True)
class SearchFindings:
    search: ExtensionSearch
    """One that was run to its end."""
    edition: int
    """Of the sheet, at that time."""
    extensions: list[Extension]
    hoped_for: set[Section]
    """If there were none, the single track that the train would take but for opposing trains."""

    def hold_for(self, authority: Authority, journey: Journey) -> bool:
        search = self.search
        if search.met_open_line or journey is not search.journey:
            return False
        if authority is not search.authority and _asks(authority) != _asks(search.authority):
            return False
        sheet, ahead = search.sheet, authority.path[authority.at_head :]
        numbers = [*search.looked_at, *(section.number for section, _ in ahead)]
        return sheet.same_use_since(self.edition, numbers) and sheet.same_places_since(
            self.edition, search.in_part
        )


def findings_of(search: ExtensionSearch, extensions: list[Extension]) -> SearchFindings:
    """Of a search that has been run to its end, and gave these."""
    hoped_for = set()
    if not extensions:
        hope = ExtensionSearch(
            search.sheet,
            search.authority,
            search.journey,
            Manner.HOPEFUL,
            search.looked_at,
            in_part=search.in_part,
        )
        path = next((extension.path for extension in hope), [])
        hoped_for = {section for section, _ in path[1:] if section.on_plan and not section.beside}
    return SearchFindings(search, search.sheet.edition, extensions, hoped_for)


def _asks(authority: Authority) -> object:
    """All that a search goes by of the train itself, beside what the sheet keeps track of."""
    train, ahead = authority.train, authority.path[authority.at_head :]
    return authority.end_m, train.length, train.takes, [section for section, _ in ahead]
