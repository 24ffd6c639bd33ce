"""The requests and routes that control virtual time."""

from math import inf
from typing import Literal

import msgspec
from aiohttp import web

from wayside.errors import InputError
from wayside.sim.stepping import SteppedChange
from wayside_office.panel.answers import json_answer
from wayside_office.panel.provider import Provider
from wayside_office.panel.view import Json
from wayside_office.panel.virtual_railroad import VirtualRailroad

_USAGE = (
    'send {"press": "pause"}, or "run", "step", "back" or "skip"; '
    'or {"speed": 2} or "fastest"; or {"seek_ms": 5000}'
)


class _TimeOrder(msgspec.Struct, forbid_unknown_fields=True):
    type: str = ""
    press: Literal["pause", "run", "step", "back", "skip"] | None = None
    speed: float | Literal["fastest"] | None = None
    seek_ms: int | None = None


class TimeControls(Provider):
    requests = ("time",)

    def __init__(self, railroad: VirtualRailroad) -> None:
        self._railroad, self._clock = railroad, railroad.clock

    def add_routes(self, router: web.UrlDispatcher) -> None:
        router.add_get("/api/time", self._show)
        router.add_post("/api/time", self._post)
        router.add_get("/api/time/scenario", self._save)

    def update(self) -> Json:
        return {"time": self._shown()}

    async def answer(self, kind: str, request: str) -> Json:
        happening = await self._obey(request) or SteppedChange("")
        return {"type": "time", "location": happening.location, "part": happening.relay}

    async def _obey(self, request: str | bytes) -> SteppedChange | None:
        try:
            order = msgspec.json.decode(request, type=_TimeOrder)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            raise InputError(_USAGE) from None
        clock = self._clock
        if order.speed is not None:
            clock.set_speed(inf if order.speed == "fastest" else order.speed)
        if order.seek_ms is not None:
            await clock.seek(order.seek_ms)
        if order.press == "pause":
            clock.pause()
        elif order.press == "run":
            clock.resume()
        elif order.press == "step":
            return await clock.step()
        elif order.press == "back":
            return await clock.step_back(self._railroad.last_relay_move)
        elif order.press == "skip":
            return await clock.skip()
        return None

    def _shown(self) -> Json:
        clock, timeline = self._clock, self._railroad.timeline
        return {
            "now_ms": timeline.now,
            "start_ms": timeline.start,
            "end_ms": timeline.end,
            "paused": clock.paused,
            "hurrying": clock.is_hurrying,
            "speed": "fastest" if clock.speed == inf else clock.speed,
            "text": clock.happening.text if clock.happening else "",
        }

    async def _show(self, request: web.Request) -> web.Response:
        return web.json_response(self._shown())

    async def _post(self, request: web.Request) -> web.Response:
        if request.content_type != "application/json":
            return json_answer(415, "send application/json")
        try:
            await self._obey(await request.read())
        except InputError as error:
            return json_answer(400, str(error))
        return web.json_response(self._shown())

    async def _save(self, request: web.Request) -> web.Response:
        await self._clock.arrived()
        return web.Response(text=self._railroad.recorded(), headers={"Cache-Control": "no-store"})
