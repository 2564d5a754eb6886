"""The one runner behind all studies."""

import logging
import queue
import shlex
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from ...instances import InputError, Instance
from ...instances.vocabulary.summary import counted
from ...solving.engine.processes import sigterm_as_ctrl_c
from ...solving.engine.streams import usable_streams
from ...solving.methods.method import Method
from ...solving.solver import as_json
from .environment import environment
from .folder import StudyFolder
from .options import Venue
from .runs import COLUMNS, FIGURES, Record, RunSpec, crashed
from .slots import ClusterLostError, Slot, cluster_capacity, local_capacity

_Records = queue.SimpleQueue[Record | ClusterLostError]


class Runner:
    def __init__(self, folder: StudyFolder, slots: list[Slot], progress: Progress, *, local: bool) -> None:
        self.folder, self._slots, self._progress, self._local = folder, slots, progress, local
        self._bar = progress.add_task("runs", total=None)

    def expect(self, run_count: int) -> None:
        """Tells the progress bar how many runs the whole study has."""
        self._progress.reset(self._bar, total=run_count, completed=len(self.folder.rows))

    def run(self, specs: Sequence[RunSpec]) -> pd.DataFrame:
        """The rows of these runs, in their order. Only those that the folder lacks are carried out."""
        missing = {spec.id: spec for spec in specs if spec.id not in self.folder.rows}.values()
        pending = deque(replace(spec, method=spec.method.for_run(spec.name, spec.seed)) for spec in missing)
        for spec in {spec.method.name: spec for spec in pending if self._local}.values():
            with suppress(InputError):  # The run will report it.
                spec.method.compile(
                    spec.method.parameters(spec.parameters)
                )  # Once, before each worker would.
        records: _Records = queue.SimpleQueue()
        count = len(pending)
        for slot in self._slots:
            threading.Thread(target=_drain, args=(slot, pending, records), daemon=True).start()
        try:
            for _ in range(count):
                self.adopt(_next_record(records))
        finally:
            pending.clear()
        return self.table([spec.id for spec in specs])

    def adopt(self, record: Record) -> None:
        self.folder.add(record)
        self._progress.advance(self._bar)

    def table(self, ids: Sequence[str] | None = None) -> pd.DataFrame:
        """The rows of these finished runs, or of all."""
        known = self.folder.rows
        rows = pd.DataFrame([known[run] for run in (known if ids is None else ids)], columns=list(COLUMNS))
        return rows.astype(dict.fromkeys(FIGURES, float))


def _next_record(records: _Records) -> Record:
    while True:
        with suppress(queue.Empty):
            record = records.get(timeout=0.2)  # On Windows, an endless wait does not hear Ctrl-C.
            if isinstance(record, ClusterLostError):
                raise record
            return record


def _drain(slot: Slot, pending: deque[RunSpec], records: _Records) -> None:
    with suppress(IndexError):
        while True:
            spec = pending.popleft()
            try:
                records.put(slot(spec))
            except ClusterLostError as error:
                records.put(error)
                return
            except BaseException as error:  # A cancelled future raises what is no Exception.
                records.put(crashed(spec, error))


@contextmanager
def open_study(
    venue: Venue,
    settings: Mapping[str, Any],
    instances: Mapping[str, Instance],
    methods: Sequence[Method] = (),
    notes: Mapping[str, Any] | None = None,
) -> Iterator[Runner]:
    """Begins or resumes a study, and yields its runner. Without a folder it works in a temporary one.

    A restart must have the same `settings`. The `notes` are further keys of the manifest, which may change.
    """
    for method in methods:
        if venue.scheduler and method.tied_to_machine:
            raise InputError(f"method {method.name}", method.tied_to_machine)
    runs = list(product(instances, range(settings.get("seeds", 1))))
    identities = {
        m.name: m.identity(runs) | ({"params": as_json(m.preset)} if m.preset else {}) for m in methods
    }
    with usable_streams(), nullcontext(venue.out) if venue.out else tempfile.TemporaryDirectory() as path:
        described = {**settings, "threads": venue.threads}
        folder = StudyFolder(Path(path), described, instances, identities, is_kept=bool(venue.out))
        folder.manifest.update(notes or {})
        with _runner(venue, folder) as runner:
            yield runner


@contextmanager
def _runner(venue: Venue, folder: StudyFolder) -> Iterator[Runner]:
    capacity = (
        cluster_capacity(venue.scheduler, venue.threads)
        if venue.scheduler
        else local_capacity(venue.jobs, venue.threads)
    )
    columns = (
        TextColumn("runs"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        TextColumn("left"),
    )
    bar = Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
        speed_estimate_period=300,
    )
    with sigterm_as_ctrl_c(), _saying_how_to_resume(folder), capacity as (slots, facts), bar:
        command = shlex.join(
            ["coilyard" if "coilyard" in sys.argv[0] else Path(sys.argv[0]).name, *sys.argv[1:]]
        )
        folder.begin(
            {"command": command, "started_at": datetime.now(UTC).isoformat(timespec="seconds")}
            | environment()
            | facts
        )
        yield Runner(folder, slots, bar, local=not venue.scheduler)


@contextmanager
def _saying_how_to_resume(folder: StudyFolder) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        notice = "Stopped, with %s kept. The same command resumes the study."
        logging.getLogger("coilyard").info(notice, counted(len(folder.rows), "run"))
        raise
