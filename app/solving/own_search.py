"""Our own search as a method, and as the exact methods' helper."""

from collections.abc import Callable
from functools import cache, partial

from ..heuristics.paper import ibh, rbh
from ..heuristics.parameters import SearchParameters
from ..heuristics.search import search
from ..heuristics.site import Codebook
from ..instances.values import Value
from ..models.backend import plan_energy_kwh
from .bounding import note_assignment_bound, note_quick_conflict
from .run import Run
from .warm_up import warm_up


def prepare(name: str, parameters: Value) -> Callable[[Run], None]:
    assert isinstance(parameters, SearchParameters)
    compile_kernels()
    return partial(_work, parameters)


@cache
def compile_kernels() -> None:
    def work(run: Run) -> None:
        run.draft = ()  # So that the kernels which complete a plan are compiled too.
        _work(SearchParameters(iterations=10), run)

    warm_up(work)


def _work(parameters: SearchParameters, run: Run) -> None:
    if note_quick_conflict(run):
        return
    if not parameters.iterations:
        note_assignment_bound(run, 0)
    improve(parameters, run, run.remaining_s, run.threads)
    if parameters.iterations:  # Only now, as a bound that is met would stop the threads at no fixed step.
        note_assignment_bound(run, 0)


def improve(parameters: SearchParameters, run: Run, seconds: float, threads: int) -> None:
    """Searches from the run's best plan. The paper's constructions make sure of an early one."""
    until_s, book = run.elapsed_s + seconds, Codebook(run.instance)
    run.offer(ibh(book, run.stop).moves)
    if run.rule_based_kwh is None and (rule_based := rbh(book, run.stop).moves) is not None:
        run.rule_based_kwh = plan_energy_kwh(rule_based)
        run.offer(rule_based)
    if run.stop[0]:
        return
    start, run.draft = run.best_moves if run.draft is None else run.draft, None
    outcome = search(
        book,
        parameters,
        seconds=until_s - run.elapsed_s,
        seed=run.seed,
        threads=threads,
        stop=run.stop,
        on_energy=run.note_energy,
        start=start,
    )
    run.offer(outcome.moves)
