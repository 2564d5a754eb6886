"""Reads an instance from its tables: coils, orders and settings, and any of travel."""

import logging
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...vocabulary.clock import Clock
from ...vocabulary.errors import InputError, checked
from ...vocabulary.instance import Instance
from ...vocabulary.limits import MAX_PLACES, MAX_TRAVEL_FILE_BYTES
from ...vocabulary.table_notes import TableNotes
from ..disk import check_whole
from ..json_format import contradictions, instance_from
from . import coil_table, measures, order_table, settings, travel_sheets
from .arrivals import Arrivals
from .cells import learn_decimal_marks
from .csv_sheet import read_csv
from .dialect import Dialect
from .header import Layout
from .missing_columns import MissingColumns
from .places import Places
from .sheet import Sheet, heading
from .table import Table, folded
from .workbook_sheet import read_workbook

TITLES = {
    "coils": ("coils", "stock", "bestand", "lagerbestand"),
    "orders": ("orders", "auftraege"),
    "settings": ("settings", "einstellungen"),
}
_ALL_TITLES = {**TITLES, **travel_sheets.TITLES}
_MOST_KINDS_TOLD = 5


def read_instance_tables(path: Path, *, allow_late: bool, changes: Mapping[str, str | None]) -> Instance:
    """Of the `changes`, a time zone overrules the tables' own. A place code serves if they have none."""
    if path.is_dir():
        check_whole(path)
    sheets = {} if path.is_dir() else read_workbook(path, TITLES, travel_sheets.TITLES)

    def sheet(name: str, layout: Layout, dialect: Dialect) -> Sheet:
        return sheets.get(name) or read_csv(csv_path(path, name), partial(_is_header, layout, dialect))

    keys = settings.settings_table(sheet("settings", settings.LAYOUT, Dialect(TableNotes())))
    basics = {**changes, **settings.read_basics(keys)}
    clock = Clock(basics.get("starts_at"), changes.get("time_zone", basics.get("time_zone")))
    if faults := clock.faults():
        raise InputError(keys.sheet.source, *faults)
    notes = settings.read_notes(keys)
    dialect = Dialect(notes, _places(basics), may_be_ours=settings.sets(keys, "format"))
    coils, orders = (
        Table(sheet(name, layout, dialect), layout, dialect)
        for name, layout in (("coils", coil_table.LAYOUT), ("orders", order_table.LAYOUT))
    )
    if coils.lacking or orders.lacking:
        raise InputError(path, *_all_that_is_missing(coils, orders, keys, clock))
    order_list = order_table.OrderTable(
        orders, settings.sets(keys, "yard.gates"), settings.sets(keys, "starts_at")
    )
    stock_list = coil_table.CoilTable(coils, order_list.ids)
    arrivals = Arrivals(orders, stock_list.ids)
    learn_decimal_marks(
        {
            coils: list(coils.cells(*coil_table.NUMBER_COLUMNS)),
            orders: list(orders.cells(*order_table.NUMBER_COLUMNS, *measures.NUMBER_COLUMNS)),
            keys: settings.numeric_cells(keys),
        }
    )
    document = settings.read_settings(keys, clock, dialect.places)
    document["time_zone"], document["yard"]["place_code"] = clock.time_zone, basics.get("yard.place_code")
    work = order_list.orders(clock, allow_late=allow_late)
    placed = stock_list.has_places({order["coil"] for order in work.values() if order["kind"] != "retrieve"})
    limited = document.get("rules", {}).get("stacking", {})
    stock = stock_list.coils(clock, limited)
    typed_once = arrivals.coils(clock, limited, work) if placed else []
    document |= {"coils": [*stock.values(), *typed_once], "orders": list(work.values())}
    for table in (coils, orders):
        _check_own_columns(table, document["yard"].get("gates", {}), has_column="gate" in orders.columns)
    if faults := keys.faults + coils.faults + orders.faults:
        faults = folded(faults) + settings.missing_sizes(keys)
        if placed and not stock_list.has_unread_places(stock):
            faults += contradictions(document)
        raise InputError(path, *faults)
    if clock.may_miss_a_change(max((order["latest_s"] or 0 for order in work.values()), default=0)):
        notice = "%s: this computer's clocks change during the shift. If the yard's do too, set time_zone."
        logging.getLogger("coilyard").info(notice, path)
    arrivals.notice_other_weights(document["coils"])
    of_coils, of_orders = coils.own_columns(), orders.own_columns()
    notes = replace(
        notes,
        left_out=list(_left_out(keys, coils, orders)),
        # A coil that is typed once takes along what the stock list has a column for.
        coils={
            name: {stock[n]["id"]: texts[n] for n in texts if n in stock}
            | {work[n]["coil"]: text for n, text in of_orders.get(name, {}).items() if n in arrivals.numbers}
            for name, texts in of_coils.items()
        },
        orders={
            name: {(work[n]["coil"], work[n]["kind"]): texts[n] for n in texts if n in work}
            for name, texts in of_orders.items()
        },
        forms={"coils": coils.form(of_coils), "orders": orders.form(of_orders)},
        typed_once=frozenset(coil["id"] for coil in typed_once),
    )
    return _with_travel(instance_from(document | {"table_notes": notes}, path), path, sheets)


