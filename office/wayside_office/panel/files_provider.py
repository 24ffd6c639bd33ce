"""Tells every browser how the district's files differ from those that are running."""

from collections.abc import Callable

from wayside.actor.reports import FilesReport, ReloadStage
from wayside.explain.edits import headline
from wayside_office.panel.provider import Provider
from wayside_office.panel.view import Json


class FilesProvider(Provider):
    def __init__(self, latest: Callable[[], FilesReport | None]) -> None:
        self._latest = latest

    def update(self) -> Json:
        if (files := self._latest()) is None:
            return {}
        refusal = files.outcome if files.refused else ""
        details = files.mistake or refusal or "\n".join([*files.warnings, files.instead]).strip()
        return {
            "files": {
                "headline": headline(files),
                "details": details,
                "bad": bool(files.mistake or refusal),
                "offered": bool(files.changed and not files.mistake and not files.instead),
                "busy": files.stage is not ReloadStage.NONE,
                "saves": files.saves,
                "reloads": files.reloads,
                "outcome": files.last_reload,
            }
        }
