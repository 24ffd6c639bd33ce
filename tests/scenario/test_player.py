from tests.support.virtual import Railroad
from wayside.scenario.player import Player
from wayside.scenario.statements import parse_lines, split_scenario

TEXT = """district apb-walker
occupy 1T
expect signal 1 stop
vacate 1T
expect signal 1 stop
why signal 1
wait 30s
train X stop
"""


def test_steps_pauses_at_a_failure_waits_and_goes_on():
    railroad = Railroad("apb-walker", refresh=True)
    player = Player(parse_lines(split_scenario(TEXT, "t")[2], railroad.district))

    def marks():
        return [outcome.mark for outcome in player.outcomes.values()]

    def run_until(done):
        railroad.runner.run(done=done)
        return player.state, player.line

    player.go(runs_on=False)
    railroad.console.start(player.script(railroad.console))
    assert run_until(lambda: player.state == "paused") == ("paused", 4)
    later = railroad.runner.now + 10_000
    assert run_until(lambda: railroad.runner.now > later) == ("paused", 4)
    assert marks() == ["done", "held"]

    player.go(runs_on=True)
    assert run_until(lambda: not player.runs_on) == ("paused", 7)
    assert marks()[2:] == ["done", "failed", "done"]
    assert player.outcomes[5].text.startswith("expected signal 1 stop, found clear\n")
    assert "signal 1 at A is clear" in player.outcomes[6].text

    player.go(runs_on=True)
    assert run_until(lambda: player.waiting) == ("playing", 7)
    assert player.waiting[1:] == (30_000, True)
    assert run_until(lambda: not player.under_way) == ("finished", 0)
    assert player.outcomes[8] == ("failed", "refused: no train X; trains: none")
