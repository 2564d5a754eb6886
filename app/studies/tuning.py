"""`study tune`: better parameters, and whether they hold on instances that the tuning never saw."""

import json
import logging
import random
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import Field, StrictBool

from ..instances import InputError
from ..instances.files.changes import Objective
from ..instances.files.disk import PathLike, write_text
from ..instances.vocabulary.errors import checked
from ..instances.vocabulary.summary import counted, printable
from ..instances.vocabulary.values import Integer, Value
from ..solving.engine.streams import muted
from ..solving.methods.method import Method, Parameters
from ..solving.methods.space import Space, stated_space
from ..solving.methods.table import Definitions, Named, method_named
from ..solving.solver import as_json
from .findings import Findings, Plot, Table
from .outcome import Study
from .plots import plot_trials
from .references import bound_runs, records_remarks, references, with_gaps
from .running.folder import StudyFolder
from .running.options import Count, Seconds, Venue
from .running.runner import open_study
from .running.runs import RunSpec
from .running.selection import Sources, select, shared_measure
from .statistics import (
    LEAST_SHOWN_P,
    PAIRED_TEST,
    SIGNIFICANCE,
    estimate,
    fewest_instances,
    leans_negative,
    paired_p,
)

_NO_PLAN_GAP = 100.0
_USUAL_TRIALS = 30


class _Settings(Value):
    """`trials` counts the defaults, which always go first. None means the whole grid, or the usual number."""

    trials: Annotated[Integer, Field(ge=1)] | None
    grid: StrictBool
    seeds: Count
    time_limit_s: Seconds
    bound_time_limit_s: Seconds
    seed: Annotated[Integer, Field(ge=0, lt=2**32)]


def tune(
    instances: Sources,
    method: Named,
    *,
    out: PathLike | None = None,
    space: Mapping[str, Any] | None = None,
    trials: int | None = None,
    grid: bool = False,
    seeds: int = 1,
    time_limit: float = 1,
    bound_time_limit: float = 30,
    seed: int = 0,
    prove: bool = False,
    define: Definitions = None,
    with_: Mapping[str, object] | None = None,
    minimize: Objective = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    threads: int = 1,
) -> Study:
    """Searches a method's parameters on two thirds of the instances, and tests the best on the others.

    Parameters
    ----------
    instances : str, path, Instance, or a list or dict of those
        Sets, bundled names, files or folders.
    method : str or callable
        As in `solve`.
    out : str or path, optional
        The folder that keeps all runs, tables and figures. A later call makes only the missing runs.
    space : dict, optional
        For each parameter a range, such as ``{"low": 0.0, "high": 1.0}``, or a list of choices. The built-in
        searches have one.
    trials : int, optional
        Settings to try, with the defaults. By default 30, or the whole grid.
    grid : bool
        Tries a fixed grid, and not Optuna's sampler.
    seeds : int
        Runs of each trial on each instance.
    time_limit : float
        Seconds a run.
    bound_time_limit : float
        Seconds for the proof of each instance.
    seed : int
        Of the split and the sampler.
    prove : bool
        Proves bundled instances again, and uses no shipped value.
    define : path or list of paths, optional
        TOML files that give names to methods.
    with_ : dict, optional
        Changes settings, as in ``{"crane.lifting_layer": 6}`` or ``{"minimize": "makespan"}``.
    minimize : str, dict or Minimize, optional
        The objective, such as "makespan".
    jobs : int, optional
        Runs at a time. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    threads : int
        Of each run.

    Returns
    -------
    Study
        Its `params` are the best found.
    """
    venue = checked(
        Venue, {"out": out, "jobs": jobs, "scheduler": scheduler, "threads": threads}, "study tune"
    )
    limits = {"time_limit_s": time_limit, "bound_time_limit_s": bound_time_limit}
    settings = checked(
        _Settings, {"trials": trials, "grid": grid, "seeds": seeds, "seed": seed} | limits, "study tune"
    )
    chosen = method_named(method, define, apart=True)
    chosen = chosen if space is None else replace(chosen, own_space=stated_space(space, "space"))
    searched, selected = _checked_space(chosen), select(instances, with_, minimize)
    held_out, training = _split(list(selected), settings.seed)
    count = (
        min(settings.trials or 10**6, 1 + len(searched.grid())) if grid else settings.trials or _USUAL_TRIALS
    )
    described = {"study": "tune", "method": chosen.name, **settings.model_dump(), "space": searched.stated}
    with open_study(venue, described, selected, [chosen]) as runner:
        runner.expect(len(selected) + settings.seeds * (count * len(training) + 2 * len(held_out)))
        warnings = [] if grid else _other_samplers(runner.folder)
        known = references(bound_runs(runner, selected, settings.bound_time_limit_s, prove=prove))

        used = set[str]()

        def gaps(names: list[str], role: str, parameters: Parameters) -> pd.Series:
            specs = [
                RunSpec(name, selected[name], role, chosen, number, parameters, settings.time_limit_s)
                for name in names
                for number in range(settings.seeds)
            ]
            used.update(spec.id for spec in specs)
            runs = with_gaps(runner.run(specs), known)
            return runs.gap.fillna(_NO_PLAN_GAP).groupby(runs.instance).mean()

        tried = _try_parameters(
            searched, settings, count, lambda given: float(gaps(training, "trial", given).mean())
        )
        best = min(tried, key=lambda trial: round(trial[1], 6))[0]
        tested = pd.DataFrame(
            {"default": gaps(held_out, "held-out", {}), "tuned": gaps(held_out, "held-out", best)}
        )
        defaults = _shown_defaults(chosen, searched)
        tuned, outcome = defaults | best, verdict(tested)
        _write_parameters(runner.folder.path / "params.toml", tuned, f"For --method {chosen.name}. {outcome}")
        split = (
            f"Tuned on {counted(len(training), 'instance')}, and tested on {counted(len(held_out), 'other')}."
        )
        remarks = [split, outcome]
        remarks += [*warnings, *_caveats(searched, runner.folder, used)]
        tables = _tables([(defaults | given, score) for given, score in tried], tuned, tested)
        plot = Plot("trials", "The trials", partial(plot_trials, [score for _, score in tried]))
        remarks += records_remarks(runner.table(), shared_measure(selected))
        findings = Findings(f"Tuning {chosen.name}", remarks, tables, [plot])
        params = {key: value for key, value in tuned.items() if value is not None}
        findings = findings.write(runner.folder, {chosen.name: settings.time_limit_s})
        return Study.of(findings, with_gaps(runner.table(), known), params)


