"""Everything that differs between Linux, macOS and Windows. No other module asks which this is.

Linux forks, so that processes share memory, and its kernel ends a child whose parent has died.
macOS has `fork`, but its system libraries may crash in the copy, so there and on Windows each child
is a new Python, with a thread that waits for its parent. Windows has no signal by which one process
can ask another to stop, so that thread takes the request too, and acts as if SIGTERM had come.

Every command imports this, so what is slow to import is imported where it is used.
"""

import _thread
import io
import os
import re
import shlex
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop
    from subprocess import Popen

FORKS = sys.platform == "linux"
START_METHOD = "fork" if FORKS else "spawn"
"""For `multiprocessing`, whose own choice changes with the version of Python."""
PORTS_OVERLAP = sys.platform != "linux"
"""Whether a server may take a port on one address while another has it on every address."""
SHOWS_COLOUR = sys.platform != "win32"
"""Whether every terminal obeys the escapes that set colours."""

if sys.platform == "win32":
    STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGBREAK)
    MOST_WORKERS = 61
    MOST_CLIENTS = 500
    """Of one server. The event loop can watch only 512 sockets."""
else:
    STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    MOST_WORKERS = MOST_CLIENTS = sys.maxsize

_OPEN_FILES = 10_240
"""The most that every macOS allows. It starts a program with 256."""
_PR_SET_PDEATHSIG = 1
_CTRL_CLOSE_EVENT = 2
_WAKE_S = 0.1


def prepare_process() -> None:
    """Let it print any name in any encoding, and open the files that a large district needs."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < (wanted := _OPEN_FILES if hard < 0 else min(hard, _OPEN_FILES)):
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def name_process(title: str) -> None:
    """For `ps`. On macOS the library calls the window system, and Windows has no such title."""
    if sys.platform == "linux":
        from setproctitle import setproctitle

        setproctitle(title)


def lower_priority(niceness: int) -> None:
    """Not on Windows, where a process of a lower class can be starved for seconds."""
    if sys.platform != "win32":
        os.nice(niceness)


def keep_dtr_up(port: Any) -> None:
    """Of an open serial port, as it closes. Windows has no such setting."""
    if sys.platform != "win32" and (descriptor := getattr(port, "fd", None)) is not None:
        import termios

        settings = termios.tcgetattr(descriptor)
        settings[2] &= ~termios.HUPCL
        termios.tcsetattr(descriptor, termios.TCSANOW, settings)


def try_lock(descriptor: int) -> bool:
    """Lock an open file against other processes, until it is closed or this one dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            # Nobody else may even read a byte that is locked, so it is one far past the end.
            at = os.lseek(descriptor, 0, os.SEEK_CUR)
            os.lseek(descriptor, 2**30, os.SEEK_SET)
            try:
                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            finally:
                os.lseek(descriptor, at, os.SEEK_SET)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def split_command(text: str) -> list[str]:
    """Raises ValueError. On Windows a backslash or an apostrophe is an ordinary character."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if sys.platform == "win32":
        words.escape, words.quotes = "", '"'
    return list(words)


def quoted(word: str) -> str:
    """A path or a name, as the user would type it in a command."""
    if sys.platform == "win32":
        return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'
    return shlex.quote(word)


@contextmanager
def signals_held() -> Iterator[None]:
    """Stop signals come after the block, and any that was ignored before it is still ignored.

    A process that is started in the block must release them for itself. Windows cannot hold a
    signal: there Ctrl-C is ignored in the block, and for good by a process that is started in it.
    """
    if sys.platform == "win32":
        _set_console_handler(None, True)
        try:
            yield
        finally:
            _set_console_handler(None, False)
    else:
        ignored = [number for number in STOP_SIGNALS if signal.getsignal(number) == signal.SIG_IGN]
        before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            yield
        finally:
            for number in ignored:
                if signal.getsignal(number) != signal.SIG_IGN:
                    signal.signal(number, signal.SIG_IGN)
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def release_signals() -> None:
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_SETMASK, ())


def stop_this_process() -> None:
    """From any thread: run the process's handler for SIGTERM."""
    _thread.interrupt_main(signal.SIGTERM)


def handle_signals(numbers: Iterable[int], handler: Callable[[], None]) -> None:
    """The handler is called in the main thread, also when the terminal's window is closed."""
    for number in numbers:
        signal.signal(number, lambda *_: handler())
    if sys.platform == "win32":
        _hear_console_close()


def handle_signals_in(
    loop: "AbstractEventLoop", numbers: Iterable[int], handler: Callable[[], None]
) -> None:
    """The same, but the loop calls it."""
    if sys.platform == "win32":

        def pass_on() -> None:
            if not loop.is_closed():
                loop.call_soon_threadsafe(handler)

        handle_signals(numbers, pass_on)
    else:
        for number in numbers:
            loop.add_signal_handler(number, handler)


def wake_for_signals(loop: "AbstractEventLoop") -> None:
    """On Windows no signal, not even Ctrl-C, interrupts a loop that is waiting for its sockets."""
    if sys.platform == "win32":
        loop.call_later(_WAKE_S, wake_for_signals, loop)


def fork() -> int:
    if sys.platform == "linux":
        return os.fork()
    raise NotImplementedError("only where FORKS is true")


def start_apart(command: Sequence[str], **options: Any) -> "Popen[bytes]":
    """Out of reach of this terminal's Ctrl-C and of its closing, and of a signal to this group."""
    import subprocess

    if sys.platform == "win32":
        return subprocess.Popen(command, creationflags=subprocess.CREATE_NO_WINDOW, **options)
    return subprocess.Popen(command, start_new_session=True, **options)


def end_with_parent(in_order: bool) -> None:
    """Have the kernel, if it can, kill this process or ask it to stop when its parent dies."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM if in_order else signal.SIGKILL)


def set_frozen(pid: int, frozen: bool) -> None:
    """Windows counts: a process that is frozen twice must be thawed twice."""
    if sys.platform == "win32":
        import psutil

        with suppress(psutil.Error):
            process = psutil.Process(pid)
            (process.suspend if frozen else process.resume)()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.kill(pid, signal.SIGSTOP if frozen else signal.SIGCONT)


def kill(pid: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(pid, signal.SIGTERM)  # There this gives the process no say.
        else:
            os.kill(pid, signal.SIGKILL)


def kill_family(pid: int) -> None:
    """Kill a process that was given `start_new_session`, and all that it has started."""
    if sys.platform == "win32":
        for each in (pid, *descendants(pid)):
            kill(each)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def descendants(pid: int) -> list[int]:
    """Not for Linux, which has no need of it and so may lack psutil."""
    import psutil

    try:
        return [each.pid for each in psutil.Process(pid).children(recursive=True)]
    except psutil.Error:
        return []


if sys.platform == "win32":

    def _set_console_handler(handler: object, add: bool) -> None:
        import ctypes

        ctypes.WinDLL("kernel32").SetConsoleCtrlHandler(handler, add)

    @cache
    def _hear_console_close() -> object:
        """The cache keeps the handler alive. Windows calls it in a thread of its own, and kills the
        process as soon as it returns, or after 5 s."""
        import ctypes

        def hear(event: int) -> bool:
            if event >= _CTRL_CLOSE_EVENT:
                stop_this_process()
                threading.Event().wait()
            return False

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(hear)
        _set_console_handler(handler, True)
        return handler
