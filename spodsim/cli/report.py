"""What a command has to say, in each output format."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TextIO

from spodsim.core.tables import Row, columns_of, to_csv, to_json, to_table, write_csv
from spodsim.experiments.experiment import Experiment


def gate_setup(e: Experiment) -> str:
    """Said aloud, because `gate` and `search` have other defaults than `sweep` and the page."""
    length = f"tau {e.text('tau')}" if e.pulse_time is None else f"pulse-time {e.text('pulse_time')}"
    places = "".join(f", {key} {e.text(key)}" for key in ("sites", "channels") if e.text(key))
    return f"Set-up: {e.topology}, {length}{places}."


@dataclass
class Report:
    document: Callable[[], dict[str, Any]]  # for JSON
    rows: Iterable[Row]  # for CSV, and for the table unless `text` is given
    columns: Sequence[str] = ()
    text: str | None = None
    notes: list[str] = field(default_factory=list)  # for standard error
    silent: bool = False  # the result has gone to a file
    on_delivery: Callable[[], None] | None = None  # called once the result is safely out

    def write(self, file: TextIO, format: str, saved: bool = False) -> None:
        """A CSV table that is `saved` is made fit for Excel; one for a pipe is left bare."""
        if format == "json":
            file.write(to_json(self.document()))
        elif format == "table":
            file.write(to_table(list(self.rows), self.columns) if self.text is None else self.text)
        elif saved and isinstance(self.rows, Sequence):  # rows that are streamed hold no prose
            file.write(to_csv(self.rows, self.columns))
        else:
            rows = self.rows if self.columns else list(self.rows)
            write_csv(file, rows, self.columns or columns_of(list(rows)))
