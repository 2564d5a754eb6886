"""From what a user names to a study's instances."""

import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from pathlib import Path

from ...instances import InputError, Instance, load
from ...instances.bundled import RECIPES, SETS
from ...instances.files.changes import Objective, changed, with_objective
from ...instances.files.disk import PathLike
from ...instances.files.tables.instance_tables import csv_path
from ...instances.vocabulary.objective import Measure

Source = PathLike | Instance
Sources = Source | Iterable[Source] | Mapping[str, Source]


def select(
    sources: Sources, with_: Mapping[str, object] | None = None, minimize: Objective = None
) -> dict[str, Instance]:
    """Each source is a set, a bundled name, a file, a folder of instances, or an instance itself."""
    changes = with_objective(with_, minimize)
    instances: dict[str, Instance] = {}
    for stem, source in sources.items() if isinstance(sources, Mapping) else _named(sources):
        names = (str(stem) if number == 1 else f"{stem} ({number})" for number in count(1))
        instance = changed(source, changes) if isinstance(source, Instance) else load(source, with_=changes)
        if "family" not in changes:
            instance = _with_bundled_family(instance)
        instances[next(name for name in names if name not in instances)] = instance
    if not instances:
        raise InputError("instances", "name one or more")
    by_objective = {instance.minimize: name for name, instance in instances.items()}
    if len(by_objective) > 1:
        examples = " and ".join(f"{name} minimizes {each}" for each, name in list(by_objective.items())[:2])
        advice = "Study them apart, or give them all one with --minimize"
        raise InputError("instances", f"a study cannot mix objectives: {examples}. {advice}")
    return instances


def select_one(
    study: str, source: Source, with_: Mapping[str, object] | None, minimize: Objective = None
) -> tuple[str, Instance]:
    if len(selected := select(source, with_, minimize)) > 1:
        raise InputError(study, f"takes one instance, not {len(selected)}")
    return next(iter(selected.items()))


def shared_measure(instances: Mapping[str, Instance]) -> Measure:
    """They minimize the same terms, but some may add an outlook."""
    return max(instances.values(), key=lambda instance: instance.outlook.weight).measure


def _with_bundled_family(instance: Instance) -> Instance:
    """Gives a copy of a `case` instance its family, which it lacks if an earlier release has saved it."""
    if instance.family is not None or instance.name not in SETS["case"]:
        return instance
    bundled = load(instance.name)
    return instance.replace(family=bundled.family) if instance.coils == bundled.coils else instance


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
