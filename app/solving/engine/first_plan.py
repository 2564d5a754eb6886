"""A first plan while the kernels are being compiled. A worker runs the constructions as plain Python."""

import logging
from collections.abc import Callable
from contextlib import suppress
from math import inf

from ...instances import Instance
from ...instances.vocabulary.summary import counted, printable
from ...validation import Verdict
from ...wording import WORK_LIST_HEADER, aligned_lines, work_list_rows
from ..result import SolverError
from .run import Run
from .worker import Send, Worker

_MOVES_SHOWN = 5


def offer_first_plan(run: Run, until: Callable[[], bool]) -> None:
    """Offer a construction's plan to the run, and log its first moves. Give up once `until()` is true."""
    with Worker(environment={"NUMBA_DISABLE_JIT": "1"}) as worker, suppress(SolverError):
        for moves in worker.call(_construct, run.instance, until=until):
            _show(run.instance, run.offer(moves))


def _construct(send: Send, instance: Instance) -> None:
    """Send the plan of the first construction that has one. This is the worker's side."""
    from ...heuristics.paper import ibh, rbh
    from ...heuristics.parameters import Readings

    run = Run(instance, inf, seed=0, threads=1)
    for construction in (ibh, rbh):
        moves = construction(run.data, Readings(), run.stop).moves
        if moves is not None:
            send(run.numbering.named(moves))
            return


def _show(instance: Instance, verdict: Verdict) -> None:
    rows = [WORK_LIST_HEADER, *work_list_rows(instance, verdict.moves[:_MOVES_SHOWN])]
    lines = map(printable, aligned_lines(rows))
    notice = "Meanwhile, a first plan takes %.2f kWh in %s. The final one may differ. It begins:\n%s"
    logging.getLogger("coilyard").info(
        notice, verdict.energy_kwh, counted(len(verdict.moves), "move"), "\n".join(lines)
    )
