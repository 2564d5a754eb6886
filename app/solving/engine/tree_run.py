"""The branch and bound at work in a run. Its kernels let other threads go on, so it needs no worker."""

import time
from contextlib import suppress
from math import inf

from ...models.bounds.assignment import AssignmentBound
from ...models.branching.columns import Columns, TooLarge
from ...models.branching.nodes import Subproblem
from ...models.branching.tree import Tree
from ...problem import NumberedMove
from ...validation.timing import timed
from .run import Run

_ROUNDS_BY_TRY = 60, 400
_GAP_PER_S = 3.0  # In short drives. A plan this far above the bound has had its time to get better.
_POLL_S = 0.005


class _Host:
    """From `model_due_s` on, a tree gives way to a model if it is held back, or has the only thread."""

    def __init__(self, run: Run, model_due_s: float) -> None:
        self.run, self.model_due_s = run, model_due_s

    @property
    def cutoff(self) -> float:
        return self.run.wanted_bound

    def wants_more(self, *, held_back: bool) -> bool:
        gives_way = self.run.elapsed_s > self.model_due_s and (held_back or self.run.threads == 1)
        return self.run.remaining_s > 0 and not gives_way

    def offer(self, moves: tuple[NumberedMove, ...]) -> bool:
        if (plan := timed(self.run.instance, self.run.numbering.named(moves))) is not None:
            self.run.offer(plan)
        return plan is not None

    def note_bound(self, bound: float) -> None:
        self.run.note_bound(bound, "branch and bound")


def new_tree(run: Run, budget_s: float, patience_s: float) -> Tree | None:
    """None without a plan, or if it would be too large.

    A better plan leaves less, so it waits for one, at most for `patience_s`. A second try waits twice as long
    in all, and has a better bound.
    """
    began_s, gap_per_s = run.elapsed_s, _GAP_PER_S * run.data.scale.short_drive
    for number, rounds in enumerate(_ROUNDS_BY_TRY, 1):
        assignment = AssignmentBound(run.data, with_conditional=True, in_sequence=False)
        for bound in assignment.rising(rounds, budget_s / 8):
            run.note_bound(bound, "assignment")
            if run.remaining_s <= 0:
                return None
        while (waited_s := run.elapsed_s - began_s) < number * patience_s and run.remaining_s > 0:
            if number == 1 and run.cost - (run.bound or 0.0) <= gap_per_s * waited_s:
                break
            time.sleep(_POLL_S)
        if assignment.relaxation and assignment.conditional and run.cost < inf and run.remaining_s > 0:
            with suppress(TooLarge):
                columns = Columns(
                    assignment.relaxation, assignment.conditional, run.wanted_bound, run.remaining_s
                )
                return Tree(columns, _Host(run, began_s + budget_s / 2), run.stop)
    return None


def warm_up_tree(run: Run) -> None:
    assignment = AssignmentBound(run.data, with_conditional=True, in_sequence=False)
    cutoff = max(assignment.rising(1)) + run.data.scale.long_move
    assert assignment.relaxation and assignment.conditional
    subproblem = Subproblem(Columns(assignment.relaxation, assignment.conditional, cutoff), run.stop)
    subproblem.bounded(subproblem.root(), 1.0, 1.0, 3, 0.0)
