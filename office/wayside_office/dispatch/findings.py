"""The outcome of a train's last search for an extension, for as long as another would be the same.

A train that waits is weighed again whenever a train that it looked at passes a reporting point.
Nine times in ten, that train has only moved along track that it already held.
"""

from dataclasses import dataclass, replace

from wayside.track.sections import Section
from wayside_office.dispatch.authority import Authority
from wayside_office.dispatch.extension import Extension, ExtensionSearch, Manner
from wayside_office.dispatch.journeys import Journey


@dataclass(slots=True)
class SearchFindings:
    search: ExtensionSearch
    """One that was run to its end."""
    made_at: int
    """The count of the sheet's changes."""
    extensions: list[Extension]
    hoped_for: set[Section]
    """If there were none, the single track that the train would take but for opposing trains."""

    def hold_for(self, authority: Authority, journey: Journey) -> bool:
        search = self.search
        if search.met_open_line or journey is not search.journey:
            return False
        if authority is not search.authority and _asks(authority) != _asks(search.authority):
            return False
        changes, since = search.sheet.changes, self.made_at
        return (
            changes.same_presence(since, search.lined_up_on)
            and changes.same_uses(since, search.looked_at)
            and changes.same_uses(since, [section.number for section in search.lined_up_on])
            and all(ask() == answer for ask, answer in search.in_part)
        )


def findings_of(search: ExtensionSearch, extensions: list[Extension]) -> SearchFindings:
    """Of a search that has been run to its end, and gave these."""
    hoped_for = set()
    if not extensions:
        # It adds to the first search's record of what was looked at, but not to its blockers.
        hope = replace(search, manner=Manner.HOPEFUL, blockers=set())
        path = next((extension.path for extension in hope), [])
        hoped_for = {section for section, _ in path[1:] if section.on_plan and not section.beside}
    return SearchFindings(search, search.sheet.changes.count, extensions, hoped_for)


def _asks(authority: Authority) -> object:
    """All that a search goes by of the train itself, beside what the sheet keeps track of."""
    train, ahead = authority.train, authority.path[authority.at_head :]
    return authority.end_m, train.length, train.takes, [section for section, _ in ahead]
