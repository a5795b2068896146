"""The formats that networkx writes: GML, adjacency lists, graph6 and JSON."""

import ast
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from spodsim.core.errors import InputError
from spodsim.experiments.graphfiles.cells import Cells
from spodsim.experiments.graphfiles.listing import CONVERT, WEIGHT, Attributes, Entry, Listing, attributed

_WEIGHT_OR_VALUE = ("weight", WEIGHT, "value")  # Newman's GML files and D3's JSON call it value
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")


@contextmanager
def _parsing(format: str) -> Iterator[Any]:
    import networkx  # slow to import, and most runs read no file

    try:
        yield networkx
    except InputError:
        raise
    except Exception as error:  # the parsers raise whatever a damaged file leads to
        problem = f"the file begins as {format}, but cannot be read so ({repr(error)[:100]})"
        raise InputError("edges", f"{problem}; {CONVERT}") from None


def _listing(format: str, graph: Any) -> Listing:
    return attributed(format, list(graph.nodes(data=True)), list(graph.edges(data=True)), _WEIGHT_OR_VALUE)


def gml(text: str) -> Listing:
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)  # or a repeated edge is an error
    # networkx would read 1e-05, as igraph writes it, as the weight 1 and an attribute e.
    text = re.sub(
        r'("[^"]*")|(?<=\s)([+-]?\d++)(?=[eE][+-]?\d)', lambda found: found[1] or f"{found[2]}.0", text
    )
    with _parsing("GML") as networkx:
        return _listing("GML", networkx.parse_gml(text, label=None))


def adjacency_list(text: str) -> Listing:
    """Only under the heading that networkx gives it, since 1 2 3 is otherwise an edge with a weight.

    networkx's own parsers split a node such as (0, 1), and drop a weight such as np.float64(0.5).
    """
    bare = re.sub(r"(?m)^#.*|\([^)]{0,99}\)+(?:, )?|\{.*", "", text)
    rows = Cells(text, next((mark for mark in "\t;|," if mark in bare), " ")).rows
    if not any(row.cells[-1].startswith("{") for row in rows):
        edges = [Entry(node, other) for _, (node, *others) in rows for other in others]
        return Listing("an adjacency list", edges, nodes=[row.cells[0] for row in rows])
    nodes: list[tuple[str, Attributes]] = []
    joined = []
    for row in rows:  # a node and its degree, and then each neighbour and a dict
        if len(row.cells) != 2:
            raise row.refused(f"has a name that runs into the next; {CONVERT}")
        if nodes and row.cells[1].startswith("{"):
            joined.append((nodes[-1][0], row.cells[0], python_dict(row.cells[1])))
        else:
            nodes.append((row.cells[0], {}))
    return attributed("a multiline adjacency list", nodes, joined)


def python_dict(text: str) -> dict[str, str]:
    """An edge's attributes as networkx writes them. The values stay text, and nothing is run."""
    with _parsing("what networkx writes"):
        tree: Any = ast.parse(_NUMPY_SCALAR.sub(r"\1", text), mode="eval").body
        pairs = zip(tree.keys, tree.values, strict=True)
        return {ast.unparse(key).strip("'"): ast.unparse(value).strip("'") for key, value in pairs}


def graph6(text: str) -> Listing:
    with _parsing("graph6") as networkx:
        code = text.strip().partition("<<")[2].encode()
        if b"\n" in code or code.startswith(b":~~"):  # which declares over 258,047 nodes
            raise InputError("edges", "the graph6 file holds several graphs, or a huge one; save a small one")
        parse = networkx.from_sparse6_bytes if code.startswith(b":") else networkx.from_graph6_bytes
        return _listing("graph6", parse(code))


def json_graph(text: str) -> Listing:
    """Lists of nodes and of edges, as networkx, D3, Cytoscape and Gephi Lite write them."""
    with _parsing("JSON with nodes and edges") as networkx:
        document = json.loads(text)
        if "adjacency" in document:
            return _listing("JSON", networkx.adjacency_graph(document))
        if not isinstance(document, dict) or not {"elements", "edges", "links"} & document.keys():
            raise InputError("edges", f"the file is JSON, but has no list called edges or links; {CONVERT}")
        lists = document.get("elements", document)
        nodes, edges = (
            [each | each.get("data", {}) | each.get("attributes", {}) for each in items]
            for items in (lists.get("nodes", []), lists.get("edges") or lists.get("links", []))
        )
        ends = [(each["source"], each["target"], each) for each in edges]
        # D3's nodes may have no id: its links then give their names, or their places in the list.
        key = "name" if ends and isinstance(ends[0][0], str) else None
        ids = [
            (each.get("id", each.get("key", each.get(key, place))), each) for place, each in enumerate(nodes)
        ]
        return attributed("JSON", ids, ends, _WEIGHT_OR_VALUE)
