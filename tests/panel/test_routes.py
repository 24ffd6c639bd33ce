import json
from http.client import HTTPConnection
from urllib.parse import urlsplit

from wayside.cli.up import panel_options

JSON = {"Content-Type": "application/json"}
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "A" * 22 + "=="}  # fmt: skip


def ask(running, path, body=None, **headers):
    connection = HTTPConnection(urlsplit(running.panel).netloc, timeout=120)
    connection.request("POST" if body else "GET", path, body, headers)
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def do(running, statement, **headers):
    return ask(running, "/api/do", json.dumps({"statement": statement}), **JSON | headers)[:2]


def test_statements_and_status_and_what_is_refused(processes):
    running = processes.up("apb-walker", "--no-traffic")
    assert do(running, "wait until signal 1 clear") == (200, '{"ok": true, "text": ""}')
    assert do(running, "ocupy 1T")[0] == 400
    assert do(running, "expect signal 1 stop")[0] == 409
    assert ask(running, "/api/do", "[", **JSON)[0] == 400
    assert ask(running, "/api/do", "x" * 20_000, **JSON)[0] == 413

    elsewhere = {"Origin": "http://elsewhere.example"}
    assert do(running, "occupy 1T", **elsewhere)[0] == 403
    assert do(running, "occupy 1T", Host="elsewhere.example", **elsewhere)[0] == 403
    assert do(running, "occupy 1T", **{"Content-Type": "text/plain"})[0] == 415
    assert ask(running, "/live", **UPGRADE, **elsewhere)[0] == 403
    assert "frame-ancestors 'none'" in ask(running, "/")[2]["Content-Security-Policy"]
    assert json.loads(ask(running, "/api/status")[1])["signals"]["1"] == "clear"

    own, player = json.dumps({"name": "following.scenario"}), "/api/scenario/player"
    assert ask(running, player, '{"press": "play"}', **JSON)[0] == 409
    assert ask(running, player, '{"press": "rewind"}', **JSON)[0] == 400
    assert ask(running, player, '{"x": ' + "[" * 9000, **JSON)[0] == 400
    assert ask(running, "/api/scenario", "[", **JSON)[0] == 400
    assert (
        "depends on the code page" in ask(running, "/api/scenario", '{"file": "6A=="}', **JSON)[1]
    )
    assert ask(running, "/api/scenario", "x", **JSON, **{"Content-Length": "9000000"})[0] == 413
    for path in ("/api/scenario", player):
        assert ask(running, path, own, **JSON, **elsewhere)[0] == 403
        assert ask(running, path, own)[0] == 415
    long = json.dumps({"text": "district apb-walker\n" + "# some narration\n" * 2000})
    for body in (long, own):
        assert ask(running, "/api/scenario", body, **JSON)[0] == 200
    shown = json.loads(ask(running, "/api/scenario")[1])
    assert (shown["state"], shown["scenario"]["name"]) == ("ready", "following.scenario")

    assert do(running, "occupy 1T")[0] == 200
    assert "track 1T at A is shunted by hand" in do(running, "why signal 1")[1]
    assert json.loads(ask(running, "/api/status")[1])["signals"]["1"] == "stop"


def test_with_a_token_nothing_is_served_without_it(processes, monkeypatch):
    token = "correct-horse-battery"
    monkeypatch.setenv("WAYSIDE_TOKEN", token)
    running = processes.up("approach-lighting", "--no-traffic")
    assert running.panel.endswith(f"/?token={token}")
    for path in ("/", "/?token=wrong", "/api/status", "/api/scenario", "/static/main.js"):
        assert ask(running, path)[0] == 401
    assert ask(running, "/live", **UPGRADE)[0] == do(running, "heal")[0] == 401
    assert do(running, "heal", Authorization=f"Bearer {token}")[0] == 200
    status, _, headers = ask(running, f"/?token={token}")
    assert (status, headers["Location"]) == (302, "/")
    assert ask(running, "/", Cookie=headers["Set-Cookie"].split(";")[0])[0] == 200


def test_any_address_but_the_usual_loopback_gets_a_token():
    assert panel_options("127.0.0.1", 0).token is None
    assert len(panel_options("127.0.0.2", 0).token) == 32