def _places(basics: Mapping[str, Any]) -> Places:
    """Return what reads the yard's places. A size that is missing or wrong is found fault with later."""
    rows, positions = (
        int(max(1, min(MAX_PLACES, basics.get(key, MAX_PLACES)))) for key in ("yard.rows", "yard.positions")
    )
    return Places(basics.get("yard.place_code"), rows, positions)


def _all_that_is_missing(coils: Table, orders: Table, keys: Table, clock: Clock) -> list[str]:
    """Return the faults of lists that lack columns, with those that the next attempt would meet.

    The likeliest matches stand in for the missing columns, to show which words and settings are needed too.
    """
    lacking_place = coil_table.lacking_place(coils) if coils.numbers else []
    stock = MissingColumns(coils, [*coils.lacking, *lacking_place], _texts(orders))
    work = MissingColumns(orders, orders.lacking, _texts(coils))
    faults = [*stock.faults(), *work.faults()]
    places = coils.dialect.places
    if "row" not in coils.columns and (fault := coil_table.unreadable_places(stock.texts("place"), places)):
        faults.append(f"{coils.sheet.source}: {fault}")
    for word in list(dict.fromkeys(work.texts("kind")))[:_MOST_KINDS_TOLD]:
        try:
            orders.dialect.kind(word)
        except ValueError as error:
            faults.append(f"{orders.sheet.source}: {error}")
    if not settings.sets(keys, "starts_at") and any(":" in text for text in work.texts("latest")):
        faults.append(f"{keys.sheet.source}: needs the setting starts_at, the date and time of second 0")
    learn_decimal_marks({keys: settings.numeric_cells(keys), coils: coils.cells(*coil_table.NUMBER_COLUMNS)})
    settings.read_settings(keys, clock, places)
    return [*faults, *settings.missing_sizes(keys), *keys.faults]


def _texts(table: Table) -> set[str]:
    return {table.shown(cell) for number in table.numbers for cell in table.row(number).values()}


def _with_travel(instance: Instance, path: Path, sheets: dict[str, Sheet]) -> Instance:
    """These tables come last, as they may call a point by its name."""
    points = travel_sheets.Points(instance)
    found = {title: sheets[title] for title in travel_sheets.TITLES if title in sheets}
    for title in travel_sheets.TITLES if path.is_dir() else ():
        if (file := csv_path(path, title)).exists():
            found[title] = read_csv(
                file, lambda cell: points.is_point(cell.strip(' "')), MAX_TRAVEL_FILE_BYTES
            )
    others = sheets["coils"].unread if sheets else [file.stem for file in path.glob("*.[cC][sS][vV]")]
    travel_sheets.notice_near_misses(path, others)
    if not found:
        return instance
    return checked(Instance, dict(instance) | {"travel": travel_sheets.read_travel(found, points)}, path)


def _check_own_columns(table: Table, gates: Collection[str], *, has_column: bool) -> None:
    """Gates under a header that we do not know would send their orders to the output."""
    if not gates or "gate" in table.dialect.ignored:
        return
    names = {heading(name) or name for name in gates}
    for header, texts in table.own_columns().items():
        ungated = [
            n for n, text in texts.items() if (heading(text) or text) in names and not table.cell(n, "gate")
        ]
        mostly = 2 * len(ungated) >= sum(
            heading(text) not in ("", "input", "output") for text in texts.values()
        )
        advice = (
            f"the column {header!r} names gates, and is not read as such. Give the orders' column of gates as"
            " the setting columns.gate, or - if there is none"
        )
        if ungated and mostly and not has_column:
            table.faults.append(f"{table.where(ungated[0])}: {advice}")
        else:
            table.notice(ungated, advice)


def _left_out(keys: Table, coils: Table, orders: Table) -> Iterator[str]:
    """What was there, and would not be in tables that we write."""
    yield from (f"the sheet {title!r}" for title in keys.sheet.unread)
    yield from (f"the column {name!r} of the settings" for name in keys.own_columns())
    for name, table in zip(TITLES, (coils, orders, keys), strict=True):
        yield from (f"column {n} of the {name}, which has no header" for n in table.nameless_columns())


def csv_path(folder: Path, name: str) -> Path:
    """Windows ignores the letter case of file names, so we do too."""
    files = {
        heading(path.stem): path
        for path in sorted(folder.glob("*"), reverse=True)
        if path.suffix.lower() == ".csv"
    }
    return next((files[title] for title in _ALL_TITLES[name] if title in files), folder / f"{name}.csv")


def table_files(folder: Path) -> Iterable[Path]:
    return (csv_path(folder, name) for name in _ALL_TITLES)


def _is_header(layout: Layout, dialect: Dialect, cell: str) -> bool:
    return bool(dialect.matches(cell, layout.columns))
