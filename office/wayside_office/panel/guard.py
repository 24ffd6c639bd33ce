"""Who may use the panel.

With no token, it answers only to loopback names, which defeats a page that points its own name at
127.0.0.1. With one, every request must carry it. Either way, a request that another site's page
has made is refused, and no other site may frame the panel.
"""

from hashlib import sha256
from hmac import compare_digest

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from wayside.live.address import LOOPBACK_NAMES

POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"


def guard(token: str | None) -> Middleware:
    # Cookies are shared between ports, so two panels on one host need a name each.
    cookie = "wayside-" + sha256((token or "").encode()).hexdigest()[:8]

    def is_token(given: str) -> bool:
        return token is not None and compare_digest(given.encode(errors="replace"), token.encode())

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        if request.headers.get("Origin") not in (None, f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(text="the panel takes no requests from other sites' pages\n")
        if token is None:
            name = host if host.endswith("]") else host.rsplit(":", 1)[0]
            if name.strip("[]").lower() not in LOOPBACK_NAMES:
                raise web.HTTPForbidden(text="open the panel as 127.0.0.1 or localhost\n")
        elif request.path == "/" and is_token(request.query.get("token", "")):
            moved = web.HTTPFound("/")
            moved.set_cookie(cookie, token, httponly=True, samesite="Lax")
            raise moved
        elif not (
            is_token(request.cookies.get(cookie, ""))
            or is_token(request.headers.get("Authorization", "").removeprefix("Bearer "))
        ):
            raise web.HTTPUnauthorized(
                text="this panel needs its token: add ?token=... to its address\n"
            )
        response = await handler(request)
        if not response.prepared:
            response.headers.update(
                {"Content-Security-Policy": POLICY, "X-Content-Type-Options": "nosniff"}
            )
        return response

    return check
