"""Results as files."""

import io
from collections.abc import Callable, Iterable, Sequence

from spodsim.core.tables import Row, to_csv, write_csv

Exports = dict[str, Callable[[], str | bytes]]  # by file name; each is made only if it is asked for


def csv_of(records: Callable[[], Iterable[Row]]) -> Callable[[], str]:
    return lambda: to_csv(list(records()))


def streamed_csv(rows: Iterable[Row], columns: Sequence[str]) -> str:
    text = io.StringIO()
    write_csv(text, rows, columns)
    return text.getvalue()


def partial_unless(is_whole: bool, files: Exports) -> Exports:
    """The name of a sampled or unfinished table says so, since the file outlives the page's notes."""
    return files if is_whole else {name.replace(".", "-partial."): make for name, make in files.items()}
