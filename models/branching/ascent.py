"""The compiled dual ascent at one node. Each round gives a bound, and then moves the multipliers.

The subproblem is a shortest path, in which a step costs as much as the cheapest column of its group. As in
the assignment bound, the multipliers follow a smoothed copy, in which every path has a softmin weight.
"""

from math import exp, inf, log
from typing import NamedTuple

import numpy as np

from coilyard.kernels.compiled import Record, Records, entry, inlined, kernel, row_type
from coilyard.problem import Flags, Ints

from ..bounds import ROUNDING
from .rows import EQUATIONS, SHARING, TIMES

MOST_MOMENTS = 62  # A set of them is one integer.

_FAR = 14.0  # In temperatures: what is that much dearer has no weight.
_LIGHT = 1e-4  # A weight or an excess that is not worth following.
_EPSILON, _EPSILON_S = 1e-3, 1e-6
_LARGEST_STEP = 3.0
_FIRST_GAIN, _LEAST_GAIN, _MOST_GAIN, _GROWTH = 0.4, 0.08, 5.0, 1.25

# `bound` holds for every plan that uses a column or a step. `share` is its mean weight in the last rounds.
_OUTCOME = {"bound": float, "weight": float, "share": float}
COLUMN = row_type(
    cost=float, lag_s=float, priced=float, **_OUTCOME, **dict.fromkeys(("group", "drop", "pickup"), np.int32)
)
STEP = row_type(done=int, **_OUTCOME, **dict.fromkeys(("group", "source", "target"), np.int32))
GROUP = row_type(
    **dict.fromkeys(("opens_s", "closes_s", "lag_s", "room_s", "least", "total", "weight", "bound"), float),
    **dict.fromkeys(("price_per_s", "work_s"), float),
    **dict.fromkeys(("surely", "possibly"), int),  # The moments that come after its steps.
)
STATE = row_type(**dict.fromkeys(("way_to", "way_from", "total", "weight"), float))
EVENT = row_type(price=float, group=int)  # The price is that within this group.
BLOCK = row_type(
    **dict.fromkeys(("multiplier", "bound", "demand", "supply"), (float, MOST_MOMENTS)),
    gain=(np.float32, MOST_MOMENTS),  # Of a step. Its sign is that of the last one.
    active=(np.int8, MOST_MOMENTS),  # The rows that have a multiplier,
    active_count=int,
    active_set=int,  # and those as a set.
    penalty=float,
    nature=np.int32,
    loaded=bool,
)


class Tables(NamedTuple):
    """A node to work on. Columns are in the order of their groups, and steps in that of their layers."""

    columns: Records
    steps: Records
    groups: Records
    states: Records
    events: Records
    blocks: Records
    terms: Records
    first_term: Ints
    moment_count: int  # So many blocks on times come first.
    unit_s: float  # A time that counts like one coil too many.


@entry
def ascend(
    t: Tables, first_temperature: float, cooling: float, rounds: int, cutoff: float, stop: Flags
) -> float:
    """The best bound of all rounds. It stops at one above the cutoff, or else sets each `bound` too."""
    _rule_out_the_late(t)
    best = best_constant = -inf
    last_rounds = rounds // 3
    for number in range(rounds):
        temperature, constant = first_temperature * cooling ** (number / rounds), _price(t)
        bound = _shortest_path(t) * ROUNDING + constant
        if bound > cutoff:
            return bound
        if bound > best:
            best, best_constant = bound, constant
            for column in t.columns:
                column.bound = column.priced
        if stop[0]:
            break
        _weigh(t, temperature, 1 / last_rounds if number >= rounds - last_rounds else 0.0)
        _load(t)
        latest_s = 0.0
        for since in range(t.moment_count):
            latest_s = max(latest_s, _excesses(t, t.blocks[since])[1])
        for block in t.blocks:
            if block.loaded or block.active_count:
                _update(t, block, temperature, latest_s)
    _bound_each(t, best_constant)
    return best


