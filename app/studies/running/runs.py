"""One run of a study: what it is, and how any process or machine carries it out."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from typing import Any

from ...instances import Instance, Plan
from ...instances.files.json_format import as_document, json_text
from ...instances.vocabulary.objective import TERM_KEYS
from ...instances.vocabulary.plan import bound_of, minimize_of, objective_of
from ...solving.methods.method import Method
from ...solving.solver import as_json, solve

COLUMNS = (
    "instance",
    "method",
    "seed",
    "status",
    "energy_kwh",
    "lower_bound_kwh",
    "runtime_s",
    "parameters",
    "role",
    "run",
    "error",
    "objective_kwh",
    "objective",
    "lower_bound",
    *TERM_KEYS[1:],
)
FIGURES = (*TERM_KEYS, "objective", "objective_kwh", "lower_bound", "lower_bound_kwh", "runtime_s")
CRASHED = "error"
_LONGEST_ERROR = 500


@dataclass(frozen=True)
class RunSpec:
    """It carries its instance, since a cluster's workers share no disk. `role` is its part in the study."""

    name: str
    instance: Instance
    role: str
    method: Method
    seed: int = 0
    parameters: dict[str, Any] = field(default_factory=dict)
    time_limit_s: float | None = None
    lineage: str = ""  # For an instance that earlier runs have shaped: what tells it from any other.

    @property
    def id(self) -> str:
        """Unique within a study, and safe as a file name."""
        method = self.method.name
        identity = [self.name, self.role, as_json(self.parameters), self.time_limit_s]
        identity += [method] * (method != file_stem(method).lower()) + [self.lineage] * bool(self.lineage)
        digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:10]
        return f"{file_stem(self.name)}_{file_stem(method)}_{self.seed}_{digest}"


@dataclass(frozen=True)
class Record:
    """A row of runs.csv, and the text of the plan file."""

    row: dict[str, Any]
    plan_text: str | None = None


def file_stem(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60] or "instance"


def execute(spec: RunSpec, threads: int) -> Record:
    spec.method.compile(spec.method.parameters(spec.parameters))  # Else that would take the run's time.
    result = solve(
        spec.instance,
        spec.method,
        time_limit=spec.time_limit_s,
        seed=spec.seed,
        threads=threads,
        params=spec.parameters,
    )
    if result.interrupted:
        raise InterruptedError("the run was stopped by Ctrl-C")
    return recorded(_row(spec, result.plan.method_parameters), result.plan)


def recorded(row: dict[str, Any], plan: Plan) -> Record:
    return Record(row_of(row, plan), json_text(as_document(plan)))


def row_of(labels: dict[str, Any], plan: Plan) -> dict[str, Any]:
    """A run that failed has no figures in its row, though its file keeps any valid plan."""
    figures = {
        "status": plan.status,
        "runtime_s": plan.runtime_s,
        "error": plan.error and _one_line(str(plan.error)),
    }
    if plan.status not in ("invalid", CRASHED):
        figures |= {key: getattr(plan, key) for key in (*TERM_KEYS, "lower_bound_kwh")}
        figures |= {"objective": objective_of(plan), "lower_bound": bound_of(plan)}
        figures["objective_kwh"] = figures["objective"] if minimize_of(plan).in_kwh else None
    return dict.fromkeys(COLUMNS) | labels | figures


def crashed(spec: RunSpec, error: BaseException) -> Record:
    failure = {"status": CRASHED, "error": _one_line(f"{type(error).__name__}: {error}")}
    return Record(dict.fromkeys(COLUMNS) | _row(spec, spec.parameters) | failure)


def _one_line(text: str) -> str:
    """A traceback says most at its end."""
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_ERROR else f"{line[:100]} ... {line[105 - _LONGEST_ERROR :]}"


def _row(spec: RunSpec, parameters: dict[str, Any]) -> dict[str, Any]:
    return {
        "instance": spec.name,
        "method": spec.method.name,
        "seed": spec.seed,
        "parameters": json.dumps(as_json(parameters), sort_keys=True),
        "role": spec.role,
        "run": spec.id,
    }
