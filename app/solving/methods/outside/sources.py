"""A snapshot of a user's Python files. Runs import from it: they need no disk, and see no later edit."""

import ast
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

from ....instances.files.disk import read_bytes

_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


class _Module(NamedTuple):
    path: Path
    content: bytes


@dataclass
class Sources:
    """Modules by name. It is also the finder that serves them to `import`."""

    modules: dict[str, _Module] = field(default_factory=dict)
    roots: list[Path] = field(default_factory=list)

    def add(self, name: str, root: Path, path: Path | None = None) -> None:
        """Adds a module, its packages, and what their `import` lines name under the same folder."""
        if root not in self.roots:
            self.roots.append(root)
        only = name.partition(".")[0] if root.name in _LIBRARY_FOLDERS else None
        pending = [name]
        if path:
            self.modules[name] = _Module(path, read_bytes(path))
            pending = list(_imports(name, self.modules[name]))
        while pending:
            name = pending.pop()
            top = name.partition(".")[0]
            if (
                name in self.modules
                or top != (only or top)
                or top == "coilyard"
                or top in sys.stdlib_module_names
            ):
                continue
            pending += [name.rpartition(".")[0]] * ("." in name)
            if top and (path := _file_of(name, root)):
                self.modules[name] = _Module(path, read_bytes(path))
                pending += _imports(name, self.modules[name])

    def digest(self) -> str:
        parts = sorted(
            (name, hashlib.sha256(module.content).hexdigest()) for name, module in self.modules.items()
        )
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def install(self) -> None:
        """Makes `import` find these modules before any other."""
        for name in self.modules:
            sys.modules.pop(name, None)  # A user's coverage.py has the name of a library that numba loads.
        sys.meta_path.insert(0, self)
        sys.path += map(str, self.roots)  # For what is imported in other ways.

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if module := self.modules.get(name):
            return spec_from_file_location(name, module.path, loader=_Loader(name, module))
        if any(other.startswith(f"{name}.") for other in self.modules):  # A folder without __init__.py.
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = [str(root.joinpath(*name.split("."))) for root in self.roots]
            return spec
        return None


def is_library(path: Path) -> bool:
    return not _LIBRARY_FOLDERS.isdisjoint(path.parts) or path.is_relative_to(Path(ast.__file__).parent)


class _Loader(SourceFileLoader):
    def __init__(self, name: str, module: _Module) -> None:
        super().__init__(name, str(module.path))
        self.content = module.content

    def get_data(self, path: str) -> bytes:
        return self.content if path == self.path else super().get_data(path)

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.content, self.path, "exec", dont_inherit=True)


def _file_of(name: str, root: Path) -> Path | None:
    base = root.joinpath(*name.split("."))
    return next((path for path in (base / "__init__.py", Path(f"{base}.py")) if path.is_file()), None)


def _imports(name: str, module: _Module) -> Iterator[str]:
    """Every name that may be a module. A syntax error shows when the file is loaded."""
    package = name.split(".")[: None if module.path.name == "__init__.py" else -1]
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(module.content)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else []
                yield from (".".join(filter(None, (*base, node.module, alias.name))) for alias in node.names)


@dataclass(frozen=True)
class ByName:
    """Like `ByValue`, it is pickled and called in a child process, to give a user's function there."""

    sources: Sources
    module: str
    function: str

    def __call__(self) -> Callable[..., Any]:
        self.sources.install()
        function: Any = reduce(getattr, self.function.split("."), import_module(self.module))
        return function  # type: ignore[no-any-return]


@dataclass(frozen=True)
class ByValue:
    sources: Sources
    pickled: bytes

    def __call__(self) -> Callable[..., Any]:
        self.sources.install()
        function: Callable[..., Any] = pickle.loads(self.pickled)
        return function
