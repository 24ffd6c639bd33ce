"""Imposes the limits of Windows or macOS on every Python that has this folder on its path.

IMPOSED_PLATFORM is `win32` or `darwin`. `wayside.platforms` is compiled as if `sys.platform` were
that. What the platform lacks is taken from everybody but the libraries that have a way of their own
there, and which must still work on Linux underneath.

For Windows, signals from outside stand for what a console does: SIGINT is Ctrl-C, SIGQUIT is
Ctrl-Break and SIGHUP closes the window. SIGTERM kills.
"""

import _thread
import asyncio
import builtins
import ctypes
import errno
import fcntl
import io
import os
import resource
import selectors
import signal
import stat
import subprocess
import sys
import time
from contextlib import suppress
from importlib.machinery import PathFinder, SourceFileLoader
from pathlib import Path
from types import SimpleNamespace

PLATFORM = os.environ["IMPOSED_PLATFORM"]
PORTABLE = {*sys.stdlib_module_names, "psutil", "serial", __name__}
OPEN_FILES = 20
"""macOS allows 256, which a district of a hundred locations passes. This is for one of five."""
SOCKETS = 512
TICK_S = 1 / 64
DEVICES = {"con", "prn", "aux", "nul", *(f"{p}{n}" for p in ("com", "lpt") for n in range(1, 10))}


class PlatformLoader(SourceFileLoader):
    def get_code(self, fullname):
        text = Path(self.path).read_text("utf-8").replace("sys.platform", repr(PLATFORM))
        return compile(text, self.path, "exec")

    @classmethod
    def find_spec(cls, name, path, target=None):
        if name != "wayside.platforms":
            return None
        spec = PathFinder.find_spec(name, path)
        spec.loader = cls(name, spec.origin)
        return spec


def take_away(module, names):
    taken = {name: vars(module).pop(name) for name in names.split()}

    def find(name):
        caller = sys._getframe(1).f_globals.get("__name__", "")
        if name not in taken or caller.partition(".")[0] not in PORTABLE:
            raise AttributeError(f"{module.__name__} has no {name} on {PLATFORM}")
        return taken[name]

    module.__getattr__ = find


def change_imports(missing, extra):
    def checked(name, globals=None, *others, **options):
        if (globals or {}).get("__name__", "").startswith("wayside"):
            if name in missing:
                raise ModuleNotFoundError(f"no {name} on {PLATFORM}")
            if name in extra:
                return extra[name]
        return plain(name, globals, *others, **options)

    plain, builtins.__import__ = builtins.__import__, checked


def refusing(error):
    def refuse(*_, **__):
        raise error

    return refuse


class Console:
    """Windows gives its events to a new thread, so they interrupt no call of the main one."""

    INHERITED = "IMPOSED_CTRL_C_IGNORED"

    def __init__(self):
        self.handlers = []
        numbers = signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTERM
        signal.pthread_sigmask(signal.SIG_BLOCK, numbers)
        signal.pthread_sigmask = lambda *_: set()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _thread.start_new_thread(self.listen, (numbers,))

    def set_handler(self, handler, add):
        if handler:
            self.handlers.insert(0, handler)
        else:
            os.environ[self.INHERITED] = "yes" * add

    def listen(self, numbers):
        while True:
            _thread.start_new_thread(self.deliver, (signal.sigwait(numbers),))

    def deliver(self, number):
        if number == signal.SIGINT and os.environ.get(self.INHERITED):
            return
        if number == signal.SIGHUP:
            _thread.start_new_thread(self.kill, (5,))
        event = {signal.SIGINT: 0, signal.SIGQUIT: 1, signal.SIGHUP: 2}.get(number)
        handled = event is not None and any(handler(event) for handler in self.handlers)
        if event not in (0, 1) or (not handled and signal.getsignal(number) == signal.SIG_DFL):
            self.kill(0)
        elif not handled:
            _thread.interrupt_main(number)

    def kill(self, after_s):
        time.sleep(after_s)
        os.kill(os.getpid(), signal.SIGKILL)


class SocketSelector(selectors.SelectSelector):
    def register(self, fileobj, events, data=None):
        if not stat.S_ISSOCK(os.fstat(self._fileobj_lookup(fileobj)).st_mode):
            raise OSError(errno.ENOTSOCK, "Windows can watch only sockets")
        return super().register(fileobj, events, data)

    def select(self, timeout=None):
        if len(self.get_map()) > SOCKETS:
            raise ValueError("too many file descriptors in select()")
        return super().select(timeout)


