"""A graph from a file as people save it: a list of edges, or GraphML."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from spodsim.core.decoding import FENCE, UNREADABLE, decode, not_utf8
from spodsim.core.errors import InputError, quoted
from spodsim.core.values import parse_float
from spodsim.experiments.edges import MOST_EDGES, TOO_LARGE, Graph, Item, graph_of, typed_items

MOST_BYTES = 2_000_000
_LONGEST_LINE = 1000
_MOST_LINES_ABOVE = 10  # titles and the header

_NODE = "(?:node|site|vertex|droplet)"
_KIND = f"(?:[ _]?(?:{_NODE}|id|name))?"
_FIRST = re.compile(rf"(?:source|src|from|start|tail|first){_KIND}|{_NODE}[ _]?[1aiu]")
_SECOND = re.compile(rf"(?:target|dst|dest|destination|to|end|head|second){_KIND}|{_NODE}[ _]?[2bjv]")
_TYPED = re.compile(r"\w+ ?- ?\w+(?::[\d.e-]+)?")
_WEIGHT = re.compile(r"(?:weights?|w|value|strength|coupling)\b.*")
_UNSEEN = re.compile(r"\x1b\[[\d;]*m|[\x00\u200b\ufeff]")
_TRAILING_COMMENT = re.compile(r"\s#")
_COMMENT = re.compile(r"""\s*["']?(?:#|%|//|sep=.$)""")
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.IGNORECASE)


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_graph(data: bytes) -> Graph:
    if len(data) > MOST_BYTES:
        raise InputError("edges", f"the file is larger than {MOST_BYTES:,} bytes; {TOO_LARGE}")
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
        raise InputError("edges", "the file is a workbook or an archive; save the edges as plain CSV")
    # Two spellings of one name that look alike must not become two nodes.
    text = unicodedata.normalize("NFC", _UNSEEN.sub("", FENCE.sub("", decode("edges", data))))
    return graph_of(_from_graphml(text.strip(), data) if text.lstrip().startswith("<") else _from_list(text))


def _from_graphml(text: str, data: bytes) -> list[Item]:
    import networkx as nx

    if "<!ENTITY" in text:
        raise InputError("edges", "the file defines XML entities, which GraphML has no use for; remove them")
    # Bytes that are not UTF-8 are left to the parser, which reads the encoding that the file declares.
    source: Any = data if UNREADABLE in text else re.sub(r"^<\?xml.*?\?>", "", text)
    try:
        graph = nx.parse_graphml(source)
    except (SyntaxError, ValueError, LookupError, TypeError, RecursionError, nx.NetworkXError) as error:
        raise InputError("edges", f"this is not GraphML ({str(error)[:100]}); save it again") from None
    defaults = graph.graph.get("edge_default", {})
    items: list[Item] = [(str(node),) for node in graph]
    for a, b, attributes in graph.edges(data=True):
        named = {str(key).lower(): value for key, value in {**defaults, **attributes}.items()}
        items.append((str(a), str(b), parse_float("edges", named.get("weight", 1.0))))
    return items


def _from_list(text: str) -> list[Item]:
    lines = [
        (number, _without_comment(line).replace("\xa0", " "))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;|"\xa0') and not _COMMENT.match(line)
    ]
    if len(lines) > 2 * MOST_EDGES + 10:
        raise InputError("edges", f"the file lists over {MOST_EDGES:,}; {TOO_LARGE}")
    if _is_typed([line for _, line in lines]):
        return typed_items("\n".join(line for _, line in lines))
    if long := next((number for number, line in lines if len(line) > _LONGEST_LINE), None):
        raise InputError("edges", f"line {long} is too long for an edge; give one to a line")
    rows, columns = _under_header(list(_rows(lines)))
    return [_item(row, columns) for row in rows]


def _without_comment(line: str) -> str:
    mark = _TRAILING_COMMENT.search(line, line.rfind('"') + 1)
    return line[: mark.start()] if mark else line


def _is_typed(lines: list[str]) -> bool:
    """Whether the file holds the text of the setting, and not two columns of names that have dashes."""
    parts = [[part.strip() for part in re.split("[,;]", line) if part.strip()] for line in lines]
    two_columns = all(len(line) == 2 for line in parts) and any(
        re.search("[^\\W\\d]", line) for line in lines
    )
    return not two_columns and all(_TYPED.fullmatch(part) for line in parts for part in line)


