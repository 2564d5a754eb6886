"""`--allow-late`: where no plan is in time, the crane must work all the same."""

from math import inf

from ..instances import Plan
from ..instances.vocabulary.plan import with_bound
from ..problem import NumberedMove
from ..validation import Verdict, validate
from .engine.run import Run
from .engine.watch import watch
from .result import SolverError

SHARE_FOR_A_PLAN_IN_TIME = 0.6
_USUAL_S = 5.0


def late_plan(
    run: Run, time_limit: float | None, iterations: int | None, begin: Verdict | None
) -> Plan | None:
    """The least late plan. None if it finds none, or one in time after all, which the run then has."""
    from ..heuristics.parameters import SearchParameters
    from ..heuristics.search import search

    left_s = max(run.time_limit_s - run.elapsed_s, 0.1)
    seconds = left_s if iterations or (time_limit and left_s < inf) else min(left_s, _USUAL_S)
    start = run.numbering.numbered(begin.moves) if begin else None
    found: list[tuple[NumberedMove, ...] | None] = []

    def work(clock: Run) -> None:
        outcome = search(
            run.data,
            SearchParameters(iterations=iterations),
            seconds=clock.remaining_s,
            seed=run.seed,
            threads=run.threads,
            stop=clock.stop,
            start=start,
            late=True,
        )
        found.append(outcome.moves)

    watch(second := Run(run.instance, seconds, run.seed, run.threads), work, None)
    run.interrupted = second.interrupted
    if not found or found[0] is None:  # There is no outcome if the search ran out of memory.
        return None
    verdict = validate(run.instance, Plan(moves=run.numbering.named(found[0])))
    if verdict.valid:
        run.offer(verdict.moves)
        return None
    if not verdict.only_late:
        raise SolverError(f"a late plan breaks more than deadlines: {verdict.violations[0].message}")
    plan = with_bound(verdict.priced(run.plan(), run.instance), None, None)
    return plan.replace(status="late", moves=verdict.marked_moves(), progress=())
