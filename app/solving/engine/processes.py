"""Signals and process trees, alike on Linux, macOS and Windows."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from math import inf

_WATCH_S = 0.2
_ECHO_S = 3.0  # `timeout` and some batch schedulers send their one SIGTERM twice.


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """Lets SIGTERM raise KeyboardInterrupt, unless the program has a handler of its own."""
    heard_at = -inf
    our_process = os.getpid()

    def interrupt(*_: object) -> None:
        nonlocal heard_at
        if os.getpid() != our_process:  # A fork has inherited this handler, and is meant to end.
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.raise_signal(signal.SIGTERM)
        elif time.monotonic() - heard_at > _ECHO_S:
            heard_at = time.monotonic()
            raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def interrupts_delayed() -> Iterator[None]:
    """Let the block finish, and only then deliver a Ctrl-C or SIGTERM that arrived during it."""
    if threading.current_thread() is not threading.main_thread():
        yield  # Signals interrupt only the main thread.
        return
    heard: list[int] = []
    try:
        with ExitStack() as restoring:
            for number in (signal.SIGINT, signal.SIGTERM):
                handler = signal.getsignal(number)
                if handler is not None:  # None is a handler from outside Python, which we could not put back.
                    restoring.callback(signal.signal, number, handler)
                    signal.signal(number, lambda number, _: heard.append(number))
            yield
    finally:
        for heard_number in dict.fromkeys(heard):
            signal.raise_signal(heard_number)


def live_for(parent: int) -> None:
    """Leaves Ctrl-C and SIGTERM to the parent, and ends with all its children once that is gone."""
    import psutil

    def watch() -> None:
        # Polled: on Windows, a thread that waits on a pipe deadlocks the import of scipy.
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_S)
        kill_tree(os.getpid())

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)  # Programs that it starts would inherit SIG_IGN.
    threading.Thread(target=watch, daemon=True).start()


def kill_tree(root: int) -> None:
    """Ends a process, its descendants, and the orphans in the process group that it leads."""
    import psutil

    family = []
    with suppress(psutil.Error):
        family = [psutil.Process(root)]
        family = [*family[0].children(recursive=True), *family]
    for process in family[:-1]:
        with suppress(psutil.Error):
            process.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(root, signal.SIGKILL)
    for process in family[-1:]:
        with suppress(psutil.Error):
            process.kill()
