"""Who may use the panel.

With no token, it answers only to loopback names, which defeats a page that points its own name at
127.0.0.1. With one, every request must carry it. Either way, a request that another site's page
has made is refused, and no other site may frame the panel.

A token has a second, view-only token, which is made from it. A request that carries only that one
has `request["view_only"]` set, and may use no method but GET and HEAD.
"""

import hmac
import warnings
from hashlib import sha256

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from wayside.live.address import LOOPBACK_NAMES
from wayside_office.panel.answers import json_answer

POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"
NO_CHANGES = "this link is view only, so it cannot change the railroad"

# The newest aiohttp asks for a kind of key that the older ones lack.
warnings.filterwarnings("ignore", ".*web.RequestKey", module=__name__)


def view_token(token: str) -> str:
    """The full token cannot be worked out from it."""
    return hmac.new(token.encode(), b"view only", sha256).hexdigest()[:32]


def _is_among(wanted: str, *given: str) -> bool:
    return any(
        hmac.compare_digest(wanted.encode(errors="replace"), each.encode(errors="replace"))
        for each in given
    )


def guard(token: str | None) -> Middleware:
    view = view_token(token or "")
    # Cookies are shared between ports, so two panels on one host need a name each.
    cookie = "wayside-" + sha256(view.encode()).hexdigest()[:8]

    def is_view_only(request: web.Request, token: str) -> bool:
        """Raises the answer to a request that has neither token, or has one in its address."""
        linked = request.query.get("token", "")
        if request.path == "/" and _is_among(linked, token, view):
            moved = web.HTTPFound("/")
            moved.set_cookie(cookie, linked, httponly=True, samesite="Lax")
            raise moved
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        given = request.cookies.get(cookie, ""), bearer
        if _is_among(token, *given):
            return False
        if _is_among(view, *given):
            return True
        raise web.HTTPUnauthorized(
            text="this panel needs its token: add ?token=... to its address\n"
        )

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        if request.headers.get("Origin") not in (None, f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(text="the panel takes no requests from other sites' pages\n")
        if token is None:
            name = host if host.endswith("]") else host.rsplit(":", 1)[0]
            if name.strip("[]").lower() not in LOOPBACK_NAMES:
                raise web.HTTPForbidden(text="open the panel as 127.0.0.1 or localhost\n")
        request["view_only"] = token is not None and is_view_only(request, token)
        if request["view_only"] and request.method not in ("GET", "HEAD"):
            return json_answer(403, NO_CHANGES)
        response = await handler(request)
        if not response.prepared:
            response.headers.update(
                {"Content-Security-Policy": POLICY, "X-Content-Type-Options": "nosniff"}
            )
        return response

    return check
