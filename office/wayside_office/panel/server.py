"""The panel's web server. docs/reference/panel.md lists its routes."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import msgspec
from aiohttp import WSMsgType, web

from wayside.actor.reports import Refusal
from wayside.district.model import District
from wayside.drawing import svg
from wayside.drawing.layout import Layout
from wayside.errors import InputError
from wayside.explain.status import status
from wayside.live.connection import race
from wayside.scenario.console import Failure
from wayside_office.panel.answers import json_answer
from wayside_office.panel.catalogue import catalogue
from wayside_office.panel.feed import VIEWS, Feed
from wayside_office.panel.guard import NO_CHANGES, guard
from wayside_office.panel.links import add_links_route
from wayside_office.panel.playback import Playback
from wayside_office.panel.provider import Provider
from wayside_office.panel.railroad import PanelRailroad
from wayside_office.panel.rate_limit import TOO_MANY, RateLimit
from wayside_office.panel.scenario_routes import ScenarioRoutes
from wayside_office.panel.scenarios import Opened
from wayside_office.panel.time_controls import TimeControls
from wayside_office.panel.view import Drawn, Json, View
from wayside_office.panel.virtual_railroad import VirtualRailroad

STATIC = Path(__file__).with_name("static")
UPDATE_S = 0.2
SOONEST_UPDATE_S = 0.04
MAX_REQUEST_BYTES = 16_384
MAX_BROWSERS = 100


class Request(msgspec.Struct):
    """What a browser asks over its connection."""

    type: str
    statement: str = ""
    parts: list[tuple[str, str]] = []


@dataclass
class _Browser:
    socket: web.WebSocketResponse
    view_only: bool
    feed: Feed = field(init=False)
    asked: asyncio.Event = field(default_factory=asyncio.Event)
    """Set when a request has been answered, so that its effect is shown at once."""


class Panel:
    def __init__(
        self, railroad: PanelRailroad, token: str | None, opened: Opened | None = None
    ) -> None:
        self.railroad, self._token = railroad, token
        self.providers: list[Provider] = []
        """To be added to before the panel is opened."""
        if isinstance(railroad, VirtualRailroad):
            self.providers.append(TimeControls(railroad))
        self._drawing: asyncio.Task[tuple[Drawn, Json]] | None = None
        self._playback = Playback(railroad, opened)
        self._district = railroad.district
        self._browsers = 0
        self._rate_limit = RateLimit()
        middlewares = [guard(token), self._rate_limit.middleware()]
        app = web.Application(middlewares=middlewares, client_max_size=MAX_REQUEST_BYTES)
        app.router.add_get("/", _file(STATIC / "index.html"))
        app.router.add_get("/drawing.css", _file(svg.STYLE))
        app.router.add_static("/static", STATIC)
        app.router.add_get("/live", self._live)
        app.router.add_get("/api/status", self._status)
        app.router.add_post("/api/do", self._do)
        ScenarioRoutes(railroad, self._playback).add_to(app.router)
        for view in VIEWS:
            for path in view.routes:
                app.router.add_get(path, partial(self._get, view))
        self._web = web.AppRunner(
            app, access_log=None, shutdown_timeout=0.1, handler_cancellation=True
        )

    async def open(self, host: str, port: int) -> None:
        for provider in self.providers:
            provider.add_routes(self._web.app.router)
        add_links_route(self._web.app.router, host, port, self._token)
        await self._web.setup()
        try:
            await web.TCPSite(self._web, host, port).start()
        except OSError as error:
            raise InputError(f"the panel cannot listen on port {port}: {error.strerror}") from None

    async def serve(self) -> None:
        try:
            await self.railroad.serve()
        finally:
            await self._web.cleanup()

    async def _get(self, view: type[View], request: web.Request) -> web.StreamResponse:
        drawn, _ = await self._drawn()
        return await view.get(drawn, request)

    async def _status(self, request: web.Request) -> web.Response:
        state = self.railroad.state()
        found = status(state.reports, self.railroad.speed)
        found["troubles"] = list(dict.fromkeys([*found["troubles"], *state.troubles]))
        return web.json_response(found | {"held": state.held})

    async def _do(self, request: web.Request) -> web.Response:
        if request.content_type != "application/json":
            return json_answer(415, "send application/json")
        try:
            statement = msgspec.json.decode(await request.read(), type=dict[str, str])["statement"]
        except (msgspec.DecodeError, UnicodeDecodeError, KeyError):
            return json_answer(400, 'send {"statement": "..."}')
        return json_answer(*await self._outcome(statement))

    async def _outcome(self, statement: str, view_only: bool = False) -> tuple[int, str]:
        carry_out: Callable[[str], Awaitable[str]] = partial(self.railroad.do, view_only=view_only)
        for provider in () if view_only else self.providers:
            carry_out = partial(provider.do, carry_out=carry_out)
        try:
            return 200, await carry_out(statement)
        except InputError as error:
            return 400, str(error)
        except (Failure, Refusal) as error:
            return 409, str(error)

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        if self._browsers >= MAX_BROWSERS:
            raise web.HTTPServiceUnavailable(
                text=f"{MAX_BROWSERS} browsers are already connected\n"
            )
        socket = web.WebSocketResponse(max_msg_size=MAX_REQUEST_BYTES, heartbeat=20)
        await socket.prepare(request)
        self._browsers += 1
        browser = _Browser(socket, bool(request.get("view_only", False)))
        try:
            with suppress(ConnectionError):
                await self._greet(browser)
                async with self.railroad.held():
                    await race(self._tell(browser), self._listen(browser))
        finally:
            self._browsers -= 1
        return socket

    async def _drawn(self) -> tuple[Drawn, Json]:
        """The diagram is drawn for the first browser, in a thread, so that the office runs on."""
        if self._district is not self.railroad.district:
            self._district, self._drawing = self.railroad.district, None
            self._playback.close()
        if self._drawing is None:
            self._drawing = asyncio.create_task(asyncio.to_thread(_draw, self.railroad.district))
        return await asyncio.shield(self._drawing)

    async def _greet(self, browser: _Browser) -> None:
        drawn, hello = await self._drawn()
        browser.feed = Feed(self.railroad, drawn, self._playback)
        await browser.socket.send_json(
            hello | {"viewOnly": browser.view_only, "virtual": not self.railroad.is_live}
        )

    async def _tell(self, browser: _Browser) -> None:
        while True:
            while browser.feed.district is not self.railroad.district:
                await self._greet(browser)
            browser.asked.clear()
            state = browser.feed.update()
            for provider in self.providers:
                state |= provider.update()
            await browser.socket.send_json(state)
            await asyncio.sleep(SOONEST_UPDATE_S)
            with suppress(TimeoutError):
                async with asyncio.timeout(UPDATE_S - SOONEST_UPDATE_S):
                    await browser.asked.wait()

    async def _listen(self, browser: _Browser) -> None:
        socket = browser.socket

        async def provide(provider: Provider, kind: str, request: str) -> None:
            try:
                reply = await provider.answer(kind, request)
            except (msgspec.DecodeError, RecursionError, InputError, Failure, Refusal) as error:
                reply = _refused(error)
            browser.asked.set()
            if reply:
                with suppress(ConnectionError):
                    await socket.send_json(reply)

        def begin(work: Coroutine[Any, Any, None]) -> None:
            under_way.add(task := asyncio.create_task(work))
            task.add_done_callback(under_way.discard)

        async def answer(statement: str) -> None:
            code, text = _why_then(browser.feed, statement) or await self._outcome(
                statement, browser.view_only
            )
            with suppress(ConnectionError):
                await socket.send_json(
                    {"type": "done", "statement": statement, "ok": code == 200, "text": text}
                )

        under_way: set[asyncio.Task[None]] = set()
        try:
            async for message in socket:
                passed = await self._rate_limit.passed()
                if message.type != WSMsgType.TEXT:
                    continue
                try:
                    if not passed:
                        raise InputError(TOO_MANY)
                    request = msgspec.json.decode(message.data, type=Request)
                    provider = next((p for p in self.providers if request.type in p.requests), None)
                    if request.type == "do":
                        begin(answer(request.statement))
                    elif request.type == "chart":
                        browser.feed.chart(request.parts)
                    elif provider and browser.view_only:
                        raise InputError(NO_CHANGES)
                    elif provider:
                        begin(provide(provider, request.type, message.data))
                    elif reply := await browser.feed.answer(request.type, message.data):
                        await socket.send_json(reply)
                        browser.asked.set()
                except (msgspec.DecodeError, RecursionError, InputError) as error:
                    await socket.send_json(_refused(error))
        finally:
            for task in under_way:
                task.cancel()


def _why_then(feed: Feed, statement: str) -> tuple[int, str] | None:
    try:
        text = feed.look_back and feed.look_back.why(statement)
    except InputError:
        return None  # A provider may know the statement. If not, the railroad says what is wrong.
    return (200, text) if text else None


def _refused(error: Exception) -> Json:
    return {"type": "done", "statement": "", "ok": False, "text": str(error)}


def _draw(district: District) -> tuple[Drawn, Json]:
    """The layout, and the first message to every browser."""
    layout = Layout(district)
    hello = catalogue(district, layout)
    for view in VIEWS:
        hello |= view.hello(district, layout)
    return Drawn(district, layout), hello


def _file(path: Path) -> Callable[[web.Request], Awaitable[web.FileResponse]]:
    async def send(request: web.Request) -> web.FileResponse:
        return web.FileResponse(path, headers={"Cache-Control": "no-cache"})

    return send
