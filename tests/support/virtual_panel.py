"""Panels of districts in virtual time, served from a thread of the test's own process."""

import asyncio
import json
import threading
import urllib.error
import urllib.request
from concurrent.futures import Future
from contextlib import suppress

from tests.support.processes import free_port
from wayside.district.load import load_district
from wayside_office.panel.server import Panel
from wayside_office.panel.virtual_railroad import VirtualRailroad


class VirtualPanel:
    def __init__(self, district, speed=10, traffic=False, token=None, prepare=lambda panel: None):
        """`prepare` is given the Panel before it is opened."""
        port, ready, self._ended = free_port(), Future(), Future()
        self.url = f"http://127.0.0.1:{port}/"

        async def serve():
            self._loop, self._task = asyncio.get_running_loop(), asyncio.current_task()
            self.panel = Panel(VirtualRailroad(load_district(str(district)), speed, traffic), token)
            prepare(self.panel)
            await self.panel.open("127.0.0.1", port)
            ready.set_result(None)
            with suppress(asyncio.CancelledError):
                await self.panel.serve()

        def run():
            try:
                self._ended.set_result(asyncio.run(serve()))
            except Exception as error:
                (self._ended if ready.done() else ready).set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        ready.result()

    def call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(120)

    def do(self, statement):
        return self.call(self.panel.railroad.do(statement))

    def request(self, path, body=None):
        """The status and the JSON of the answer to a GET, or with a body to a POST."""
        data = None if body is None else json.dumps(body).encode()
        asked = urllib.request.Request(self.url + path, data, {"Content-Type": "application/json"})
        try:
            with urllib.request.urlopen(asked, timeout=120) as answer:
                return answer.status, json.load(answer)
        except urllib.error.HTTPError as error:
            return error.code, json.load(error)

    def end(self):
        if not self._ended.done():
            self._loop.call_soon_threadsafe(self._task.cancel)
        self._ended.result(60)


class VirtualPanels(list):
    def start(self, district, **options):
        self.append(VirtualPanel(district, **options))
        return self[-1]

    def end_all(self):
        for panel in self:
            panel.end()
