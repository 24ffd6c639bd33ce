import io
import re
import sys
from types import SimpleNamespace

import ifaddr
import pytest
import segno

from tests.support.virtual import library
from wayside.errors import InputError, Place
from wayside.launch.jobs import PanelOptions
from wayside.launch.panel_links import say_links
from wayside.scenario.statements import parse_statement
from wayside_office.panel.guard import view_token
from wayside_office.panel.links import outside_hosts
from wayside_office.panel.office_faults import check_office_returns

TOKEN = "correct-horse-battery"
ADAPTERS = {
    "lo": ["127.0.0.1", ("::1", 0, 0)],
    "docker0": ["172.17.0.1"],
    "Hyper-V Virtual Ethernet Adapter": ["172.20.0.1"],
    "eth0": ["169.254.3.4"],
    "wlan0": ["192.168.1.20", ("fe80::1", 0, 3), ("fd00::20", 0, 0)],
}


def have_adapters(monkeypatch, *names):
    adapters = [
        SimpleNamespace(nice_name=name, ips=[SimpleNamespace(ip=ip) for ip in ADAPTERS[name]])
        for name in names
    ]
    monkeypatch.setattr(ifaddr, "get_adapters", lambda: adapters)


def printed(monkeypatch, host, token=TOKEN, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    say_links(PanelOptions(host, 8080, token))
    return stream.buffer.getvalue().decode(encoding)


def test_the_address_of_the_real_network_comes_first(monkeypatch):
    have_adapters(monkeypatch, *ADAPTERS)
    assert outside_hosts("0.0.0.0") == ["192.168.1.20", "172.17.0.1", "172.20.0.1"]
    assert outside_hosts("::") == ["fd00::20"]
    assert outside_hosts("cabin.local") == ["cabin.local"]
    assert outside_hosts("127.0.0.2") == outside_hosts("localhost") == []


@pytest.mark.parametrize("encoding", ["utf-8", "cp437", "cp850"])
def test_the_printed_code_is_that_of_the_printed_link(monkeypatch, encoding):
    have_adapters(monkeypatch, *ADAPTERS)
    text = printed(monkeypatch, "0.0.0.0", encoding=encoding)
    link = f"http://192.168.1.20:8080/?token={TOKEN}"
    assert f"full control  {link}\n" in text
    assert f"view only     http://192.168.1.20:8080/?token={view_token(TOKEN)}\n" in text
    rows = re.findall(r"(?m)^  ██(.*)██$", text)
    dark = [[cell in marks for cell in row] for row in rows for marks in (" ▄", " ▀")]
    assert dark[2:-1] == [list(map(bool, row)) for row in segno.make_qr(link, error="L").matrix]


def test_what_is_printed_with_no_blocks_no_network_or_no_token(monkeypatch):
    have_adapters(monkeypatch, "wlan0")
    assert "Share button shows a QR code" in printed(monkeypatch, "0.0.0.0", encoding="cp1252")
    assert printed(monkeypatch, "0.0.0.0", token=None) == ""
    have_adapters(monkeypatch, "lo")
    assert "no other device can reach" in printed(monkeypatch, "0.0.0.0")


def check(text):
    check_office_returns(parse_statement(text, Place(""), library("apb-walker")))


@pytest.mark.parametrize(
    "text", ["fault kill office", "FAULT Freeze  Office # for 5s", "at 5s fault kill office"]
)
def test_the_office_is_not_stopped_without_a_time(text):
    with pytest.raises(InputError, match="office for 20s"):
        check(text)
    for allowed in ("fault kill office for 1s", "fault kill C", "heal kill office"):
        check(allowed)
