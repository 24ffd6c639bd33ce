"""Runs actors from an event queue, with a broker that takes one millisecond."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from heapq import heappop, heappush

from wayside.actor.messages import Actor, Message

HOP_MS = 1
MAX_BACKLOG = 10_000


class _Process:
    def __init__(self, actor: Actor) -> None:
        self.actor = actor
        self.alive = True
        self.wakes: int | None = None
        self.backlog: deque[Message] | None = None
        """While it is frozen, what waits in its socket."""


_Event = tuple[_Process, Message | None]


class VirtualRunner:
    def __init__(self) -> None:
        self.now = 0
        self.broker_up = True
        self.taps: list[Callable[[int, Message], None]] = []
        """Each is shown every message that the broker takes."""
        self._processes: dict[str, _Process] = {}
        self._subscribers: dict[str, list[_Process]] = defaultdict(list)
        self._audiences: dict[str, list[_Process]] = {}
        """Who hears each topic, by name or by `+`; forgotten whenever a process comes or goes."""
        self._events: dict[int, list[_Event]] = {}
        """What is to happen at each instant, in order."""
        self._instants: list[int] = []
        """A heap of those instants."""

    def actor(self, name: str) -> Actor | None:
        return self._processes[name].actor if name in self._processes else None

    def start(self, name: str, actor: Actor) -> None:
        self._processes[name] = process = _Process(actor)
        for topic in actor.topics:
            self._subscribers[topic].append(process)
        self._audiences.clear()
        self.wake(name)

    def kill(self, name: str) -> None:
        if process := self._processes.pop(name, None):
            process.alive = False
            self._audiences.clear()
            for topic in process.actor.topics:
                self._subscribers[topic].remove(process)

    def freeze(self, name: str) -> None:
        if name in self._processes:
            self._processes[name].backlog = deque(maxlen=MAX_BACKLOG)

    def wake(self, name: str) -> None:
        """Step it now, thawing it if it is frozen."""
        process = self._processes[name]
        backlog, process.backlog, process.wakes = process.backlog or (), None, self.now
        self._at(self.now).extend((process, message) for message in (None, *backlog))

    def publish(self, message: Message) -> None:
        self._broadcast([message])

    def run(self, until_ms: int | None = None, done: Callable[[], bool] | None = None) -> None:
        instants, all_events = self._instants, self._events
        while instants and (until_ms is None or instants[0] <= until_ms):
            now = instants[0]
            events = all_events[now]
            taken = 0
            try:
                for process, message in events:  # A step may add to them.
                    if done and done():
                        return
                    self.now, taken = now, taken + 1
                    if not process.alive or (message is None and process.wakes != now):
                        continue
                    if process.backlog is not None:
                        process.backlog.extend([message] if message else [])
                        continue
                    if message is None:
                        process.wakes = None
                    if sent := process.actor.step(now, message):
                        self._broadcast(sent)
                    due = process.actor.deadline
                    if due is not None and (process.wakes is None or due < process.wakes):
                        process.wakes = due = due if due > now else now
                        if due in all_events:
                            all_events[due].append((process, None))
                        else:
                            all_events[due] = [(process, None)]
                            heappush(instants, due)
            finally:
                del events[:taken]
            del all_events[heappop(instants)]
        if until_ms is not None and not (done and done()):
            self.now = max(self.now, until_ms)

    @property
    def next_instant(self) -> int | None:
        return self._instants[0] if self._instants else None

    def run_instant(self, now: int) -> list[Actor]:
        """Go on to a time no later than `next_instant`. Gives the actor of each event there."""
        actors = [process.actor for process, _ in self._events.get(now, ())]
        self.run(now)
        return actors

    def is_running(self, name: str) -> bool:
        return name in self._processes and self._processes[name].backlog is None

    def _at(self, instant: int) -> list[_Event]:
        events = self._events.get(instant)
        if events is None:
            events = self._events[instant] = []
            heappush(self._instants, instant)
        return events

    def _broadcast(self, messages: Sequence[Message]) -> None:
        if not self.broker_up:
            return
        events = self._at(self.now + HOP_MS)
        for message in messages:
            for tap in self.taps:
                tap(self.now, message)
            for process in self._audiences.get(message.topic) or self._audience(message.topic):
                events.append((process, message))

    def _audience(self, topic: str) -> list[_Process]:
        patterns = (topic, topic.rpartition("/")[0] + "/+")
        self._audiences[topic] = [p for each in patterns for p in self._subscribers.get(each, ())]
        return self._audiences[topic]
