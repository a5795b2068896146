"""Formats that count their nodes and then number them: max-cut files, DIMACS, Matrix Market and Pajek.

networkx reads only the last, and there it takes lists of neighbours for weights and merges nodes of one label.
"""

import re
from dataclasses import replace

from spodsim.core.errors import InputError, quoted
from spodsim.experiments.edges import MOST_EDGES, TOO_LARGE
from spodsim.experiments.graphfiles.cells import Row
from spodsim.experiments.graphfiles.listing import CONVERT, Listing, attributed


def _rows(text: str, comment: str) -> list[Row]:
    lines = enumerate(text.split("\n"), 1)
    rows = [
        Row(number, [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]) for number, line in lines
    ]
    return [row for row in rows if row.cells and not re.match(comment, row.cells[0])]


def _is_whole(cell: str) -> bool:
    return bool(re.fullmatch("[0-9]{1,9}", cell))


def _nodes(count: str, rows: list[Row]) -> list[str]:
    """The nodes' numbers, which start at 1 unless some edge has a 0. Every edge must keep to them."""
    if not _is_whole(count) or int(count) > MOST_EDGES:
        raise InputError(
            "edges", f"the file counts {quoted(count)} nodes, and may have {MOST_EDGES:,}; {TOO_LARGE}"
        )
    first = 0 if any("0" in row.cells[:2] for row in rows) else 1
    nodes = range(first, first + int(count))
    for row in rows:
        if len(row.cells) < 2 or not all(_is_whole(end) and int(end) in nodes for end in row.cells[:2]):
            raise row.refused(f"is not an edge; give two nodes from {first} to {nodes.stop - 1}")
    return [str(node) for node in nodes]


def _listing(format: str, nodes: str, edges: str, rows: list[Row]) -> Listing:
    # Some DIMACS files list each edge both ways, and count it once.
    if edges not in (str(len(rows)), str(len({frozenset(row.cells[:2]) for row in rows}))):
        problem = f"the file counts {quoted(edges)} edges but lists {len(rows):,}"
        raise InputError("edges", f"{problem}; check that it is whole, or correct the count")
    numbers = _nodes(nodes, rows)
    return Listing(format, [row.edge() for row in rows], nodes=numbers)


def under_counts(rows: list[Row]) -> Listing | None:
    """The edges under a first line "nodes edges", as in Gset, Biq Mac and rudy; None if it cannot be that."""
    top, *body = rows
    ends = [cell for row in body for cell in row.cells[:2]]
    if not (body and all(map(_is_whole, [*top.cells, *ends]))):
        return None
    if max(map(int, ends)) + ("0" in ends) > int(top.cells[0]):
        return None
    nodes, edges = top.cells[0], top.cells[-1]
    weighted, adds_up = all(len(row.cells) == 3 for row in body), int(edges) == len(body)
    if adds_up and (top.cells == [nodes, nodes, edges] or (len(top.cells) == 2 and weighted)):
        return _listing("an edge list under a line of counts", nodes, edges, body)
    if len(top.cells) == 2 and (weighted or adds_up):
        readings = (
            f"could be an edge, or count {nodes} nodes and {edges} edges, of which {len(body):,} follow"
        )
        cure = f'if it is an edge, put "source target weight" above it; if not, write "p edge {nodes} {len(body)}"'
        raise top.refused(f"{readings}; {cure}")
    return None


def dimacs(text: str) -> Listing:
    top, *rows = _rows(text, "[cC#]|n$")  # n gives a node's own value
    if len(top.cells) < 4 or top.cells[1] in ("cnf", "wcnf", "min"):
        raise top.refused(f"begins a DIMACS problem that is no plain graph; {CONVERT}")
    rows = [Row(row.line, row.cells[1:]) if row.cells[0] in ("e", "a") else row for row in rows]
    return _listing("DIMACS", top.cells[2], top.cells[3], rows)


def matrix_market(text: str) -> Listing:
    kind, rows = text.lower().split(maxsplit=5)[:5], _rows(text, "%")
    if "coordinate" not in kind or {"complex", "skew-symmetric"} & set(kind) or not rows:
        raise InputError("edges", f"Matrix Market is read only as coordinates with real values; {CONVERT}")
    top, *body = rows
    if len(top.cells) != 3 or top.cells[0] != top.cells[1]:
        raise top.refused(
            f"is not the size of a square Matrix Market matrix, so it may be bipartite; {CONVERT}"
        )
    return _listing("Matrix Market", top.cells[0], top.cells[2], body)


def pajek(text: str) -> Listing:
    section, count, labels, rows = "", "0", {}, []
    for row in _rows(text, r"[%#]|//|/\*"):
        first, *rest = row.cells
        if first.startswith("*"):
            section = first.lower()
            if section == "*vertices" and rest and count == "0":
                count = rest[0]
            elif section not in ("*network", "*edges", "*arcs", "*edgeslist", "*arcslist"):
                raise row.refused(f"begins a part of a Pajek file that is not read; {CONVERT}")
        elif section == "*vertices":
            labels[first] = rest[0] if rest else None
        elif section.endswith("list"):
            rows += [Row(row.line, [first, other]) for other in rest]
        else:
            rows.append(row)
    nodes = [(node, {"label": labels.get(node)}) for node in _nodes(count, rows)]
    edges = [(a, b, {"weight": rest[0]} if rest else {}) for _, (a, b, *rest) in rows]
    return replace(attributed("Pajek", nodes, edges), weights="the third column")
