"""A plan that the facts have overtaken: which of its moves can have happened, and which still serve."""

import heapq
from collections.abc import Iterator, Mapping, Sequence

from coilyard.instances import Instance, Move, Yard

from .replay import violations_of
from .shift import Shift
from .verdict import LATE_RULES, Violation

_PHYSICAL_RULES = {"unknown-coil", "not-in-yard", "covered", "outside-yard", "place-occupied", "no-support"}
_TIME_RULES = {"window-early", *LATE_RULES, "in-break", "crane-busy"}
_MOST_TRIES = 1_000_000


def as_driven(instance: Instance, moves: Sequence[Move]) -> list[Move]:
    """With their times. A start holds even if it is too soon, unless the move before starts later."""
    shift = Shift(instance)
    for move in moves:
        shift.carry_out(_driven(shift, move))
    return shift.moves


def judged_as_done(instance: Instance, done: Mapping[int, Move]) -> tuple[list[Violation], list[Violation]]:
    """What cannot have happened, and what broke a rule all the same. Moves go by their numbers in the plan.

    Where they are not its first ones in their order, their times say nothing.
    """
    shift, impossible, broken = Shift(instance), list[Violation](), list[Violation]()
    untold = set() if list(done) == list(range(1, len(done) + 1)) else _TIME_RULES
    for number, move in done.items():
        driven = _driven(shift, move)
        as_planned = violations_of(shift, driven, shift.timed(move), number)
        too_quick = (violation for violation in as_planned if violation.rule == "crane-busy")
        for violation in (*too_quick, *violations_of(shift, driven, driven, number)):
            if _is_physical(instance.yard, move, violation.rule):
                impossible.append(violation)
            elif violation.rule not in untold:
                broken.append(violation)
        shift.carry_out(driven)
    return impossible, broken


def in_possible_order(instance: Instance, done: Mapping[int, Move]) -> dict[int, Move]:
    """As near to their own order as a crane can have made them. If it cannot, they stay as they are."""
    shift = Shift(instance)
    orders = [_possible_order(shift, group) or list(group) for group in _independent_groups(done)]
    return {number: done[number] for number in heapq.merge(*orders)}


def serving_moves(instance: Instance, moves: Sequence[Move]) -> tuple[Move, ...]:
    """Those that still have a reason, each from where its coil now is."""
    shift = Shift(instance)
    for move in moves:
        coil, kind = move.coil, move.kind
        origin = shift.gate(coil, kind) if kind == "store" else shift.place_of.get(coil)
        target = shift.gate(coil, kind) if kind == "retrieve" else instance.yard.nearest(move.target)
        if origin is not None and all(
            broken.rule == "out-of-turn" for broken in shift.reason_violations(coil, kind, origin)
        ):
            shift.carry_out(Move(coil=coil, kind=kind, origin=origin, target=target))
    return tuple(shift.moves)


def _driven(shift: Shift, move: Move) -> Move:
    true = shift.timed(move)
    last_s = (shift.moves[-1].start_s or 0.0) if shift.moves else 0.0
    if move.start_s is None or not last_s <= move.start_s < (true.start_s or 0.0):
        return true
    end_s = move.start_s + shift.physics.loaded_s(move.origin, move.target)
    return true.model_copy(update={"start_s": move.start_s, "end_s": end_s})


def _is_physical(yard: Yard, move: Move, rule: str) -> bool:
    """A coil may come or go by any gate, and go without an order. But it arrives only once."""
    if move.kind == "store" and rule in ("wrong-origin", "wrong-gate"):
        return yard.contains(move.origin)
    if rule in ("wrong-target", "wrong-gate"):
        return yard.contains(move.target)
    return rule in (*_PHYSICAL_RULES, "wrong-origin") or (rule, move.kind) == ("no-open-order", "store")


def _independent_groups(done: Mapping[int, Move]) -> Iterator[dict[int, Move]]:
    """Moves bear on each other only by their coil, or at places that touch."""

    def claims(move: Move) -> set[object]:
        places = [move.origin] * (move.kind != "store") + [move.target] * (move.kind != "retrieve")
        return {move.coil, *((at.row, at.position + side) for at in places for side in (0, 1))}

    groups: list[tuple[set[object], list[int]]] = []
    for number, move in done.items():
        own, numbers = claims(move), [number]
        for group in [group for group in groups if not own.isdisjoint(group[0])]:
            groups.remove(group)
            own, numbers = own | group[0], numbers + group[1]
        groups.append((own, numbers))
    return ({number: done[number] for number in sorted(numbers)} for _, numbers in groups)


def _possible_order(shift: Shift, moves: Mapping[int, Move]) -> list[int] | None:
    """A depth-first search. The same moves leave the same yard, in whatever order."""

    def options() -> Iterator[int]:
        for number, move in moves.items():
            if (made := frozenset((*order, number))) not in seen and len(made) > len(order):
                rules = (broken.rule for broken in shift.violations(move, move))
                if not any(_is_physical(shift.yard, move, rule) for rule in rules):
                    seen.add(made)
                    yield number

    order: list[int] = []
    seen: set[frozenset[int]] = set()
    levels = [options()]
    while levels and len(order) < len(moves) and len(seen) * len(moves) < _MOST_TRIES:
        if (number := next(levels[-1], None)) is not None:
            shift.carry_out(moves[number])
            order.append(number)
            levels.append(options())
        elif levels.pop() and order:
            shift.take_back()
            order.pop()
    for _ in order:
        shift.take_back()
    return order if len(order) == len(moves) else None
