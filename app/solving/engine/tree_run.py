"""Sets up the branch and bound of `models/branching/` for a run, and connects the two.

`auto` takes its trees from `trees_for`, and lets each work while the heuristic search looks for plans. A
tree's kernels release the interpreter's lock, so the tree runs in this process and needs no worker.

A tree works on a *network* of all choices that a plan within the *cutoff* can make. The cutoff lies just
under the cost of the best plan, and the assignment bound says which choices exceed it. So the network is the
smaller, the better the plan and that bound are. If it is too large all the same, we take a lower cutoff, a
*ceiling*. A tree that finds no plan under its ceiling has proven that ceiling to be a lower bound.
"""

import time
from collections.abc import Iterator
from math import inf

from ...models.bounds.assignment import AssignmentBound
from ...models.bounds.conditional import ConditionalBounds
from ...models.branching.bounding import AscentSchedule, NodeBounder
from ...models.branching.network_builder import TooLarge, build_network
from ...models.branching.nodes import root_node
from ...models.branching.tree import Tree
from ...problem import NumberedMove
from .offers import validated_offer
from .run import Run

_FIRST_ATTEMPT_ROUNDS = 60  # Of the assignment bound, before we first try to build the network.
_SECOND_ATTEMPT_ROUNDS = 400  # The same for the second attempt, if the first one gave no network.
_BOUND_BUDGET_SHARE = 1 / 8  # The most of the time budget that the assignment bound takes in one attempt.
_MODEL_DUE_SHARE = 1 / 2  # After this share of the time budget, a tree may have to give way to a model.
_ACCEPTED_GAP_PER_S = 3.0  # In short drives. With each second of waiting, we accept so much more of a gap.
_POLL_S = 0.005  # How often we look at the best plan while we wait.

# Sizes count the pairs of a drop place and a next job that a cutoff leaves: see `ConditionalBounds.size`.
_FIRST_CEILING_SIZE = 4000
_CEILING_GROWTH = 1.6  # The ratio in size of each ceiling to the one before.
_RETRY_SIZE_SHARE = 0.5  # A whole network that was too large is tried again only at this share of its size.


class _Host:
    """The run as a tree sees it. This implements `models.branching.tree.Host`.

    From `model_due_s` on the run's clock, the tree gives way to an exact model in two cases: if only a model
    can raise the bound any further, and if the run has no other thread for a model.
    """

    def __init__(self, run: Run, model_due_s: float) -> None:
        self._run = run
        self._model_due_s = model_due_s

    @property
    def cutoff(self) -> float:
        """The bound that would end the run. Plans that cost more are of no interest."""
        return self._run.wanted_bound

    def wants_more(self, *, held_back: bool) -> bool:
        """Return whether the tree should go on. It is `held_back` if only a model can raise its bound."""
        is_model_due = self._run.elapsed_s > self._model_due_s
        gives_way = is_model_due and (held_back or self._run.threads == 1)
        return self._run.remaining_s > 0 and not gives_way

    def offer(self, moves: tuple[NumberedMove, ...]) -> bool:
        """Pass the moves to the run if they make a valid plan, and return whether they do."""
        return validated_offer(self._run.instance, self._run.numbering, moves, self._run.offer)

    def note_bound(self, bound: float) -> None:
        """Pass a lower bound on every valid plan to the run."""
        self._run.note_bound(bound, "branch and bound")


