"""Keeps two processes from running one location.

A process asks on `claim/<name>` whether another has that name, before it starts and every few
seconds after. Any other answers with the question's nonce, so a replayed answer counts for nothing.
One that is running outranks one that is starting, and an older one a younger; the other gives up.
"""

import asyncio
import os
import time
from collections.abc import Callable
from contextlib import suppress

from wayside.actor.messages import Boot, Message
from wayside.errors import InputError
from wayside.line.frames import MODULUS, Rejected, decode, encode

FIRST_WAIT_S = 0.3
ASK_EVERY_S = 5.0

_CLAIM = {"boot": int, "nonce": int, "answer": bool, "starting": bool, "since": int, "process": str}


class NameClaim:
    def __init__(
        self, title: str, topic: str, boot: Boot, publish: Callable[[Message], None]
    ) -> None:
        self._title, self._topic, self._boot, self._publish = title, topic, boot, publish
        self._since = int(time.time()) % 2**31
        self._starting = True
        self._nonce = -1
        self._rival = ""
        self._beaten = asyncio.Event()

    def hear(self, message: Message) -> None:
        if message.retained:
            raise Rejected("retained")
        frame = decode(message.payload, _CLAIM)
        if frame["boot"] == self._boot.id:
            return
        if not frame["answer"]:
            self._send(frame["nonce"], answer=True)
        elif frame["nonce"] == self._nonce:
            mine = self._starting, self._since, self._boot.id
            if (frame["starting"], frame["since"], frame["boot"]) < mine:
                self._rival = "".join(filter(str.isprintable, frame["process"][:100]))
                self._beaten.set()

    def _send(self, nonce: int, answer: bool) -> None:
        payload = encode(
            boot=self._boot.id,
            nonce=nonce,
            answer=answer,
            starting=self._starting,
            since=self._since,
            process=self._boot.process,
        )
        self._publish(Message(self._topic, payload))

    async def _ask(self, seconds: float) -> None:
        self._nonce = int.from_bytes(os.urandom(4)) % MODULUS
        self._send(self._nonce, answer=False)
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._beaten.wait()
        if self._beaten.is_set():
            raise InputError(
                f"{self._title} is already run by another process ({self._rival}); "
                "stop that one first, or use another broker"
            )

    async def stake(self, alone: bool) -> None:
        """If the process is known to be `alone` with its name, there is nobody to ask."""
        if not alone:
            await self._ask(FIRST_WAIT_S)
        self._starting = False

    async def defend(self) -> None:
        while True:
            await self._ask(ASK_EVERY_S)
