"""What helps a newcomer to find their way: the story, the legend, and word of a wreck."""

import asyncio

from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import IncidentKind
from wayside.district.model import District
from wayside.drawing.layout import Layout
from wayside.errors import InputError
from wayside_office.panel.legend import legend
from wayside_office.panel.story import story_file_name, story_of
from wayside_office.panel.view import Json, View

_WRECKS = (IncidentKind.COLLISION, IncidentKind.DERAILMENT)


class OrientationView(View):
    requests = ("legend",)

    @staticmethod
    def hello(district: District, layout: Layout) -> Json:
        try:
            story = story_of(district)
        except InputError as error:
            story = [["p", f"The story cannot be shown: {error}"]]
        return {"story": story, "storyFile": story_file_name(district)}

    async def answer(self, kind: str, request: str) -> Json:
        return await asyncio.to_thread(legend)

    def update(self, reports: LatestReports) -> Json:
        if not (ground := reports.ground):
            return {}
        trains = [train.name for train in ground.trains if train.wrecked]
        latest = [each for each in ground.incidents if each.kind in _WRECKS][-1:]
        cause = next((each.text for each in latest if each.train in trains), "")
        wreck = {"trains": trains, "cause": cause}
        return {"wreck": wreck} if self.is_news("wreck", wreck) else {}
