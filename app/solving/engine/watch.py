"""Keeps the time of a run while a method works, and listens for Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from ...instances import Progress
from .processes import sigterm_as_ctrl_c
from .resources import unless_out_of_memory
from .run import Run

Listener = Callable[[Progress], None]

_POLL_S = 0.05


def watch(run: Run, work: Callable[[Run], None], progress: Listener | None) -> None:
    """Works in another thread, as compiled code would not hear Ctrl-C."""
    with sigterm_as_ctrl_c(), ThreadPoolExecutor(1) as pool:
        future = pool.submit(_keeping_the_best, work, run)
        try:
            while not future.done():
                try:
                    wait([future], min(_POLL_S, run.remaining_s) or _POLL_S)
                    _tick(run, progress)
                except KeyboardInterrupt:
                    run.stop[0] = run.interrupted = True
        finally:
            run.stop[0] = True
    future.result()


def watch_in_caller(run: Run, work: Callable[[Run], None], progress: Listener | None) -> None:
    """Works in this thread, so that Ctrl-C interrupts a user's own Python code."""
    done = threading.Event()

    def keep_time() -> None:
        while not done.wait(_POLL_S):
            _tick(run, progress)

    with sigterm_as_ctrl_c(), ThreadPoolExecutor(1) as pool:
        future = pool.submit(keep_time)
        try:
            work(run)
        except KeyboardInterrupt:
            run.interrupted = True
        finally:
            done.set()
    future.result()


def _keeping_the_best(work: Callable[[Run], None], run: Run) -> None:
    """Do the work. If it runs out of memory, take the plan that it was holding."""
    with unless_out_of_memory("The method"):
        work(run)
    with unless_out_of_memory("The check of the last plan"):
        run.offer_held()


def _tick(run: Run, progress: Listener | None) -> None:
    if run.remaining_s == 0:
        run.stop[0] = True
    if progress:
        progress(run.progress())
