"""`study shifts`: what each method costs in a yard that follows it shift after shift."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from ..instances import InputError, Instance, Move
from ..instances.files.changes import Objective
from ..instances.files.disk import PathLike
from ..instances.vocabulary.errors import checked
from ..instances.vocabulary.objective import TERMS
from ..instances.vocabulary.summary import counted
from ..instances.vocabulary.values import Integer, Number, Value
from ..solving.methods.method import Method
from ..solving.methods.table import Definitions, built_in
from .outcome import Study
from .running.options import Count, Methods, Seconds, Venue, chosen_methods
from .running.runner import Runner, open_study
from .running.runs import RunSpec
from .running.selection import Source, select_one
from .running.time_limits import Limits, asked_s, time_limits_s
from .shift_findings import shift_findings
from .stream import Stream

_STAND_IN = {"iterations": 500_000}


class _Settings(Value):
    shifts: Count
    seeds: Count
    warm_up: Annotated[Integer, Field(ge=0)] | None
    forecast: Annotated[Number, Field(ge=0, le=1000)] | None
    outlook: Annotated[list[Annotated[Number, Field(ge=0, le=1e6)]], Field(min_length=1)]
    time_limit_s: Seconds | None


@dataclass
class _Yard:
    """One method with one outlook, on one seed's stream. It has no `instance` once it cannot go on."""

    method: Method
    weight: float
    seed: int
    stream: Stream
    instance: Instance | None
    history: "hashlib._Hash" = field(default_factory=hashlib.sha256)

    def spec(self, name: str, method: Method, role: str, instance: Instance, **more: Any) -> RunSpec:
        lineage = f"{self.method.name} {self.history.hexdigest()}"
        return RunSpec(
            name, instance, f"{role}, outlook {self.weight:g}", method, self.seed, lineage=lineage, **more
        )


def shifts(
    instance: Source,
    methods: Methods = "rbh,search",
    *,
    out: PathLike | None = None,
    shifts: int = 60,
    warm_up: int | None = None,
    seeds: int = 3,
    forecast: float | None = None,
    outlook: float | Sequence[float] | None = None,
    time_limit: float | None = None,
    define: Definitions = None,
    with_: Mapping[str, object] | None = None,
    minimize: Objective = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    threads: int = 1,
) -> Study:
    """Plays shifts in a row, each from the stock that the last one left. Every method gets the same stream.

    Parameters
    ----------
    instance : str, path or Instance
        The first shift, whose timetable the others repeat.
    methods : str, callable, or a list or dict of those
        As in `solve`. A str may have several, between commas.
    out : str or path, optional
        The folder that keeps all runs, tables and figures. A later call makes only the missing runs.
    shifts : int
        How many.
    warm_up : int, optional
        So many at the start do not count. By default a third.
    seeds : int
        Streams of arrivals and leavers.
    forecast : float, optional
        Gives each coil a due time, with an error of so many shifts.
    outlook : float or list of float, optional
        The weights to compare. By default 0, and the instance's or 1.
    time_limit : float, optional
        Seconds a shift. By default as in `gaps`.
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
        Its main table has a row for each method and weight.
    """
    venue = checked(
        Venue, {"out": out, "jobs": jobs, "scheduler": scheduler, "threads": threads}, "study shifts"
    )
    name, first = select_one("study shifts", instance, with_, minimize)
    weights = (
        [0, first.outlook.weight or 1]
        if outlook is None
        else list(outlook)
        if isinstance(outlook, Sequence)
        else [outlook]
    )
    given = {"shifts": shifts, "seeds": seeds, "warm_up": warm_up, "forecast": forecast, "outlook": weights}
    settings = checked(_Settings, given | {"time_limit_s": time_limit}, "study shifts")
    uncounted = settings.shifts // 3 if settings.warm_up is None else settings.warm_up
    if uncounted >= settings.shifts:
        raise InputError(
            "study shifts", f"a warm-up of {uncounted} leaves none of the {counted(shifts, 'shift')} to count"
        )
    chosen = chosen_methods(methods, define)
    yards = _yards(first, chosen, settings)
    described = {
        "study": "shifts",
        "methods": [m.name for m in chosen],
        **settings.model_dump(exclude={"warm_up"}),
    }
    with open_study(venue, described, {name: first}, chosen) as runner:
        runner.expect(settings.shifts * len(yards))
        limits_s = time_limits_s(chosen, settings.time_limit_s, runner.folder)
        rows = [
            row
            for number in range(settings.shifts)
            for row in _play(runner, yards, name, number, settings, limits_s)
        ]
        played = pd.DataFrame(rows)
        findings = shift_findings(played, uncounted, settings.forecast, first.minimize)
        return Study.of(findings.write(runner.folder, limits_s), played)


def _yards(first: Instance, methods: list[Method], settings: _Settings) -> list[_Yard]:
    """A method that takes no heed of the outlook is played once."""
    streams = [Stream(first, settings.shifts, seed, settings.forecast) for seed in range(settings.seeds)]
    return [
        _Yard(
            method, weight, seed, stream, stream.first().replace(outlook=first.outlook.replace(weight=weight))
        )
        for method in methods
        for weight in (dict.fromkeys(settings.outlook) if method.heeds_outlook else [0.0])
        for seed, stream in enumerate(streams)
    ]


def _play(
    runner: Runner, yards: list[_Yard], name: str, number: int, settings: _Settings, limits_s: Limits
) -> list[dict[str, Any]]:
    """One shift in every yard. Where a method has no plan, `search` stands in, without the deadlines."""
    name = f"{name} shift {number + 1}"
    working = [(yard, yard.instance) for yard in yards if yard.instance]
    specs = [
        yard.spec(
            name,
            yard.method,
            "shift",
            instance,
            time_limit_s=asked_s(yard.method, limits_s, settings.time_limit_s),
        )
        for yard, instance in working
    ]
    outcomes = dict(zip((id(yard) for yard, _ in working), runner.run(specs).itertuples(), strict=True))
    rows = []
    for yard in yards:
        row = {"method": yard.method.name, "outlook": yard.weight, "seed": yard.seed, "shift": number + 1}
        rows.append(row | {"status": "not reached", "energy_kwh": float("nan"), "reshuffles": float("nan")})
        if (instance := yard.instance) is None:
            continue
        run = outcomes[id(yard)]
        rows[-1]["status"] = run.status
        if pd.isna(run.energy_kwh):
            unhurried = instance.replace(orders=[order.replace(latest_s=None) for order in instance.orders])
            (run,) = runner.run(
                [yard.spec(name, built_in("search"), "stand-in", unhurried, parameters=_STAND_IN)]
            ).itertuples()
        moves = None if pd.isna(run.energy_kwh) else runner.folder.plan(run.run).moves
        if moves is not None:
            rows[-1] |= {
                "energy_kwh": run.energy_kwh,
                "reshuffles": sum(move.kind == "reshuffle" for move in moves),
            }
            if not instance.minimize.in_kwh:
                weights = instance.minimize.weights().items()
                rows[-1]["objective"] = sum(
                    weight * getattr(run, TERMS[term].key) for term, weight in weights
                )
        _move_on(yard, instance, moves, number + 1 if number + 1 < settings.shifts else None)
    return rows


def _move_on(yard: _Yard, instance: Instance, moves: Sequence[Move] | None, following: int | None) -> None:
    yard.history.update(ascii([(move.coil, move.target) for move in moves or ()]).encode())
    yard.instance = (
        None if moves is None or following is None else yard.stream.following(following, instance, moves)
    )
