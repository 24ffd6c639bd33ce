"""The railroad as the panel knows it, whether it is live or in virtual time."""

from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import ClassVar

from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import Refusal
from wayside.district.model import District
from wayside.errors import InputError, Place
from wayside.scenario.console import Change
from wayside.scenario.player import Player
from wayside.scenario.statements import Statement, parse_statement
from wayside_office.panel.graph import TrainGraph
from wayside_office.panel.guard import NO_CHANGES
from wayside_office.panel.office_faults import check_office_returns

CHANGES_KEPT = 200
"""For each relay, line and other part."""
MAX_UNDER_WAY = 32


@dataclass(frozen=True)
class RailroadState:
    """All that the panel shows of one moment."""

    now: int
    chart_now: int
    """The same moment, on the clock of the timing chart's history."""
    reports: LatestReports
    broker_up: bool
    faults: list[str]
    """Those too of a member that is cut off from the office."""
    troubles: list[str]
    """The office's own."""
    levers: dict[str, str]
    held: dict[str, str]


class PanelRailroad(ABC):
    is_live: ClassVar[bool]

    def __init__(self, district: District) -> None:
        self.records_edition = 0
        """Counts the times that the graph and the history have been cut back or begun again."""
        self._under_way = 0
        self._start_records(district)

    def _start_records(self, district: District) -> None:
        self.district = district
        self.records_edition += 1
        self.graph = TrainGraph(district.graph)
        self.history: dict[tuple[str, str], deque[tuple[int, str]]] = defaultdict(
            lambda: deque(maxlen=CHANGES_KEPT)
        )

    def _record(self, change: Change) -> None:
        self.history[change.member, change.part].append((change.now, change.new or "unknown"))

    async def do(self, text: str, view_only: bool = False) -> str:
        """Carry out one statement. Raises InputError, Refusal or Failure."""
        if "\n" in text.strip():
            raise InputError("give one statement at a time")
        statement = parse_statement(text, Place(""), self.district)
        if view_only and (statement.is_action or statement.verb == "at"):
            raise Refusal(NO_CHANGES)
        check_office_returns(statement)
        if self._under_way >= MAX_UNDER_WAY:
            raise Refusal(f"{MAX_UNDER_WAY} statements are already under way")
        self._under_way += 1
        try:
            return await self._carry_out(statement)
        finally:
            self._under_way -= 1

    @asynccontextmanager
    async def held(self) -> AsyncIterator[None]:
        """For as long as a browser is watching."""
        yield

    def adapted(self, statement: Statement) -> Statement:
        """As a `Player` must be given it."""
        return statement

    @property
    @abstractmethod
    def now(self) -> int:
        """On the clock of its scripts."""

    @property
    @abstractmethod
    def speed(self) -> float: ...

    @abstractmethod
    def state(self) -> RailroadState: ...

    @abstractmethod
    async def serve(self) -> None: ...

    @abstractmethod
    async def play(self, player: Player) -> None:
        """Reset the railroad, and play a scenario to its end."""

    @abstractmethod
    def nudge(self) -> None:
        """The player has been told to go on."""

    @abstractmethod
    async def _carry_out(self, statement: Statement) -> str: ...
