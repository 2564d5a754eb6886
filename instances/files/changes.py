"""An instance with some of its settings changed, as `--with` asks."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from pydantic_core import to_json

from ..vocabulary.clock import Clock
from ..vocabulary.errors import InputError
from ..vocabulary.instance import Instance
from ..vocabulary.objective import Minimize
from ..vocabulary.values import plain
from .json_format import instance_from
from .tables import settings
from .tables.places import Places
from .tables.sheet import Sheet

Objective = Minimize | Mapping[str, float] | str | None

_SOURCE = "--with"


def changed(instance: Instance, changes: Mapping[str, object]) -> Instance:
    """The keys and values are those of the settings table."""
    if not changes:
        return instance
    document = settings.without_defaults(instance)
    full = instance.model_dump(mode="json", exclude={"travel"})
    # A break or a place is read by the clock and the code that the instance is going to have.
    for key, value in sorted(changes.items(), key=lambda change: change[0] not in settings.BASICS):
        if key.startswith(("columns.", "words.")):
            raise InputError(f"{_SOURCE} {key}", "steers how tables are read; put it into their settings")
        value = value.weights() if isinstance(value, Minimize) else plain(value)
        cell = to_json(value, fallback=str).decode() if isinstance(value, list | tuple | dict) else value
        table = settings.settings_table(
            Sheet(_SOURCE, {0: list(settings.HEADER), 1: [key, None if cell == "" else cell]})
        )
        table.marks = {"."}
        start = document.get("starts_at")
        clock = Clock(start and datetime.fromisoformat(str(start)), document.get("time_zone"))
        change = settings.read_settings(table, clock, Places(document["yard"].get("place_code")))
        if table.faults:
            raise InputError(_option(key), *(fault.split(": ", 1)[1] for fault in table.faults))
        if cell in ("", None):
            _remove(document, key.split("."))
        if key.strip().lower() == "minimize":  # It stands for all terms, so it replaces them.
            document.pop("minimize", None)
            document |= {"minimize": change["minimize"]} if "minimize" in change else {}
        else:
            _merge(document, change, full)
    return instance_from(
        document | {"table_notes": instance.table_notes, "travel": instance.travel},
        f"{instance.name or 'the instance'} {', '.join(map(_option, changes))}",
    )


def with_objective(changes: Mapping[str, object] | None, minimize: Objective) -> dict[str, object]:
    """`--minimize` is the last change."""
    if isinstance(minimize, str) and not minimize.strip():
        raise InputError("--minimize", "needs a term, such as makespan")
    return {**(changes or {}), **({} if minimize is None else {"minimize": minimize})}


def early_changes(changes: Mapping[str, object]) -> dict[str, str | None]:
    """These cannot wait until tables are read, as their clock times and places depend on them."""
    early: dict[str, str | None] = {}
    for key in (key for key in settings.CHECKS if key in changes):
        try:
            early[key] = settings.CHECKS[key](str(changes[key])) if changes[key] else None
        except ValueError as error:
            raise InputError(_option(key), str(error)) from None
    return early


def _option(key: str) -> str:
    return "--minimize" if key == "minimize" else f"{_SOURCE} {key}"


def _merge(document: dict[str, Any], change: dict[str, Any], full: Any) -> None:
    """Half a point, such as yard.input.row, keeps the other half that the instance had."""
    for key, value in change.items():
        if isinstance(value, dict) and key != "meta":
            old = (full or {}).get(key)
            _merge(document.setdefault(key, dict(old or {})), value, old)
        else:
            document[key] = value


def _remove(document: dict[str, Any], path: list[str]) -> None:
    for step in path[:-1]:
        document = document.get(step, {})
    document.pop(path[-1], None)
