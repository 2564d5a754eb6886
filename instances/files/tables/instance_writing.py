"""Writes an instance as tables."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...vocabulary.errors import InputError
from ...vocabulary.instance import Instance
from ...vocabulary.limits import MAX_TABLE_CELLS
from ...vocabulary.table_notes import Column, Form
from ..disk import write_together, write_whole
from . import coil_table, order_table, settings, travel_sheets
from .form_writing import by_clock, holds, rows_in
from .header import Layout
from .instance_tables import csv_path
from .writing import TEXT_COLUMNS, Rows, csv_bytes, own_header, workbook_bytes

Entries = list[dict[str, Any]]

_ORDER_COLUMNS = ("coil", "kind", "earliest_s", "latest_s")
_RULE_COLUMNS = (
    *("width_mm", "diameter_mm", "floor_only", "no_cover", "due_s", "due"),
    *("gate", "after", "target_s", "target", "priority"),
)


class _List(NamedTuple):
    """The coils or the orders. `own` has the user's columns, by header and entry."""

    entries: Entries
    own: dict[str, list[str | None]]


def write_instance_tables(instance: Instance, path: Path) -> list[str]:
    """A workbook if the path ends in .xlsx, else a folder of CSV files. Returns what they do not hold."""
    document, notes = settings.without_defaults(instance), instance.table_notes
    lists = _lists(instance, document["coils"], document["orders"], ())
    forms = {name: _our_form(name, instance, each) for name, each in lists.items()}
    kept = _kept_lists(instance, document) if notes.keeps_forms and notes.forms else None
    if kept:
        lists, forms = kept, {name: _chosen(notes.forms[name], ours) for name, ours in forms.items()}
    if is_workbook := path.suffix.lower() == ".xlsx" and not path.is_dir():
        forms = {name: form._replace(delimiter=None) for name, form in forms.items()}
    sheets: dict[str, Rows] = {name: rows_in(forms[name], instance, *each) for name, each in lists.items()}
    sheets["settings"] = [
        settings.HEADER,
        *settings.settings_rows(instance, document),
        *(notes.steering() if kept else ()),
    ]
    sheets |= (travel := travel_sheets.travel_rows(instance))
    if is_workbook:
        if sum(len(rows) ** 2 for rows in travel.values()) > MAX_TABLE_CELLS:
            advice = "write a .json file, or a folder of CSV files"
            raise InputError(path, f"a workbook holds {MAX_TABLE_CELLS:,} cells of travel at most; {advice}")
        texts = [
            column.header for form in forms.values() for column in form.columns if column.name in TEXT_COLUMNS
        ]
        write_whole(path, workbook_bytes(sheets, texts))
    else:
        # The travel tables of an instance that was there before would be read as this one's.
        stale = {file: None for title in travel_sheets.TITLES if (file := csv_path(path, title)).exists()}
        files = {
            csv_path(path, name): csv_bytes(rows, forms.get(name, Form()).delimiter)
            for name, rows in sheets.items()
        }
        write_together(path, stale | files)
    return [] if kept else notes.lost_with_the_forms()


def _lists(
    instance: Instance, coils: Entries, orders: Entries, typed_once: Collection[str]
) -> dict[str, _List]:
    notes, coils = instance.table_notes, [coil for coil in coils if coil["id"] not in typed_once]
    return {
        "coils": _List(
            coils, {name: [texts.get(c["id"]) for c in coils] for name, texts in notes.coils.items()}
        ),
        "orders": _List(
            orders,
            {
                name: [texts.get((o["coil"], o["kind"])) for o in orders]
                for name, texts in notes.orders.items()
            },
        ),
    }


def _kept_lists(instance: Instance, document: dict[str, Any]) -> dict[str, _List] | None:
    """None if the user's forms have no column for something that the instance has gained."""
    notes, stores = instance.table_notes, instance.orders_of("store")
    measures = {
        coil["id"]: {key: value for key, value in coil.items() if key != "id"}
        for coil in document["coils"]
        if coil["id"] in stores and coil["id"] in notes.typed_once
    }
    orders = [order | measures.get(order["coil"], {}) for order in document["orders"]]
    lists = _lists(instance, document["coils"], orders, measures)
    fit = all(holds(notes.forms[name], instance, each.entries) for name, each in lists.items())
    return lists if fit else None


def _chosen(users: Form, ours: Form) -> Form:
    """Programs that write our own headers count on all our columns, and on their order."""
    headers = {column.header for column in ours.columns}
    is_ours = users.delimiter in (None, ",") and all(column.header in headers for column in users.columns)
    return ours if is_ours else users


def _our_form(name: str, instance: Instance, each: _List) -> Form:
    clock, yard = instance.clock, instance.yard
    used = {key for entry in each.entries for key in by_clock(entry, clock)}
    layout: Layout = coil_table.LAYOUT
    always: Sequence[str] = ("id", "weight_t", *(["place"] if yard.code else ["row", "position"]))
    if name == "orders":
        has_targets = bool(used & {"target_s", "target", "priority"})
        layout = order_table.LAYOUT if has_targets else order_table.WITHOUT_TARGETS
        # An order that is added later needs these, whatever the others have.
        always = (
            *_ORDER_COLUMNS,
            *("earliest", "latest") * bool(clock.starts_at),
            *("gate",) * bool(yard.gates),
        )
        always += ("target" if clock.starts_at else "target_s", "priority") * has_targets
    ours = dict.fromkeys([*always, *(column for column in _RULE_COLUMNS if column in used)])
    own = [Column(own_header(header, layout), own=header) for header in each.own]
    return Form((*(Column(column, column) for column in ours), *own))
