"""The routes that open and play a scenario."""

from functools import partial
from typing import Literal

import msgspec
from aiohttp import web

from wayside.actor.reports import Refusal
from wayside.errors import InputError
from wayside_office.panel.answers import json_answer
from wayside_office.panel.playback import Playback
from wayside_office.panel.railroad import PanelRailroad
from wayside_office.panel.scenarios import (
    MAX_SCENARIO_BYTES,
    TOO_LARGE,
    Opened,
    open_file,
    open_own,
    open_text,
    own_scenarios,
)

MAX_BODY_BYTES = 3 * MAX_SCENARIO_BYTES
"""Leaves room for JSON's escapes."""


class _Open(msgspec.Struct, forbid_unknown_fields=True):
    name: str = ""
    text: str | None = None
    file: bytes | None = None
    """In base64: a file as it was saved, in whatever encoding."""


class _Press(msgspec.Struct):
    press: Literal["play", "pause", "step", "stop"]


class ScenarioRoutes:
    def __init__(self, railroad: PanelRailroad, playback: Playback) -> None:
        self._railroad, self._playback = railroad, playback

    def add_to(self, router: web.UrlDispatcher) -> None:
        router.add_get("/api/scenario", self._show)
        router.add_post("/api/scenario", self._open)
        router.add_post("/api/scenario/player", self._press)

    async def _show(self, request: web.Request) -> web.Response:
        playback = self._playback
        return web.json_response(
            {
                "own": list(own_scenarios(self._railroad.district)),
                "max_bytes": MAX_SCENARIO_BYTES,
                "scenario": playback.shown,
                "outcomes": playback.outcomes(),
                **playback.progress(),
            }
        )

    async def _open(self, request: web.Request) -> web.Response:
        if request.content_type != "application/json":
            return json_answer(415, "send application/json")
        if (request.content_length or 0) > MAX_BODY_BYTES:
            return json_answer(413, TOO_LARGE)
        try:
            body = await request.clone(client_max_size=MAX_BODY_BYTES).read()
            asked = msgspec.json.decode(body, type=_Open)
        except (msgspec.DecodeError, UnicodeDecodeError):
            return json_answer(400, 'send {"name": "...", "text": "..."}')
        try:
            await self._playback.open(partial(self._read, asked))
        except InputError as error:
            return json_answer(400, str(error))
        except Refusal as refusal:
            return json_answer(409, str(refusal))
        return json_answer(200)

    def _read(self, asked: _Open) -> Opened:
        if asked.file is not None:
            return open_file(self._railroad.district, asked.name, asked.file)
        if asked.text is not None:
            return open_text(self._railroad.district, asked.name, asked.text)
        return open_own(self._railroad.district, asked.name)

    async def _press(self, request: web.Request) -> web.Response:
        if request.content_type != "application/json":
            return json_answer(415, "send application/json")
        try:
            self._playback.press(msgspec.json.decode(await request.read(), type=_Press).press)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            return json_answer(400, 'send {"press": "play"}, or "pause", "step" or "stop"')
        except Refusal as refusal:
            return json_answer(409, str(refusal))
        return json_answer(200)
