"""Reads which runs a study's runs.csv lists, also after a spreadsheet has saved it again."""

import csv
import hashlib
import io
import logging
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...instances import InputError
from ...instances.files.disk import encoding_of, write_whole
from ...instances.files.tables.text import from_cell
from .runs import COLUMNS, file_stem

_LABELS = ("instance", "method", "parameters", "role", "run")
_HEADER = re.compile(r"^.*\blower_bound_kwh\b", re.IGNORECASE | re.MULTILINE)  # A title may stand above it.


def listed_runs(path: Path, instances: Collection[str], methods: Collection[str]) -> Iterator[dict[str, Any]]:
    """Each row without its figures, which may have been rounded. One that names no run is left out."""
    for cells in _rows(path):
        labels = {name: from_cell((cells[name] or "").strip(), csv=True) for name in _LABELS}
        with suppress(ValueError):
            instance, method, seed, _ = labels["run"].split("_")
            yield labels | {
                "instance": _name(labels["instance"], instance, instances),
                "method": _name(labels["method"], method, methods),
                "seed": int(seed),
            }


def _rows(path: Path) -> list[dict[str, str | None]]:
    """Excel may have saved the file in its own way, and a kill may have cut off the last line."""
    content = path.read_bytes() if path.exists() else b""
    text = content.decode(encoding_of(content), "replace")
    text = text[found.start() :] if (found := _HEADER.search(text)) else text
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        reader = csv.DictReader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        reader.fieldnames = header = [name.strip().lower() for name in reader.fieldnames or ()]
        rows = list(reader)
    except csv.Error as error:
        raise InputError(path, f"is not CSV any more ({error}); restore or delete it") from None
    if rows and (lost := [name for name in _LABELS if name not in header]):
        raise InputError(path, f"has lost its column {', '.join(lost)}; restore or delete it")
    if added := [name for name in header if name and name not in COLUMNS]:
        write_whole(copy := path.with_stem(f"runs-{hashlib.sha256(content).hexdigest()[:6]}"), content)
        notice = "%s is written anew. With your column %s, it is kept as %s."
        logging.getLogger("coilyard").warning(notice, path, ", ".join(added), copy.name)
    return rows


def _name(cell: str, stem: str, known: Collection[str]) -> str:
    """Excel makes 7 of 007, and a date of 1-2. The run's id still has the name's stem."""
    if cell in known and file_stem(cell) == stem:
        return cell
    if not (alike := [name for name in known if file_stem(name) == stem]):
        return cell
    (name,) = alike
    return name
