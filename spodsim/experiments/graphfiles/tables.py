"""Plain text that names no format: a list of edges, unless its shape shows that it is something else."""

import re

from spodsim.core.errors import InputError
from spodsim.core.values import counted
from spodsim.experiments.edges import MOST_EDGES, TOO_LARGE, typed_edges
from spodsim.experiments.graphfiles import headers, matrices, numbered
from spodsim.experiments.graphfiles.cells import COMMENT, Cells, Row
from spodsim.experiments.graphfiles.listing import CONVERT, NUMBER, Entry, Listing, attributed
from spodsim.experiments.graphfiles.networkx_formats import python_dict

_TYPED = re.compile(r"\w++ ?-+ ?\w++(?::[\d.e-]+)?")
_KONECT = re.compile(r"\s*+% *(sym|asym|bip)\b")


def table(text: str) -> Listing:
    lines = [
        re.split(r"\s#", line)[0] for line in text.split("\n") if line.strip() and not COMMENT.match(line)
    ]
    if len(lines) > 2 * MOST_EDGES + 10:
        raise InputError("edges", f"the file lists over {MOST_EDGES:,}; {TOO_LARGE}")
    if _is_typed(lines):
        typed, _ = typed_edges("\n".join(lines))
        edges = [Entry(a, b, None if weight == 1 else weight) for a, b, weight in typed]
        return Listing("typed edges", edges, "the numbers after the colons")
    cells = Cells(text)
    if not cells.rows:
        return Listing("an edge list", [])
    if konect := _KONECT.match(text):
        return _konect(konect[1], cells.rows)
    if found := matrices.matrix(cells.rows):
        return found
    header, body = headers.split(cells)
    listing = matrices.matrix([header, *body] if header else body)
    listing = listing or (headers.under_header(header, body) if header else _bare(body))
    if titles := sum(row.line < (header or body[0]).line for row in cells.rows):
        listing.remarks.append(f"{counted(titles, 'line')} skipped as a title")
    if comments := sum(line > body[0].line for line in cells.comments if body):
        listing.remarks.append(f"{counted(comments, 'line')} among the edges skipped as a comment")
    return listing


def _is_typed(lines: list[str]) -> bool:
    """Whether the file holds the text of the setting, and not two columns of names that have dashes."""
    parts = [[part.strip() for part in re.split("[,;]", line) if part.strip()] for line in lines]
    two_columns = all(len(line) == 2 for line in parts) and any(re.search(r"[^\W\d]", line) for line in lines)
    return not two_columns and all(_TYPED.fullmatch(part) for line in parts for part in line)


def _konect(kind: str, rows: list[Row]) -> Listing:
    """A fourth column is a time. The two sides of a bipartite graph each count from 1."""
    edges = [row.edge() for row in rows]
    if kind != "bip":
        return Listing("a KONECT edge list", edges)
    edges = [edge._replace(first=f"L{edge.first}", second=f"R{edge.second}") for edge in edges]
    return Listing("a bipartite KONECT edge list", edges, remarks=["its two sides are kept apart as L and R"])


def _bare(rows: list[Row]) -> Listing:
    """With no header, the columns are two nodes and perhaps a weight."""
    if rows[0].cells[-1].startswith("{"):
        if odd := next((row for row in rows if len(row.cells) != 3), None):
            raise odd.refused("is not two nodes and a dict; if names have spaces, write with delimiter=','")
        edges = [(*row.edge()[:2], python_dict(row.cells[2])) for row in rows]
        return attributed("a networkx edge list", [], edges)
    if found := numbered.under_counts(rows):
        return found
    if _could_be_neighbours(rows):
        readings = "an adjacency list (a node, then its neighbours) or a list of edges with further columns"
        wide = max(rows, key=lambda row: len(row.cells))
        raise wide.refused(f"could belong to {readings}; list one edge to a line, and {headers.NAME_THEM}")
    if wide_row := next((row for row in rows if len(row.cells) > 3), None):
        raise wide_row.refused(
            f"has {len(wide_row.cells)} columns; list one edge to a line, or {headers.NAME_THEM}"
        )
    middles = {row.cells[1] if len(row.cells) == 3 else "0" for row in rows}
    if len(rows) > 1 and len(middles) == 1 and not NUMBER.fullmatch(middles.pop()) and _could_be_nodes(rows):
        raise rows[0].refused(
            f"could be Cytoscape's SIF (node, relation, node) or an edge with a weight; {CONVERT}"
        )
    return Listing("an edge list", [row.edge() for row in rows])


def _could_be_nodes(rows: list[Row]) -> bool:
    """Whether the cells after the second are of a kind with those of the first column."""
    further = [cell for row in rows for cell in row.cells[2:]]
    if all(row.cells[0].rstrip(":").isdecimal() for row in rows):
        return all(map(str.isdecimal, further))
    return not any(map(NUMBER.fullmatch, further))


def _could_be_neighbours(rows: list[Row]) -> bool:
    """Each node has one row and is not its own neighbour. The rows differ in length, or agree both ways."""
    neighbours = {row.cells[0]: row.cells[1:] for row in rows}
    widths = {len(row.cells) for row in rows}
    if all(node.endswith(":") for node in neighbours):
        return True
    if max(widths) < 3 or len(neighbours) < len(rows) or not _could_be_nodes(rows):
        return False
    if any(len(set(row.cells)) < len(row.cells) for row in rows):
        return False
    return len(widths) > 1 or all(
        node in neighbours.get(other, ()) for node in neighbours for other in neighbours[node]
    )
