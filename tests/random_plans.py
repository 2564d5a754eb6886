"""Random valid plans. They are mostly poor, and have many more optional reshuffles than an optimum would."""

import random
from itertools import pairwise

from coilyard import Coil, Instance, Order, Plan, Yard, validate
from coilyard.problem import NONE, RESHUFFLE, RETRIEVE, STORE, NumberedMove
from coilyard.problem.compiler import Numbering
from coilyard.validation.timing import timed

ATTEMPTS_PER_YARD = 12


def leisurely_shift(seed):
    """Return a hall in which arrivals pile up on a short row whose coils leave, and there is ample time.

    The other rows take the reshuffled coils. Random plans set few arrivals down there, as they like to stack.
    """
    rng = random.Random(f"leisurely/{seed}")
    stock = [Coil(id=f"C{position}", weight_t=20, row=1, position=position) for position in (1, 3, 5)]
    stock += [Coil(id="D", weight_t=20, row=1, position=2)] * (seed % 2)
    arrivals = [Coil(id=f"N{number}", weight_t=20) for number in range(4)]
    leaving = rng.sample(arrivals, rng.randint(0, 2)) + rng.sample(stock, 2)

    orders = []
    for kind, coils in (("store", arrivals), ("retrieve", leaving)):
        for coil in coils:
            latest_s = 3000 * 1.2 ** len(orders)
            orders.append(
                Order(coil=coil.id, kind=kind, earliest_s=rng.choice([0, 0.7]) * latest_s, latest_s=latest_s)
            )
    return Instance(
        name=f"leisurely-{seed}",
        yard=Yard(rows=3, positions=5, layers=3),
        coils=stock + arrivals,
        orders=orders,
    )


def regular_plans(instance, data, rng):
    """Return some random valid plans that have stopovers only at breaks, each with its objective."""
    plans = {}
    for _ in range(ATTEMPTS_PER_YARD):
        moves = RandomPlan(data, rng).moves
        timed_moves = timed(instance, Numbering(instance).named(moves))
        if timed_moves is not None and is_regular(instance, timed_moves):
            plans[tuple(moves)] = validate(instance, Plan(moves=timed_moves)).objective
    return plans


def is_regular(instance, moves):
    """Return whether each stopover is parted by a break, or is a round trip right before one."""

    def break_between(earlier, later):
        breaks = instance.crane.breaks
        return any(earlier.end_s <= each.start_s and each.end_s <= later.start_s for each in breaks)

    for index, (first, second) in enumerate(pairwise(moves)):
        is_stopover = first.coil == second.coil and "reshuffle" in (first.kind, second.kind)
        if not is_stopover or break_between(first, second):
            continue
        is_round_trip = first.origin == second.target and index + 2 < len(moves)
        if not (is_round_trip and break_between(second, moves[index + 2])):
            return False
    return True


class RandomPlan:
    """Moves that serve the orders roughly by deadline, with random places. They may be invalid."""

    def __init__(self, data, rng):
        self.data = data
        self.rng = rng
        self.moves = []
        self.coil_at = {place: coil for place, coil in enumerate(data.yard.resident.tolist()) if coil != NONE}
        for order in sorted(data.orders, key=lambda order: order.latest_s * rng.uniform(0.8, 1.2)):
            self.reshuffle_at_random()
            self.serve(order)

    def serve(self, order):
        coil = order.coil
        if order.kind == STORE:
            self.set_down(STORE, coil, int(self.data.coils.entry[coil]))
            return
        for place in [place for place, other in self.coil_at.items() if other == coil]:
            yard = self.data.yard
            for cover in sorted(yard.all_over(place), key=lambda cover: -len(yard.all_under(cover))):
                if cover in self.coil_at:
                    self.set_down(RESHUFFLE, self.coil_at.pop(cover), cover, avoid=yard.all_over(place))
            del self.coil_at[place]
            self.moves.append(NumberedMove(RETRIEVE, coil, place, int(self.data.coils.exit[coil])))

    def reshuffle_at_random(self):
        for place in list(self.coil_at):
            coils_below = [self.coil_at.get(under, NONE) for under in self.data.yard.all_under(place)]
            is_covered = any(cover in self.coil_at for cover in self.data.yard.over(place))
            if self.data.coils.leaves[coils_below].any() and not is_covered and self.rng.random() < 0.3:
                self.set_down(RESHUFFLE, self.coil_at.pop(place), place)

    def set_down(self, kind, coil, origin, avoid=()):
        yard = self.data.yard
        empty = sorted(set(range(yard.place_count)) - {*self.coil_at, origin, *avoid})
        free = [place for place in empty if all(under in self.coil_at for under in yard.under(place))]
        if free:
            # The higher a place is, the likelier it is taken.
            (target,) = self.rng.choices(free, weights=[6 ** yard.layer[place] for place in free])
            self.coil_at[target] = coil
            self.moves.append(NumberedMove(kind, coil, origin, target))


def mandatory_moves(graph, moves):
    """Return the move of each mandatory job in the plan's order, and where each ghost takes its coil."""
    job_by_name = {(graph.jobs[job].coil, graph.jobs[job].kind): job for job in graph.mandatory}
    move_by_job = {}
    ghost_targets = {}
    for move in moves:
        job = job_by_name.pop((move.coil, move.kind), None)
        if job is None:
            ghost_targets[move.coil] = move.target
        else:
            move_by_job[job] = move
    return move_by_job, ghost_targets
