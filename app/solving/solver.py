"""`solve`: the one call that runs any method on an instance.

`solve` checks the user's options and parameters. `carry_out` does the rest, for `certify` and studies too:

1. It makes sure that some crane can reach and lift each coil that must be moved. All methods rely on that.
2. It checks the start plan, and asks the method whether it supports the problem.
3. Off the clock, it lets the method prepare, and loads the method's compiled kernels.
4. It lets the method work on a `Run`, which keeps the best validated plan and the best bound.
5. If there is no plan, it looks for a late plan where the user allows one, or else for the reason.
"""

import json
import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from math import inf
from typing import Annotated, Any

from pydantic import Field, field_validator

from ..instances import InputError, Instance, Plan
from ..instances.vocabulary.conflict import Conflict
from ..instances.vocabulary.errors import checked
from ..instances.vocabulary.values import WHOLE, Integer, Number, Value
from ..models.bounds.loaded_moves import loaded_moves_bound
from ..validation import Verdict
from ..validation.reach_checks import reach_conflict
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
from .methods.method import Method, Parameters, Work
from .methods.quick_proofs import note_first_bound, note_quick_conflict
from .methods.table import DEFAULT_METHOD, Definitions, Named, built_in, method_named
from .result import Result
from .start_plan import checked_start

# The most time that a solve spends on explaining why there is no plan.
_LONGEST_DIAGNOSIS_S = 8.0


class Options(Value):
    """The options of `solve` and `certify` that do not depend on the method, with their allowed ranges."""

    time_limit: Annotated[float, Field(strict=True, gt=0)] | None
    seed: Annotated[Integer, Field(ge=0, lt=2**63), WHOLE]
    threads: Annotated[Integer, Field(ge=1, le=1024), WHOLE] | None
    gap: Annotated[Number, Field(ge=0)] | None
    allow_late: bool = False

    @field_validator("gap", mode="before")
    @classmethod
    def _gap_as_fraction(cls, gap: object) -> object:
        """Turn a text such as "0.5%" or "0.005" into a number."""
        if not isinstance(gap, str):
            return gap
        try:
            number = float(gap.strip().removesuffix("%"))
        except ValueError:
            raise ValueError(f"must be a fraction such as 0.005, or 0.5%, not {gap!r}") from None
        return number / 100 if "%" in gap else number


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
    """Plan an instance. Ctrl-C or SIGTERM ends the solve, which then returns the best plan so far.

    Parameters
    ----------
    instance : Instance
        The problem.
    method : str or callable
        A built-in name, a function, "file.py:function", or a name from `define`.
    time_limit : float, optional
        The time limit in seconds. Each method has a default.
    seed : int
        The seed of the random choices.
    threads : int, optional
        The number of threads. By default, one for each core that the process may use.
    params : dict, optional
        The method's parameters.
    progress : callable, optional
        A function that is called with a `Progress` about 20 times a second.
    start : Plan, optional
        A plan to begin from. If the instance has changed, the search mends it.
    gap : float or str, optional
        The solve stops once the certified gap is at most this, such as 0.005 or "0.5%".
    define : path or list of paths, optional
        TOML files that give names to methods.
    allow_late : bool
        If no plan in time is found, return the least late one, with the status "late".

    Returns
    -------
    Result
        The best plan, which has passed the validator, and the best bound.
    """
    given = {"time_limit": time_limit, "seed": seed, "threads": threads, "gap": gap, "allow_late": allow_late}
    options = checked(Options, given, "solve")
    chosen = method_named(method, define)
    parameters = chosen.parameters(params or {})
    return carry_out(instance, chosen, options, parameters, start, progress)


def carry_out(
    instance: Instance,
    method: Method,
    options: Options,
    parameters: Parameters,
    start: Plan | None,
    progress: Listener | None,
    given_cost: float | None = None,
) -> Result:
    """Run a method with options and parameters that have been checked, and return its result.

    With `given_cost`, `options.gap` is the gap of a plan with that cost, and not of the best plan found.
    """
    time_limit_s = options.time_limit or method.time_limit_s(parameters)
    goal = None if options.gap is None else Goal(options.gap, given_cost)

    run = Run(instance, time_limit_s, options.seed, threads=1, goal=goal)
    run.conflict = reach_conflict(instance)
    if run.conflict:
        run.note_bound(inf, "quick check")
        return _finish(run, None, method, parameters, ExitStack())

    with run.clock_paused():
        start_verdict = _start_verdict(instance, method, parameters, start)
    method.require_support(run.data)
    if options.allow_late:
        built_in("search").require_support(run.data)  # The search makes the late plan for every method.
        run.give_up_s = lateness.SHARE_FOR_A_PLAN_IN_TIME * time_limit_s

    with usable_streams(), ExitStack() as preparations:
        with run.clock_paused():
            work = preparations.enter_context(method.prepared(parameters))
            work = _with_kernels(work, run, method, parameters, options, progress)
            # Only with the kernels loaded can we tell how many threads the memory has room for.
            run.threads = affordable_threads(options.threads or core_count())

        _begin_from(run, start_verdict)
        run.note_bound(loaded_moves_bound(run.data), "loaded moves")
        if method.works_in_caller:
            watch_in_caller(run, work, progress)
        else:
            watch(run, work, progress)

        late_plan = None
        if options.allow_late and run.best is None and not (run.interrupted or run.failure):
            iterations = parameters.get("iterations")
            late_plan = lateness.late_plan(run, options.time_limit, iterations, start_verdict)
        if late_plan is None and run.bound == inf and not run.interrupted:
            _explain_infeasibility(run, with_search=method.mends_start(parameters))

        return _finish(run, late_plan, method, parameters, preparations)


