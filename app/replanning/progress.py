"""How far the crane has come: by a count of moves, by ticks, or by the plan's own times."""

import logging
from typing import NamedTuple

from ..instances import InputError, Instance, Move, Place, Plan
from ..instances.vocabulary.origins import with_origins
from ..instances.vocabulary.summary import counted
from ..instances.vocabulary.values import TIME_TOLERANCE_S, plain
from ..validation import Violation, validate
from ..validation.carried_out import as_driven, in_possible_order, judged_as_done
from ..wording import duration_label
from .now import Now, now_s

_MOST_NOTICES = 10
_notice = logging.getLogger("coilyard").info


class ImpossibleError(InputError):
    """The moves that are said to be done cannot have happened."""

    violations: tuple[Violation, ...] = ()


class State(NamedTuple):
    """The crane is free at `free_s`. The `rest` has times only if the plan's own are believed."""

    done: list[Move]
    rest: list[Move]
    crane: Place
    free_s: float


def state_at(instance: Instance, plan: Plan, at: Now, count: int | None) -> State:
    verdict = validate(instance, plan)
    # The verdict has exact times for rounded ones.
    stated = verdict.moves if verdict.only_late else with_origins(instance, plan.moves)
    moves = dict(enumerate(as_driven(instance, stated), 1))
    at_s = now_s(instance, at, max((move.end_s or 0.0 for move in moves.values()), default=0.0))
    told = _told_numbers(plan, count)
    begun = [number for number, move in moves.items() if (move.start_s or 0.0) <= at_s + TIME_TOLERANCE_S]
    claimed = {number: stated[number - 1] for number in (begun if told is None else told)}
    numbers = _judged(instance, claimed, in_any_order=count is None and told is not None)
    done = [moves[number] for number in numbers]
    rest = [move for number, move in moves.items() if number not in claimed]
    crane, free_s = (done[-1].target, done[-1].end_s or 0.0) if done else (instance.crane_start, 0.0)
    if done and not rest and (end := instance.crane.end):
        crane, free_s = end, free_s + instance.physics.empty_s(crane, end)
    if told is not None:
        _notice_pace(instance, moves, told, at_s)
        return State(done, [move.replace(start_s=None) for move in rest], crane, at_s)
    if rest:  # If the crane is on its way to the next pickup, the new shift begins when it set off.
        at_s = min(at_s, (rest[0].start_s or 0.0) - instance.physics.empty_s(crane, rest[0].origin))
    return State(done, rest, crane, max(at_s, free_s))


def _told_numbers(plan: Plan, count: int | None) -> list[int] | None:
    """None if the planner does not say which moves are done."""
    ticks = {number: move.done for number, move in enumerate(plan.moves, 1) if move.done}
    if count is not None:
        if type(count := plain(count)) is not int or not 0 <= count <= len(plan.moves):
            raise InputError(
                "--done",
                f"must be a count from 0 to the plan's {counted(len(plan.moves), 'move')}, not {count!r}",
            )
        if ticks and list(ticks) != list(range(1, count + 1)):
            _notice(
                "The list has other ticks, but only its first %s will count as done.", counted(count, "move")
            )
        return list(range(1, count + 1))
    if faults := [
        f"move {n}: done is {tick!r:.60}; write x, or nothing"
        for n, tick in ticks.items()
        if tick is not True
    ]:
        raise InputError("plan", *faults)
    says_no = any(move.done is False for move in plan.moves)
    return list(ticks) if ticks or says_no else None


def _judged(instance: Instance, done: dict[int, Move], *, in_any_order: bool) -> list[int]:
    """Their numbers, in the order in which they happened."""
    impossible, broken = judged_as_done(instance, done)
    if impossible and in_any_order:
        impossible, broken = judged_as_done(instance, done := in_possible_order(instance, done))
    if impossible:
        error = ImpossibleError("plan", *(violation.message for violation in impossible))
        error.violations = tuple(impossible)
        raise error
    for violation in broken[:_MOST_NOTICES]:
        _notice("Taken as done all the same: [%s] %s.", violation.rule, violation.message)
    if more := broken[_MOST_NOTICES:]:
        _notice("So are %d more: %s.", len(more), ", ".join(dict.fromkeys(each.rule for each in more)))
    return list(done)


def _notice_pace(instance: Instance, moves: dict[int, Move], done: list[int], at_s: float) -> None:
    label, following = instance.clock.label, min(moves.keys() - set(done), default=None)
    if following and (behind_s := at_s - (start_s := moves[following].start_s or 0.0)) >= 1:
        notice = "The crane is %s behind the list, in which move %d starts at %s."
        _notice(notice, duration_label(behind_s), following, label(start_s))
    if done and (end_s := moves[done[-1]].end_s or 0.0) - at_s >= 1:
        _notice("Move %d was done early: in the list, it ends at %s.", done[-1], label(end_s))
