"""The kernels' cache on disk. It is never stale, and never the reason that a solve fails.

numba's `cache=True` notices neither a change in a kernel's callee nor a damaged file, so this builds on its
internals. Where they have changed, importing this or calling `keep_on_disk` raises.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from coilyard import problem
from coilyard.instances.vocabulary import limits, values

_DIGEST_BYTES = 32


@cache
def source_stamp(package: str) -> str:
    """A hash of all that goes into a package's kernels. numba itself looks only at a function's own file."""
    files = __file__, problem.__file__, str(sys.modules[package].__file__)
    sources = [path for file in files for path in sorted(Path(file).parent.rglob("*.py"))]
    sources += [Path(limits.__file__), Path(values.__file__)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


class _SealedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Machine code has a checksum and says what it is for, as a wrong piece would crash the process."""

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}

    def save(self, key: object, data: object) -> None:
        content = serialize.dumps((self._source_stamp, numba.__version__, key, data))
        super().save(key, hashlib.sha256(content).digest() + content)

    def load(self, key: object) -> Any:
        if (sealed := super().load(key)) is None:
            return None
        digest, content = sealed[:_DIGEST_BYTES], sealed[_DIGEST_BYTES:]
        if hashlib.sha256(content).digest() != digest:
            raise pickle.UnpicklingError("the checksum differs")
        # numba writes the index first and takes no lock. So the index may point to an old file after a
        # kill, and to another signature's or processor's if two processes chose the same number.
        *made_from, data = pickle.loads(content)
        return data if made_from == [self._source_stamp, numba.__version__, key] else None


class HealingCache(caching.FunctionCache):  # type: ignore[misc]
    """What cannot be read is compiled and written anew. What cannot be written is compiled next time too."""

    def __init__(self, function: object) -> None:
        super().__init__(function)
        stamp = source_stamp(".".join(function.__module__.split(".")[:2]))
        files = _SealedFiles(self._cache_path, self._impl.filename_base, stamp)
        _swap(self, "_cache_file", caching.IndexDataCacheFile, files)

    def load_overload(self, signature: object, context: object) -> Any:
        with suppress(Exception):  # Damage shows in too many ways to list.
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def keep_on_disk(dispatcher: Any) -> None:
    _swap(dispatcher, "_cache", caching.NullCache, HealingCache(dispatcher.py_func))


@cache
def shared_folder() -> Path:
    """Return the folder in which numba would keep a kernel of this package. Raise if none is writable."""
    return Path(caching.FunctionCache(keep_on_disk).cache_path)


def _swap(owner: object, name: str, kind: type, ours: object) -> None:
    """Under a name that numba no longer uses, ours would be passed over without a word."""
    if not isinstance(getattr(owner, name), kind):
        raise TypeError(f"numba's {name} is no {kind.__name__}")
    setattr(owner, name, ours)
