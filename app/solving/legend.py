"""The legend of a complete model: its families, and which jobs and stays its numbers stand for."""

from collections.abc import Iterable, Iterator
from typing import Any

from ..instances import Instance
from ..instances.vocabulary.summary import printable
from ..models.formulation.legend import CONSTRAINTS, VARIABLES
from ..models.graph import END, START, MoveGraph
from ..problem.compiler import KINDS
from ..wording import aligned_lines

_HEAD = "The manual's page on the formulation has the formulas. A point is a row and a position."
_ENDS = {START: "the start", END: "the end"}


def legend(instance: Instance, backend: Any) -> str:
    graph: MoveGraph = backend.formulation.graph
    used, ids = backend.families(), [printable(coil.id) for coil in instance.coils]
    jobs = [
        (number, KINDS[job.kind], ids[job.coil], "mandatory" if job.mandatory else "optional")
        for number, job in enumerate(graph.jobs)
    ]
    stays = [
        (number, ids[stay.coil], *(_ENDS.get(job, f"job {job}") for job in (stay.begin, stay.end)))
        for number, stay in enumerate(graph.stays)
    ]
    sections = {
        "Variables": _table(("name", "indices", "1 if, or what it is"), _rows(VARIABLES, used)),
        "Constraints": _table(
            ("name", "what it says"), _rows({k: (v,) for k, v in CONSTRAINTS.items()}, used)
        ),
        "Jobs": _table(
            ("job", "kind", "coil", ""), [*((job, name, "", "") for job, name in _ENDS.items()), *jobs]
        ),
        "Stays": _table(("stay", "coil", "from", "to"), stays),
        "Times": _times(graph, backend.time_unit),
    }
    head = f"{_HEAD}\n{backend.NAMING}"
    return "\n\n".join([head, *("\n".join([title, *lines]) for title, lines in sections.items())]) + "\n"


def _rows(meanings: dict[str, Any], used: set[str]) -> list[tuple[object, ...]]:
    return [(name, *texts) for name, texts in meanings.items() if name in used]


def _table(header: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> Iterator[str]:
    return (f"  {line}" for line in aligned_lines([list(map(str, row)) for row in (header, *rows)]))


def _times(graph: MoveGraph, unit: str) -> Iterator[str]:
    yield f"  They count in {unit}."
    for cut in graph.timeline.cuts:
        yield f"  At its second {cut.at_s:.12g}, the model's clock skips {cut.length_s:.12g} s of waiting."