@kernel
def _rule_out_the_late(t: Tables) -> None:
    """What is late even on the quickest way there and onward costs infinitely much. The rest sets moments."""
    for group in t.groups:
        group.lag_s, group.room_s, group.surely, group.possibly = inf, -inf, -1, 0
    for column in t.columns:
        t.groups[column.group].lag_s = min(t.groups[column.group].lag_s, column.lag_s - _EPSILON_S)
    for state in t.states:
        state.way_to, state.way_from = inf, -inf
    t.states[0].way_to, t.states[-1].way_from = 0.0, 1e300
    for step in t.steps:
        group, target = t.groups[step.group], t.states[step.target]
        at_s = max(t.states[step.source].way_to + group.lag_s, group.opens_s)
        if at_s <= group.closes_s:
            target.way_to = min(target.way_to, at_s)
    for index in range(len(t.steps) - 1, -1, -1):
        step = t.steps[index]
        group, source = t.groups[step.group], t.states[step.source]
        due_s = min(t.states[step.target].way_from, group.closes_s)
        if max(source.way_to + group.lag_s, group.opens_s) <= due_s:
            source.way_from = max(source.way_from, due_s - group.lag_s)
            group.room_s = max(group.room_s, due_s - source.way_to)
            group.surely &= ~step.done
            group.possibly |= ~step.done
        else:
            step.group = len(t.groups) - 1  # That one has no columns.
    for column in t.columns:
        if column.lag_s - 2 * _EPSILON_S > t.groups[column.group].room_s:
            column.cost = inf


@kernel
def _price(t: Tables) -> float:
    """Adds the multipliers to the columns' costs. Returns what they add to every plan."""
    constant = size = 0.0
    for block in t.blocks:
        block.active_count = block.active_set = 0
        for row in range(t.moment_count):
            if block.multiplier[row]:
                block.active[block.active_count] = row
                block.active_count += 1
                block.active_set |= 1 << row
                constant -= block.multiplier[row] * block.bound[row]
                size += abs(block.multiplier[row]) * (1 + abs(block.bound[row]))
    for group in t.groups:
        group.price_per_s = group.work_s = 0.0
    for since in range(t.moment_count):
        if t.blocks[since].active_count:
            for group in t.groups:
                group.price_per_s += _sum_of(t.blocks[since], _time_rows(t, since, group))
    for event in t.events:
        event.group = -1
    for column in t.columns:
        prices = _event_price(t, column.drop, column.group) + _event_price(t, column.pickup, column.group)
        column.priced = column.cost + prices + column.lag_s * t.groups[column.group].price_per_s
    return constant - (1 - ROUNDING) * size


@inlined
def _event_price(t: Tables, number: int, group: int) -> float:
    event = t.events[number]
    if event.group != group:
        price = 0.0
        for index in range(t.first_term[number], t.first_term[number + 1]):
            term = t.terms[index]
            price += term.coefficient * _sum_of(t.blocks[term.block], _rows(term, t.groups[group]))
        event.group, event.price = group, price
    return float(event.price)


@inlined
def _sum_of(block: Record, rows: int) -> float:
    """Of the multipliers of some rows."""
    total = 0.0
    if rows & block.active_set:
        for index in range(block.active_count):
            total += block.multiplier[block.active[index]] * (rows >> int(block.active[index]) & 1)
    return total


@inlined
def _time_rows(t: Tables, since: int, group: Record) -> int:
    """The moments that surely come after a group, if it surely comes after a job. The last is the start."""
    return int(group.surely) if since == t.moment_count - 1 or not group.possibly >> since & 1 else 0


@inlined
def _rows(term: Record, group: Record) -> int:
    return int(term.always | term.surely & group.surely | term.possibly & group.possibly)


@kernel
def _shortest_path(t: Tables) -> float:
    for group in t.groups:
        group.least, group.total, group.weight, group.bound = inf, 0.0, 0.0, inf
    for column in t.columns:
        t.groups[column.group].least = min(t.groups[column.group].least, column.priced)
    for state in t.states:
        state.way_to, state.way_from, state.total, state.weight = inf, inf, 0.0, 0.0
    t.states[0].way_to = 0.0
    for step in t.steps:
        target = t.states[step.target]
        target.way_to = min(target.way_to, t.states[step.source].way_to + t.groups[step.group].least)
    return float(t.states[-1].way_to)


@kernel
def _weigh(t: Tables, temperature: float, counting: float) -> None:
    """The weight of each column and step among all paths. So much of it counts towards their shares."""
    for column in t.columns:
        column.weight = _softmin_weight(column.priced - t.groups[column.group].least, temperature)
        t.groups[column.group].total += column.weight
    t.states[0].total = t.states[-1].weight = 1.0
    for step in t.steps:
        group, source, target = t.groups[step.group], t.states[step.source], t.states[step.target]
        step.weight = _softmin_weight(source.way_to + group.least - target.way_to, temperature)
        step.weight *= group.total * source.total
        target.total += step.weight
    for index in range(len(t.steps) - 1, -1, -1):
        step = t.steps[index]
        if step.weight:
            step.weight *= t.states[step.target].weight / t.states[step.target].total
            step.share += counting * step.weight
            t.states[step.source].weight += step.weight
            t.groups[step.group].weight += step.weight
    for column in t.columns:
        if column.weight:
            column.weight *= t.groups[column.group].weight / t.groups[column.group].total
            column.share += counting * column.weight


