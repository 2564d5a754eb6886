"""From what a user names to a study's instances."""

import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from pathlib import Path

from ...instances import InputError, Instance, load
from ...instances.bundled import RECIPES, SETS
from ...instances.files.changes import changed
from ...instances.files.disk import PathLike
from ...instances.files.tables.instance_tables import csv_path

Source = PathLike | Instance
Sources = Source | Iterable[Source] | Mapping[str, Source]


def select(sources: Sources, changes: Mapping[str, object] | None = None) -> dict[str, Instance]:
    """Each source is a set, a bundled name, a file, a folder of instances, or an instance itself."""
    instances: dict[str, Instance] = {}
    for stem, source in sources.items() if isinstance(sources, Mapping) else _named(sources):
        names = (str(stem) if number == 1 else f"{stem} ({number})" for number in count(1))
        instance = (
            changed(source, changes or {}) if isinstance(source, Instance) else load(source, with_=changes)
        )
        instances[next(name for name in names if name not in instances)] = instance
    if not instances:
        raise InputError("instances", "name one or more")
    return instances


def _named(sources: Source | Iterable[Source]) -> Iterator[tuple[str, Source]]:
    seen = set()
    for given in [sources] if isinstance(sources, str | os.PathLike | Instance) else sources:
        if isinstance(given, Instance):
            yield given.name or "instance", given
            continue
        for source in _members(os.fspath(given)):
            if source not in seen:
                seen.add(source)
                yield source if source in RECIPES else Path(source).resolve().stem, source


def _members(source: str) -> Iterator[str]:
    folder = Path(source)
    if source in SETS:
        yield from SETS[source]
    elif source in RECIPES or not folder.is_dir() or _holds_tables(folder):
        yield source
    else:
        visible = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
        found = [path for path in visible if path.suffix.lower() in (".json", ".xlsx") or _holds_tables(path)]
        if not found:
            raise InputError(source, "holds no .json or .xlsx file, and no folder of CSV files")
        yield from map(str, found)


def _holds_tables(path: Path) -> bool:
    return path.is_dir() and csv_path(path, "coils").exists()
