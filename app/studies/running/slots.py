"""Where runs are carried out. A slot does one run at a time, and raises if that run crashes."""

import logging
import multiprocessing
import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from ...instances import InputError
from ...instances.vocabulary.summary import counted
from ...solving.engine.processes import live_for
from ...solving.engine.resources import core_count, visible_cores
from .environment import environment
from .runs import Record, RunSpec, execute

Slot = Callable[[RunSpec], Record]

_CONNECT_S = 10
_WORKER_WAIT_S = 60
_DASK_LOGGERS = ("distributed", "distributed.client")
_REPLACEMENT_WAIT_S = 10  # Dask's nanny restarts a dead worker within seconds.
_POLL_S = 1.0


class ClusterLostError(InputError):
    """No further run can be made. This ends the study, and is no run's fault."""


class Capacity(NamedTuple):
    """`facts` goes into the manifest."""

    slots: list[Slot]
    facts: dict[str, Any]


class _LocalSlot:
    """A process of its own, so that a hard crash is pinned on its run and harms no other."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.pool: Any = None

    def __call__(self, spec: RunSpec) -> Record:
        from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

        self.pool = self.pool or ProcessPoolExecutor(1, initializer=live_for, initargs=(os.getpid(),))
        try:
            record: Record = self.pool.submit(execute, spec, self.threads).result()
        except BrokenProcessPool:
            self.close()
            raise
        return record

    def close(self) -> None:
        pool, self.pool = self.pool, None
        if pool:
            pool.shutdown(kill_workers=True)


@contextmanager
def local_capacity(jobs: int | None, threads: int) -> Iterator[Capacity]:
    most = min(_most_jobs(visible_cores(), threads), max(1, core_count() // threads))
    if jobs is not None and jobs > most:
        logging.getLogger("coilyard").info(
            "Running %s at a time, on %s.", counted(most, "job"), counted(core_count(), "core")
        )
    slots = [_LocalSlot(threads) for _ in range(min(jobs or most, most))]
    # A Pool's worker may have no children, lest they be orphaned. Ours end with their parent in any case.
    process = multiprocessing.current_process()
    is_daemon, process.daemon = process.daemon, False
    try:
        yield Capacity(list(slots), {"jobs": len(slots)})
    finally:
        process.daemon = is_daemon
        for slot in slots:
            slot.close()


@contextmanager
def cluster_capacity(address: str, threads: int) -> Iterator[Capacity]:
    """Dask itself repeats a run whose worker has died."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler", "needs Dask; install coilyard with its extra [cluster]") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError("--scheduler", f"no Dask scheduler answers at {address}: {error}") from None

    def on_host(host: str, spec: RunSpec) -> Record:
        try:
            future = client.submit(
                execute, spec, threads, pure=False, workers=[host], allow_other_workers=True
            )
            return _result_of(client, future)
        except ClusterLostError:
            raise
        except BaseException:  # A lost connection shows as any of several errors, or as a cancelled future.
            _worker_count(client)
            raise

    with _closing(client):
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT_S)
            environments = client.run(environment)
        except (OSError, ImportError) as error:
            raise InputError("--scheduler", f"has no worker with coilyard installed: {error}") from None
        hosts = defaultdict(list)
        for worker, thread_count in client.nthreads().items():
            if worker in environments:
                hosts[urlsplit(worker).hostname].append(
                    (thread_count, environments[worker]["hardware"]["cores"])
                )
        slots: list[Slot] = [
            partial(on_host, str(host))
            for host, workers in hosts.items()
            for _ in range(min(sum(count for count, _ in workers), _most_jobs(workers[0][1], threads)))
        ]
        yield Capacity(slots, {"jobs": len(slots), "workers": list(environments.values())})


def _result_of(client: Any, future: Any) -> Record:
    """Dask would wait for ever for a worker to join."""
    staffed_at = time.monotonic()
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=_POLL_S)
        if _worker_count(client):
            staffed_at = time.monotonic()
        elif time.monotonic() - staffed_at > _REPLACEMENT_WAIT_S:
            raise ClusterLostError(
                "--scheduler", "its last worker is gone. The same command resumes the study."
            )
    record: Record = future.result(timeout=_WORKER_WAIT_S)
    return record


def _worker_count(client: Any) -> int:
    with suppress(Exception):
        if client.status == "running":
            return len(client.sync(client.scheduler.ncores, callback_timeout=_WORKER_WAIT_S / 2))
    raise ClusterLostError("--scheduler", "no longer answers. The same command resumes the study.")


@contextmanager
def _closing(client: Any) -> Iterator[None]:
    """Dask would log a traceback for each broken connection, where our one message says it all."""
    levels = {log: log.level for log in map(logging.getLogger, _DASK_LOGGERS)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        with suppress(Exception):
            client.close(timeout=_POLL_S)
    for log, level in levels.items():  # Not after a loss: Dask's own threads go on reporting it.
        log.setLevel(level)


def _most_jobs(cores: int, threads: int) -> int:
    if threads > cores:
        raise InputError("--threads", f"{threads} are more than the {counted(cores, 'core')}")
    return cores // threads
