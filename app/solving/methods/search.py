"""The method `search`: our simulated annealing, connected to a `Run`.

The annealing itself is in `heuristics/search/`. This module gives it a first plan from the paper's
heuristics, and passes its plans on to the run. The exact methods call `improve` too, for their start plan
 and to go on searching beside their proof.

A `Run` is the state of one solve. It validates each plan that is *offered* to it, and keeps the best.
"""

from math import inf
from threading import Timer
from typing import TYPE_CHECKING

from ...heuristics.parameters import SearchParameters, TabuParameters
from ...heuristics.search import search
from ...problem import ProblemData
from ..engine.compiling import WarmUp
from ..engine.run import Run
from .built_ins import BuiltIn
from .method import Parameters
from .paper import offer_constructions, offer_tabu_plan, supports, warm_up_tabu_search
from .quick_proofs import note_first_bound, note_quick_conflict
from .space import Space, suggest_two_digits

if TYPE_CHECKING:
    from optuna import Trial

_TIME_LIMIT_S = 5.0
_STUDY_TIME_LIMIT_S = 1.0
# If validating a plan takes longer than this, the search ends early enough for its last plan to be validated.
_BRIEF_VALIDATION_S = 0.2
# The tabu search runs before the annealing only up to this many orders.
_MOST_TABU_ORDERS = 40
# That tabu search does not hear Ctrl-C, which must take effect within two seconds.
_LONGEST_TABU_S = 1.0


def _suggest(trial: "Trial") -> Parameters:
    """Draw the search's parameters for one trial of a tuning."""
    return {
        "start_temperature": suggest_two_digits(trial, "start_temperature", 0.04, 1.0),
        "end_temperature": suggest_two_digits(trial, "end_temperature", 0.001, 0.03),
        "breach_price": suggest_two_digits(trial, "breach_price", 0.3, 15),
        "steps_per_job": round(suggest_two_digits(trial, "steps_per_job", 150, 5000)),
        "stretch_jobs": trial.suggest_int("stretch_jobs", 10, 60),
        "opening_rounds": trial.suggest_int("opening_rounds", 0, 3),
    }


class Search(BuiltIn):
    """Our simulated annealing. It ends by the clock, or after the steps that `iterations` gives."""

    settings = SearchParameters
    takes_start = True
    usual_space = Space(
        suggest=_suggest,
        axes={"start_temperature": (0.1, 0.2, 0.4), "breach_price": (1.0, 3.0), "steps_per_job": (500, 2000)},
    )

    def time_limit_s(self, parameters: Parameters) -> float:
        return inf if parameters["iterations"] else _TIME_LIMIT_S

    def study_time_limit_s(self, parameters: Parameters) -> float:
        return inf if parameters["iterations"] else _STUDY_TIME_LIMIT_S

    def mends_start(self, parameters: Parameters) -> bool:
        return True

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        return WARM_UPS

    def work(self, parameters: Parameters, run: Run) -> None:
        """Search for all of the run's time, and give the run the first assignment bound."""
        if note_quick_conflict(run):
            return

        search_parameters = SearchParameters(**parameters)
        if search_parameters.iterations:
            # The bound comes last. A plan that meets it would stop the threads at no fixed step, and the
            # same seed would then not always give the same plan.
            improve(search_parameters, run, run.remaining_s, run.threads)
            note_first_bound(run)
        else:
            improve(search_parameters, run, run.remaining_s, run.threads, with_bound=True)


def warm_up_search(run: Run) -> None:
    """Take a few steps of the annealing, so that its kernels get compiled or loaded."""
    search(run.data, SearchParameters(iterations=10), seconds=0, seed=0, threads=1, stop=run.stop)


WARM_UPS = warm_up_search, warm_up_tabu_search


def improve(
    parameters: SearchParameters, run: Run, seconds: float, threads: int, *, with_bound: bool = False
) -> None:
    """Search for `seconds` from the run's best plan, and offer the result to the run.

    Until the rule-based heuristic has given the run a plan, each call begins with the paper's heuristics, so
    that the run has a plan early. With `with_bound`, the first assignment bound is computed right after their
    first plans. If `parameters.iterations` is set, the annealing goes by steps and ignores `seconds`.
    """
    if run.stop[0] and run.best is not None:
        return
    until_s = run.elapsed_s + seconds

    if run.best is None or run.rule_based_kwh is None:
        offer_constructions(run)
        if with_bound:
            note_first_bound(run)
        if _suits_tabu_search(run.data) and not parameters.iterations and not run.stop[0]:
            _offer_ts_pa2(run, min(seconds / 2, _LONGEST_TABU_S))

    if run.validation_s > _BRIEF_VALIDATION_S:  # With thousands of orders, a validation takes a second.
        until_s = min(until_s, run.time_limit_s - run.validation_s)
    if not run.stop[0]:
        _anneal(parameters, run, until_s, threads)


def _anneal(parameters: SearchParameters, run: Run, until_s: float, threads: int) -> None:
    """Anneal until the run's clock shows `until_s`. Start from the run's draft, or else its best plan.

    The *draft* is a start plan that breaks rules. It is used once, and then removed from the run.
    """
    starts_from_best = run.draft is None and run.best is not None
    start = run.best_moves if run.draft is None else run.draft
    run.draft = None

    outcome = search(
        run.data,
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

    # Without a single step, the outcome is the run's best plan, which needs no second validation.
    if outcome.steps or not starts_from_best:
        run.offer_numbered(outcome.moves)


def _suits_tabu_search(data: ProblemData) -> bool:
    """Return whether the paper's tabu search is worth running before the annealing.

    It ignores the outlook, and takes many seconds under rules about places or stacking. With three layers it
    is slow too, as each of the many reshuffles counts as an order, and it ends far from the optimum. So it
    does with several cranes, which it does not choose.
    """
    if data.runway.is_shared:
        return False
    is_papers_problem = not data.outlook.weight and not data.has_limits and data.crane.level_count < 3
    return is_papers_problem and len(data.orders) <= _MOST_TABU_ORDERS and supports("ts-pa2", data)


def _offer_ts_pa2(run: Run, seconds: float) -> None:
    """Offer the plan that `ts-pa2` has after at most `seconds`.

    On the orders of one shift, that method is quick and close to the optimum. Our search starts from its
    plan, and so does not fall behind it, provided that the tabu search has had the time to finish.
    """
    stop = run.stop.copy()  # The timer must end the tabu search alone, and not the whole run.
    timer = Timer(seconds, stop.fill, [True])
    timer.start()
    offer_tabu_plan(run, TabuParameters(), stop)
    timer.cancel()
