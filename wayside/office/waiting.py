"""The trains of one road that ask for more authority, and whose turn it is.

The single track that a train waits for is kept for it, against opposing trains that asked later.
A request is weighed again only when something has happened on the stretch that it concerns.
"""

from dataclasses import dataclass
from itertools import count

from wayside.actor.reports import TrainState
from wayside.office.authority import Order, Prospect, Span, Territory, any_meet, claim
from wayside.office.sheet import Sheet
from wayside.trains.spans import Spans


@dataclass
class _Request:
    train: TrainState
    turn: int
    stretch: Span
    prospect: Prospect | None = None

    @property
    def kept(self) -> list[Span]:
        waits = self.prospect and self.prospect.opposed and not self.train.held
        return self.prospect.sections if self.prospect and waits else []


class WaitingList:
    def __init__(self, territory: Territory, sheet: Sheet) -> None:
        self.territory = territory
        self._sheet = sheet
        self._requests: dict[str, _Request] = {}
        self._stretches = Spans(territory.road)
        self._turns = count()
        self._by_hand = False
        self._unweighed: dict[str, None] = {}
        self._hopeful: set[str] = set()
        """Those that the rules allow, and that are not known to be kept out."""
        self._on_signals: dict[str, Order] = {}
        """With a person at the levers, the orders that wait only for a controlled signal."""

    def __len__(self) -> int:
        return len(self._requests)

    def note(self, before: TrainState | None, after: TrainState | None) -> None:
        territory = self.territory
        asks = after is not None and territory.wants_more(after)
        if before and after and territory.situation(before) == territory.situation(after):
            if request := self._requests.get(after.name):
                request.train = after
            if asks == (request is not None):
                return
        for train in (before, after):
            if train and self._requests:
                self._disturb(claim(train))
        last = self._withdraw(before.name) if before else None
        if after and asks:
            same = last and (last.train.limit, last.train.way) == (after.limit, after.way)
            self._file(after, last.turn if last and same else next(self._turns))
        if last and last.kept:
            self._disturb(last.stretch)

    def on_signals(self) -> list[tuple[TrainState, Order]]:
        """In order of asking."""
        self._weigh_all()
        requests = sorted((self._requests[name] for name in self._on_signals), key=_turn)
        return [(request.train, self._on_signals[request.train.name]) for request in requests]

    def next_order(self) -> Order | None:
        self._weigh_all()
        while self._hopeful:
            request = min((self._requests[name] for name in self._hopeful), key=_turn)
            if request.prospect and not self._kept_out(request, request.prospect):
                return request.prospect.order
            self._hopeful.remove(request.train.name)
        return None

    def served(self, name: str) -> None:
        """Its order is on the way. Should that come to nothing, it has lost its turn."""
        self._requests[name].turn = next(self._turns)

    def _file(self, train: TrainState, turn: int) -> None:
        stretch = self.territory.next_stretch(train)
        self._requests[train.name] = _Request(train, turn, stretch)
        self._stretches.put(train.name, *stretch)
        self._unweighed[train.name] = None

    def _withdraw(self, name: str) -> _Request | None:
        if request := self._requests.pop(name, None):
            self._stretches.drop(name)
            self._unweighed.pop(name, None)
            self._on_signals.pop(name, None)
            self._hopeful.discard(name)
        return request

    def _disturb(self, stretch: Span) -> None:
        self._unweighed |= dict.fromkeys(self._stretches.within(*stretch))

    def _weigh_all(self) -> None:
        if self._by_hand != self._sheet.heading.by_hand:
            self._by_hand = not self._by_hand
            self._unweighed = dict.fromkeys(self._requests)
        while self._unweighed:
            self._weigh(self._requests[self._unweighed.popitem()[0]])

    def _weigh(self, request: _Request) -> None:
        train, kept = request.train, request.kept
        self._on_signals.pop(train.name, None)
        self._hopeful.discard(train.name)
        if self._by_hand and (order := self.territory.onward_under_ctc(train)):
            self._on_signals[train.name], request.prospect = order, None
        else:
            near = self._sheet.claiming(train.road, *request.stretch)
            request.prospect = self.territory.prospect(train, [t for t in near if t is not train])
            if request.prospect and not request.prospect.opposed:
                self._hopeful.add(train.name)
        if kept and kept != request.kept:
            self._disturb(request.stretch)

    def _kept_out(self, request: _Request, prospect: Prospect) -> bool:
        others = (self._requests[name] for name in self._stretches.within(*request.stretch))
        return any(
            other.turn < request.turn
            and other.train.way != request.train.way
            and any_meet(prospect.sections, other.kept)
            for other in others
        ) and not self.territory.on_single_track(request.train)


def _turn(request: _Request) -> int:
    return request.turn
