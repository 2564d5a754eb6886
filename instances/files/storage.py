"""Loads and saves instances and plans, in the format that a path shows."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path

from ..bundled import RECIPES, best_known_path, bundled_path
from ..vocabulary.conflict import order_names
from ..vocabulary.errors import InputError, unknown
from ..vocabulary.instance import Instance
from ..vocabulary.order import OVERDUE_ADVICE
from ..vocabulary.origins import with_origins
from ..vocabulary.plan import Plan
from ..vocabulary.yard import Place
from .changes import changed, early_changes
from .disk import PathLike, as_unwritable, check_writable, write_text
from .json_format import as_document, json_text, read_instance_json, read_plan_json
from .tables.instance_tables import read_instance_tables
from .tables.instance_writing import write_instance_tables
from .tables.work_list import read_work_list
from .tables.work_list_writing import write_work_list

_TABLE_SUFFIXES = (".csv", ".xlsx")
_LIKE_PER_CENT = 2


def load(
    source: PathLike, *, with_: Mapping[str, object] | None = None, allow_late: bool = False
) -> Instance:
    """Reads an instance.

    Parameters
    ----------
    source : str or path
        A bundled name, a JSON file, a workbook or a folder of CSV files.
    with_ : dict, optional
        Changes settings, as in ``{"crane.lifting_layer": 6}`` or ``{"minimize": "makespan"}``.
    allow_late : bool
        Takes an order that is already overdue, which is otherwise an error.

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        With all faults of the file.
    """
    instance = changed(_read(source, allow_late, early_changes(with_ or {})), with_ or {})
    if not allow_late and (overdue := [order for order in instance.orders if order.closes_s < 0]):
        raise InputError(
            source, f"latest_s lies before second 0 for {order_names(overdue)}. {OVERDUE_ADVICE}"
        )
    if (allowance := instance.crane.allowance) >= _LIKE_PER_CENT:
        notice = "%s: with crane.allowance at %g, each move takes %g times as long. For %g %%, write %g."
        logging.getLogger("coilyard").info(
            notice, source, allowance, 1 + allowance, allowance, allowance / 100
        )
    if strays := _stray_points(instance):
        notice = "%s: no move reaches %d of travel.points, such as %s: it is no place, gate, start or end."
        logging.getLogger("coilyard").info(notice, source, len(strays), strays[0])
    return instance


def _stray_points(instance: Instance) -> list[Place]:
    """They are no error, since the crane's start changes from shift to shift."""
    points, outside = instance.travel.points if instance.travel else (), set(instance.outside_points())
    return [point for point in points if not (instance.yard.contains(point) or point in outside)]


def _read(source: PathLike, allow_late: bool, early: Mapping[str, str | None]) -> Instance:
    if isinstance(source, str) and source in RECIPES:
        return read_instance_json(bundled_path(source))
    path, suffix = Path(source), _readable_suffix(source)
    if os.path.isdir(path) or suffix == ".xlsx":  # noqa: PTH112  # Path's own raises on an overlong name.
        return read_instance_tables(path, allow_late=allow_late, changes=early)
    if suffix == ".csv":
        raise InputError(path, "is one table; give the folder with coils.csv, orders.csv and settings.csv")
    if not suffix and path.name == str(source) and not os.path.lexists(path):
        raise InputError(
            source, "no such file, and an " + unknown("bundled instance", path.name, list(RECIPES))
        )
    return read_instance_json(path)


def shipped_plan(instance: Instance) -> Plan | None:
    """The best plan known, with its bound, if this is a bundled instance and unchanged.

    The family does not count: it bears on no plan, and a copy may be older than that key.
    """
    if instance.name not in RECIPES:
        return None
    if instance != load(instance.name).model_copy(update={"family": instance.family}):
        return None
    return read_plan_json(best_known_path(instance.name))


def load_plan(source: PathLike, instance: Instance | None = None) -> Plan:
    """Reads a plan.

    Parameters
    ----------
    source : str or path
        A JSON file, or a work list as .csv or .xlsx.
    instance : Instance, optional
        A work list needs it, for the clock and the gates.

    Returns
    -------
    Plan
        As it is stated. It is not validated.

    Raises
    ------
    InputError
        With all faults of the file.
    """
    if _readable_suffix(source) in _TABLE_SUFFIXES:
        return read_work_list(Path(source), _needed(instance, source))
    return read_plan_json(source)


def save(value: Instance | Plan, path: PathLike, instance: Instance | None = None) -> None:
    """Writes an instance or a plan, whole or not at all.

    Parameters
    ----------
    value : Instance or Plan
        What to write.
    path : str or path
        Its suffix gives the format: .json, .xlsx, .csv for a plan, or none for an instance's folder of CSV
        files.
    instance : Instance, optional
        A work list needs it.
    """
    check_target(path, type(value))
    path = Path(path)
    as_json = path.suffix.lower() == ".json"
    left_out = _left_out(value, as_json=as_json)
    with as_unwritable(path):
        if as_json:
            write_text(path, json_text(as_document(value)))
        elif isinstance(value, Instance):
            left_out += write_instance_tables(value, path)
        else:
            instance = _needed(instance, path)
            write_work_list(value.replace(moves=with_origins(instance, value.moves)), instance, path)
    if left_out:
        logging.getLogger("coilyard").info("%s does not hold %s.", path, "; ".join(left_out))


def _left_out(value: Instance | Plan, *, as_json: bool) -> list[str]:
    """What the user brought along, and a file has no room for."""
    if isinstance(value, Plan):
        keys = {key: None for part in (value, *value.moves) for key in part.model_extra or ()}
        return [] if as_json else [f"your key {key!r}" for key in keys]
    notes = value.table_notes
    return [
        *(f"your column {header!r}" for header in (*notes.coils, *notes.orders) if as_json),
        *notes.left_out,
        *(notes.lost_with_the_forms() if as_json else ()),
    ]


def check_target(path: PathLike, kind: type[Instance | Plan]) -> None:
    """Raises now the error that `save` would raise for this path."""
    suffix = Path(path).suffix.lower()
    if kind is Plan and suffix not in (".json", *_TABLE_SUFFIXES):
        raise InputError(path, "a plan's file must end in .json, .csv or .xlsx")
    if kind is Plan or suffix in (".json", ".xlsx"):
        check_writable(path)
    elif suffix and not os.path.isdir(path):  # noqa: PTH112
        raise InputError(path, "an instance goes to a .json file, an .xlsx file, or a folder with no suffix")


def _readable_suffix(source: PathLike) -> str:
    suffix = Path(source).suffix.lower()
    if suffix in (".xls", ".xlsm", ".xlsb", ".ods"):
        raise InputError(source, f"{suffix} is not read; save the workbook as .xlsx")
    return suffix


def _needed(instance: Instance | None, path: PathLike) -> Instance:
    if instance is None:
        raise InputError(path, "a work list is read and written with its instance; pass it as `instance`")
    return instance
