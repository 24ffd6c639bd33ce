"""Prints the links by which other devices open the panel."""

import io
import sys
from typing import TextIO

from wayside.launch.jobs import PanelOptions
from wayside.live.connection import say
from wayside.platforms import SHOWS_COLOUR

_WHITE_ON_BLACK, _PLAIN = "\x1b[97;40m", "\x1b[0m"


def say_links(panel: PanelOptions) -> None:
    """A panel with no token is only for this computer, and has none."""
    if panel.token and sys.stdout:
        say("\n".join(_lines(panel.host, panel.port, panel.token, sys.stdout)), sys.stdout)


def _lines(host: str, port: int, token: str, stream: TextIO) -> list[str]:
    # Imported here, as a district with no token starts sooner without them.
    from wayside_office.panel.links import (
        EVERY_ADDRESS,
        links_at,
        origin_of,
        outside_hosts,
        qr_code,
    )

    hosts = outside_hosts(host)
    if not hosts:
        is_open = host in EVERY_ADDRESS
        links = links_at(origin_of("localhost" if is_open else host, port), token)
        warning = ["This computer has no network address, so no other device can reach the panel."]
        return [*warning * is_open, f"  view only     {links.view_only}"]
    links = links_at(origin_of(hosts[0], port), token)
    picture = io.StringIO()
    qr_code(links.full).terminal(picture, border=2, compact=True)
    lines = [
        "On another device:",
        f"  full control  {links.full}",
        f"  view only     {links.view_only}",
    ]
    if hosts[1:]:
        lines.append(f"  If {hosts[0]} does not answer, try {' or '.join(hosts[1:])}.")
    return lines + _printable(picture.getvalue(), stream)


def _printable(picture: str, stream: TextIO) -> list[str]:
    """Every console has the three blocks that it is made of. A file's code page may not."""
    try:
        picture.encode(stream.encoding or "ascii")
    except UnicodeEncodeError:
        return ["The panel's Share button shows a QR code for each link."]
    rows = picture.splitlines()
    # The blocks are the light parts. A Windows console is dark, and may print escapes as text.
    if stream.isatty() and SHOWS_COLOUR:
        rows = [f"{_WHITE_ON_BLACK}{row}{_PLAIN}" for row in rows]
    return [
        *(f"  {row}" for row in rows),
        "This QR code gives full control. The panel's Share button shows the view-only one.",
    ]
