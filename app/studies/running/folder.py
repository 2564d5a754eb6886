"""A study's folder: its manifest, and the runs that are done. It survives a kill at any moment."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ...instances import InputError, Instance, Plan, load_plan
from ...instances.files.disk import as_unwritable, make_folder, read_text, write_text
from ...instances.files.json_format import as_document, json_text, parse_json
from ...instances.files.tables.writing import csv_text
from ...instances.vocabulary.errors import checked
from ...instances.vocabulary.values import Number
from .run_list import listed_runs
from .runs import COLUMNS, CRASHED, Record, file_stem, row_of

FORMAT = "coilyard-study/1"
_MAY_GROW = ("seeds", "trials", "shifts", "points")
# These keys of an instance bear on no run, and a folder may be older than they are.
_UNHASHED_KEYS = ("time_zone", "family")


class _Start(BaseModel):
    versions: dict[str, str] = {}
    workers: list["_Start"] = []


class _Stored(_Start):
    """The parts of a manifest that are read."""

    settings: dict[str, Any]
    instances: dict[str, Any]
    methods: dict[str, dict[str, Any]] = {}
    time_limits_s: dict[str, Number | None] = {}
    held_out: list[str] = []
    restarts: list[_Start] = []


class StudyFolder:
    """`rows` holds the row of each finished run, by its id."""

    def __init__(
        self,
        path: Path,
        settings: Mapping[str, Any],
        instances: Mapping[str, Instance],
        methods: Mapping[str, Mapping[str, Any]],
        *,
        is_kept: bool = True,
    ) -> None:
        """`methods` has what the runs of each method depend on, such as a hash of its source."""
        self.path, self._runs_path, self.is_kept = path, path / "runs.csv", is_kept
        self._documents = {name: as_document(instance) for name, instance in instances.items()}
        hashes = {name: _digest(document) for name, document in self._documents.items()}
        self.manifest: dict[str, Any] = json.loads(
            json.dumps({"format": FORMAT, "settings": settings, "instances": hashes, "methods": methods})
        )
        self.rows: dict[str, dict[str, Any]] = {}
        stored = stored_manifest(path)
        if stored is not None:
            self._resume(stored)
        elif path.is_dir() and any(not entry.name.startswith(".") for entry in path.iterdir()):
            raise InputError(path, "is not empty and holds no study; choose another folder")

    def begin(self, start: dict[str, Any]) -> None:
        """Records who works on the study now, and drops the rows of runs that have to be repeated."""
        if "command" in self.manifest:
            self.manifest.setdefault("restarts", []).append(start)
        else:
            self.manifest |= start
        make_folder(self.path)
        self._write_manifest()
        make_folder(self.path / "plans")
        make_folder(self.path / "instances")
        for name, document in self._documents.items():
            write_text(
                self.path / "instances" / f"{file_stem(name)}_{self.manifest['instances'][name][:10]}.json",
                json_text(document),
            )
        write_text(self._runs_path, csv_text([COLUMNS, *(row.values() for row in self.rows.values())]))

    def add(self, record: Record) -> None:
        """The plan goes first, so that a row always has its plan."""
        if record.plan_text is not None:
            write_text(self._plan_path(record.row["run"]), record.plan_text)
        with as_unwritable(self._runs_path), self._runs_path.open("a", encoding="utf-8", newline="") as file:
            file.write(csv_text([record.row.values()]))
            file.flush()
            os.fsync(file.fileno())
        self.rows[record.row["run"]] = record.row

    @property
    def time_limits_s(self) -> dict[str, float | None]:
        """Those that its methods have had by default."""
        return dict(self.manifest.get("time_limits_s", {}))

    def note_time_limits(self, limits_s: Mapping[str, float | None]) -> None:
        self.manifest["time_limits_s"] = limits_s
        self._write_manifest()

    def versions(self) -> dict[str, list[str]]:
        """Of each package, those that have worked on the study, on a cluster too."""
        versions: dict[str, list[str]] = {}
        for start in map(_Start.model_validate, (self.manifest, *self.manifest.get("restarts", []))):
            for machine in (start, *start.workers):
                for package, version in machine.versions.items():
                    versions[package] = list(dict.fromkeys([*versions.get(package, []), version]))
        return versions

    def plan(self, run: str) -> Plan:
        return load_plan(self._plan_path(run))

    def _write_manifest(self) -> None:
        write_text(self.path / "manifest.json", json.dumps(self.manifest, indent=1) + "\n")

    def _plan_path(self, run: str) -> Path:
        return self.path / "plans" / f"{run}.json"

    def _resume(self, stored: dict[str, Any]) -> None:
        """A study may grow. Where a method has gained a file, its runs without a plan get another try."""
        if differences := list(_differences(stored, self.manifest)):
            raise InputError(f"{self.path} was made with other settings", *differences)
        grown = {
            name
            for name, parts in self.manifest["methods"].items()
            if parts != stored["methods"].get(name, {})
        }
        self.manifest = stored | self.manifest
        self.rows = {
            row["run"]: row
            for row in self._finished_rows()
            if row["status"] != "unknown" or row["method"] not in grown
        }

    def _finished_rows(self) -> Iterator[dict[str, Any]]:
        """The figures come from the plans, as a spreadsheet rounds them. Crashed runs get another try."""
        for labels in listed_runs(self._runs_path, self.manifest["instances"], self.manifest["methods"]):
            with suppress(InputError):  # Without its plan, a run is made again.
                if (row := row_of(labels, self.plan(labels["run"])))["status"] != CRASHED:
                    yield row


def stored_manifest(folder: Path) -> dict[str, Any] | None:
    """Reads the manifest of the study in a folder, or returns None if no study has begun there."""
    path = folder / "manifest.json"
    if not path.exists():
        return None
    stored, _ = parse_json(read_text(path), path)
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError(path, f"is not a manifest of the format {FORMAT}")
    checked(_Stored, stored, path)
    return {"methods": {}} | stored


def _digest(document: dict[str, Any]) -> str:
    """The SHA-256 of all that an instance's runs depend on."""
    text = json_text({key: value for key, value in document.items() if key not in _UNHASHED_KEYS})
    return hashlib.sha256(text.encode()).hexdigest()


def _differences(stored: dict[str, Any], wanted: dict[str, Any]) -> Iterator[str]:
    old, new = stored["settings"], wanted["settings"]
    for key in new:
        # In a space, 1 is not 1.0, and the order of the parameters steers the sampler.
        same = (
            json.dumps(old.get(key)) == json.dumps(new[key]) if key == "space" else old.get(key) == new[key]
        )
        if not same and not _has_grown(key, old.get(key), new[key]):
            yield f"{key} was {json.dumps(old.get(key))}, and is now {json.dumps(new[key])}"
    old, new = stored["instances"], wanted["instances"]
    for name in old:
        if old[name] != new.get(name):
            yield f"instance {name!r} {'has changed' if name in new else 'is left out now'}"
    for name, parts in wanted["methods"].items():
        yield from _changes_of(name, stored["methods"].get(name, parts), parts)


def _changes_of(method: str, old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for part in old | {"params": None}:
        if old.get(part) != new.get(part):
            what = {"source_sha256": "its source", "params": "a parameter"}.get(part, part)
            yield f"method {method!r} has changed ({what}); give it another name, or choose another folder"


def _has_grown(key: str, old: Any, new: Any) -> bool:
    if key == "methods":
        return isinstance(old, list) and all(method in new for method in old)
    return key in _MAY_GROW and (None in (old, new) or (isinstance(old, int) and old < new))
