"""`study tune`: better parameters, and whether they hold on instances that the tuning never saw."""

import json
import logging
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
from .families import Families
from .findings import Findings, Plot
from .outcome import Study
from .plots import plot_trials
from .references import bound_runs, records_remarks, references, with_gaps
from .running.folder import StudyFolder, stored_manifest
from .running.options import Count, Seconds, Venue
from .running.runner import open_study
from .running.runs import RunSpec
from .running.selection import Sources, select, shared_measure
from .split import Split, choose_split
from .tuning_findings import UNSOLVED_GAP, Trial, held_out_table, parameters_table, trials_table, verdict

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
    """Searches a method's parameters on some instances, and tests the best on the others.

    A third of the instances' families are held out for that test.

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
    families = Families.of(selected)
    manifest = stored_manifest(venue.out) if venue.out else None
    split = choose_split(selected, families, settings.seed, manifest)
    count = (
        min(settings.trials or 10**6, 1 + len(searched.grid())) if grid else settings.trials or _USUAL_TRIALS
    )
    described = {"study": "tune", "method": chosen.name, **settings.model_dump(), "space": searched.stated}
    with open_study(venue, described, selected, [chosen], {"held_out": split.held_out}) as runner:
        runs_per_seed = count * len(split.training) + 2 * len(split.held_out)
        runner.expect(len(selected) + settings.seeds * runs_per_seed)
        warnings = [] if grid else _other_samplers(runner.folder)
        known = references(bound_runs(runner, selected, settings.bound_time_limit_s, prove=prove))

        used = set[str]()

        def run_on(names: list[str], role: str, parameters: Parameters) -> pd.DataFrame:
            specs = [
                RunSpec(name, selected[name], role, chosen, number, parameters, settings.time_limit_s)
                for name in names
                for number in range(settings.seeds)
            ]
            used.update(spec.id for spec in specs)
            return with_gaps(runner.run(specs), known)

        def run_trial(parameters: Parameters) -> Trial:
            runs = run_on(split.training, "trial", parameters)
            score = _seed_means(runs.gap.fillna(UNSOLVED_GAP), runs.instance).mean()
            unsolved = runs.instance[runs.gap.isna()].nunique()
            return Trial(parameters, float(score), unsolved)

        def held_out_gaps(parameters: Parameters) -> pd.Series:
            runs = run_on(split.held_out, "held-out", parameters)
            return _seed_means(runs.gap, runs.instance)

        tried = _try_parameters(searched, settings, count, run_trial)
        best = min(tried, key=lambda trial: round(trial.score, 6)).parameters
        tested = pd.DataFrame({"default": held_out_gaps({}), "tuned": held_out_gaps(best)})
        defaults = _shown_defaults(chosen, searched)
        tuned = defaults | best
        twin_warnings = _twin_warnings(split, families)
        outcome = " ".join([verdict(tested, families), *twin_warnings])
        _write_parameters(runner.folder.path / "params.toml", tuned, f"For --method {chosen.name}. {outcome}")

        tables = [
            parameters_table(defaults, tuned),
            held_out_table(tested, families, twin_warnings),
            trials_table(tried, defaults, len(split.training)),
        ]
        plot = Plot("trials", "The trials", partial(plot_trials, [trial.score for trial in tried]))
        sides = (
            f"Tuned on {families.describe(split.training)}. Held out: {families.describe(split.held_out)}."
        )
        remarks = [sides, outcome, *warnings, *_caveats(searched, runner.folder, used)]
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


def _seed_means(gaps: pd.Series, instances: pd.Series) -> pd.Series:
    """Averages the runs' gaps for each instance. The mean is NaN if one of its runs has no gap."""
    is_unsolved = gaps.isna().groupby(instances).any()
    return gaps.groupby(instances).mean().mask(is_unsolved)


def _twin_warnings(split: Split, families: Families) -> list[str]:
    """Warns if a stored split has a family on both sides."""
    twins = split.twins(families)
    if not twins:
        return []
    return [
        f"This tuning keeps its stored split, with {counted(len(twins), 'held-out instance')} of a family "
        "that it was tuned on. That favours the tuned parameters. A new folder holds out whole families."
    ]


def _try_parameters(
    space: Space, settings: _Settings, count: int, run_trial: Callable[[Parameters], Trial]
) -> list[Trial]:
    """Runs `count` trials, of which the first has the defaults.

    The sampler is seeded and sees one trial at a time, so a restart retraces the recorded ones.
    """
    import optuna

    trials = [run_trial({})]
    if settings.grid:
        return trials + [run_trial(parameters) for parameters in space.grid()[: count - 1]]
    with muted("optuna"):  # It announces each study.
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=settings.seed))
    for _ in range(count - 1):
        drawn = study.ask()
        trial = run_trial(space.suggest(drawn))
        study.tell(drawn, trial.score)
        trials.append(trial)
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
