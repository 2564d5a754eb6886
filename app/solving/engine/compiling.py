"""Gets kernels ready, and gives a first plan meanwhile. Importing this loads no compiler."""

import gc
import logging
import os
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from math import inf

from ...instances import Instance, Move, Plan, load
from ...instances.vocabulary.summary import counted, printable
from ...validation import validate
from ...wording import WORK_LIST_HEADER, aligned_lines, work_list_rows
from ..result import SolverError
from .run import Run
from .worker import Send, Worker, python_process

# Calls some kernels on a small instance, which compiles them or loads them from disk.
WarmUp = Callable[[Run], object]

_MOVES_SHOWN = 5
_POLL_S = 0.05
_HELPER = "import sys, coilyard.solving.engine.compiling as c; c.serve(sys.argv[1:])"

_lock = threading.RLock()
_ready: set[WarmUp] = set()
_helpers: dict[WarmUp, subprocess.Popen[bytes]] = {}


def begin_compiling(warm_ups: Sequence[WarmUp]) -> bool:
    """Loads what the cache has, and says whether anything is missing.

    Two helper processes then fill the cache, one of them with the first alone. They go on after a solve has
    ended, or a series of short ones would never get its kernels.
    """
    if _ready.issuperset(warm_ups):
        return False
    from ...kernels.compiled import NotCompiled, has_cache, only_from_cache

    with _lock:
        with suppress(NotCompiled), only_from_cache():
            for warm_up in warm_ups:
                _call(warm_up)
        missing = [each for each in warm_ups if each not in _ready]
        unclaimed = [each for each in missing if each not in _helpers and has_cache()]
        for share in filter(None, (unclaimed[:1], unclaimed[1:])):
            names = (f"{each.__module__}:{each.__name__}" for each in share)
            helper = python_process(_HELPER, *names, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            threading.Thread(target=helper.wait, daemon=True).start()
            _helpers.update(dict.fromkeys(share, helper))
    if missing:
        _announce()
    return bool(missing)


def finish_compiling(warm_ups: Sequence[WarmUp], until: Callable[[], bool] = bool) -> bool:
    """Waits for the helpers, at most `until` that holds. What they could not store is compiled here."""
    while not _ready.issuperset(warm_ups) and is_compiling():
        if until():
            return False
        time.sleep(_POLL_S)
    for warm_up in warm_ups:
        _call(warm_up)
    return True


def is_compiling() -> bool:
    return any(helper.returncode is None for helper in list(_helpers.values()))


def serve(names: list[str]) -> None:
    """A helper's side. It leaves the cores to a first plan."""
    gc.disable()  # The compiler makes many objects, and this process ends soon.
    with suppress(AttributeError, OSError):
        os.nice(5)
    for module, _, function in (name.partition(":") for name in names):
        _call(getattr(import_module(module), function))
    os._exit(0)  # Tidying up would take a second.


def _call(warm_up: WarmUp) -> None:
    if warm_up not in _ready:
        warm_up(Run(load("cs1-1"), inf, seed=0, threads=1))
        _ready.add(warm_up)


@cache
def _announce() -> None:
    logging.getLogger("coilyard").info("Compiling the solvers. This takes about 15 seconds, and only once.")


def offer_first_plan(run: Run) -> None:
    """For as long as helpers compile, a worker may run the constructions uncompiled."""

    def until() -> bool:
        return run.remaining_s <= 0 or not is_compiling()

    with Worker(environment={"NUMBA_DISABLE_JIT": "1"}) as worker, suppress(SolverError):
        for moves in worker.call(_constructed, run.instance, until=until):
            run.offer(moves)
            _show(run.instance, moves)


def _constructed(send: Send, instance: Instance) -> None:
    from ...heuristics.paper import ibh, rbh
    from ...heuristics.parameters import Readings

    run = Run(instance, inf, seed=0, threads=1)
    drafts = (construct(run.data, Readings(), run.stop) for construct in (ibh, rbh))
    if moves := next((draft.moves for draft in drafts if draft.moves), None):
        send(run.numbering.named(moves))


def _show(instance: Instance, moves: tuple[Move, ...]) -> None:
    verdict = validate(instance, Plan(moves=moves))
    rows = [WORK_LIST_HEADER, *work_list_rows(instance, verdict.moves[:_MOVES_SHOWN])]
    lines = map(printable, aligned_lines(rows))
    notice = "Meanwhile, a first plan takes %.2f kWh in %s. The final one may differ. It begins:\n%s"
    logging.getLogger("coilyard").info(
        notice, verdict.energy_kwh, counted(len(moves), "move"), "\n".join(lines)
    )