def is_open(path):
    """In any process of this one's group."""
    wanted = os.path.realpath(path)
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError):
            folder = f"/proc/{pid}/fd"
            for name in os.listdir(folder) if os.getpgid(int(pid)) == os.getpgrp() else ():
                with suppress(OSError):
                    if os.readlink(f"{folder}/{name}") == wanted:
                        return True
    return False


def unless_open(call):
    def checked(*paths, **options):
        folder = f"/proc/self/fd/{options['dir_fd']}" if options.get("dir_fd") else ""
        # On Windows its shared memory has no file.
        shared_memory = sys._getframe(1).f_globals["__name__"] == "multiprocessing.heap"
        if not shared_memory and any(is_open(os.path.join(folder, path)) for path in paths):
            raise PermissionError(errno.EACCES, "it is being used by another process")
        return call(*paths, **options)

    return checked


def windows_files():
    plain_open, plain_write = builtins.open, os.write

    def windows_open(
        file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, *more, **options
    ):
        name = "" if isinstance(file, int) else os.path.basename(os.fsdecode(file))
        if name.partition(".")[0].lower() in DEVICES or set(name) & set('<>:"|?*\\'):
            raise OSError(errno.EINVAL, "Invalid argument", file)
        if "b" not in mode:
            encoding = "cp1252" if encoding in (None, "locale") else encoding
            newline = "\r\n" if newline is None and "r" not in mode else newline
        return plain_open(file, mode, buffering, encoding, errors, newline, *more, **options)

    def write(descriptor, data):
        try:
            return plain_write(descriptor, data)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, "Invalid argument") from None

    builtins.open = io.open = windows_open
    os.write = write
    for name in ("replace", "rename", "unlink", "remove"):
        setattr(os, name, unless_open(getattr(os, name)))
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(
            encoding="cp1252", errors=stream.errors.replace("surrogateescape", "strict")
        )


def windows_processes():
    """A process with a console of its own is out of reach of this one's."""
    begin = subprocess.Popen.__init__

    def popen(self, *arguments, creationflags=0, start_new_session=False, **options):
        begin(self, *arguments, start_new_session=bool(creationflags), **options)

    def locking(descriptor, mode, count):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    subprocess.Popen.__init__, subprocess.CREATE_NO_WINDOW = popen, 0x08000000
    return {"msvcrt": SimpleNamespace(locking=locking, LK_NBLCK=2)}


def windows():
    console, kill, clock, about = Console(), os.kill, time.monotonic, time.get_clock_info
    signal.SIGBREAK = signal.SIGQUIT
    ctypes.WINFUNCTYPE = ctypes.CFUNCTYPE
    ctypes.WinDLL = {"kernel32": SimpleNamespace(SetConsoleCtrlHandler=console.set_handler)}.get
    os.kill = lambda pid, number: kill(pid, signal.SIGKILL if number == signal.SIGTERM else number)
    os.fork = refusing(OSError("Windows cannot fork"))
    os.execv = refusing(OSError("on Windows exec starts another process, and ends this one"))
    asyncio.SelectorEventLoop.add_signal_handler = refusing(NotImplementedError())
    selectors.DefaultSelector = SocketSelector
    time.monotonic = staticmethod(
        lambda: clock() // TICK_S * TICK_S
    )  # It must not become a method.
    time.get_clock_info = lambda name: SimpleNamespace(**vars(about(name)) | {"resolution": TICK_S})
    windows_files()
    take_away(os, "fork nice killpg setsid getuid getpgid sched_getaffinity register_at_fork")
    take_away(signal, "SIGSTOP SIGCONT SIGHUP SIGKILL SIGQUIT SIGALRM SIGUSR1 pthread_sigmask")
    change_imports(
        {"fcntl", "termios", "resource", "pwd", "tty", "setproctitle"}, windows_processes()
    )


def macos():
    """Any library of the system may crash a forked process, as setproctitle's do. Here all do."""
    os.register_at_fork(after_in_child=lambda: os.kill(os.getpid(), signal.SIGSEGV))
    if not os.environ.get("IMPOSED_OPEN_FILES"):
        os.environ["IMPOSED_OPEN_FILES"] = "yes"  # The children inherit the limit.
        hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (OPEN_FILES, hard))
    take_away(os, "sched_getaffinity")
    change_imports({"setproctitle"}, {})


os.process_cpu_count = os.cpu_count  # From Python 3.13, it would ask for what is taken away.
sys.meta_path.insert(0, PlatformLoader)
ctypes.CDLL.prctl = property(refusing(OSError(f"no prctl on {PLATFORM}")))
{"win32": windows, "darwin": macos}[PLATFORM]()
