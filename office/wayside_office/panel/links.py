"""The links by which other devices open the panel."""

from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

import ifaddr
import segno
from aiohttp import web

from wayside_office.panel.answers import json_answer
from wayside_office.panel.guard import NO_CHANGES, view_token

EVERY_ADDRESS = ("0.0.0.0", "::")
_PRIVATE_ADAPTERS = ("docker", "br-", "virbr", "vmnet", "vbox", "veth", "tun", "utun", "bridge")
"""How the names begin of adapters that usually lead only to containers, guests or a tunnel."""


@dataclass(frozen=True)
class Links:
    full: str
    view_only: str


def links_at(origin: str, token: str) -> Links:
    return Links(f"{origin}/?token={token}", f"{origin}/?token={view_token(token)}")


def origin_of(host: str, port: int) -> str:
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def outside_hosts(host: str) -> list[str]:
    """The addresses at which other devices may find a server on `host`, the likeliest first.

    They come from the system's list of adapters, so nothing is sent or looked up.
    """
    if host not in EVERY_ADDRESS:
        return [] if is_loopback(host) else [host]
    ranks = {}
    for adapter in ifaddr.get_adapters():
        name = adapter.nice_name.lower()
        is_private = name.startswith(_PRIVATE_ADAPTERS) or "virtual" in name
        for each in adapter.ips:
            address = ip_address(each.ip if isinstance(each.ip, str) else each.ip[0])
            is_usable = not (address.is_loopback or address.is_link_local)
            if is_usable and address.version == ip_address(host).version:
                ranks[str(address)] = is_private
    return sorted(ranks, key=ranks.__getitem__)


def qr_code(link: str) -> segno.QRCode:
    return segno.make_qr(link, error="L")


def add_links_route(router: web.UrlDispatcher, host: str, port: int, token: str | None) -> None:
    """For the page's Share button. With no token, the panel is only for this computer."""

    def offer(origin: str, token: str) -> dict[str, object]:
        links = links_at(origin, token)
        return {
            "origin": origin,
            "isLocal": is_loopback(urlsplit(origin).hostname or ""),
            "full": _pictured(links.full),
            "viewOnly": _pictured(links.view_only),
        }

    async def offers(request: web.Request) -> web.Response:
        if request["view_only"]:
            return json_answer(403, NO_CHANGES)
        origins = [origin_of(each, port) for each in outside_hosts(host)]
        # The address that this browser used is known to work, even through a container's port.
        used = f"{request.scheme}://{request.host}"
        if not origins or not is_loopback(request.url.host or ""):
            origins = list(dict.fromkeys([used, *origins]))
        return web.json_response(
            [offer(origin, token) for origin in origins] if token else [],
            headers={"Cache-Control": "no-store"},
        )

    router.add_get("/links", offers)


def _pictured(link: str) -> dict[str, str]:
    return {"link": link, "picture": qr_code(link).svg_data_uri(light="#fff", omitsize=True)}
