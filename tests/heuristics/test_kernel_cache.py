"""The kernels' cache on disk, and what it asks of numba."""

import json
import os
import subprocess
import sys

import pytest

KERNELS = """
import json, sys
from coilyard.kernels import cache
cache.source_stamp = lambda _: sys.argv[1]
from coilyard.heuristics.paper.neighbours import insert
import numpy as np
insert(sequence := np.arange(3), 0, 2)
print(json.dumps([sequence.tolist(), sum(insert.stats.cache_hits.values())]))
"""


def test_the_kernels_cache_follows_their_source_and_heals(tmp_path):
    def cache_hits(source):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        sequence, hits = json.loads(
            subprocess.check_output([sys.executable, "-c", KERNELS, source], env=environment)
        )
        assert sequence == [1, 2, 0]
        return hits

    assert [cache_hits(source) for source in ("old", "old", "new")] == [0, 1, 0]
    (code,), (index,) = (tmp_path.rglob(f"*.{suffix}") for suffix in ("nbc", "nbi"))
    code.write_bytes(code.read_bytes().replace(b"\x48\x89", b"\x0f\x0b").replace(b"insert", b"insect"))
    assert [cache_hits("new"), cache_hits("new")] == [0, 1]
    index.unlink()
    index.mkdir()  # Now it can be neither read nor written.
    assert cache_hits("new") == 0


CHANGED_NUMBA = """
import sys
from numba.core import caching, cpu
%s
from coilyard.heuristics.paper.neighbours import insert
import numpy as np
insert(sequence := np.arange(3), 0, 2)
assert sequence.tolist() == [1, 2, 0]
"""


@pytest.mark.parametrize(
    "change",
    [
        "del caching.IndexDataCacheFile",
        "caching.Cache.__init__ = lambda self, _: vars(self).update(_cache_path='', _impl=None)",
        "del cpu.CPUTargetOptions.__mro__[1].no_cfunc_wrapper, caching.IndexDataCacheFile",
    ],
)
def test_kernels_work_without_the_internals_of_numba(tmp_path, change):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", CHANGED_NUMBA % change]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.count("compiled in each process")) == (0, 1), done.stderr
    assert list(tmp_path.rglob("*.nb?")) == []


def test_numba_does_what_the_kernels_rely_on():
    from coilyard.kernels.compiled import entry, kernel

    @kernel
    def twice(number):
        return 2 * number

    assert (entry(lambda: twice(1) + twice(2))(), len(twice.signatures)) == (6, 1)
    assert twice.targetoptions.items() >= {"_nrt": False, "no_cpython_wrapper": True, "nogil": True}.items()


def test_two_processes_that_fill_the_cache_at_once_mix_no_entries(tmp_path, monkeypatch):
    from coilyard.kernels.cache import _SealedFiles

    first, second = (_SealedFiles(str(tmp_path), "kernel", "source") for _ in range(2))
    write_code = first._save_data

    def overtaken(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(second, "_load_index", dict)  # It had read the index before the first wrote it.
            second.save("for floats", "code for floats")
        write_code(*arguments)

    monkeypatch.setattr(first, "_save_data", overtaken)
    first.save("for integers", "code for integers")
    assert second.load("for floats") is None
    second.save("for floats", "code for floats")
    assert second.load("for floats") == "code for floats"


def test_helpers_fill_the_cache_for_a_solve_without_a_limit(tmp_path):
    code = """
import coilyard
from coilyard.heuristics.paper import constructions
assert coilyard.solve(coilyard.load("cs1-1"), "rbh").status == "feasible"
kernels = [each.stats for each in vars(constructions).values() if hasattr(each, "stats")]
assert any(each.cache_hits for each in kernels)
"""
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, check=True
    )