def _checked_space(method: Method) -> Space:
    """Fails before the first run if a parameter is unknown, or a value is wrong in every combination."""
    if (space := method.space) is None:
        reason = f"{method.name} has no space to tune; give it one with --define, or with space= in Python"
        raise InputError("--method", reason)
    defaults = [method.parameters({})]
    with suppress(InputError):  # A definition may set 2 where the method itself has 0.5.
        defaults.append(method.checked({}))
    if space.stated:
        fractional = {name for each in defaults for name, value in each.items() if isinstance(value, float)}
        space = stated_space(method.with_stored_names(space.stated), f"space of {method.name}", fractional)
    for name, values in space.axes.items():
        for value in values:
            corners = [
                {key: axis[end] for key, axis in space.axes.items()} | {name: value} for end in (0, -1)
            ]
            if all(errors := [_refusal(method, given) for given in (*corners, {name: value})]):
                raise InputError(f"space of {method.name}", *errors[-1])
    return space


def _other_samplers(folder: StudyFolder) -> list[str]:
    """Said at once, and again with the results."""
    if not (versions := set(folder.versions()["optuna"]) - {version("optuna")}):
        return []
    warning = (
        f"This tuning has run with Optuna {', '.join(sorted(versions))}, and goes on with"
        f" {version('optuna')}, which may draw other trials."
    )
    logging.getLogger("coilyard").warning("%s", warning)
    return [warning]


def _caveats(space: Space, folder: StudyFolder, used: set[str]) -> Iterator[str]:
    if space.whole:
        yield f"Only whole numbers were tried for {', '.join(space.whole)}. An end like 1.0 gives fractions."
    if unused := sum(row["role"] == "trial" and run not in used for run, row in folder.rows.items()):
        yield f"Left out: {counted(unused, 'earlier run')} of trials that were not drawn again."


