"""Reads the column `zone` of the stock list and of the order list, for `instance_tables.py`.

Only a yard with zones has that column. In any other, it is the user's own. In the order list, it counts in
the rows of stores, whether or not the arriving coil is in the stock list too.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

from ...vocabulary.errors import unknown
from ...vocabulary.instance import Instance
from .dialect import headers_for
from .header import Layout
from .sheet import normalize_or_keep
from .table import Table

LAYOUT = Layout(columns=("zone",), needed=())

_WHOLE_NUMBER_WITH_DECIMALS = re.compile(r"(\d+)[.,]0")

_Entries = Mapping[int, dict[str, Any]]  # Coils or orders, by row number.


def unread_zone_headers(instance: Instance) -> list[str]:
    """Return the headers of the user's own columns that were probably meant to give the coils' zones.

    These are the columns that columns.zone names in a yard without zones. If the zones came from --with,
    after the lists were read, they are also those with a usual header for zones.
    """
    notes = instance.table_notes
    if any(coil.zone for coil in instance.coils):
        return []
    usual_headers = headers_for("zone") if instance.yard.zones else ()
    meant_headers = set(map(normalize_or_keep, notes.columns.get("zone", usual_headers)))
    return [header for header in (*notes.coils, *notes.orders) if normalize_or_keep(header) in meant_headers]


class ZoneColumns:
    """The columns of zones in the stock list and the order list. `names` are those of the yard's zones.

    Neither list needs the column. Make this before other columns are looked for among the spare ones.
    """

    def __init__(self, stock_table: Table, order_table: Table, names: Collection[str]) -> None:
        self._stock_table = stock_table
        self._order_table = order_table
        self._names = names
        self._names_by_normal_form: dict[str, list[str]] = {}
        for name in names:
            self._names_by_normal_form.setdefault(normalize_or_keep(name), []).append(name)
        if names:
            for table in (stock_table, order_table):
                table.refuse_rivals(table.adopt(LAYOUT))

    def add_zones(
        self, stock: _Entries, arriving_coils: Collection[dict[str, Any]], orders: _Entries
    ) -> None:
        """Give each coil its zone. The `arriving_coils` are those that the stock list lacks."""
        if not self._names:
            return
        for row_number, coil in stock.items():
            coil["zone"] = self._read(self._stock_table, row_number)

        coil_by_id = {coil["id"]: coil for coil in (*stock.values(), *arriving_coils)}
        store_rows = {row_number for row_number, order in orders.items() if order["kind"] == "store"}
        for row_number in sorted(store_rows):
            self._add_zone_of_store(row_number, coil_by_id.get(orders[row_number]["coil"], {}))

        passed_over = []
        for row_number, cell in self._order_table.filled_cells("zone").items():
            if row_number in orders and row_number not in store_rows:
                coil = coil_by_id.get(orders[row_number]["coil"], {})
                if self._named(self._order_table.shown(cell)) != coil.get("zone"):
                    passed_over.append(row_number)
        self._order_table.notice(passed_over, "a retrieval's zone is not read; give it in the stock list")

        self._report_unread_zones(self._stock_table, stock)
        self._report_unread_zones(self._order_table, store_rows)

    def _add_zone_of_store(self, row_number: int, coil: dict[str, Any]) -> None:
        """Give a coil the zone in the row of its store order, unless it has another."""
        table = self._order_table
        zone = self._read(table, row_number)
        if zone and coil.get("zone") not in (None, zone):
            fault = f"the stock list gives this coil the zone {coil['zone']!r:.60}; empty one of the two"
            table.faults.append(f"{table.where(row_number, 'zone')}: {fault}")
        elif zone:
            coil["zone"] = zone

    def _read(self, table: Table, row_number: int) -> str | None:
        """Return the zone in a row, or None if its cell is empty, is a dash, or adds a fault."""

        def parse(cell: object) -> str | None:
            text = table.shown(cell) if isinstance(cell, float) else table.text(cell)  # A name may be 1.2.
            zone = self._named(text)
            if zone is None and text not in ("-", "\N{EN DASH}"):
                raise ValueError(unknown("zone", text, list(self._names)))
            return zone

        return table.read(row_number, "zone", parse)

    def _named(self, text: str) -> str | None:
        """Return the zone of this name, or the only one that differs just by letter case and punctuation.

        Some programs export the number 1 as 1.0, so that text may name the zone 1 too.
        """
        if text in self._names:
            return text
        alike = self._names_by_normal_form.get(normalize_or_keep(text), [])
        whole_number = _WHOLE_NUMBER_WITH_DECIMALS.fullmatch(text)
        if whole_number and not alike:
            return self._named(whole_number[1])
        return alike[0] if len(alike) == 1 else None

    def _report_unread_zones(self, table: Table, row_numbers: Collection[int]) -> None:
        """Report each own column that mostly names zones in these rows, because a plan would ignore them.

        That is a fault if neither list has a column of zones, and otherwise a notice.
        """
        if "zone" in table.columns or "zone" in table.dialect.ignored:
            return
        other_list_has_zones = "zone" in self._stock_table.columns or "zone" in self._order_table.columns
        for header, texts in table.own_columns().items():
            filled_rows = [row_number for row_number in texts if row_number in row_numbers]
            zone_rows = [row_number for row_number in filled_rows if self._named(texts[row_number])]
            if 2 * len(zone_rows) <= len(filled_rows):
                continue
            advice = (
                f"the column {header!r} names zones, and is not read as such. Give the column of zones as"
                " the setting columns.zone, or - if there is none"
            )
            if other_list_has_zones:
                table.notice(zone_rows, advice)
            else:
                table.faults.append(f"{table.where(zone_rows[0])}: {advice}")
