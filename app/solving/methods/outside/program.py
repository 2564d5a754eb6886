"""A program in any language as a method. It reads an instance's JSON, and writes a plan's."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os.path import isfile
from pathlib import Path
from typing import Any

from ....instances import InputError
from ...engine.run import Run
from ..method import Parameters
from .launch import Launch
from .outsider import Apart
from .placeholders import names_in
from .signature import Signature
from .sources import Sources

_FILLED_BY_US = ("instance", "plan", "seed", "time_limit")
_OUTPUT_SUFFIXES = (".log", ".out", ".txt", ".csv")  # A program may well change these itself.


@dataclass(frozen=True, kw_only=True)
class Program(Apart):
    command: tuple[str, ...]
    folder: Path
    source_sha256: str

    tied_to_machine = (
        "is a program on this machine's disk, which a cluster's workers do not share; use --jobs"
    )

    @property
    def _parameter_names(self) -> tuple[str, ...]:
        return tuple(
            {name: None for word in self.command for name in names_in(word) if name not in _FILLED_BY_US}
        )

    def checked(self, given: Parameters) -> Parameters:
        names = self._parameter_names
        return Signature(names, names, {}, takes_any=False).checked(given, self.name)

    def takes(self, name: str) -> bool:
        return name in self._parameter_names

    def keywords(self, parameters: Parameters, run: Run) -> dict[str, Any]:
        return {"values": parameters | {"seed": run.seed, "time_limit": float(run.time_limit_s)}}

    @contextmanager
    def loader(self) -> Iterator[Launch]:
        if _digest(self.command, self.folder) != self.source_sha256:
            raise InputError(f"method {self.name}", "its files have changed since the study began")
        with tempfile.TemporaryDirectory(prefix="coilyard-", ignore_cleanup_errors=True) as scratch:
            yield Launch(self.command, self.folder, Path(scratch))

    def identity(self, runs: Iterable[tuple[str, int]]) -> dict[str, Any]:
        return {"source_sha256": self.source_sha256}


def program(name: str, command: list[str], folder: Path, source: str) -> Program:
    first, *arguments = command
    if names_in(first):
        raise InputError(source, "command: its first word is the program, and may hold no placeholder")
    if not any("plan" in names_in(word) for word in arguments):
        raise InputError(source, "command: needs {plan}, the file that the program is to write")
    local = folder / first
    if not (found := str(local) if isfile(local) else shutil.which(first)):  # noqa: PTH113
        raise InputError(source, f"command: there is no program {first!r} in {folder} or on the PATH")
    words = (found, *arguments)
    return Program(name=name, command=words, folder=folder, source_sha256=_digest(words, folder))


def _digest(command: tuple[str, ...], folder: Path) -> str:
    """Of the arguments, and of each file that the command names, with what a Python file imports."""
    digest = hashlib.sha256(ascii((Path(command[0]).name, command[1:])).encode())
    for path in (folder / word for word in command):
        if not isfile(path) or path.suffix in _OUTPUT_SUFFIXES:  # noqa: PTH113  # Path's raises on long words.
            continue
        if path.suffix == ".py":
            (sources := Sources()).add("__main__", path.parent, path)
            digest.update(sources.digest().encode())
        else:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
