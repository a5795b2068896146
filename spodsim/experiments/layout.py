"""The settings that lay the sites out, and how they follow one another."""

import math
import re
from typing import Any

from spodsim.core import graphs
from spodsim.core.errors import InputError, quoted
from spodsim.core.model import LATTICES, ONLY_FOR, Model
from spodsim.core.parameters import plain
from spodsim.core.values import parse_float, split_list, tidy
from spodsim.experiments.edges import MOST_EDGES, Graph

LAYOUT_KEYS = ("topology", "shape", "edges", "n", "wrap")  # in the order in which they are read


def laid_out(before: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """Values for all of LAYOUT_KEYS that fit together, and agree with those `given`.

    A shape or edges bring their topology with them. A lattice with no shape is the squarest one of
    n sites, and a graph with no edges takes the bonds of what it replaces.
    """
    given = {key: value for key, value in given.items() if value is not None}
    topology = given.get("topology") or _implied(before["topology"], given)
    for key, topologies in ONLY_FOR.items():
        if given.get(key) and topology not in topologies:
            cure = f"choose the topology {' or '.join(topologies)}, or leave it out"
            raise InputError(key, f"it does not apply to the topology {topology}; {cure}")
    n = given.get("n", before["n"])
    layout = {"topology": topology, "n": n, "shape": None, "wrap": False, "edges": None}
    if topology in LATTICES:
        kept = before["shape"] if before["shape"] and math.prod(before["shape"]) == n else _squarest(n)
        shape = given.get("shape", kept)
        layout |= {"shape": shape, "wrap": given.get("wrap", before["wrap"]), "n": math.prod(shape)}
    elif topology == "graph":
        graph = given.get("edges") or before["edges"] or Graph.of(_model_of(before))
        layout |= {"edges": graph, "n": graph.n}
    if given.get("n", layout["n"]) != layout["n"]:
        source = "the edges join" if topology == "graph" else "the shape has"
        raise InputError("n", f"it is {n:,}, but {source} {layout['n']:,} sites; leave n out")
    return layout


def _implied(topology: str, given: dict[str, Any]) -> str:
    if "edges" in given:
        return "graph"
    return "square" if "shape" in given and topology not in LATTICES else topology


def _model_of(layout: dict[str, Any]) -> Model:
    if layout["n"] > MOST_EDGES:
        raise InputError("edges", "a graph needs some; give them, as in 1-2, 2-3")
    return Model(layout["n"], layout["topology"], shape=layout["shape"], wrap=layout["wrap"])


def _squarest(n: int) -> tuple[int, int]:
    rows = next(rows for rows in range(math.isqrt(n), 0, -1) if n % rows == 0)
    return rows, n // rows


def parse_shape(value: object) -> tuple[int, int]:
    value = plain(value)
    if isinstance(value, list | tuple):
        return graphs.checked_shape(value)
    sides = re.fullmatch(r"[(\[]?(\d{1,9}) ?(?:[x×*, ]|by) ?(\d{1,9})[)\]]?", tidy("shape", value), re.ASCII)
    if sides is None:
        raise InputError("shape", f"{quoted(value)} is not a shape; give rows and columns, as in 3x4")
    return graphs.checked_shape((int(sides[1]), int(sides[2])))


def parse_offsets(value: object, n: int) -> tuple[float, ...]:
    items = split_list("offsets", value)
    if len(items) == 1 and isinstance(items[0], str):  # no semicolons, so commas or spaces part them
        text = tidy("offsets", items[0]).strip("[]() ")
        items = list(re.split(r",? +" if " " in text else ",", text))
    return Model(n, offsets=tuple(parse_float("offsets", item) for item in items)).offsets