def trees_for(run: Run, budget_s: float, patience_s: float) -> Iterator[Tree]:
    """Yield trees that are ready to work, with rising cutoffs. Take the next only if the last is exhausted.

    Normally there is one tree, for all plans that would improve on the best. There is none if we have no
    plan or no time, or if even the network of the first ceiling is too large.

    `budget_s` is the time for the whole proof. We first wait up to `patience_s` for another thread to find a
    good plan. If that gives no network, a second attempt computes a better bound, and waits twice as long in
    all. If that gives none either, the ceilings follow.
    """
    began_s = run.elapsed_s
    host = _Host(run, model_due_s=began_s + _MODEL_DUE_SHARE * budget_s)
    too_large_size = inf

    for attempt, rounds in enumerate((_FIRST_ATTEMPT_ROUNDS, _SECOND_ATTEMPT_ROUNDS), start=1):
        assignment = _raised_assignment_bound(run, rounds, _BOUND_BUDGET_SHARE * budget_s)
        _wait_for_a_better_plan(run, began_s, attempt * patience_s, may_end_early=attempt == 1)
        if assignment.conditional is None or run.cost == inf:
            continue

        size = assignment.conditional.size(run.wanted_bound)
        if size <= _RETRY_SIZE_SHARE * too_large_size:
            tree = _new_tree(run, host, assignment, run.wanted_bound)
            if tree is not None:
                yield tree
                return
            too_large_size = size

    if assignment.conditional is None or run.cost == inf:
        return
    for ceiling in _ceilings(run, assignment.conditional):
        tree = _new_tree(run, host, assignment, ceiling)
        if tree is None:
            return
        yield tree


def _raised_assignment_bound(run: Run, rounds: int, seconds: float) -> AssignmentBound:
    """Return a new assignment bound after so many rounds or seconds. The run gets each of its values."""
    assignment = _new_assignment_bound(run)
    if run.remaining_s > 0:
        for bound in assignment.rising(rounds, seconds):
            run.note_bound(bound, "assignment")
            if run.remaining_s <= 0:
                break
    return assignment


def _ceilings(run: Run, conditional: ConditionalBounds) -> Iterator[float]:
    """Yield rising ceilings, and last the run's own cutoff, which may fall in the meantime."""
    size = _FIRST_CEILING_SIZE
    while size < conditional.size(run.wanted_bound):
        yield conditional.cutoff_of_size(size)
        size = int(_CEILING_GROWTH * size)
    yield run.wanted_bound


def _new_tree(run: Run, host: _Host, assignment: AssignmentBound, cutoff: float) -> Tree | None:
    """Return a tree for the plans within a cutoff, or None if no time is left or its network is too large."""
    assert assignment.relaxation is not None
    assert assignment.conditional is not None
    if run.remaining_s <= 0:
        return None
    try:
        network = build_network(assignment.relaxation, assignment.conditional, cutoff, run.remaining_s)
    except TooLarge:
        return None
    return Tree(network, host, run.stop)


def _new_assignment_bound(run: Run) -> AssignmentBound:
    """Return the kind of assignment bound that `build_network` needs, with reduced costs for its arcs."""
    return AssignmentBound(run.data, with_conditional=True, in_sequence=False)


def _wait_for_a_better_plan(run: Run, began_s: float, patience_s: float, *, may_end_early: bool) -> None:
    """Block until `patience_s` after `began_s` on the run's clock, or until the run's time is up.

    With `may_end_early`, the wait also ends once the best plan is close enough to the bound. What counts as
    close enough grows with the time that we have waited.
    """
    accepted_gap_per_s = _ACCEPTED_GAP_PER_S * run.data.scale.short_drive
    while run.remaining_s > 0:
        waited_s = run.elapsed_s - began_s
        if waited_s >= patience_s:
            return
        known_bound = 0.0 if run.bound is None else run.bound
        if may_end_early and run.cost - known_bound <= accepted_gap_per_s * waited_s:
            return
        time.sleep(_POLL_S)


def warm_up_tree(run: Run) -> None:
    """Call the tree's kernels once, so that they are compiled or loaded from the cache."""
    assignment = _new_assignment_bound(run)
    cutoff = max(assignment.rising(1)) + run.data.scale.long_move
    assert assignment.relaxation is not None
    assert assignment.conditional is not None
    network = build_network(assignment.relaxation, assignment.conditional, cutoff)

    any_schedule = AscentSchedule(rounds=3, first_temperature=1.0, cooling=1.0)
    NodeBounder(network, run.stop).bounded(root_node(network), any_schedule, cutoff=0.0)
