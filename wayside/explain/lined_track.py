"""The track beyond a signal, as its switches lie, and what is on it."""

from itertools import accumulate, islice

from wayside.actor.latest_reports import LatestReports
from wayside.track.graph import Leg, Link, Mast, walk
from wayside.track.plan import Turnout

MAX_LINKS = 400


class LinedTrack:
    def __init__(self, reports: LatestReports, signal: str) -> None:
        self._reports = reports
        mast = reports.district.graph.mast_of.get(signal)
        self._links: list[Link] = []
        if mast and mast.links:
            self._links = list(
                dict.fromkeys(islice(walk(mast.links[0].start, self._diverges), MAX_LINKS))
            )

    def _diverges(self, turnout: Turnout) -> bool:
        switch = turnout.switch
        return self._reports.reading(switch.location, f"switch {switch.name}") == "reverse"

    @property
    def next_mast(self) -> Mast | None:
        return next((link.masts[0] for link in self._links[1:] if link.masts), None)

    def distance_to(self, track: str) -> int:
        """In pieces of track. A track circuit that is not on the way is further than any."""
        found = (i for i, link in enumerate(self._links) if track in link.to.edge.shunts)
        return next(found, MAX_LINKS)

    def faces(self, signal: str) -> bool:
        """Whether the way leads past that signal, against its direction."""
        mast = self._reports.district.graph.mast_of.get(signal)
        return mast is not None and any(mast in link.reverse.masts for link in self._links)

    def _nearer_ahead(self) -> list[Link]:
        """On a loop the way comes round to the signal, and its far half is behind the signal."""
        links = self._links
        if not links or all(link.to is not links[0].start for link in links):
            return links
        starts_m = [0.0, *accumulate(link.to.length_m for link in links)]
        return [link for link, m in zip(links, starts_m, strict=False) if 2 * m < starts_m[-1]]

    def heading(self, legs: set[Leg]) -> int:
        """1 for a train on the way that is headed away from the signal, -1 toward it; else 0."""
        for link in self._nearer_ahead():
            if link.to in legs or link.to.reverse in legs:
                return 1 if link.to in legs else -1
        return 0
