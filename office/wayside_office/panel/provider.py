"""Routes and requests that change the railroad. A view-only browser is refused them."""

from collections.abc import Awaitable, Callable
from typing import ClassVar

from aiohttp import web

from wayside_office.panel.view import Json


class Provider:
    """There is one of each kind for all browsers."""

    requests: ClassVar[tuple[str, ...]] = ()
    """The types of request that it answers."""

    def add_routes(self, router: web.UrlDispatcher) -> None:
        """A view-only browser may use those that are GET."""

    async def answer(self, kind: str, request: str) -> Json | None:
        """A message for the browser that asked, if any. Raises InputError, Failure or Refusal."""
        return None

    async def do(self, statement: str, carry_out: Callable[[str], Awaitable[str]]) -> str:
        """It sees each statement on its way to the railroad, but for a view-only browser's."""
        return await carry_out(statement)

    def update(self) -> Json:
        """Keys for every state message."""
        return {}
