"""Lets the tests' studies take over one another's worker processes.

A new worker spends over a second on imports and kernels, and most studies in the tests have less to solve.
Runs still cross a process boundary, and a worker that crashes or is stopped in a run is ended as usual.
A study that a test starts as a process of its own gets new workers.
"""

import os
import sys

from coilyard.studies.running.slots import _LocalSlot

_idle_pools = []


class KeptSlot(_LocalSlot):
    is_in_a_run = False

    def __call__(self, spec):
        self.is_in_a_run = True
        if self.pool is None and _idle_pools:
            self.pool = _idle_pools.pop()
            self.pool.submit(_inherit, os.getcwd(), sys.path, dict(os.environ)).result()  # noqa: PTH109
        record = super().__call__(spec)
        self.is_in_a_run = False
        return record

    def close(self):
        if self.pool is not None and not self.is_in_a_run:
            _idle_pools.append(self.pool)
            self.pool = None
        super().close()


def end_idle_workers():
    while _idle_pools:
        _idle_pools.pop().shutdown(kill_workers=True)


def _inherit(folder, search_path, environment):
    """Gives a kept worker what a new one would get from its parent."""
    os.chdir(folder)
    sys.path[:] = search_path
    os.environ.clear()
    os.environ.update(environment)
