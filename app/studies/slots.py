"""Where runs are carried out. A slot does one run at a time, and raises if that run crashes."""

import logging
import os
import signal
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from ..instances import InputError
from ..solving.solver import core_count
from .environment import environment
from .runs import Record, RunSpec, execute

Slot = Callable[[RunSpec], Record]

_CONNECT_S = 10
_WORKER_WAIT_S = 60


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

        self.pool = self.pool or ProcessPoolExecutor(1, initializer=_end_with_parent, initargs=(os.getpid(),))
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


def _end_with_parent(parent: int) -> None:
    """Ctrl-C is the parent's to handle, and a killed study must leave no worker behind."""

    def watch() -> None:
        while os.getppid() == parent or os.name == "nt":
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local_capacity(jobs: int | None, threads: int) -> Iterator[Capacity]:
    most = _most_jobs(core_count(), threads)
    if jobs is not None and jobs > most:
        logging.getLogger("coilyard").info(
            "Running %d jobs at a time, as there are %d cores.", most, core_count()
        )
    slots = [_LocalSlot(threads) for _ in range(min(jobs or most, most))]
    try:
        yield Capacity(list(slots), {"jobs": len(slots)})
    finally:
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
        future = client.submit(execute, spec, threads, pure=False, workers=[host], allow_other_workers=True)
        record: Record = future.result()
        return record

    with client:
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


def _most_jobs(cores: int, threads: int) -> int:
    if threads > cores:
        raise InputError("--threads", f"{threads} are more than the {cores} cores")
    return cores // threads
