"""The panel's web server. docs/panel.md lists its routes."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

import msgspec
from aiohttp import WSMsgType, web

from wayside.actor.reports import Refusal
from wayside.district.model import District
from wayside.drawing import svg
from wayside.drawing.layout import Layout
from wayside.errors import InputError
from wayside.explain.status import status
from wayside.live.connection import race
from wayside.live.runner import MqttRunner
from wayside.scenario.console import Failure
from wayside_office.office import Office
from wayside_office.panel.answers import json_answer
from wayside_office.panel.catalogue import catalogue
from wayside_office.panel.feed import VIEWS, Feed
from wayside_office.panel.graph import TrainGraph
from wayside_office.panel.guard import guard
from wayside_office.panel.operator import Operator
from wayside_office.panel.playback import Playback
from wayside_office.panel.rate_limit import TOO_MANY, RateLimit
from wayside_office.panel.scenario_routes import ScenarioRoutes
from wayside_office.panel.scenarios import Opened
from wayside_office.panel.view import Drawn

STATIC = Path(__file__).with_name("static")
UPDATE_S = 0.2
MAX_REQUEST_BYTES = 16_384
MAX_BROWSERS = 100


class Request(msgspec.Struct):
    """What a browser asks over its connection."""

    type: str
    statement: str = ""
    parts: list[tuple[str, str]] = []


class Panel:
    def __init__(
        self,
        runner: MqttRunner[Office],
        operator: Operator,
        token: str | None,
        opened: Opened | None = None,
    ) -> None:
        self._runner, self._operator = runner, operator
        self._office = runner.actor
        district = self._office.district
        self._drawing: asyncio.Task[tuple[Drawn, str]] | None = None
        self._graph = TrainGraph(district.graph)
        self._playback = Playback(operator, opened)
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
        ScenarioRoutes(district, self._playback).add_to(app.router)
        self._web = web.AppRunner(
            app, access_log=None, shutdown_timeout=0.1, handler_cancellation=True
        )

    async def open(self, host: str, port: int) -> None:
        await self._web.setup()
        try:
            await web.TCPSite(self._web, host, port).start()
        except OSError as error:
            raise InputError(f"the panel cannot listen on port {port}: {error.strerror}") from None

    async def serve(self) -> None:
        async def follow_trains() -> None:
            while True:
                self._graph.note(self._runner.now, self._office.reports.ground)
                await asyncio.sleep(UPDATE_S)

        try:
            await race(self._operator.serve(), follow_trains())
        finally:
            await self._web.cleanup()

    async def _status(self, request: web.Request) -> web.Response:
        office = self._office
        found = status(office.reports, office.boot.speed)
        found["troubles"] = list(dict.fromkeys([*found["troubles"], *office.troubles()]))
        return web.json_response(found | {"held": office.machine.held})

    async def _do(self, request: web.Request) -> web.Response:
        if request.content_type != "application/json":
            return json_answer(415, "send application/json")
        try:
            statement = msgspec.json.decode(await request.read(), type=dict[str, str])["statement"]
        except (msgspec.DecodeError, UnicodeDecodeError, KeyError):
            return json_answer(400, 'send {"statement": "..."}')
        return json_answer(*await self._outcome(statement))

    async def _outcome(self, statement: str) -> tuple[int, str]:
        try:
            return 200, await self._operator.do(statement)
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
        try:
            drawn, hello = await self._drawn()
            feed = Feed(self._office, self._operator, drawn, self._graph, self._playback)
            with suppress(ConnectionError):
                await socket.send_str(hello)
                async with self._operator.held():
                    await race(self._tell(socket, feed), self._listen(socket, feed))
        finally:
            self._browsers -= 1
        return socket

    async def _drawn(self) -> tuple[Drawn, str]:
        """The diagram is drawn for the first browser, in a thread, so that the office runs on."""
        if self._drawing is None:
            self._drawing = asyncio.create_task(asyncio.to_thread(_draw, self._office.district))
        return await asyncio.shield(self._drawing)

    async def _tell(self, socket: web.WebSocketResponse, feed: Feed) -> None:
        while True:
            await socket.send_json(
                feed.update(self._runner.now, self._runner.connection.connected.is_set())
            )
            await asyncio.sleep(UPDATE_S)

    async def _listen(self, socket: web.WebSocketResponse, feed: Feed) -> None:
        async def answer(statement: str) -> None:
            code, text = await self._outcome(statement)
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
                    if request.type == "do":
                        under_way.add(task := asyncio.create_task(answer(request.statement)))
                        task.add_done_callback(under_way.discard)
                    elif request.type == "chart":
                        feed.chart(request.parts)
                    elif reply := await feed.answer(request.type, message.data):
                        await socket.send_json(reply)
                except (msgspec.DecodeError, RecursionError, InputError) as error:
                    await socket.send_json(
                        {"type": "done", "statement": "", "ok": False, "text": str(error)}
                    )
        finally:
            for task in under_way:
                task.cancel()


def _draw(district: District) -> tuple[Drawn, str]:
    """The layout, and the first message to every browser."""
    layout = Layout(district)
    hello = catalogue(district, layout)
    for view in VIEWS:
        hello |= view.hello(district, layout)
    return Drawn(district, layout), json.dumps(hello)


def _file(path: Path) -> Callable[[web.Request], Awaitable[web.FileResponse]]:
    async def send(request: web.Request) -> web.FileResponse:
        return web.FileResponse(path, headers={"Cache-Control": "no-cache"})

    return send
