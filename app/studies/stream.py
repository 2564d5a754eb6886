"""Shift after shift of arrivals and leavers. Which coils come and go depends on the seed alone."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from ..instances import Coil, InputError, Instance, Move, Order
from ..instances.plant_generator import stream
from ..instances.vocabulary.summary import counted
from ..replanning.remainder import coils_after

_HOUR_S = 3600
_STAYS_FORESEEN = 20  # In mean stays: how far past the last shift the stream is drawn, for the forecasts.


class _Draw(NamedTuple):
    arrivals: list[Coil]
    orders: list[Order]


class Stream:
    """The first shift is the instance itself. Each later one repeats its timetable with other coils.

    Arrivals are copies of coils drawn from the instance, and leavers are drawn from the stock.
    With `forecast`, each coil is due when it will leave, give or take so many shifts.
    """

    def __init__(self, instance: Instance, shifts: int, seed: int, forecast: float | None) -> None:
        self.instance, self.shift_s = instance, shift_length_s(instance)
        self._draws = [_Draw([], list(instance.orders))]
        self._arriving, self._rng = instance.orders_of("store"), stream("shifts", seed)
        leaving = instance.orders_of("retrieve")
        self._stock = [coil.id for coil in instance.coils if coil.id not in leaving]
        self._leaver_count, self._taken = (
            len(leaving.keys() - self._arriving.keys()),
            set(instance.weights_t()),
        )
        self._check_balance(shifts)
        foreseen = (
            _STAYS_FORESEEN * len(self._stock) // self._leaver_count
            if forecast is not None and self._leaver_count
            else 0
        )
        while len(self._draws) < shifts + min(foreseen, 5000) and len(self._stock) >= self._leaver_count:
            self._draws.append(self._draw())
        self._due_s = {} if forecast is None else self._forecasts(seed, forecast)

    def first(self) -> Instance:
        return self.instance.replace(coils=[self._with_due(coil, 0) for coil in self.instance.coils])

    def following(self, number: int, last: Instance, moves: Sequence[Move]) -> Instance:
        """Shift `number`, counted from 0, after the one before it was worked with these moves."""
        arrivals, orders = self._draws[number]
        return last.replace(
            name=f"{self.instance.name or 'instance'}"[:900] + f", shift {number + 1}",
            starts_at=last.starts_at and last.clock.moment_at(self.shift_s),
            crane=last.crane.replace(
                start=(last.crane.end or moves[-1].target) if moves else last.crane.start
            ),
            coils=[
                *coils_after(last, moves, self.shift_s),
                *(self._with_due(coil, number) for coil in arrivals),
            ],
            orders=orders,
        )

    def _check_balance(self, shifts: int) -> None:
        change = len(self._arriving) - len(self.instance.orders_of("retrieve"))
        last = len(self.instance.stock()) + (shifts - 1) * change
        if last < self._leaver_count or last + change > self.instance.yard.place_count:
            fate = "full" if change > 0 else "empty"
            raise InputError(
                "study shifts",
                f"the stock changes by {'+' * (change > 0)}{counted(change, 'coil')} a shift, so the yard"
                f" would be {fate} within {counted(shifts, 'shift')}",
            )

    def _draw(self) -> _Draw:
        number, rng = len(self._draws) + 1, self._rng
        new = {coil: self._new_id(f"S{number}-{index}") for index, coil in enumerate(self._arriving, 1)}
        arrivals = [
            rng.choice(self.instance.coils).replace(id=name, row=None, position=None) for name in new.values()
        ]
        leaving = self.instance.orders_of("retrieve")
        leavers = {
            coil: self._stock.pop(rng.randrange(len(self._stock))) for coil in leaving if coil not in new
        }
        self._stock += [name for coil, name in new.items() if coil not in leaving]
        names = new | leavers
        return _Draw(
            arrivals,
            [o.replace(coil=names[o.coil], after=o.after and names[o.after]) for o in self.instance.orders],
        )

    def _new_id(self, name: str) -> str:
        return self._new_id(f"{name}'") if name in self._taken else name

    def _forecasts(self, seed: int, shifts: float) -> dict[str, float]:
        """The error of each is normal, with `shifts` as its standard deviation."""
        return {
            order.coil: round(
                self.shift_s * (number + stream(order.coil, seed).gauss(0, shifts))
                + min(order.closes_s, self.shift_s)
            )
            for number, draw in enumerate(self._draws)
            for order in draw.orders
            if order.kind == "retrieve"
        }

    def _with_due(self, coil: Coil, number: int) -> Coil:
        due_s = self._due_s.get(coil.id)
        return coil.replace(due_s=None if due_s is None else due_s - number * self.shift_s)


def shift_length_s(instance: Instance) -> int:
    """Up to the full hour after the last time that its orders name, or 8 hours if they name none."""
    last_s = max((order.latest_s or order.opens_s for order in instance.orders), default=0)
    return _HOUR_S * (ceil(last_s / _HOUR_S) or 8)
