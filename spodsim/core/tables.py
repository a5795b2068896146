"""Rows of results as CSV, JSON or an aligned table."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

Row = Mapping[str, Any]

# Columns whose cells may be bit strings. Spreadsheets strip leading zeros, so these get 0b.
BIT_COLUMNS = frozenset({"state", "outcome", "initial", "from", "to", "target", "string"})


def _csv_cell(column: str, value: Any) -> Any:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, tuple | list):
        value = " ".join(map(str, value))  # "5-8" would become a date
    if not isinstance(value, str):
        return value
    if column in BIT_COLUMNS and re.fullmatch("[01]+", value):
        return f"0b{value}"
    return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value  # not a formula


def write_csv(file: TextIO, rows: Iterable[Row], columns: Sequence[str]) -> None:
    """Row by row, and so with no byte-order mark: see `for_excel`."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_csv_cell(column, row.get(column)) for column in columns] for row in rows)


def columns_of(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in row))


def for_excel(text: str) -> str:
    """Excel takes CSV for UTF-8 only after a byte-order mark. ASCII needs none, and other readers trip on it."""
    return text if text.isascii() or text.startswith("\ufeff") else f"\ufeff{text}"


def to_csv(rows: Sequence[Row], columns: Sequence[str] = ()) -> str:
    """The text of a file, to be saved as UTF-8."""
    text = io.StringIO()
    write_csv(text, rows, columns or columns_of(rows))
    return for_excel(text.getvalue())


def _without_nan(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(document: Row) -> str:
    return json.dumps(_without_nan(document), indent=1, allow_nan=False) + "\n"


def plain_cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return ",".join(map(plain_cell, value))
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def to_table(rows: Sequence[Row], columns: Sequence[str] = ()) -> str:
    columns = columns or columns_of(rows)
    cells = [list(columns), *([plain_cell(row.get(column)) for column in columns] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "".join("  ".join(map(str.ljust, line, widths)).rstrip() + "\n" for line in cells)
