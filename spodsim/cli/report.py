"""What a command has to say, in each output format."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TextIO

from spodsim.text.tables import Row, columns_of, to_json, to_table, write_csv


@dataclass
class Report:
    document: Callable[[], dict[str, Any]]  # for JSON
    rows: Iterable[Row]  # for CSV, and for the table unless `text` is given
    columns: Sequence[str] = ()
    text: str | None = None
    notes: list[str] = field(default_factory=list)  # for standard error
    silent: bool = False  # the result has gone to a file

    def write(self, file: TextIO, format: str) -> None:
        if format == "json":
            file.write(to_json(self.document()))
        elif format == "table":
            file.write(to_table(list(self.rows), self.columns) if self.text is None else self.text)
        else:
            rows = self.rows if self.columns else list(self.rows)
            write_csv(file, rows, self.columns or columns_of(list(rows)))
