"""The list of orders."""

from functools import partial
from typing import Any

from ...vocabulary.clock import Clock
from ...vocabulary.errors import InputError
from ...vocabulary.limits import MAX_ORDERS
from ...vocabulary.moments import DAY_S
from ...vocabulary.order import Order
from .companions.dates import join_dates
from .companions.times import join_times
from .companions.units import TIME, join_units
from .header import Layout
from .table import Table
from .windows import Edge, EdgeError, Edges, Timetable, Window

NUMBER_COLUMNS = ("earliest_s", "latest_s", "target_s", "priority")
WITHOUT_TARGETS = Layout(
    ("coil", "kind", "earliest_s", "latest_s", "earliest", "latest", "gate", "after", "target_s"),
    (("coil",), ("kind",), ("earliest", "earliest_s"), ("latest", "latest_s")),
)
LAYOUT = WITHOUT_TARGETS._replace(columns=(*WITHOUT_TARGETS.columns, "target", "priority"))
_CLOCK_COLUMNS = ("earliest", "latest", "target")
_LONG_AGO_S = 31 * DAY_S


class OrderTable:
    def __init__(self, table: Table, has_gates: bool, has_clock: bool) -> None:
        self.table = table
        self.ids = {table.shown(cell) for cell in table.cells("coil")}
        if not has_gates:
            table.keep_as_text("gate", "the gate is only text, as there is no yard.gates")
        if self.ids.isdisjoint(table.shown(cell) for cell in table.cells("after") if cell is not None):
            table.keep_as_text("after", "after is only text, as it names no order")
        self._leave_own_targets(has_clock)
        table.settle(table.kind)
        self.ids = {table.shown(cell) for cell in table.cells("coil")}
        if len(table.filled()) > MAX_ORDERS:
            raise InputError(table.sheet.source, f"has more orders than the limit of {MAX_ORDERS:,}")

    def _leave_own_targets(self, has_clock: bool) -> None:
        """Many lists have a target that is no time, or a priority that weighs no tardiness."""
        table = self.table
        if not (has_clock and any(table.readable("target", table.moment) or [True])):
            table.keep_as_text(
                "target", "the target is only text, as it holds no times or starts_at is not set"
            )
        if table.columns.keys().isdisjoint(("target", "target_s")):
            table.disown("priority")
        elif not any(table.readable("priority", table.number) or [True]):
            table.keep_as_text("priority", "the priority is only text, as it holds no numbers")

    def orders(self, clock: Clock, *, allow_late: bool) -> dict[int, dict[str, Any]]:
        """By row number."""
        table = self.table
        join_units(table, TIME)
        join_times(table, clock, _CLOCK_COLUMNS)
        join_dates(table, clock, _CLOCK_COLUMNS)
        edges = Edges(clock, table)
        windows = {
            n: (self._edge(edges, n, "earliest"), self._edge(edges, n, "latest")) for n in table.filled()
        }
        table.notice(
            [n for n, (opening, _) in windows.items() if opening and opening.time_s < -_LONG_AGO_S],
            "opens over a month before starts_at, and so at second 0",
        )
        targets = {number: self._edge(edges, number, "target") for number in windows}
        with_targets = Timetable(clock, [*windows.values(), *((target, None) for target in targets.values())])
        targets_s = {number: target and with_targets.nearest_s(target) for number, target in targets.items()}
        read = partial(self._order, Timetable(clock, windows.values()), windows, targets_s, allow_late)
        orders = {number: table.entry(number, Order, read) for number in windows}
        if allow_late:
            table.notice(
                [n for n, order in orders.items() if (order["latest_s"] or 0) < 0], "read as overdue"
            )
        return orders

    def _edge(self, reader: Edges, number: int, column: str) -> Edge | None:
        """A cell with a colon is a clock time, in whichever of the two columns it stands."""
        edges = []

        def by_clock(cell: object) -> float:
            edges.append(reader.edge(cell, deadline=column != "earliest"))
            return max(0.0, edges[-1].time_s) if column == "earliest" else edges[-1].time_s

        def in_seconds(cell: object) -> float:
            if ":" in str(cell):
                return by_clock(cell)
            edges.append(Edge(self.table.seconds(f"{column}_s", cell)))
            if column == "earliest" and edges[-1].time_s < 0:
                raise ValueError("must be 0 or more")
            return edges[-1].time_s

        self.table.either(number, {f"{column}_s": in_seconds, column: by_clock}, 1.0)
        return edges[0] if edges else None

    def _order(
        self,
        timetable: Timetable,
        windows: dict[int, Window],
        targets_s: dict[int, float | None],
        allow_late: bool,
        number: int,
    ) -> dict[str, Any]:
        table, earliest_s, latest_s = self.table, None, None
        try:
            earliest_s, latest_s = timetable.seconds(windows[number], allow_late=allow_late)
        except EdgeError as error:
            column = error.edge if table.cell(number, error.edge) is not None else f"{error.edge}_s"
            table.faults.append(
                f"{table.where(number, column)}: {table.shown(table.cell(number, column))} {error}"
            )
        return {
            "coil": table.read(number, "coil", table.text, needed=True),
            "kind": table.read(number, "kind", table.dialect.kind, needed=True),
            "earliest_s": earliest_s,
            "latest_s": latest_s,
            "gate": table.read(number, "gate", table.text),
            "after": table.read(number, "after", table.text),
            "target_s": targets_s[number],
            "priority": table.read(number, "priority", table.number),
        }
