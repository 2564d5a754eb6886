"""Arriving coils that stand in the order list alone."""

from collections.abc import Collection, Mapping
from typing import Any

from ...vocabulary.clock import Clock
from ...vocabulary.coil import Coil
from . import measures
from .companions.units import WEIGHT, join_units
from .table import Table


class Arrivals:
    """Without any, the order list's weights and sizes stay the user's own columns."""

    def __init__(self, orders: Table, listed: Collection[str]) -> None:
        """`listed` has the ids of the stock list."""
        self.table, self._ids = orders, {n: orders.shown(orders.cell(n, "coil")) for n in orders.filled()}
        self.numbers = {
            number
            for number, coil in self._ids.items()
            if coil not in listed
            and orders.cell(number, "coil") is not None
            and orders.kind(number) == "store"
        }
        if self.numbers:
            orders.refuse_rivals(orders.adopt(measures.LAYOUT))

    def coils(self, clock: Clock, limited: Collection[str], work: Mapping[int, Any]) -> list[dict[str, Any]]:
        """`work` has the orders, by row number."""
        if not self.numbers:
            return []
        table, reader, coils = self.table, measures.Measures(self.table, clock, limited), {}
        for number in sorted(number for number in self.numbers if work[number]["coil"]):
            coil = work[number]["coil"]
            if any(table.cell(number, column) is not None for column in measures.WEIGHTS):
                coils[coil] = table.entry(number, Coil, lambda n: {"id": work[n]["coil"], **reader.of(n)})
            else:
                coils[coil] = {"id": coil}
                advice = "give its weight in this list, or add it to the stock list"
                table.faults.append(f"{table.where(number)}: unknown coil {coil!r:.100}; {advice}")
        return list(coils.values())

    def notice_other_weights(self, coils: Collection[Mapping[str, Any]]) -> None:
        """An order list may well repeat weights, and the stock list has the last word."""
        table, weights_t = self.table, {coil["id"]: coil["weight_t"] for coil in coils}
        borrowed = [] if self.numbers else table.adopt(measures.LAYOUT)
        with table.unjudged():
            if borrowed:
                join_units(table, WEIGHT)
            stated_t = {number: measures.weight_t(table, number) for number in self._ids}
        table.disown(*borrowed)
        table.notice(
            [
                number
                for number, weight_t in stated_t.items()
                if weight_t
                and abs(weight_t - weights_t.get(self._ids[number], weight_t)) > measures.WEIGHT_TOLERANCE_T
            ],
            "the coil has another weight in the stock list or its store order, and that one counts",
        )
