"""`solve`: one call for every method."""

import json
import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from math import inf
from typing import Annotated, Any

from pydantic import Field, field_validator

from ..instances import InputError, Instance, Plan
from ..instances.vocabulary.errors import checked
from ..instances.vocabulary.values import WHOLE, Integer, Number, Value
from ..models.bounds.loaded_moves import loaded_moves_bound
from . import lateness
from .engine.compiling import WarmUp, begin_compiling, finish_compiling, is_compiling
from .engine.diagnosis import diagnose
from .engine.first_plan import offer_first_plan
from .engine.processes import interrupts_delayed, sigterm_as_ctrl_c
from .engine.resources import affordable_threads, core_count
from .engine.run import Goal, Run
from .engine.streams import usable_streams
from .engine.watch import Listener, watch, watch_in_caller
from .engine.worker import run_apart, solver_worker
from .methods.method import Method, Work
from .methods.proof import note_first_bound, note_quick_conflict
from .methods.table import DEFAULT_METHOD, Definitions, Named, built_in, method_named
from .result import Result
from .start_plan import checked_start

_EXPLAIN_S = 8.0


class Options(Value):
    time_limit: Annotated[float, Field(strict=True, gt=0)] | None
    seed: Annotated[Integer, Field(ge=0, lt=2**63), WHOLE]
    threads: Annotated[Integer, Field(ge=1, le=1024), WHOLE] | None
    gap: Annotated[Number, Field(ge=0)] | None
    allow_late: bool = False

    @field_validator("gap", mode="before")
    @classmethod
    def _fraction(cls, gap: object) -> object:
        if not isinstance(gap, str):
            return gap
        try:
            return float(gap.strip().removesuffix("%")) / (100 if "%" in gap else 1)
        except ValueError:
            raise ValueError(f"must be a fraction such as 0.005, or 0.5%, not {gap!r}") from None


def solve(
    instance: Instance,
    method: Named = DEFAULT_METHOD,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    params: Mapping[str, object] | None = None,
    start: Plan | None = None,
    progress: Listener | None = None,
    gap: float | str | None = None,
    define: Definitions = None,
    allow_late: bool = False,
) -> Result:
    """Plans an instance. Ctrl-C or SIGTERM ends the solve and returns the best plan so far.

    Parameters
    ----------
    instance : Instance
        The problem.
    method : str or callable
        A built-in name, a function, "file.py:function", or a name from `define`.
    time_limit : float, optional
        In seconds. By default that of the method.
    seed : int
        Of the random choices.
    threads : int, optional
        By default, all cores that the process may use.
    params : dict, optional
        The method's parameters.
    progress : callable, optional
        It is called with a `Progress` about 20 times a second.
    start : Plan, optional
        A plan to begin from. The search mends it if the instance has changed.
    gap : float or str, optional
        Stops once the certified gap is at most this, such as 0.005 or "0.5%".
    define : path or list of paths, optional
        TOML files that give names to methods.
    allow_late : bool
        If no plan in time is found, gives the least late one, with the status "late".

    Returns
    -------
    Result
        The best plan, which has passed the validator, and the best bound.
    """
    options = checked(
        Options,
        {"time_limit": time_limit, "seed": seed, "threads": threads, "gap": gap, "allow_late": allow_late},
        "solve",
    )
    return carry_out(instance, method_named(method, define), options, params or {}, start, progress)


