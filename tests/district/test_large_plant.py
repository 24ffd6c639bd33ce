"""No limit refuses a location that is as large as the largest real interlockings."""

from click.testing import CliRunner

from benchmarks.large_plant import LOCATION, terminal
from wayside import Railroad
from wayside.cli.main import wayside

REAL_RELAYS, REAL_WORDS = 1841, 65_000


def test_such_a_location_is_designed_and_gives_a_route(tmp_path):
    (tmp_path / "district.toml").write_text(terminal())
    assert CliRunner().invoke(wayside, ["design", str(tmp_path)]).exit_code == 0
    lines = (tmp_path / f"{LOCATION}.circuit").read_text().splitlines()
    assert sum(line.startswith("relay ") for line in lines) > REAL_RELAYS
    railroad = Railroad(tmp_path, refresh=False)
    railroad.do("wait 10 min", "code 2 right", "wait 5s", "expect signal 2R proceed")


def test_such_a_location_is_read_from_one_file_and_runs(tmp_path):
    def relay(n):
        runs = (" - ".join(f"R{n * (step + k) // 20}" for k in range(7)) for step in (0, 7))
        return f"relay R{n} pick-up 10ms\nB - 1TR - [ {' | '.join(runs)} ] - (R{n}) - N\n"

    text = "relay R0\nB - 1TR - (R0) - N\n" + "".join(map(relay, range(1, REAL_RELAYS)))
    assert len(text.split()) > REAL_WORDS
    (tmp_path / "tower.circuit").write_text(text)
    (tmp_path / "district.toml").write_text(
        '[track]\nM = "location A, 1T 1 km"\n[location.A]\ncircuit = "tower"'
    )
    last = f"R{REAL_RELAYS - 1}"
    Railroad(tmp_path).do(f"expect relay {last} up", "occupy 1T", f"expect relay {last} down")
