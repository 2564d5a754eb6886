"""Makes it safe to fork, as `multiprocessing` does on Linux, while another thread is in a solve.

A fork copies every lock, but only the thread that forks. A lock that another thread held stays locked in the
child for ever, and the child's own solve would hang on it. Most of these locks belong to Python and numba,
and what they guard is half done, so the child cannot simply reset them. A fork therefore waits until no
other thread is in the code that holds them.
"""

# These two take a lock before each fork. As they are imported first, they do so after our wait.
import concurrent.futures.thread  # noqa: F401
import logging  # noqa: F401
import os
import sys
import threading
import time
from types import FrameType

# Beginnings of the names of modules that hold a lock while they run, whoever has called them.
_LOCKING_MODULES = ("numba.core.", "coilyard.solving.engine.compile_helpers")
# The same, but we wait only if coilyard has called them: an import, and a `cached_property` in Python 3.11.
_LOCKING_FOR_US = ("importlib._bootstrap", "functools")
_LONGEST_WAIT_S = 60.0  # The other thread may be waiting for the one that forks.
_POLL_S = 0.005


def guard_forks() -> None:
    """Make each later fork of this process wait for a safe moment. Windows has no forks."""
    if sys.platform != "win32":
        os.register_at_fork(before=_wait_for_other_threads)


def _wait_for_other_threads() -> None:
    deadline_s = time.monotonic() + _LONGEST_WAIT_S
    while _another_thread_holds_a_lock() and time.monotonic() < deadline_s:
        time.sleep(_POLL_S)


def _another_thread_holds_a_lock() -> bool:
    frames_by_thread = sys._current_frames()
    del frames_by_thread[threading.get_ident()]
    return any(map(_holds_a_lock, frames_by_thread.values()))


def _holds_a_lock(frame: FrameType | None) -> bool:
    """Judge a thread by its calls, from the innermost frame outwards."""
    is_in_locking_call = False
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if module.startswith(_LOCKING_MODULES):
            return True
        if is_in_locking_call and module.partition(".")[0] == "coilyard":
            return True
        is_in_locking_call |= module.startswith(_LOCKING_FOR_US)
        frame = frame.f_back
    return False
