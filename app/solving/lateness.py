"""`--allow-late`: finds the least late plan where no plan meets all deadlines.

The crane must work even then. `solve` first lets the method look for a plan in time. If there is none, it
calls `late_plan`, which runs our search once more with the deadlines as a cost instead of a rule. The result
has the status "late", and breaks no rule but deadlines.
"""

from collections.abc import Sequence
from math import inf

from ..instances import Plan
from ..instances.vocabulary.plan import with_bound
from ..problem import NumberedMove
from ..validation import Verdict, validate
from .engine.run import Run
from .engine.watch import watch
from .result import SolverError

# A method that has no plan after this share of its time limit gives up, and leaves the rest to `late_plan`.
SHARE_FOR_A_PLAN_IN_TIME = 0.6
# The search for a late plan gets at least this long, even if the method has used up the time limit.
_SHORTEST_SEARCH_S = 0.1
# It gets at most this long, unless the user has set a time limit or a number of iterations.
_USUAL_SEARCH_S = 5.0


def late_plan(
    run: Run, time_limit: float | None, iterations: int | None, start_verdict: Verdict | None
) -> Plan | None:
    """Return the least late plan that the search finds, or None if it finds none.

    None is also returned if the search finds a plan in time after all. That plan is offered to the run.
    `time_limit` and `iterations` are as the user gave them, and `start_verdict` holds the user's start plan.
    """
    seconds = max(run.time_limit_s - run.elapsed_s, _SHORTEST_SEARCH_S)
    has_users_limit = bool(time_limit) and seconds < inf
    if not iterations and not has_users_limit:
        seconds = min(seconds, _USUAL_SEARCH_S)

    start = run.numbering.numbered(start_verdict.moves) if start_verdict else None
    moves = _least_late_moves(run, seconds, iterations, start)
    if moves is None:
        return None

    verdict = validate(run.instance, Plan(moves=run.numbering.named(moves)))
    if verdict.valid:
        run.offer(verdict.moves)
        return None
    if not verdict.only_late:
        raise SolverError(f"a late plan breaks more than deadlines: {verdict.violations[0].message}")

    priced = verdict.priced(run.plan(), run.instance)
    without_bound = with_bound(priced, None, None)  # The run's bound holds only for plans in time.
    return without_bound.replace(status="late", moves=verdict.marked_moves(), progress=())


def _least_late_moves(
    run: Run, seconds: float, iterations: int | None, start: Sequence[NumberedMove] | None
) -> tuple[NumberedMove, ...] | None:
    """Run the search with deadlines as a cost. Return None if it finds nothing or runs out of memory."""
    from ..heuristics.parameters import SearchParameters
    from ..heuristics.search import search

    moves = None

    def work(late_run: Run) -> None:
        """Search until the late run stops, and keep the outcome."""
        nonlocal moves
        outcome = search(
            run.data,
            SearchParameters(iterations=iterations),
            seconds=late_run.remaining_s,
            seed=run.seed,
            threads=run.threads,
            stop=late_run.stop,
            start=start,
            late=True,
        )
        moves = outcome.moves

    # The method's run has been stopped, so this search needs a clock and a stop flag of its own.
    late_run = Run(run.instance, seconds, run.seed, run.threads)
    watch(late_run, work, None)
    run.interrupted = late_run.interrupted
    return moves
