"""An array as it lies: where its cells are, and which of them touch."""

import math

import numpy as np

from spodsim.core.model import Floats, Ints, Model

_LONGEST_STRAIGHT = 8  # cells


def shape_of(model: Model) -> tuple[Floats, Ints]:
    """Rows of (x, y) with neighbours 1 apart and y downwards, and the pairs of neighbours.

    Cells are in the order of their v in a state vector: the sites, and then any passive cells.
    """
    n, sites = model.n, np.arange(model.n)
    if model.is_ring:
        angles, radius = 2 * math.pi * sites / n, 0.5 / math.sin(math.pi / n)
        return radius * np.column_stack([np.sin(angles), -np.cos(angles)]), np.column_stack(
            [sites, (sites + 1) % n]
        )
    # A long chain winds to and fro.
    order, places = np.array([n, *sites, n + 1]), np.empty((n + 2, 2))
    width = n + 2 if n + 2 <= _LONGEST_STRAIGHT else max(6, math.ceil(math.sqrt(1.7 * (n + 2))))
    row, column = np.divmod(np.arange(n + 2), width)
    places[order] = np.column_stack([np.where(row % 2, width - 1 - column, column), 1.6 * row])
    return places, np.column_stack([order[:-1], order[1:]])
