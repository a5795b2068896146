"""An analysis's report, in each output format."""

from collections.abc import Sequence
from typing import TextIO

from spodsim.analyses.base import Report
from spodsim.core.tables import columns_of, to_csv, to_json, to_table, write_csv


def write_report(report: Report, file: TextIO, format: str, saved: bool = False) -> None:
    """A CSV table that is `saved` is made fit for Excel; one for a pipe is left bare."""
    if format == "json":
        file.write(to_json(report.document))
        return
    rows = report.result.records() if report.rows is None else report.rows
    columns = report.columns or report.result.columns
    if format == "table":
        file.write(to_table(list(rows), columns) if report.text is None else report.text)
    elif saved and isinstance(rows, Sequence):  # rows that are streamed hold no prose
        file.write(to_csv(rows, columns))
    else:
        rows = rows if columns else list(rows)
        write_csv(file, rows, columns or columns_of(list(rows)))
