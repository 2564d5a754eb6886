"""Lets the tests' studies take over one another's worker processes.

A new worker spends over a second on imports and kernels, and most studies in the tests have less to solve.
Runs still cross a process boundary, and a worker that crashes or is stopped in a run is ended as usual.
A study that a test starts as a process of its own gets new workers.
"""

import os
import sys
import tempfile
from pathlib import Path

import psutil

from coilyard.studies.running.slots import _LocalSlot

_idle_pools = []


class KeptSlot(_LocalSlot):
    is_in_a_run = False
    log = None  # The file to which a worker prints that was started under another test's streams.

    def __call__(self, spec):
        self.is_in_a_run = True
        if self.pool is None:
            self._take_an_idle_worker()
        record = super().__call__(spec)
        self.is_in_a_run = False
        return record

    def close(self):
        if self.pool is not None and not self.is_in_a_run:
            _idle_pools.append(self.pool)
            self.pool = None
        super().close()
        if self.log is not None:
            os.write(2, self.log.read_bytes())
            self.log.unlink()
            self.log = None

    def _take_an_idle_worker(self):
        try:
            self.pool = _idle_pools.pop()  # In one step, as each slot has a thread of its own.
        except IndexError:
            return
        descriptor, name = tempfile.mkstemp(suffix=".log")
        os.close(descriptor)
        self.log = Path(name)
        self.pool.submit(_start_afresh, Path.cwd(), sys.path, dict(os.environ), self.log).result()


def end_idle_workers():
    while _idle_pools:
        _idle_pools.pop().shutdown(kill_workers=True)


def _start_afresh(folder, search_path, environment, log):
    """Gives a kept worker the surroundings of a new one, and ends what its last study has left running."""
    for child in psutil.Process().children():
        child.kill()
    os.chdir(folder)
    sys.path[:] = search_path
    os.environ.clear()
    os.environ.update(environment)
    with log.open("ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
