"""Our own search as a method, and as the exact methods' helper."""

from math import inf
from threading import Timer
from typing import TYPE_CHECKING

from ...heuristics.paper import ibh, rbh
from ...heuristics.parameters import Readings, SearchParameters, TabuParameters
from ...heuristics.search import search
from ..engine.compiling import WarmUp
from ..engine.run import Run
from .method import Parameters
from .paper import offer_tabu_plan, warm_up_tabu_search
from .proof import note_first_bound, note_quick_conflict
from .space import Space, two_digits
from .table import BuiltIn

if TYPE_CHECKING:
    from optuna import Trial

_BRIEF_VALIDATION_S = 0.2  # For a longer one, the search leaves time before the limit.
_MOST_TABU_ORDERS = 40
_LONGEST_TABU_S = 1.0  # It does not hear Ctrl-C, which must work within two seconds.


def _suggest(trial: "Trial") -> Parameters:
    return {
        "start_temperature": two_digits(trial, "start_temperature", 0.04, 1.0),
        "end_temperature": two_digits(trial, "end_temperature", 0.001, 0.03),
        "breach_price": two_digits(trial, "breach_price", 0.3, 15),
        "steps_per_job": round(two_digits(trial, "steps_per_job", 150, 5000)),
        "stretch_jobs": trial.suggest_int("stretch_jobs", 10, 60),
        "opening_rounds": trial.suggest_int("opening_rounds", 0, 3),
    }


class Search(BuiltIn):
    settings = SearchParameters
    takes_start = True
    usual_space = Space(
        _suggest,
        {"start_temperature": (0.1, 0.2, 0.4), "breach_price": (1.0, 3.0), "steps_per_job": (500, 2000)},
    )

    def time_limit_s(self, parameters: Parameters) -> float:
        return inf if parameters["iterations"] else 5.0

    def study_time_limit_s(self, parameters: Parameters) -> float:
        return inf if parameters["iterations"] else 1.0

    def mends_start(self, parameters: Parameters) -> bool:
        return True

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        return WARM_UPS

    def work(self, parameters: Parameters, run: Run) -> None:
        if note_quick_conflict(run):
            return
        by_clock = not parameters["iterations"]
        improve(SearchParameters(**parameters), run, run.remaining_s, run.threads, with_bound=by_clock)
        if not by_clock:  # Only now, as a bound that is met would stop the threads at no fixed step.
            note_first_bound(run)


def warm_up_search(run: Run) -> None:
    search(run.data, SearchParameters(iterations=10), seconds=0, seed=0, threads=1, stop=run.stop)


WARM_UPS = warm_up_search, warm_up_tabu_search


def improve(
    parameters: SearchParameters, run: Run, seconds: float, threads: int, *, with_bound: bool = False
) -> None:
    """Searches from the run's best plan. The paper's methods make sure of an early one, before any bound."""
    if run.stop[0] and run.best is not None:
        return
    until_s, data = run.elapsed_s + seconds, run.data
    if run.best is None or run.rule_based_kwh is None:
        _offer_constructions(run)
        if with_bound:
            note_first_bound(run)
        # The tabu search knows no outlook, and takes many seconds under limits on places.
        papers_problem = not (data.outlook.weight or data.has_limits)
        is_short = len(data.orders) <= _MOST_TABU_ORDERS
        if papers_problem and is_short and not parameters.iterations and not run.stop[0]:
            _offer_ts_pa2(run, min(seconds / 2, _LONGEST_TABU_S))
    if run.validation_s > _BRIEF_VALIDATION_S:  # With thousands of orders, the last one takes a second.
        until_s = min(until_s, run.time_limit_s - run.validation_s)
    if run.stop[0]:
        return
    starts_from_best = run.draft is None and run.best is not None
    start = run.best_moves if run.draft is None else run.draft
    run.draft = None
    outcome = search(
        data,
        parameters,
        seconds=until_s - run.elapsed_s,
        seed=next(run.search_seeds),
        threads=threads,
        stop=run.stop,
        on_best=run.note_best,
        start=start,
        on_plan=run.hold,
    )
    run.hold(None)
    if outcome.steps or not starts_from_best:
        run.offer_numbered(outcome.moves)


def _offer_constructions(run: Run) -> None:
    run.offer_numbered(ibh(run.data, Readings(), run.stop).moves)
    if rule_based := run.offer_numbered(rbh(run.data, Readings(), run.stop).moves):
        run.rule_based_kwh = rule_based.energy_kwh


def _offer_ts_pa2(run: Run, seconds: float) -> None:
    """On a shift's orders, ts-pa2 is quick and close to the optimum, so we should never fall behind it."""
    stop = run.stop.copy()
    timer = Timer(seconds, stop.fill, [True])
    timer.start()
    offer_tabu_plan(run, TabuParameters(), stop)
    timer.cancel()
