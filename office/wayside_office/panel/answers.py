"""The form in which the panel's routes say how a request has ended."""

from aiohttp import web


def json_answer(status: int, text: str = "") -> web.Response:
    return web.json_response({"ok": status == 200, "text": text}, status=status)
