"""From the names on a command line to a study's instances."""

from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from ..instances import InputError, Instance, load
from ..instances.bundled import RECIPES, SETS


def select(sources: Sequence[str]) -> dict[str, Instance]:
    """Each source is a set, a bundled name, a file or a folder of instances."""
    instances: dict[str, Instance] = {}
    for source in dict.fromkeys(member for given in sources for member in _members(given)):
        stem = source if source in RECIPES else Path(source).resolve().stem
        names = (stem if number == 1 else f"{stem} ({number})" for number in count(1))
        instances[next(name for name in names if name not in instances)] = load(source)
    return instances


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
    return path.is_dir() and any(file.name.lower() == "coils.csv" for file in path.iterdir())
