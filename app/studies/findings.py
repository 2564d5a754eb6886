"""A study's tables and figures, written for papers, spreadsheets and a browser."""

import math
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from matplotlib.axes import Axes

from ..instances.files.disk import make_folder, write_text, write_whole
from ..instances.files.tables.writing import csv_bytes
from ..instances.vocabulary.summary import counted, printable
from ..report.rendering import drawn, inlined, render
from .running.conditions import conditions
from .running.folder import StudyFolder
from .running.runs import CRASHED
from .running.time_limits import Limits
from .statistics import LEAST_SHOWN_P

_FAILURES = {
    CRASHED: "crashed: see runs.csv. The same command tries again.",
    "invalid": "handed in an invalid plan: see runs.csv.",
}
_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "≤": r"$\leq$",
    "–": "--",
}


@dataclass(frozen=True)
class Table:
    """`digits` gives the decimals of the columns that do not take two. None is four significant digits.

    A column named "p" holds p-values.
    """

    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""
    digits: Mapping[str, int | None] = field(default_factory=dict)

    def cells(self) -> list[list[str]]:
        return [list(map(self._cell, self.header, row)) for row in self.rows]

    def _cell(self, column: str, value: object) -> str:
        if column == "p" and isinstance(value, float) and value < LEAST_SHOWN_P:
            return f"< {LEAST_SHOWN_P}"
        return _text(value, self.digits.get(column, 2))

    def alignment(self) -> str:
        """< for a column of words, > for one of figures."""
        columns = zip(*self.cells(), strict=True) if self.rows else [[]] * len(self.header)
        return "".join(
            ">" if all(re.fullmatch(r"[-–≤< \d.]*", cell) for cell in column) else "<" for column in columns
        )

    def markdown(self) -> str:
        lines = [list(map(_markdown, row)) for row in (self.header, *self.cells())]
        lines.insert(1, ["---:" if side == ">" else "---" for side in self.alignment()])
        table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        return f"{table}\n{_markdown(self.note)}\n" if self.note else table

    def latex(self) -> str:
        """A bare `tabular` that needs no package. It spares the empty columns, and ends with the note."""
        columns = list(zip(self.header, *self.cells(), strict=True))
        kept = [number for number, (_, *cells) in enumerate(columns) if set(cells) != {"–"}]
        rows = list(zip(*(columns[number] for number in kept), strict=True))
        header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in rows)
        sides = self.alignment()
        width = sum(2 + max(map(len, column)) for column in zip(*rows, strict=True))
        note = [
            rf"\multicolumn{{{len(kept)}}}{{l}}{{\scriptsize {_latex(line)}}} \\"
            for line in textwrap.wrap(self.note, max(60, round(1.15 * width)), break_on_hyphens=False)
        ]
        begin = r"\begin{tabular}{" + "".join("l" if sides[number] == "<" else "r" for number in kept) + "}"
        return "\n".join([begin, r"\hline", header, r"\hline", *body, r"\hline", *note, r"\end{tabular}", ""])

    def csv(self) -> bytes:
        return csv_bytes([self.header, *([None if _missing(x) else x for x in row] for row in self.rows)])


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    draw: Callable[[Axes], object]


@dataclass(frozen=True)
class Findings:
    """The terminal shows the first `shown` tables."""

    title: str
    remarks: list[str]
    tables: list[Table]
    plots: list[Plot]
    shown: int = 1

    def write(self, folder: StudyFolder, limits_s: Limits) -> "Findings":
        """Writes everything into the folder. What it returns also says how the runs were made, or failed."""
        made = conditions(folder, limits_s)
        tables = [replace(table, note=" ".join([table.note, *made]).lstrip()) for table in self.tables]
        findings = replace(self, remarks=[*self.remarks, *made, *_failures(folder)], tables=tables)
        if folder.is_kept:
            findings._write_files(folder)
        return findings

    def _write_files(self, folder: StudyFolder) -> None:
        for table in self.tables:
            _write_formats(
                folder.path / "tables",
                table.name,
                md=table.markdown().encode(),
                tex=table.latex().encode(),
                csv=table.csv(),
            )
        pictures = []
        for plot in self.plots:
            files = drawn(plot.draw, "svg", "pdf")
            _write_formats(folder.path / "figures", plot.name, **files)
            pictures.append((plot.title, inlined(files["svg"])))
        page = render(
            "study.html",
            title=self.title,
            remarks=self.remarks,
            tables=self.tables,
            pictures=pictures,
            manifest=folder.manifest,
        )
        write_text(folder.path / "index.html", page)


def _failures(folder: StudyFolder) -> Iterator[str]:
    for status, words in _FAILURES.items():
        if failed := [row for row in folder.rows.values() if row["status"] == status]:
            first = failed[0]
            example = f"{first['method']} on {first['instance']}: {first['error']}"
            yield f"{counted(len(failed), 'run')} {words} The first, {example}"


def _write_formats(folder: Path, name: str, **contents: bytes) -> None:
    make_folder(folder)
    for suffix, content in contents.items():
        write_whole(folder / f"{name}.{suffix}", content)


def _missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _text(value: object, digits: int | None) -> str:
    if _missing(value):
        return "–"
    if digits is None:
        return re.sub(r"\d+\.\d{4,}", lambda long: str(float(f"{float(long[0]):.4g}")), printable(str(value)))
    return f"{value:z.{digits}f}" if isinstance(value, float) else printable(str(value))


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|&$~]|\b_|_\b)", r"\\\1", text)


def _latex(text: str) -> str:
    """A negative figure gets a minus, not a hyphen."""
    return re.sub(r"^-(?=\d+\.\d+$)", "$-$", text.translate(str.maketrans(_LATEX)))
