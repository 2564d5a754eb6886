"""What a study returns."""

from dataclasses import replace
from html import escape
from os import PathLike
from typing import Any, ClassVar

import pandas as pd

from ..instances.files.disk import write_text
from .findings import Findings, Table


class _Frame(pd.DataFrame):  # type: ignore[misc]
    """One of a study's tables. It keeps all digits, and shows as many as the study's files do."""

    _metadata: ClassVar[list[str]] = ["_table"]

    @classmethod
    def _of(cls, table: Table) -> Any:
        frame = cls(list(table.rows), columns=list(table.header))
        frame._table = table
        return frame

    def to_latex(self, buf: Any = None, **options: Any) -> str | None:
        """The table for a paper: rounded, escaped, and with its time limits, seeds, threads and versions.

        Parameters
        ----------
        buf : str or path, optional
            Where to write it.
        **options
            With any of these, or with an open file, it is pandas' own `to_latex`.

        Returns
        -------
        str or None
            A `tabular` that needs no package, or None if it was written.
        """
        if options or not isinstance(buf, str | PathLike | None):
            return super().to_latex(buf, **options)  # type: ignore[no-any-return]
        if buf is None:
            return self._as_it_is().latex()
        write_text(buf, self._as_it_is().latex())
        return None

    def _as_it_is(self) -> Table:
        """Its user may have changed it in place."""
        frame = self.reset_index() if any(self.index.names) else self
        table: Table = self._table
        return replace(table, header=list(map(str, frame)), rows=list(frame.itertuples(index=False)))

    def _repr_html_(self) -> str:
        table = self._as_it_is()
        shown = pd.DataFrame(table.cells(), columns=table.header).to_html(index=False, max_rows=30, border=0)
        lines = "".join(f"<p><small>{escape(line)}</small></p>" for line in self._lines_below())
        return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(table.title)}</b>{shown}{lines}</div>'

    def _lines_below(self) -> list[str]:
        return [self._table.note]


class Study(_Frame):
    """A study's main table, as a pandas DataFrame.

    Attributes
    ----------
    tables : dict of str to pandas.DataFrame
        All its tables, by the names of their files. Each has the same `to_latex`.
    runs : pandas.DataFrame
        A row for each run.
    remarks : list of str
        What the command prints under the table.
    params : dict or None
        From `tune`, the best parameters.
    """

    _metadata: ClassVar[list[str]] = ["_table", "findings", "tables", "runs", "remarks", "params"]

    @classmethod
    def of(cls, findings: Findings, runs: pd.DataFrame, params: dict[str, Any] | None = None) -> "Study":
        """How a study makes its result."""
        study: Study = cls._of(findings.tables[0])
        study.findings, study.remarks, study.params = findings, findings.remarks, params
        study.tables = {table.name: _Frame._of(table) for table in findings.tables}
        study.runs = runs.reset_index(drop=True)
        return study

    def _lines_below(self) -> list[str]:
        return [*self.remarks, f"Its tables: {', '.join(self.tables)}."]
