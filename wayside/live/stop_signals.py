"""The signals by which a process is told to stop."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

_ALL = [getattr(signal, name) for name in ("SIGTERM", "SIGINT", "SIGHUP") if hasattr(signal, name)]


def stop_signals() -> list[signal.Signals]:
    """SIGTERM, and Ctrl-C and the loss of the terminal unless those are ignored, as by nohup."""
    return [n for n in _ALL if n == signal.SIGTERM or signal.getsignal(n) != signal.SIG_IGN]


@contextmanager
def signals_held() -> Iterator[None]:
    """They come after the block, and any that was ignored before it is still ignored.

    A process that is started in the block must release them for itself.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    ignored = [number for number in _ALL if signal.getsignal(number) == signal.SIG_IGN]
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _ALL)
    try:
        yield
    finally:
        for number in ignored:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def release_signals() -> None:
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_SETMASK, ())


def exit_when_told() -> None:
    """For a process that is still loading, and so has nothing to put in order."""
    for number in stop_signals():
        signal.signal(number, lambda *_: os._exit(0))
