"""`PlanOracle`: decides quickly whether an instance has any valid plan.

`diagnosis.py` asks this of many variants of an infeasible instance. Each "yes" and each "no" is a proof, so
an explanation that is built on them is true. Where the time is too short, the answer is "don't know".
"""

import time
from math import inf

import numpy as np

from ...instances import Instance, Move
from ...models.precision import why_no_model
from ...problem import ProblemData
from ...problem.compiler import Numbering, compile_problem
from ...validation import quick_conflict
from ...validation.timing import timed
from .model_run import run_model

# The search gets this many steps for each order, in rounds with this many steps for each job.
_SEARCH_STEPS_PER_ORDER = 3000
_ROUND_STEPS_PER_JOB = 300
# With more orders, a model would hardly finish within the time of one question.
_MOST_ORDERS_FOR_A_MODEL = 60
_MOST_ORDERS_FOR_A_MODEL_OF_SEVERAL_CRANES = 20


class PlanOracle:
    """A test for feasibility that tries a quick check, then our search, and then the CP-SAT model.

    The search and the model each get `seconds` for a question. The search is used only `with_search`.
    """

    def __init__(self, seconds: float, with_search: bool) -> None:
        self._seconds = seconds
        self._with_search = with_search

    def has_plan(self, instance: Instance) -> bool | None:
        """Return whether the instance has a valid plan, or None if the oracle cannot tell in its time."""
        if quick_conflict(instance):
            return False
        data = compile_problem(instance)
        if not instance.orders:
            return True
        if self._with_search and self._search_finds_plan(instance, data):
            return True
        return self._ask_model(instance, data)

    def proves_no_plan(self, instance: Instance) -> bool:
        """Return whether the oracle can prove that the instance has no valid plan."""
        return self.has_plan(instance) is False

    def _search_finds_plan(self, instance: Instance, data: ProblemData) -> bool:
        """Search until the first plan turns up, and return whether the validator accepts one."""
        # These imports load numba, which a solve without heuristics does not need.
        from ...heuristics.parameters import SearchParameters
        from ...heuristics.search import search

        stop = np.zeros(1, np.bool_)
        deadline = time.perf_counter() + self._seconds

        def stop_at_first_plan(cost: float, _: float) -> None:
            stop[0] = cost < inf or time.perf_counter() > deadline

        parameters = SearchParameters(
            iterations=_SEARCH_STEPS_PER_ORDER * len(data.orders), steps_per_job=_ROUND_STEPS_PER_JOB
        )
        outcome = search(
            data, parameters, seconds=self._seconds, seed=0, threads=1, stop=stop, on_best=stop_at_first_plan
        )
        if outcome.moves is None:
            return False
        return timed(instance, Numbering(instance).named(outcome.moves)) is not None

    def _ask_model(self, instance: Instance, data: ProblemData) -> bool | None:
        """Return whether CP-SAT finds a plan, or None if it does not finish or no model can be built."""
        without_costs = data.with_costs_times(0)  # Any plan is then optimal, so the first one ends the solve.
        is_shared = data.runway.is_shared
        most_orders = _MOST_ORDERS_FOR_A_MODEL_OF_SEVERAL_CRANES if is_shared else _MOST_ORDERS_FOR_A_MODEL
        if len(instance.orders) > most_orders or why_no_model(without_costs):
            return None

        # The model sends each plan as a tuple of moves, and each bound as a number.
        messages: list[float | tuple[Move, ...]] = []
        run_model(
            messages.append,
            "cpsat",
            instance,
            without_costs,
            start=None,
            conditional=None,
            seconds=self._seconds,
            threads=1,
            seed=0,
        )
        if any(isinstance(message, tuple) for message in messages):
            return True
        if inf in messages:
            return False
        return None
