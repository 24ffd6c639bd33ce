"""What each job of the page has on the server: it answers requests, and follows the railroad."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

from aiohttp import web

from wayside.actor.latest_reports import LatestReports
from wayside.district.model import District
from wayside.drawing.layout import Layout

T = TypeVar("T")
Json = dict[str, Any]


@dataclass
class Drawn:
    """A district as every browser is shown it."""

    district: District
    layout: Layout
    _made: dict[object, asyncio.Task[Any]] = field(default_factory=dict)

    def made(self, make: Callable[..., T], *arguments: str) -> asyncio.Task[T]:
        """`make(district, *arguments)`, made once for all browsers, in a thread."""
        if (key := (make, *arguments)) not in self._made:
            self._made[key] = asyncio.create_task(
                asyncio.to_thread(make, self.district, *arguments)
            )
        return self._made[key]


class View:
    """There is one of each kind for each browser."""

    requests: ClassVar[tuple[str, ...]] = ()
    """The types of request that it answers. None of them changes the railroad."""
    routes: ClassVar[tuple[str, ...]] = ()
    """The paths at which it answers GET. None of them changes the railroad."""

    def __init__(self, drawn: Drawn) -> None:
        self.drawn, self.district = drawn, drawn.district
        self._sent: dict[object, object] = {}

    @staticmethod
    def hello(district: District, layout: Layout) -> Json:
        """Keys for the first message to every browser. It is called in a thread."""
        return {}

    @staticmethod
    async def get(drawn: Drawn, request: web.Request) -> web.StreamResponse:
        raise web.HTTPNotFound

    async def answer(self, kind: str, request: str) -> Json | None:
        """A message for the browser, if any. `request` is its JSON. Raises InputError."""
        return None

    def update(self, reports: LatestReports) -> Json:
        """Keys for the next state message. The reports may be those of an earlier moment."""
        return {}

    def is_news(self, key: object, value: object) -> bool:
        changed, self._sent[key] = self._sent.get(key) != value, value
        return changed

    def forget(self, key: object) -> None:
        self._sent.pop(key, None)
