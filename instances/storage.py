"""Loads and saves instances and plans, in the format that a path shows."""

import os
from pathlib import Path

from .bundled import RECIPES, bundled_path
from .errors import InputError, unknown
from .files import PathLike, check_writable, write_text
from .instance import Instance
from .json_format import as_document, json_text, read_instance_json, read_plan_json
from .plan import Plan


def load(source: PathLike) -> Instance:
    """The instance at a path, or the bundled instance of that name."""
    path = Path(source)
    if isinstance(source, str) and source in RECIPES:
        path = bundled_path(source)
    elif not os.path.exists(path) and path.name == str(source) and not path.suffix:  # noqa: PTH110
        raise InputError(
            source, "no such file, and an " + unknown("bundled instance", path.name, list(RECIPES))
        )
    return read_instance_json(path)


def load_plan(source: PathLike, instance: Instance | None = None) -> Plan:
    """The plan at a path."""
    return read_plan_json(source)


def save(value: Instance | Plan, path: PathLike, instance: Instance | None = None) -> None:
    """Writes an instance or a plan, whole or not at all."""
    check_target(path, type(value))
    write_text(path, json_text(as_document(value)))


def check_target(path: PathLike, kind: type[Instance | Plan]) -> None:
    """Raises now the error that `save` would raise for this path."""
    if Path(path).suffix.lower() != ".json":
        raise InputError(path, "must end in .json")
    check_writable(path)
