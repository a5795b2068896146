"""Text as rows of cells, whatever parts them, and without its comments."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from spodsim.core.errors import InputError, quoted
from spodsim.experiments.graphfiles.listing import NUMBER, Entry

_LONGEST_LINE = 20_000  # room for a row of any matrix that fits in a file
# A spreadsheet may have put a comment in quotes, but "#1" before another cell is a node.
COMMENT = re.compile(r"""\s*+(?:#|%|//|["']?sep=.["']?$|["'][#%](?: |[^"]*"[,;\s]*$))""")
_TUPLE = re.compile(r"(?<![^\s,;|])\((?=[^,]{0,99},)(?:[^()]|\((?:[^()]|\([^()]*+\))*+\))*+\)(?![^\s,;|])")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def refused(self, problem: str) -> InputError:
        return InputError("edges", f"line {self.line} ({quoted(', '.join(self.cells))}) {problem}")

    def edge(self, first: int = 0, second: int = 1, weight: int | None = 2) -> Entry:
        cells = dict(enumerate(self.cells))
        if not (cells.get(first) and cells.get(second)):
            raise self.refused("is not an edge; give two nodes and perhaps a weight, or start it with #")
        return Entry(cells[first], cells[second], None if weight is None else cells.get(weight), self.line)


class Cells:
    def __init__(self, text: str, delimiter: str | None = None) -> None:
        texts = text.replace("\xa0", " ").split("\n")
        if long := next((number for number, line in enumerate(texts, 1) if len(line) > _LONGEST_LINE), None):
            raise InputError("edges", f"line {long} is too long for an edge; give one to a line")
        self.lines = [_literals_quoted(line) for line in texts]
        content = "\n".join(line for line in self.lines if not _is_blank(line) and not COMMENT.match(line))
        bare = re.sub(r'(?<![^\s,;|])(?:"[^"]*")++', "x", content).split("\n")
        self.delimiter = delimiter or _delimiter(bare)
        self._usual = max(1, *(line.partition(" #")[0].count(self.delimiter) for line in bare[:10]))
        self._cells = {
            cell.strip(' "') for line in content.split("\n") for cell in line.split(self.delimiter)
        }
        self._firsts = {line.split(self.delimiter)[0].strip() for line in bare}
        self.comments: list[int] = []  # their line numbers
        self.rows: list[Row] = []
        lines = enumerate(self.lines, 1)
        for number, line in lines:
            if COMMENT.match(line):
                self.comments.append(number)
            elif not _is_blank(line):
                self.rows.append(self.row(number, self._without_comment(line), lines))
        self.rows = [row for row in self.rows if row.cells]

    def row(self, number: int, line: str, below: Iterator[tuple[int, str]]) -> Row:
        def record() -> Iterator[str]:
            yield (line.replace("\t", " ").strip() if self.delimiter == " " else line) + "\n"
            yield from (more + "\n" for _, more in below)  # asked for only while a quote is open
            raise InputError("edges", f"the quote in line {number} is never closed; close it")

        try:
            cells = next(csv.reader(record(), delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            raise InputError("edges", f"the quote in line {number} runs on and on; close it") from None
        while cells and not cells[-1].strip():
            cells.pop()
        return Row(number, [cell.strip() for cell in cells])

    def _without_comment(self, line: str) -> str:
        """Between delimiters a # is text, as in "well #1". It starts a comment only after the last column."""
        mark = re.compile(r"\s#").search(line, line.rfind('"') + 1)
        if not mark or line.count('"') % 2:
            return line
        kept, comment = line[: mark.start()], line[mark.end() :]
        if self.delimiter == " ":
            return kept
        before = kept.split(self.delimiter)[-1]
        loses_a_column = kept.count(self.delimiter) < min(self._usual, line.count(self.delimiter))
        if loses_a_column or (before + line[mark.start() :]).strip() in self._firsts:
            return line
        follows_a_node = before.strip(' "') in self._cells and not comment.strip().isdecimal()
        return kept if follows_a_node or not comment[:1].strip() or NUMBER.fullmatch(before.strip()) else line


def _is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"')


def _literals_quoted(line: str) -> str:
    """networkx.write_edgelist puts no quotes round a node such as (0, 1), or round its closing dict."""
    ends, brace, attributes = line.partition("{")
    if '"' not in ends:
        ends = _TUPLE.sub(r'"\g<0>"', ends)
    if re.fullmatch(r"""(?:['"\d].*)?\}[\s,;]*""", attributes) and ends.endswith(tuple(" \t,;|")):
        return ends + '"{' + attributes.rstrip(" \t,;").replace('"', '""') + '"'
    return ends + brace + attributes


def _delimiter(lines: list[str]) -> str:
    """The first mark that most lines have. A comma comes last, since it may be decimal."""
    lines = [re.split(r"\s#(?:\s|$)", line)[0].strip() for line in lines]
    for mark in "\t;|,":
        if 2 * sum(mark in line for line in lines) > len(lines):
            spaced = all(re.fullmatch(r"[^\s,]+ +[^\s,]+ +\d+,\d+", line) for line in lines[1:] or lines)
            return " " if mark == "," and spaced else mark
    return " "
