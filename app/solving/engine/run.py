"""The state of one solve: its clock, and the best plan and bound so far."""

import threading
import time
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from ...instances import Instance, Move, Plan, Progress
from ...instances.vocabulary.conflict import Conflict
from ...instances.vocabulary.plan import Status, with_bound
from ...problem import NumberedMove, ProblemData
from ...problem.compiler import Numbering, compile_problem
from ...validation import Verdict, validate
from ..result import SolverError, judged

_CLOSED_GAP = 0.2  # In tolerances, so that two proofs agree to well within one.
_PROGRESS_STEP_S = 0.01

HeldPlan = Callable[[], Sequence[NumberedMove] | None]


class Goal(NamedTuple):
    """A gap that is good enough: that of the best plan, or of a given one of `given_cost`."""

    gap: float
    given_cost: float | None = None


class Run:
    """Methods report here, from any thread, and end soon after `stop[0]` is set."""

    def __init__(
        self, instance: Instance, time_limit_s: float, seed: int, threads: int, goal: Goal | None = None
    ) -> None:
        self.goal, self.interrupted = goal, False
        self.give_up_s = inf  # When it ends early if it still has no plan.
        self.failure: tuple[Status, str] | None = None  # Of an outside method.
        self.instance, self.time_limit_s, self.seed, self.threads = instance, time_limit_s, seed, threads
        self.search_seeds = count(seed)  # So that no search repeats an earlier one.
        self.stop = np.zeros(1, np.bool_)
        self.best: Verdict | None = None
        self.draft: Sequence[NumberedMove] | None = None  # A start plan that needs mending.
        self.conflict: Conflict | None = None
        self.cost = self.moves_cost = inf  # Of the best plan, which a method may still be holding.
        self.bound: float | None = None
        self.bound_source: str | None = None
        self.rule_based_kwh: float | None = None
        self.validation_s = 0.0  # What it took to accept a heuristic's latest plan.
        self.history: list[Progress] = []
        self._began = time.perf_counter()
        self._held: HeldPlan | None = None
        self._lock = threading.RLock()

    @cached_property
    def data(self) -> ProblemData:
        return compile_problem(self.instance)

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering(self.instance)

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._began

    @property
    def remaining_s(self) -> float:
        given_up = self.cost == inf and self.elapsed_s > self.give_up_s
        return 0.0 if self.stop[0] or given_up else max(0.0, self.time_limit_s - self.elapsed_s)

    @property
    def best_moves(self) -> tuple[NumberedMove, ...] | None:
        self.offer_held()
        return None if self.best is None else self.numbering.numbered(self.best.moves)

    def hold(self, moves: HeldPlan | None) -> None:
        """Take a plan that is made and validated only if someone asks for it. None withdraws it."""
        self._held = moves

    def offer_held(self) -> None:
        """Validate the plan from `hold`, if there is one."""
        held, self._held = self._held, None
        if held is not None:
            self.offer_numbered(held())

    def offer_numbered(self, moves: Sequence[NumberedMove] | None) -> Verdict | None:
        if moves is None:
            return None
        began_s = self.elapsed_s
        verdict = self.offer(self.numbering.named(moves))
        self.validation_s = self.elapsed_s - began_s
        return verdict

    def offer(self, moves: Sequence[Move]) -> Verdict:
        """Validates a method's plan, and keeps it if it is the best."""
        verdict = validate(self.instance, Plan(moves=tuple(moves)))
        if verdict.violations or verdict.energy_kwh is None or verdict.objective is None:
            raise SolverError(f"a method returned an invalid plan: {verdict.violations[0].message}")
        with self._lock:
            if self.best is None or verdict.objective < (self.best.objective or 0.0):
                self.best = verdict
            self.note_best(verdict.objective, verdict.energy_kwh)
        return verdict

    def note_best(self, cost: float, moves_cost: float) -> None:
        """Records the figures of a plan that a method holds and will offer when it ends."""
        with self._lock:
            if cost < self.cost:
                self.cost, self.moves_cost = cost, moves_cost
                self._advance()

    def note_moves_cost(self, cost: float) -> None:
        """The same for a method that knows no outlook. With one, its figure says nothing of the plan."""
        if not self.instance.outlook.weight:
            self.note_best(cost, cost)

    def note_bound(self, bound: float, source: str) -> None:
        """Records a bound on every valid plan. An infinite one proves that there is none."""
        with self._lock:
            if self.bound is None or bound > self.bound:
                self.bound, self.bound_source = bound, source
                self._advance()

    def progress(self) -> Progress:
        figures = {"objective": self.cost, "lower_bound": self.bound}
        if self.instance.minimize.in_kwh:
            figures |= {
                "energy_kwh": self.moves_cost,
                "objective_kwh": self.cost,
                "lower_bound_kwh": self.bound,
            }
        return Progress(time_s=self.elapsed_s, **{key: x for key, x in figures.items() if x != inf})

    def plan(self) -> Plan:
        """The outcome. After an outside method's failure, it still holds the best valid plan until then."""
        plan = self._best_plan()
        if self.failure is None or (self.failure[0] == "unknown" and self.best):
            return plan
        return plan.replace(status=self.failure[0], error=self.failure[1])

    def _best_plan(self) -> Plan:
        """A bound that contradicts a validated plan is an error, never clamped."""
        plan = Plan(instance=self.instance.name, seed=self.seed, moves=(), progress=tuple(self.history))
        if self.best is None or self.best.objective is None:
            return with_bound(
                plan.replace(
                    minimize=self.instance.minimize,
                    outlook=self.instance.outlook,
                    status="infeasible" if self.bound == inf else "unknown",
                    conflict=self.conflict,
                ),
                self.progress().lower_bound,
                self.bound_source,
            )
        if self.bound is not None and self.bound > self.best.objective:
            bound = f"{self.bound} ({self.bound_source})"
            raise SolverError(f"the bound of {bound} lies above a valid plan of {self.best.objective}")
        plan = self.best.priced(plan, self.instance).replace(rule_based_kwh=self.rule_based_kwh)
        return judged(plan, self.bound, self.bound_source)

    def _advance(self) -> None:
        now = self.progress()
        if len(self.history) > 1 and now.time_s - self.history[-2].time_s < _PROGRESS_STEP_S:
            self.history.pop()
        self.history.append(now)
        if self.bound is not None and self.bound >= self.wanted_bound:
            self.stop[0] = True

    @property
    def wanted_bound(self) -> float:
        """The bound at which there is nothing left to do."""
        closed = self.cost - _CLOSED_GAP * self.data.scale.tolerance
        if self.goal is None:
            return closed
        return min(closed, (self.goal.given_cost or self.cost) / (1 + self.goal.gap) + 1e-9)
