"""The panel's web server."""

import asyncio
from contextlib import suppress
from pathlib import Path

from aiohttp import web

from wayside.drawing import svg
from wayside.drawing.diagram import track_diagram
from wayside.drawing.layout import Layout
from wayside.errors import InputError
from wayside.live.driver import Driver
from wayside.office.office import Office
from wayside.panel.feed import Feed
from wayside.panel.guard import guard

STATIC = Path(__file__).with_name("static")
UPDATE_S = 0.2


class Panel:
    def __init__(self, driver: Driver[Office], host: str, port: int, token: str | None) -> None:
        self._driver, self._host, self._port = driver, host, port
        self._office = driver.actor
        self._layout = Layout(self._office.district)
        app = web.Application(middlewares=[guard(token)])
        app.router.add_get("/", self._page)
        app.router.add_get("/live", self._live)
        app.router.add_get("/drawing.css", self._style)
        app.router.add_static("/static", STATIC)
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)

    async def open(self) -> None:
        await self._runner.setup()
        try:
            await web.TCPSite(self._runner, self._host, self._port).start()
        except OSError as error:
            raise InputError(
                f"the panel cannot listen on port {self._port}: {error.strerror}"
            ) from None

    async def serve(self) -> None:
        try:
            await asyncio.Event().wait()
        finally:
            await self._runner.cleanup()

    async def _page(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(STATIC / "index.html")

    async def _style(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(svg.STYLE)

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        district, feed = self._office.district, Feed(self._office, self._layout)
        diagram = svg.markup(track_diagram(district, self._layout))
        with suppress(ConnectionError):
            await socket.send_json({"type": "hello", "title": district.title, "diagram": diagram})
            while not socket.closed:
                broker_up = self._driver.connection.connected.is_set()
                await socket.send_json(feed.update(self._driver.now, broker_up))
                with suppress(TimeoutError):
                    await socket.receive(UPDATE_S)
        return socket
