"""Our own methods, and what else a user may name. Code is named only here, and loads when it is asked for."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

from ...instances.files.disk import PathLike
from ...instances.vocabulary.errors import InputError, checked, unknown
from ...instances.vocabulary.values import Value
from .method import Method, Parameters

Named = str | Callable[..., Any] | Method
Definitions = PathLike | Sequence[PathLike] | None

DEFAULT_METHOD = "auto"
METHODS = {
    "rbh": "paper.RuleBased",
    "ibh": "paper.InsertionBased",
    "ts-pa1": "paper.TabuWithPa1",
    "ts-pa2": "paper.TabuWithPa2",
    "search": "search.Search",
    "milp": "exact.Milp",
    "cpsat": "exact.CpSat",
    "auto": "exact.Auto",
}


@dataclass(frozen=True, kw_only=True)
class BuiltIn(Method):
    """One of ours. Its parameters are the fields of `settings`."""

    settings: ClassVar[type[Value]]

    @property
    def stored_names(self) -> dict[str, str]:
        """For every name of every parameter."""
        stored = {
            name: field.serialization_alias or name for name, field in self.settings.model_fields.items()
        }
        return stored | {name: name for name in stored.values()}

    def takes(self, name: str) -> bool:
        return name in self.stored_names

    def with_stored_names(self, given: Mapping[str, object]) -> Parameters:
        for name, stored in self.stored_names.items():
            if name != stored and {name, stored} <= given.keys():
                fault = f"{name!r} and {stored!r} are two names of one parameter; give only one"
                raise InputError(f"parameters of {self.name}", fault)
        return {self.stored_names.get(key, key): value for key, value in given.items()}

    def checked(self, given: Parameters) -> Parameters:
        source = f"parameters of {self.name}"
        for key in given.keys() - self.stored_names.keys():
            if owners := [name for name in METHODS if key in built_in(name).stored_names]:
                raise InputError(source, f"{key!r} belongs to another method: {', '.join(owners)}")
        return checked(self.settings, given, source).model_dump()

    def identity(self, runs: Iterable[tuple[str, int]]) -> dict[str, Any]:
        row = next(name for name, path in METHODS.items() if path.endswith(f".{type(self).__name__}"))
        return {} if row == self.name else {"method": row}


def built_in(name: str) -> BuiltIn:
    module, kind = METHODS[name].split(".")
    method: BuiltIn = getattr(import_module(f"{__package__}.{module}"), kind)(name=name)
    return method


def method_named(named: Named, define: Definitions = None, *, apart: bool = False) -> Method:
    """With `apart`, a function that is given as such runs in a process of its own too."""
    if isinstance(named, Method):
        return named
    if isinstance(named, str) and named in METHODS and not define:
        return built_in(str(named))
    from .outside import definitions, function

    if callable(named):
        return function.sent_away(named) if apart else function.called_here(named)
    if not isinstance(named, str):
        raise InputError("method", f"must be a name or a function, not {named!r:.60}")
    defined = definitions.read_definitions(
        [define] if isinstance(define, str | os.PathLike) else define or []
    )
    if named in defined:
        return defined[named]()
    if named in METHODS:
        return built_in(str(named))
    if ":" in named or named.endswith(".py"):
        return function.imported(named, Path())
    names = [*METHODS, *defined]
    raise InputError(
        "method",
        f"{unknown('method', named, names)} There are: {', '.join(names)}, and your own as file.py:function",
    )
