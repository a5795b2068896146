"""An array as it lies: where its cells are, and which of them touch."""

import math
from functools import lru_cache

import numpy as np

from spodsim.core.graphs import Edge
from spodsim.core.model import Floats, Model

_LONGEST_STRAIGHT = 8  # cells
_MOST_LAID_OUT = 300  # sites of a graph: more would take seconds, and go round a circle


def places_of(model: Model) -> Floats:
    """Rows of (x, y), with neighbours about 1 apart and y downwards.

    Cells are in the order of their v in a state vector: the sites, and then any passive cells.
    """
    if model.shape:
        row, column = np.divmod(np.arange(model.n), model.shape[1])
        if model.topology == "hex":
            return np.column_stack([column + 0.5 * (row % 2), row * math.sqrt(3) / 2])
        return np.column_stack([column, row]).astype(float)
    if model.is_chain:
        return _winding(model.n)
    if model.is_ring or model.n > _MOST_LAID_OUT:
        return _circle(model.n)
    return _laid_out(model.n, model.edges)


def links_of(model: Model) -> list[tuple[int, int, float]]:
    """(cell, cell, weight) for each bond that can be drawn: not those that wrap round a lattice."""
    first, second, weights = model.bonds
    if model.shape:
        places = places_of(model)
        short = np.linalg.norm(places[first] - places[second], axis=1) < 1.01
        first, second, weights = first[short], second[short], weights[short]
    ends = [(model.n, 0, 1.0), (model.n - 1, model.n + 1, 1.0)] if model.is_chain else []
    return [*zip(first.tolist(), second.tolist(), weights.tolist(), strict=True), *ends]


def _circle(n: int) -> Floats:
    angles = 2 * math.pi * np.arange(n) / n
    return 0.5 / math.sin(math.pi / n) * np.column_stack([np.sin(angles), -np.cos(angles)])


def _winding(n: int) -> Floats:
    """A long chain goes to and fro."""
    width = n + 2 if n + 2 <= _LONGEST_STRAIGHT else max(6, math.ceil(math.sqrt(1.7 * (n + 2))))
    row, column = np.divmod(np.arange(n + 2), width)
    places = np.empty((n + 2, 2))
    places[[n, *range(n), n + 1]] = np.column_stack(
        [np.where(row % 2, width - 1 - column, column), 1.6 * row]
    )
    return places


@lru_cache(maxsize=16)
def _laid_out(n: int, edges: tuple[Edge, ...]) -> Floats:
    import networkx as nx

    graph = nx.Graph([(a - 1, b - 1) for a, b, _ in edges])
    graph.add_nodes_from(range(n))
    if not nx.is_connected(graph):
        return _circle(n)
    found = nx.spring_layout(graph, pos=dict(enumerate(_circle(n))), iterations=300, seed=0)
    places = np.array([found[site] for site in range(n)])
    gaps = np.linalg.norm(places[:, None] - places, axis=2)[np.triu_indices(n, 1)]
    # Droplets are 0.58 wide, so the closest two just clear each other.
    return np.asarray(places * 0.75 / max(gaps.min(), 0.25 / math.sqrt(n)))