def as_json(parameters: dict[str, Any]) -> Any:
    """Return the parameters as plain JSON values. A value that JSON cannot hold is turned into text."""
    text = json.dumps(parameters, default=repr, skipkeys=True)
    return json.loads(text, parse_constant=str)


def _start_verdict(
    instance: Instance, method: Method, parameters: Parameters, start: Plan | None
) -> Verdict | None:
    """Return the verdict on the start plan, or raise `InputError` if the method cannot begin from it."""
    if start is None:
        return None
    if not method.takes_start:
        raise InputError("start plan", f"{method.name} builds its plan from nothing, and takes no start plan")
    return checked_start(instance, start, mendable=method.mends_start(parameters))


def _begin_from(run: Run, start_verdict: Verdict | None) -> None:
    """Make a valid start plan the run's first plan, and an invalid one the draft for the search to repair."""
    if start_verdict is None:
        return
    if start_verdict.valid:
        run.offer(start_verdict.moves)
    else:
        run.draft = run.numbering.numbered(start_verdict.moves)


def _with_kernels(
    work: Work, run: Run, method: Method, parameters: Parameters, options: Options, progress: Listener | None
) -> Work:
    """Load the kernels that the work needs, and return the work to run.

    Normally the kernels come from the cache. If they must be compiled first, we wait for them here. The
    exception is a search with a time limit, which can make do with any first plan and whatever time is left.
    For such a search we return at once, with a work that does the waiting on the run's clock.
    """
    warm_ups = method.warm_ups(parameters)
    if options.allow_late:
        warm_ups = (*built_in("search").warm_ups({}), *warm_ups)
    warm_ups = tuple(dict.fromkeys(warm_ups))
    if not begin_compiling(warm_ups):
        return work

    time_limit_s = run.time_limit_s
    uses_search = method.mends_start(parameters)  # Our search is the only heuristic that mends a plan.
    ends_by_clock = time_limit_s < inf and not parameters.get("iterations")
    if uses_search and ends_by_clock and not options.allow_late and is_compiling(warm_ups):
        run.time_limit_s = inf  # However short the limit is, it must not cut off the first plan.
        return partial(_work_once_compiled, warm_ups, work, time_limit_s)

    _wait_for_kernels(warm_ups, run.instance, progress)
    return work


def _work_once_compiled(warm_ups: Sequence[WarmUp], work: Work, time_limit_s: float, run: Run) -> None:
    """Make a first plan without kernels, and do the `work` if they are ready within the time limit.

    The run comes without a limit, and gets it here once the construction heuristics have had their chance.
    """
    if note_quick_conflict(run):
        return
    if run.best is None:
        offer_first_plan(run, until=lambda: bool(run.stop[0]) or not is_compiling(warm_ups))

    # On a large instance the kernels are ready before the first plan. The time until then was start-up.
    kernels_came_first = run.best is None and not is_compiling(warm_ups)
    start_up_s = run.elapsed_s if kernels_came_first else 0.0
    run.time_limit_s = start_up_s + time_limit_s

    if run.remaining_s > 0:
        note_first_bound(run)
    if finish_compiling(warm_ups, until=lambda: run.remaining_s <= 0):
        work(run)


def _wait_for_kernels(warm_ups: Sequence[WarmUp], instance: Instance, progress: Listener | None) -> None:
    """Block until the kernels are compiled. If anyone is watching, show a first plan meanwhile."""
    if progress or logging.getLogger("coilyard").isEnabledFor(logging.INFO):
        preview = Run(instance, inf, seed=0, threads=1)
        offer_first_plan(preview, until=lambda: not is_compiling(warm_ups))
        if progress and preview.best:
            progress(preview.progress())
    finish_compiling(warm_ups)


def _explain_infeasibility(run: Run, *, with_search: bool) -> None:
    """Spend a little of the time left on why there is no plan, and put the answer in `run.conflict`."""
    seconds = min(run.time_limit_s - run.elapsed_s, _LONGEST_DIAGNOSIS_S)
    if seconds <= 0:
        return

    def keep(conflict: Conflict) -> None:
        run.conflict = conflict

    def work(inquiry: Run) -> None:
        with solver_worker() as worker:
            run_apart(worker, inquiry, keep, diagnose, run.instance, run.conflict, seconds, with_search)

    # The proof has stopped the run, so the diagnosis needs a clock and a stop flag of its own.
    inquiry = Run(run.instance, seconds, run.seed, threads=1)
    watch(inquiry, work, None)
    run.interrupted = inquiry.interrupted


def _finish(
    run: Run, late_plan: Plan | None, method: Method, parameters: Parameters, preparations: ExitStack
) -> Result:
    """Build the result, and end the method's processes. A Ctrl-C that comes this late costs no plan."""
    plan = None
    try:
        with sigterm_as_ctrl_c(), interrupts_delayed():
            found = late_plan or run.plan()
            plan = found.replace(
                method=method.name, method_parameters=as_json(parameters), runtime_s=run.elapsed_s
            )
            preparations.close()
    except KeyboardInterrupt:
        if plan is None:
            raise
        run.interrupted = True
    return Result(plan, run.interrupted)
