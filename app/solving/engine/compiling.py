"""Keeps compilation out of a solve's time, and shows a first plan meanwhile. Importing loads no compiler."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from math import inf

from ...instances import Instance, Move, Plan, load
from ...validation import validate
from ...wording import WORK_LIST_HEADER, printable, work_list_rows
from ..result import SolverError
from .run import Run
from .watch import Listener
from .worker import Send, Worker

_MOVES_SHOWN = 5

_waiting: list[Callable[[], None]] = []


@contextmanager
def on_compiling(act: Callable[[], None]) -> Iterator[None]:
    """Calls `act` once, if anything is compiled meanwhile."""
    _waiting.append(act)
    try:
        yield
    finally:
        with suppress(ValueError):
            _waiting.remove(act)


def _note_compiling() -> None:
    _announce()
    while _waiting:
        _waiting.pop()()


@cache
def _announce() -> None:
    logging.getLogger("coilyard").info(
        "Compiling the heuristics. This takes up to half a minute, and only once."
    )


def warm_up(work: Callable[[Run], object]) -> None:
    """Runs a method briefly on a small instance, which compiles its kernels or loads them from disk."""
    from ...kernels.compiled import announcing_compilation

    with announcing_compilation(_note_compiling):
        work(Run(load("cs1-1"), inf, seed=0, threads=1))


@contextmanager
def first_plan_meanwhile(instance: Instance, progress: Listener | None) -> Iterator[None]:
    """If anything has to be compiled, and anyone is looking, a worker runs the constructions uncompiled."""
    done = threading.Event()

    def construct() -> None:
        with Worker(environment={"NUMBA_DISABLE_JIT": "1"}) as worker, suppress(SolverError):
            for moves in worker.call(_constructed, instance, until=done.is_set):
                _show(instance, moves, progress)

    thread = threading.Thread(target=construct)
    wanted = progress or logging.getLogger("coilyard").isEnabledFor(logging.INFO)
    try:
        with on_compiling(thread.start if wanted else lambda: None):
            yield
    finally:
        done.set()
        if thread.is_alive():
            thread.join()


def _constructed(send: Send, instance: Instance) -> None:
    from ...heuristics.paper import ibh, rbh
    from ...heuristics.parameters import Readings

    run = Run(instance, inf, seed=0, threads=1)
    drafts = (construct(run.data, Readings(), run.stop) for construct in (ibh, rbh))
    if moves := next((draft.moves for draft in drafts if draft.moves), None):
        send(run.numbering.named(moves))


def _show(instance: Instance, moves: tuple[Move, ...], progress: Listener | None) -> None:
    if not (verdict := validate(instance, Plan(moves=moves))).valid:
        return
    rows = [WORK_LIST_HEADER, *work_list_rows(instance, verdict.moves[:_MOVES_SHOWN])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [printable("  ".join(map(str.ljust, row, widths)).rstrip()) for row in rows]
    notice = "Meanwhile, a first plan takes %.2f kWh in %d moves. The final one will differ. It begins:\n%s"
    logging.getLogger("coilyard").info(notice, verdict.energy_kwh, len(moves), "\n".join(lines))
    if progress:
        (run := Run(instance, inf, seed=0, threads=1)).offer(moves)
        progress(run.progress())
