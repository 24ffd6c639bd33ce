from http.client import HTTPConnection
from urllib.parse import urlsplit

from playwright.sync_api import expect

from wayside_office.panel.guard import view_token
from wayside_office.panel.links import outside_hosts

TOKEN = "correct-horse-battery"
VIEW = view_token(TOKEN)
OVER_THE_SOCKET = """(request) => new Promise((resolve) => {
    const socket = new WebSocket(`ws://${location.host}/live`);
    socket.onopen = () => socket.send(JSON.stringify(request));
    socket.onmessage = ({ data }) => JSON.parse(data).type === "done" && resolve(JSON.parse(data));
})"""


def ask(panel, method, path, token):
    connection = HTTPConnection(urlsplit(panel.url).netloc, timeout=120)
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    connection.request(method, path, '{"statement": "occupy 1T"}' * (method == "POST"), headers)
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_the_view_only_token_is_refused_by_every_route_that_changes_anything(panels):
    panel = panels.start("apb-walker", token=TOKEN)
    routes = panel.panel._web.app.router.routes()
    changing = [(r.method, r.resource.canonical) for r in routes if r.method not in ("GET", "HEAD")]
    assert len(changing) >= 3
    for method, path in [*changing, ("GET", "/links")]:
        status, text = ask(panel, method, path, VIEW)
        assert (status, "view only" in text) == (403, True)
    assert ask(panel, "GET", "/api/status", VIEW)[0] == 200
    assert ask(panel, "GET", "/api/status", view_token(VIEW))[0] == 401
    assert ask(panel, "POST", "/api/do", TOKEN)[0] == 200


def test_share_gives_a_view_with_no_token_and_a_link_that_changes_nothing(panels, new_page):
    panel = panels.start("apb-walker", token=TOKEN)
    owner, visitor = new_page(), new_page()
    owner.goto(f"{panel.url}?token={TOKEN}#tab=faults")
    expect(owner.locator("#faults")).to_be_visible()
    owner.get_by_role("button", name="Share").click()
    expect(owner.get_by_label("Link to this view")).to_have_value(f"{panel.url}#tab=faults")
    expect(owner.get_by_alt_text("QR code: View-only link")).to_be_visible()
    expect(owner.get_by_label("Full link")).to_be_hidden()
    expect(owner.get_by_label("Full link")).to_have_value(f"{panel.url}?token={TOKEN}")

    visitor.goto(owner.get_by_label("View-only link").input_value() + "#at=A&part=track+1T")
    expect(visitor.locator("#view-only")).to_be_visible()
    visitor.get_by_label("Traffic").click()
    expect(visitor.locator("#outcome")).to_contain_text("view only")
    expect(visitor.get_by_label("Traffic")).not_to_be_checked()
    answer = visitor.evaluate(OVER_THE_SOCKET, {"type": "do", "statement": "occupy 1T"})
    assert not answer["ok"] and "view only" in answer["text"]
    panel.do("expect signal 1 clear")
    visitor.get_by_role("button", name="Share").click()
    expect(visitor.locator("#share input")).to_have_count(1)
    assert TOKEN not in visitor.content() + str(visitor.context.cookies())


def test_the_panel_does_not_kill_its_office_for_good(panels):
    status, answer = panels.start("apb-walker").request(
        "api/do", {"statement": "fault kill office"}
    )
    assert status == 400 and "fault kill office for 20s" in answer["text"]


def test_the_link_that_up_prints_for_other_devices_opens_its_panel(processes, monkeypatch, page):
    monkeypatch.setenv("WAYSIDE_TOKEN", TOKEN)
    options = "--virtual", "--port", 0, "--host", "0.0.0.0"
    process = processes.wayside("up", "approach-lighting", *options)
    link = process.says(r"view only +(\S+)\n")[1]
    assert urlsplit(link).hostname == [*outside_hosts("0.0.0.0"), "localhost"][0]
    page.goto(link)
    expect(page.locator("#view-only")).to_be_visible()
    assert "token" not in page.url and "Warning" not in process.output
