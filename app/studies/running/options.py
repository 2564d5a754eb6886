"""The options that all studies share: where a study runs, and which methods it compares.

They are checked here, so the command line and Python get the same checks and the same messages.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, StrictStr, model_validator

from ...instances import InputError
from ...instances.vocabulary.values import WHOLE, Integer, Number, Value, plain
from ...solving.methods.method import Method
from ...solving.methods.table import Definitions, Named, method_named

# A number of seeds, shifts or threads.
Count = Annotated[Integer, Field(ge=1, le=10_000), WHOLE]
# A time limit.
Seconds = Annotated[Number, Field(gt=0)]
# The ways in which a user can name a study's methods. See `chosen_methods`.
Methods = Named | Iterable[Named] | Mapping[str, Named]


class Venue(Value):
    """Where a study is stored and executed. Of these options, only `threads` can change its results."""

    out: Path | None = None  # The study's folder. Without one, nothing is kept.
    jobs: Annotated[Integer, Field(ge=1), WHOLE] | None = None  # How many runs at a time, on this machine.
    scheduler: StrictStr | None = None  # The address of a Dask scheduler, to run on its cluster instead.
    threads: Count = 1  # How many threads each run may use.

    @model_validator(mode="after")
    def _is_local_or_cluster(self) -> Self:
        if self.jobs and self.scheduler:
            raise ValueError("give --jobs or --scheduler, not both")
        return self


def chosen_methods(
    given: Methods, define: Definitions, params: Mapping[str, object] | None = None
) -> list[Method]:
    """Return the methods that a user has named for a study, with their parameters checked.

    Parameters
    ----------
    given : str, callable, or a list or dict of those
        Names separated by commas, a list of names and functions, or a dict from a label to each of them.
    define : path or list of paths, optional
        TOML files that give names to methods.
    params : dict, optional
        Parameters for each method that takes all of them.
    """
    methods = _look_up(given, define)
    names = [method.name for method in methods]
    for name in names:
        if names.count(name) > 1:
            raise InputError("methods", f"two are called {name!r}; pass a dict from a name to each")
    if not methods:
        raise InputError("methods", "name one or more")

    if params:
        methods = _with_parameters(methods, params)
    for method in methods:
        method.parameters({})  # This raises for wrong parameters, before any folder is made.
    return methods


def _look_up(given: Methods, define: Definitions) -> list[Method]:
    """Turn names and functions into methods. A user's function will run in a process of its own."""
    if isinstance(given, Mapping):
        methods = []
        for label, named in given.items():
            method = method_named(named, define, apart=True)
            methods.append(replace(method, name=str(label)))
        return methods

    if isinstance(given, str):
        given = [name.strip() for name in given.split(",")]
    if not isinstance(given, Iterable):
        return [method_named(given, define, apart=True)]
    without_repeats = dict.fromkeys(given)
    return [method_named(named, define, apart=True) for named in without_repeats]


def _with_parameters(methods: list[Method], params: Mapping[str, object]) -> list[Method]:
    """Give the parameters to each method that takes all of them.

    The parameters are usually meant for one method. Another method that happens to have one parameter of the
    same name stays as it is.
    """
    if not isinstance(params, Mapping):
        raise InputError("params", f"must be a dict from a parameter's name to its value, not {params!r:.60}")

    updated_methods = []
    faults = []
    for method in methods:
        unknown_names = [repr(name) for name in params if not method.takes(name)]
        if unknown_names:
            faults.append(f"{method.name} has no {', '.join(unknown_names)}")
            updated_methods.append(method)
        else:
            preset = method.with_stored_names(method.preset) | method.with_stored_names(plain(dict(params)))
            updated_methods.append(replace(method, preset=preset))

    if len(faults) == len(methods):
        advice = "To give each method its own, use --define"
        raise InputError("params", f"no method takes all of them: {'; '.join(faults)}. {advice}")
    return updated_methods
