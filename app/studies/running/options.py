"""The studies' options, checked alike for the command line and for Python."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, StrictStr, model_validator

from ...instances import InputError
from ...instances.vocabulary.values import WHOLE, Integer, Number, Value, plain
from ...solving.methods.method import Method
from ...solving.methods.table import Definitions, Named, method_named

Count = Annotated[Integer, Field(ge=1, le=10_000), WHOLE]
Seconds = Annotated[Number, Field(gt=0)]
Methods = Named | Iterable[Named] | Mapping[str, Named]


class Venue(Value):
    """Where a study is kept and carried out. Only `threads`, for each run, bears on its results."""

    out: Path | None = None
    jobs: Annotated[Integer, Field(ge=1), WHOLE] | None = None
    scheduler: StrictStr | None = None
    threads: Count = 1

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.jobs and self.scheduler:
            raise ValueError("give --jobs or --scheduler, not both")
        return self


def chosen_methods(
    given: Methods, define: Definitions, params: Mapping[str, object] | None = None
) -> list[Method]:
    """From names between commas, a list of names and functions, or a mapping from a label to each."""
    if isinstance(given, Mapping):
        methods = [
            replace(method_named(each, define, apart=True), name=str(name)) for name, each in given.items()
        ]
    else:
        listed = [name.strip() for name in given.split(",")] if isinstance(given, str) else given
        named = dict.fromkeys(listed) if isinstance(listed, Iterable) else [listed]
        methods = [method_named(each, define, apart=True) for each in named]
    names = [method.name for method in methods]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError("methods", f"two are called {twice[0]!r}; pass a dict from a name to each")
    if not methods:
        raise InputError("methods", "name one or more")
    methods = _with_parameters(methods, params) if params else methods
    for method in methods:
        method.parameters({})  # Wrong ones fail before a folder is made.
    return methods


def _with_parameters(methods: list[Method], params: Mapping[str, object]) -> list[Method]:
    """They go to each method that takes all of them. A mere namesake of one should change no other method."""
    if not isinstance(params, Mapping):
        raise InputError("params", f"must be a dict from a parameter's name to its value, not {params!r:.60}")
    takers = [method.name for method in methods if all(map(method.takes, params))]
    if not takers:
        faults = [
            f"{m.name} has no {', '.join(repr(key) for key in params if not m.takes(key))}" for m in methods
        ]
        advice = "To give each method its own, use --define"
        raise InputError("params", f"no method takes all of them: {'; '.join(faults)}. {advice}")
    return [
        replace(m, preset=m.with_stored_names(m.preset) | m.with_stored_names(plain(dict(params))))
        if m.name in takers
        else m
        for m in methods
    ]