def _refusal(method: Method, given: Parameters) -> tuple[str, ...]:
    try:
        method.parameters(given)
    except InputError as error:
        return error.faults
    return ()


def _split(names: list[str], seed: int) -> tuple[list[str], list[str]]:
    """A third to hold out, and the rest."""
    if len(names) < 2:
        raise InputError("study tune", "needs two or more instances, so that some can be held out")
    shuffled, third = random.Random(seed).sample(sorted(names), len(names)), max(1, len(names) // 3)
    return sorted(shuffled[:third]), sorted(shuffled[third:])


def _try_parameters(
    space: Space, settings: _Settings, count: int, score: Callable[[Parameters], float]
) -> list[tuple[Parameters, float]]:
    """The sampler is seeded and sees one trial at a time, so a restart retraces the recorded ones."""
    import optuna

    trials: list[tuple[Parameters, float]] = [({}, score({}))]
    if settings.grid:
        return trials + [(parameters, score(parameters)) for parameters in space.grid()[: count - 1]]
    with muted("optuna"):  # It announces each study.
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=settings.seed))
    for _ in range(count - 1):
        parameters = space.suggest(trial := study.ask())
        trials.append((parameters, score(parameters)))
        study.tell(trial, trials[-1][1])
    return trials


def _shown_defaults(method: Method, space: Space) -> Parameters:
    defaults = {key: value for key, value in method.parameters({}).items() if value is not None}
    return defaults | {key: None for key in space.axes if key not in defaults}


def _write_parameters(path: Path, parameters: Parameters, comment: str) -> None:
    lines = [f"{_toml_key(key)} = {_toml(value)}" for key, value in parameters.items() if value is not None]
    write_text(path, "\n".join([f"# {printable(comment)}", *lines, ""]))


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _toml(key)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml_key(key)} = {_toml(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return (
        repr(value) if isinstance(value, float) else json.dumps(as_json({"": value})[""], ensure_ascii=False)
    )


def verdict(tested: pd.DataFrame) -> str:
    change = tested.tuned - tested.default
    means = f"{tested.tuned.mean():.3f} % tuned, {tested.default.mean():.3f} % default"
    p = paired_p(change)
    figures = f"Held-out gap: {means} (p {f'< {LEAST_SHOWN_P}' if p < LEAST_SHOWN_P else f'= {p:.3f}'})."
    if p >= SIGNIFICANCE:
        too_few = f" It takes {fewest_instances(1)} held-out instances to show one."
        return f"{figures} The difference is within noise." + too_few * (len(change) < fewest_instances(1))
    better = leans_negative(change)
    side = f"The tuned parameters are {'better' if better else 'worse: keep the defaults'}."
    outliers = " That goes by the ranks; outliers put the mean on the other side."
    return f"{figures} {side}" + outliers * bool(better != (change.mean() < 0))


def _tables(trials: list[tuple[Parameters, float]], tuned: Parameters, tested: pd.DataFrame) -> list[Table]:
    defaults, gap_digits = trials[0][0], {"default gap %": 3, "tuned gap %": 3, "gap %": 3}
    held_out = [(name, row.default, row.tuned) for name, row in tested.iterrows()]
    estimates = (estimate(gaps, signed=False) for gaps in (tested.default, tested.tuned))
    held_out += zip(("mean", "95 % CI low", "95 % CI high"), *estimates, strict=True)
    history = [
        (number, score, *map(str, parameters.values())) for number, (parameters, score) in enumerate(trials)
    ]
    return [
        Table(
            "parameters",
            "Parameters",
            ("parameter", "default", "tuned"),
            [(k, str(defaults[k]), str(tuned[k])) for k in tuned],
            "params.toml has them unrounded.",
            dict.fromkeys(("default", "tuned")),
        ),
        Table(
            "held-out",
            "Held-out instances",
            ("instance", "default gap %", "tuned gap %"),
            held_out,
            PAIRED_TEST,
            gap_digits,
        ),
        Table(
            "trials",
            "Trials",
            ("trial", "gap %", *defaults),
            history,
            "A run without a plan counts as 100 %.",
            dict.fromkeys(defaults) | gap_digits,
        ),
    ]
