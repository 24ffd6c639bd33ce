"""The baseline: forked aiomqtt clients that do nothing but pass messages.

    python -m benchmarks.bare PORT PARTS.json

It says `ready` when all have subscribed, answers each line of input with the number of messages
that they have sent by the clock, and ends them when its input closes. It imports none of Wayside.
"""

import asyncio
import concurrent.futures.thread  # noqa: F401
import encodings.idna  # noqa: F401
import gc
import json
import mmap
import multiprocessing
import os
import random
import signal
import socket
import sys
import time
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

import aiomqtt

PATIENCE_S = 300
NICENESS = 5
"""As for a location."""
_NOT_READY = -1


@dataclass
class Part:
    """What one client does."""

    topics: list[str]
    forward_to: str = ""
    """Where to publish again all that it hears."""
    bursts: list[list[tuple[str, int]]] = field(default_factory=list)
    """The topic and size of each message to send at each tick. They are sent over and over."""
    tick_s: float = 0.5


async def _play(port: int, part: Part, sent: memoryview, index: int) -> None:
    async def send() -> None:
        while _NOT_READY in sent:
            await asyncio.sleep(part.tick_s)
        due = time.monotonic() + random.uniform(0, part.tick_s)
        for burst in cycle(part.bursts):
            await asyncio.sleep(due - time.monotonic())
            due = max(due + part.tick_s, time.monotonic())
            for topic, size in burst:
                await client.publish(topic, bytes(size))
            sent[index] += len(burst)

    async def hear() -> None:
        async for message in client.messages:
            if part.forward_to:
                await client.publish(part.forward_to, message.payload)

    no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    async with aiomqtt.Client(
        "127.0.0.1", port, timeout=PATIENCE_S, keepalive=PATIENCE_S, socket_options=no_delay
    ) as client:
        await client.subscribe([(topic, 0) for topic in part.topics])
        sent[index] = 0
        await asyncio.gather(send(), hear())


def _client(port: int, part: Part, sent: memoryview, index: int) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.nice(NICENESS)
    asyncio.run(_play(port, part, sent, index))


def main(port: int, parts: list[Part]) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    sent = memoryview(mmap.mmap(-1, 8 * len(parts))).cast("q")
    fork = multiprocessing.get_context("fork")
    clients = [
        fork.Process(target=_client, args=(port, part, sent, index), daemon=True)
        for index, part in enumerate(parts)
    ]

    def check() -> None:
        if not all(client.is_alive() for client in clients):
            sys.exit("a client has died")

    gc.freeze()
    for index in range(len(clients)):
        sent[index] = _NOT_READY
    for client in clients:
        client.start()
    while _NOT_READY in sent:
        check()
        time.sleep(0.01)
    print("ready", flush=True)
    for _ in sys.stdin:
        check()
        print(sum(sent), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), [Part(**part) for part in json.loads(Path(sys.argv[2]).read_text())])
