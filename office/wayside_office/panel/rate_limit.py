"""Paces what browsers ask, so that they cannot take up the office's time."""

import asyncio

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from wayside_office.panel.answers import json_answer

MAX_REQUESTS_PER_S = 100
MAX_WAITING = 200
TOO_MANY = f"the panel takes {MAX_REQUESTS_PER_S} requests a second; ask less often"


class RateLimit:
    """A client that waits for each answer is only slowed down, and never refused."""

    def __init__(self) -> None:
        self._free_at = 0.0

    def wait_s(self, now: float) -> float | None:
        """Take the next turn, and say how long it is until then. None if too many are waiting."""
        turn = max(now, self._free_at)
        if turn - now > MAX_WAITING / MAX_REQUESTS_PER_S:
            return None
        self._free_at = turn + 1 / MAX_REQUESTS_PER_S
        return turn - now

    async def passed(self) -> bool:
        wait_s = self.wait_s(asyncio.get_running_loop().time())
        await asyncio.sleep(wait_s or 0)
        return wait_s is not None

    def middleware(self) -> Middleware:
        @web.middleware
        async def pace(request: web.Request, handler: Handler) -> web.StreamResponse:
            if not await self.passed():
                return json_answer(429, TOO_MANY)
            return await handler(request)

        return pace
