"""Runs actors from an event queue, with a broker that takes one millisecond."""

import heapq
from collections import defaultdict, deque
from collections.abc import Callable
from itertools import count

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


class Driver:
    def __init__(self) -> None:
        self.now = 0
        self.broker_up = True
        self.taps: list[Callable[[int, Message], None]] = []
        """Each is shown every message that the broker takes."""
        self._processes: dict[str, _Process] = {}
        self._subscribers: dict[str, list[_Process]] = defaultdict(list)
        self._queue: list[tuple[int, int, _Process, Message | None]] = []
        self._order = count()

    def actor(self, name: str) -> Actor | None:
        return self._processes[name].actor if name in self._processes else None

    def start(self, name: str, actor: Actor) -> None:
        self._processes[name] = process = _Process(actor)
        for topic in actor.topics:
            self._subscribers[topic].append(process)
        self.wake(name)

    def kill(self, name: str) -> None:
        if process := self._processes.pop(name, None):
            process.alive = False
            for topic in process.actor.topics:
                self._subscribers[topic].remove(process)

    def freeze(self, name: str) -> None:
        if name in self._processes:
            self._processes[name].backlog = deque(maxlen=MAX_BACKLOG)

    def wake(self, name: str) -> None:
        """Step it now, thawing it if it is frozen."""
        process = self._processes[name]
        backlog, process.backlog, process.wakes = process.backlog or (), None, self.now
        for message in (None, *backlog):
            heapq.heappush(self._queue, (self.now, next(self._order), process, message))

    def publish(self, message: Message) -> None:
        if not self.broker_up:
            return
        for tap in self.taps:
            tap(self.now, message)
        topic, due = message.topic, self.now + HOP_MS
        for pattern in (topic, topic.rpartition("/")[0] + "/+"):
            for process in self._subscribers.get(pattern, ()):
                heapq.heappush(self._queue, (due, next(self._order), process, message))

    def run(self, until_ms: int | None = None, done: Callable[[], bool] = bool) -> None:
        queue = self._queue
        while queue and not done() and (until_ms is None or queue[0][0] <= until_ms):
            self.now, _, process, message = heapq.heappop(queue)
            if not process.alive or (message is None and process.wakes != self.now):
                continue
            if process.backlog is not None:
                process.backlog.extend([message] if message else [])
                continue
            if message is None:
                process.wakes = None
            for sent in process.actor.step(self.now, message):
                self.publish(sent)
            due = process.actor.deadline
            if due is not None and (process.wakes is None or due < process.wakes):
                process.wakes = max(due, self.now)
                heapq.heappush(queue, (process.wakes, next(self._order), process, None))
        if until_ms is not None and not done():
            self.now = max(self.now, until_ms)