@inlined
def _softmin_weight(extra_cost: float, temperature: float) -> float:
    return exp(-extra_cost / temperature) if extra_cost < _FAR * temperature else 0.0


@kernel
def _load(t: Tables) -> None:
    """Adds up the two sides of each row."""
    for column in t.columns:
        if column.weight > _LIGHT:
            group = t.groups[column.group]
            group.work_s += column.weight * column.lag_s
            for number in (column.drop, column.pickup):
                for index in range(t.first_term[number], t.first_term[number + 1]):
                    term = t.terms[index]
                    _add(t, t.blocks[term.block], _rows(term, group), term.coefficient * column.weight)
    for group in t.groups:
        for since in range(t.moment_count if group.work_s else 0):
            _add(t, t.blocks[since], _time_rows(t, since, group), group.work_s)


@inlined
def _add(t: Tables, block: Record, rows: int, amount: float) -> None:
    if rows:
        side, block.loaded = block.demand if amount > 0 else block.supply, True
        for row in range(t.moment_count):
            side[row] += abs(amount) if rows >> row & 1 else 0.0


@kernel
def _excesses(t: Tables, block: Record) -> tuple[float, float]:
    """Their sum and the largest, over the violated rows whose multipliers can rise."""
    total = most = 0.0
    for row in range(t.moment_count):
        excess = block.demand[row] - block.supply[row] - block.bound[row]
        if excess > 0 and block.multiplier[row] < block.penalty:
            total, most = total + excess, max(most, excess)
    return total, most


@kernel
def _update(t: Tables, block: Record, temperature: float, latest_s: float) -> None:
    """A multiplier moves by the logarithm of demand over supply. It gains speed while it keeps its way."""
    total, most = _excesses(t, block)
    most = latest_s if block.nature == TIMES else most
    for row in range(t.moment_count):
        demand, supply, bound = block.demand[row], block.supply[row], block.bound[row]
        excess, share = demand - supply - bound, 1.0
        block.demand[row] = block.supply[row] = 0.0
        if excess > 0 and block.nature == SHARING:
            share = excess / (total + 1e-9)
        elif excess > 0 and block.nature != EQUATIONS:
            share, most = (1.0, inf) if excess == most else (0.0, most)
        is_violated = (abs(excess) if block.nature == EQUATIONS else excess) > _LIGHT
        if share and (block.multiplier[row] or is_violated):
            if block.nature == TIMES:
                _move(block, row, excess / t.unit_s, temperature / t.unit_s)
            else:
                ratio = (demand + max(-bound, 0.0) + _EPSILON) / (supply + max(bound, 0.0) + _EPSILON)
                _move(block, row, share * _clipped(log(ratio)), temperature)
    block.loaded = False


@inlined
def _move(block: Record, row: int, way: float, unit: float) -> None:
    gain = abs(block.gain[row]) * (_GROWTH if way * block.gain[row] > 0 else 0.5)
    gain = min(max(gain, _LEAST_GAIN), _MOST_GAIN) if gain else _FIRST_GAIN
    block.gain[row] = gain if way > 0 else -gain
    moved = min(block.multiplier[row] + unit * _clipped(gain * way), block.penalty)
    block.multiplier[row] = moved if block.nature == EQUATIONS else max(moved, 0.0)


@inlined
def _clipped(step: float) -> float:
    return max(-_LARGEST_STEP, min(step, _LARGEST_STEP))


@kernel
def _bound_each(t: Tables, constant: float) -> None:
    """By the prices of the best round, which the columns' `bound` holds until now."""
    for column in t.columns:
        column.priced = column.bound
    _shortest_path(t)
    t.states[-1].way_from = 0.0
    for index in range(len(t.steps) - 1, -1, -1):
        step = t.steps[index]
        group, source = t.groups[step.group], t.states[step.source]
        onward = group.least + t.states[step.target].way_from
        source.way_from = min(source.way_from, onward)
        step.bound = (source.way_to + onward) * ROUNDING + constant
        group.bound = min(group.bound, step.bound)
    for column in t.columns:
        group = t.groups[column.group]
        column.bound = group.bound + (column.priced - group.least) if group.bound < inf else inf
