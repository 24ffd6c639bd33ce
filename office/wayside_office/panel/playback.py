"""The scenario that is open in the panel. There is one railroad, so all browsers share it."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from wayside.actor.reports import Refusal
from wayside.scenario.console import Failure
from wayside.scenario.player import Player
from wayside_office.panel.railroad import PanelRailroad
from wayside_office.panel.scenarios import Opened, playable_live


class Playback:
    def __init__(self, railroad: PanelRailroad, opened: Opened | None = None) -> None:
        self._railroad = railroad
        self.shown = opened.shown() if opened else None
        """The scenario's name and lines."""
        self._statements = opened.statements if opened else ()
        self._player = Player(self._statements)
        self._task: asyncio.Task[None] | None = None
        self._healing: asyncio.Task[None] | None = None
        self._opening = False

    async def open(self, read: Callable[[], Opened]) -> None:
        """It is read in a thread, as the office must go on answering meanwhile."""
        if self._opening:
            raise Refusal("another scenario is being opened")
        self._opening = True
        try:
            opened = await asyncio.to_thread(read)
        finally:
            self._opening = False
        if self._railroad.is_live:
            playable_live(opened)
        self.stop()
        self.shown, self._statements = opened.shown(), opened.statements
        self._player = Player(self._statements)

    def close(self) -> None:
        self.stop()
        self.shown, self._statements, self._player = None, (), Player(())

    def press(self, button: str) -> None:
        if self.shown is None:
            raise Refusal("no scenario is open")
        if button == "stop":
            self.stop()
        elif button == "pause":
            self._player.pause()
        elif self._player.under_way:
            self._player.go(runs_on=button == "play")
            self._railroad.nudge()
        else:
            self._player = Player([self._railroad.adapted(each) for each in self._statements])
            self._player.go(runs_on=button == "play")
            self._task = asyncio.create_task(self._play(self._player))

    def stop(self) -> None:
        if self._task and self._player.under_way:
            self._task.cancel()
            if self._player.state == "preparing" and self._railroad.is_live:
                self._healing = asyncio.create_task(self._heal())
            self._player.stop()

    async def _heal(self) -> None:
        """A reset that is cut short may have left the locations killed."""
        with suppress(Failure, Refusal):
            await self._railroad.do("heal")

    async def _play(self, player: Player) -> None:
        try:
            if self._healing:
                await asyncio.shield(self._healing)
            await self._railroad.play(player)
        except Failure as failure:
            player.notes.append(str(failure))
        finally:
            if player.under_way:
                player.stop()

    def progress(self) -> dict[str, Any]:
        player = self._player
        waiting = player.waiting and {
            "elapsed_ms": self._railroad.now - player.waiting.since,
            "ms": player.waiting.ms,
            "until": not player.waiting.whole,
        }
        return {
            "state": player.state,
            "line": player.line,
            "runs_on": player.runs_on,
            "waiting": waiting,
            "notes": list(player.notes),
        }

    def outcomes(self) -> list[dict[str, Any]]:
        return [{"line": line, **o._asdict()} for line, o in self._player.outcomes.items()]