def carry_out(
    instance: Instance,
    method: Method,
    options: Options,
    params: Mapping[str, object],
    start: Plan | None,
    progress: Listener | None,
    given_cost: float | None = None,
) -> Result:
    """With `given_cost`, the gap to reach is that of a plan with this cost."""
    parameters = method.parameters(params)
    if start is not None and not method.takes_start:
        raise InputError("start plan", f"{method.name} builds its plan from nothing, and takes no start plan")
    mends = method.mends_start(parameters)
    begin = None if start is None else checked_start(instance, start, mendable=mends)
    time_limit_s = options.time_limit or method.time_limit_s(parameters)
    goal = None if options.gap is None else Goal(options.gap, given_cost)
    with usable_streams(), ExitStack() as stack:
        work, warm_ups = stack.enter_context(method.prepared(parameters)), method.warm_ups(parameters)
        if options.allow_late:
            warm_ups = (*built_in("search").warm_ups({}), *warm_ups)
        warm_ups = tuple(dict.fromkeys(warm_ups))
        waits_in_run = False
        if begin_compiling(warm_ups):
            # Only a search by the clock can make do with what time is left, and with any first plan.
            by_clock = mends and time_limit_s < inf and not parameters.get("iterations")
            waits_in_run = by_clock and not options.allow_late and is_compiling(warm_ups)
            if waits_in_run:
                work = partial(_once_compiled, warm_ups, work, time_limit_s)
            else:
                _wait_for_kernels(warm_ups, instance, progress)
        threads = affordable_threads(options.threads or core_count())
        run = Run(instance, inf if waits_in_run else time_limit_s, options.seed, threads, goal)
        if begin and begin.valid:
            run.offer(begin.moves)
        elif begin:
            run.draft = run.numbering.numbered(begin.moves)
        run.note_bound(loaded_moves_bound(run.data), "loaded moves")
        if options.allow_late:
            run.give_up_s = lateness.SHARE_FOR_A_PLAN_IN_TIME * time_limit_s
        (watch_in_caller if method.works_in_caller else watch)(run, work, progress)
        plan = None
        if options.allow_late and run.best is None and not (run.interrupted or run.failure):
            plan = lateness.late_plan(run, options.time_limit, parameters.get("iterations"), begin)
        if plan is None and run.bound == inf and not run.interrupted:
            _explain(run, with_search=mends)
        outcome = None
        try:
            # The work is done, so a Ctrl-C that comes only now must not cost the plan.
            with sigterm_as_ctrl_c(), interrupts_delayed():
                outcome = (plan or run.plan()).replace(
                    method=method.name, method_parameters=as_json(parameters), runtime_s=run.elapsed_s
                )
                stack.close()
        except KeyboardInterrupt:
            if outcome is None:
                raise
            run.interrupted = True
    return Result(outcome, run.interrupted)


def _once_compiled(warm_ups: Sequence[WarmUp], work: Work, time_limit_s: float, run: Run) -> None:
    """Make a first plan without kernels, and do the `work` if they are ready within the time limit.

    The run comes without a limit, and gets it here once the constructions have had their chance.
    """
    if note_quick_conflict(run):
        return
    if run.best is None:
        offer_first_plan(run, until=lambda: bool(run.stop[0]) or not is_compiling(warm_ups))
    # On a large instance the kernels are ready before the first plan. The time until then was start-up.
    start_up_s = run.elapsed_s if run.best is None and not is_compiling(warm_ups) else 0.0
    run.time_limit_s = start_up_s + time_limit_s
    if run.remaining_s > 0:
        note_first_bound(run)
    if finish_compiling(warm_ups, until=lambda: run.remaining_s <= 0):
        work(run)


def _wait_for_kernels(warm_ups: Sequence[WarmUp], instance: Instance, progress: Listener | None) -> None:
    """Wait before the clock starts. A first plan is only shown, if anyone is looking."""
    if progress or logging.getLogger("coilyard").isEnabledFor(logging.INFO):
        shown = Run(instance, inf, seed=0, threads=1)
        offer_first_plan(shown, until=lambda: not is_compiling(warm_ups))
        if progress and shown.best:
            progress(shown.progress())
    finish_compiling(warm_ups)


def as_json(parameters: dict[str, Any]) -> Any:
    """A user's function may take anything. What JSON cannot hold is noted as text."""
    return json.loads(json.dumps(parameters, default=repr, skipkeys=True), parse_constant=str)


def _explain(run: Run, *, with_search: bool) -> None:
    """Spends a little of the time left on why there is no plan."""
    seconds = min(run.time_limit_s - run.elapsed_s, _EXPLAIN_S)

    def work(inquiry: Run) -> None:
        arguments = (run.instance, run.conflict, seconds, with_search)
        with solver_worker() as worker:
            run_apart(
                worker, inquiry, lambda conflict: setattr(run, "conflict", conflict), diagnose, *arguments
            )

    if seconds > 0:
        watch(inquiry := Run(run.instance, seconds, run.seed, 1), work, None)
        run.interrupted = inquiry.interrupted
