"""Who is joined to whom: lattices, lists of edges and networkx graphs, as bonds between sites."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import PARAMETERS, checked_count, plain

Edge = tuple[int, int, float]  # two sites, counted from 1, and a weight

MOST_SITES = int(PARAMETERS["n"].limits[1])
MOST_WEIGHT = 1000.0  # the step shrinks as the weights grow


class Bonds(NamedTuple):
    """Bond i joins the sites first[i] and second[i], counted from 0. Passive cells have none.

    Round a loop of two sites, as in a ring of two, the same pair is joined twice.
    """

    first: NDArray[np.intp]
    second: NDArray[np.intp]
    weights: NDArray[np.float64]


class Links(NamedTuple):
    """Each bond from both its ends. Those of site i run from first[i] up to first[i + 1]."""

    first: NDArray[np.uint32]
    others: NDArray[np.uint32]
    weights: NDArray[np.float64]


def links_of(bonds: Bonds, n: int) -> Links:
    here, there = np.append(bonds.first, bonds.second), np.append(bonds.second, bonds.first)
    order = np.argsort(here, kind="stable")
    first = np.append(0, np.cumsum(np.bincount(here, minlength=n)))
    return Links(first.astype(np.uint32), there.astype(np.uint32)[order], np.tile(bonds.weights, 2)[order])


def lattice_bonds(rows: int, columns: int, wrap: bool, hexagonal: bool = False) -> Bonds:
    """Sites are numbered row by row. In a hexagonal lattice every second row lies half a site to the right."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    neighbours = [(row, column + 1), (row + 1, column)]
    if hexagonal:
        neighbours.append((row + 1, column + np.where(row % 2, 1, -1)))
    first, second = [], []
    for to_row, to_column in neighbours:
        if wrap and rows > 1:
            to_row = to_row % rows
        if wrap and columns > 1:
            to_column = to_column % columns
        inside = (to_row < rows) & (to_column >= 0) & (to_column < columns)
        first.append(np.flatnonzero(inside))
        second.append((to_row * columns + to_column)[inside])
    return Bonds(np.concatenate(first), np.concatenate(second), np.ones(sum(map(len, first))))


def edge_bonds(edges: tuple[Edge, ...]) -> Bonds:
    first, second, weights = np.array(edges, dtype=float).reshape(-1, 3).T
    return Bonds(first.astype(np.intp) - 1, second.astype(np.intp) - 1, weights.copy())


def listed(field: str, value: object, example: str) -> list[Any]:
    value = plain(value)
    if isinstance(value, str | bytes | dict) or not isinstance(value, Iterable):
        raise InputError(field, f"{quoted(value)} is not a list; give one, as in {example}")
    return [plain(item) for item in value]


def checked_shape(shape: object) -> tuple[int, int]:
    if shape is None:
        raise InputError("shape", "a lattice needs its rows and columns; give them, as in (3, 4)")
    sides = listed("shape", shape, "(3, 4)")
    if len(sides) != 2:
        raise InputError("shape", f"{quoted(shape)} is not a pair; give rows and columns, as in (3, 4)")
    rows, columns = (checked_count("shape", side, MOST_SITES) for side in sides)
    if not 2 <= rows * columns <= MOST_SITES:
        cure = f"give a shape with 2 to {MOST_SITES:,} sites"
        raise InputError("shape", f"{rows} by {columns} makes {rows * columns:,}; {cure}")
    return rows, columns


def checked_names(names: object) -> tuple[str, ...]:
    texts = tuple(str(name) for name in listed("names", names, "('a', 'b', 'c')"))
    if len(texts) == 1 or len(texts) > MOST_SITES:
        raise InputError("names", f"there are {len(texts):,}; give 2 to {MOST_SITES:,}, one for each site")
    seen: set[str] = set()
    for text in texts:
        if text in seen:
            raise InputError("names", f"two sites are called {quoted(text)}; give each its own name")
        seen.add(text)
    return texts


def checked_edges(edges: object, names: tuple[str, ...]) -> tuple[Edge, ...]:
    """Each edge once, from its lesser site, in rising order. One that is listed both ways is one edge."""
    weights: dict[tuple[int, int], float] = {}
    for item in listed("edges", edges, "((1, 2), (2, 3, 0.5))"):
        a, b, weight = _checked_edge(item, names)
        if weights.setdefault((a, b), weight) != weight:
            problem = f"{_called(a, b, names)} has the weights {weights[a, b]:g} and {weight:g}"
            raise InputError("edges", f"{problem}; give it one, which acts both ways")
    if not weights and not names:
        raise InputError("edges", "a graph needs some; give them, as in ((1, 2), (2, 3, 0.5))")
    return tuple((a, b, weight) for (a, b), weight in sorted(weights.items()))


def _checked_edge(item: Any, names: tuple[str, ...]) -> Edge:
    if not isinstance(item, tuple | list) or len(item) not in (2, 3):
        raise InputError("edges", f"{quoted(item)} is not an edge; give two sites and perhaps a weight")
    most = len(names) or MOST_SITES
    for site in item[:2]:
        if not (_is_number(site) and 1 <= site <= most and site == math.floor(site)):
            raise InputError("edges", f"there is no site {quoted(site)}; give numbers from 1 to {most:,}")
    a, b = sorted((int(item[0]), int(item[1])))
    if a == b:
        raise InputError("edges", f"{_called(a, b, names)} joins a site to itself; remove it")
    weight = plain(item[2]) if len(item) == 3 else 1.0
    if not (_is_number(weight) and 0 <= weight <= MOST_WEIGHT):
        cure = f"give a number from 0 to {MOST_WEIGHT:g}"
        raise InputError("edges", f"{_called(a, b, names)} has the weight {quoted(weight)}; {cure}")
    return a, b, float(weight) + 0.0


def _is_number(value: object) -> bool:
    return type(value) in (int, float) or (isinstance(value, Real) and not isinstance(value, bool))


def _called(a: int, b: int, names: tuple[str, ...]) -> str:
    return f"the edge {quoted(names[a - 1])}-{quoted(names[b - 1])}" if names else f"the edge {a}-{b}"


def from_networkx(graph: Any, weight: str | None) -> tuple[list[tuple[int, int, Any]], list[str]]:
    """The edges and the nodes' names. Sites take the order of `graph.nodes`."""
    if not isinstance(getattr(graph, "adj", None), Mapping):
        raise InputError("graph", f"{quoted(graph)} is not a graph; pass a networkx.Graph")
    if graph.is_directed():
        raise InputError("graph", "it is directed, but v leaks both ways; pass graph.to_undirected()")
    if not 2 <= len(graph) <= MOST_SITES:
        raise InputError("graph", f"its nodes number {len(graph):,}; give 2 to {MOST_SITES:,}")
    if any(graph.number_of_edges(a, b) > 1 for a, b in graph.edges()):
        raise InputError("graph", "it has parallel edges; merge them into one, and add up their weights")
    attributes = {key for *_, data in graph.edges(data=True) for key in data}
    if weight not in (None, "weight") and weight not in attributes:
        known = ", ".join(sorted(map(quoted, attributes))) or "none"
        cure = "name one of those, or pass weight=None for weights of 1"
        raise InputError("weight", f"no edge has the attribute {quoted(weight)}; they have {known}; {cure}")
    sites = {node: site for site, node in enumerate(graph, 1)}
    edges = [(sites[a], sites[b], data.get(weight, 1.0)) for a, b, data in graph.edges(data=True)]
    return edges, [str(node) for node in graph]