def _delimiter(lines: list[tuple[int, str]]) -> str:
    """The first mark that most lines have. A comma comes last, since it may be decimal."""
    bare = [re.sub(r'"[^"]*"|\{.*\}', "x", line).strip() for _, line in lines]
    for mark in "\t;|,":
        if 2 * sum(mark in line for line in bare) > len(bare):
            spaced = all(re.fullmatch(r"[^\s,]+ +[^\s,]+ +\d+,\d+", line) for line in bare[1:] or bare)
            return " " if mark == "," and spaced else mark
    return " "


def _rows(lines: list[tuple[int, str]]) -> Iterator[_Row]:
    delimiter = _delimiter(lines)
    for number, line in lines:
        # networkx.write_edgelist ends each line with a dict
        line = re.sub(r"\{.*\}", lambda found: "".join(re.findall(r"weight['\"]: ?([^,}]+)", found[0])), line)
        line = " ".join(line.split()) if delimiter == " " else line
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
        while cells and not cells[-1]:
            cells.pop()
        yield _Row(number, cells)


def _under_header(rows: list[_Row]) -> tuple[list[_Row], list[int]]:
    """The rows that hold edges, and the columns of their two ends and perhaps their weight."""
    for index, row in enumerate(rows[:_MOST_LINES_ABOVE]):
        words = [cell.lower() for cell in row.cells]
        found = [
            [i for i, word in enumerate(words) if kind.fullmatch(word)] for kind in (_FIRST, _SECOND, _WEIGHT)
        ]
        if (
            found[0]
            and found[1]
            and not _recurs([row.cells[found[0][0]], row.cells[found[1][0]]], rows[index + 1 :])
        ):
            if not found[2] and len(words) == 3 and all(words):
                found[2] = [
                    i for i in range(3) if i not in found[0] + found[1] and _is_numeric(rows[index + 1 :], i)
                ]
            body = [each for each in rows[index + 1 :] if each.cells != row.cells]
            return body, [columns[0] for columns in found if columns]
    above = enumerate(rows[:_MOST_LINES_ABOVE])
    first = next((index for index, row in above if _is_edge(row, rows[index + 1 :])), 0)
    if wide := next((row for row in rows[first:] if len(row.cells) > 3), None):
        cure = "list one edge to a line, or name the columns source, target and weight in a header"
        raise InputError("edges", f"line {wide.line} has {len(wide.cells)} columns; {cure}")
    return rows[first:], [0, 1, 2]


def _recurs(cells: list[str], rows: list[_Row]) -> bool:
    """Whether one of `cells` is a node further down."""
    return any(not set(cells).isdisjoint(row.cells) and not set(cells) <= set(row.cells) for row in rows)


def _is_numeric(rows: list[_Row], column: int) -> bool:
    return all(_NUMBER.fullmatch(row.cells[column]) for row in rows if len(row.cells) > column)


def _is_edge(row: _Row, below: list[_Row]) -> bool:
    """Whether the list has begun, for a row that may be a title or a header in other words."""
    ends = row.cells[:2]
    if all(map(_NUMBER.fullmatch, ends)) or not below or _recurs(ends, below):
        return True
    if len(row.cells) != 2 and not (len(row.cells) == 3 and _NUMBER.fullmatch(row.cells[2])):
        return False
    if _is_numeric(below[-5:], 0) and _is_numeric(below[-5:], 1):
        return False
    degrees = Counter(node for each in below for node in each.cells[:2])
    if len(row.cells) == 2 and max(degrees.values()) > 1:
        cure = "write a header as source, target; if it is an edge, move it further down"
        raise InputError("edges", f"line {row.line} ({quoted(', '.join(ends))}) could be a header; {cure}")
    return True


def _item(row: _Row, columns: list[int]) -> Item:
    first, second, *weight = (row.cells[column] if column < len(row.cells) else "" for column in columns)
    if UNREADABLE in first + second:
        raise not_utf8("edges", f"line {row.line}")
    if not (first and second):
        problem = f"line {row.line} ({quoted(', '.join(row.cells))}) is not an edge"
        raise InputError("edges", f"{problem}; give two nodes and perhaps a weight, or start it with #")
    try:
        return first, second, parse_float("edges", weight[0]) if any(weight) else 1.0
    except InputError as error:
        raise InputError("edges", f"the weight in line {row.line}: {error.problem}") from None
