"""The signals by which a process is told to stop."""

import os
import signal

from wayside.platforms import STOP_SIGNALS, handle_signals


def stop_signals() -> list[signal.Signals]:
    """SIGTERM, and Ctrl-C and the loss of the terminal unless those are ignored, as by nohup."""
    return [n for n in STOP_SIGNALS if n == signal.SIGTERM or signal.getsignal(n) != signal.SIG_IGN]


def exit_when_told() -> None:
    """For a process that is still loading, and so has nothing to put in order."""
    handle_signals(stop_signals(), lambda: os._exit(0))
