"""Where a single run begins: at a string, at random, or at given values of u and v."""

from typing import Any

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import Floats, Model, nominal_levels, with_passive_cells
from spodsim.dynamics.states import state_of
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import state_vectors

# Well past what the strongest pulse can reach. The step shrinks as the values grow.
MOST_U, MOST_V = 20.0, 2000.0


def from_string(model: Model, bits: str, runner: Runner, exact: bool = True) -> tuple[Floats, bool]:
    """A row of one state vector, and whether that is the string's fixed point and not its nominal levels."""
    rest = state_of(model, bits, runner) if exact else None
    if rest is None:
        return nominal_levels(model, patterns.to_array([bits], model.n)), False
    return state_vectors(model, rest.u[None]), True


def from_values(model: Model, values: Any) -> Floats:
    """A row of one state vector, from (u, v) or (u, v, passive). Missing passive cells copy their neighbours."""
    cure = f"give (u, v), two arrays of {model.n} numbers"
    try:
        u, v, *more = (np.array(part, dtype=float) for part in values)
    except (TypeError, ValueError):
        raise InputError("state", f"these are not values of u and v; {cure}") from None
    if u.ndim != 1 or u.shape != v.shape or len(more) > 1 or (more and more[0].shape not in ((0,), (2,))):
        raise InputError("state", f"u and v have the shapes {u.shape} and {v.shape}; {cure}")
    if len(u) != model.n:
        raise InputError("state", f"it has {len(u)} sites but n is {model.n}; {cure}, or set n to {len(u)}")
    vector = with_passive_cells(model, u, v)
    if more and len(more[0]) == len(vector) - 2 * model.n:
        vector[2 * model.n :] = more[0]
    if not within_reach(model, vector[None]):
        limits = f"u within ±{MOST_U:g} and v within ±{MOST_V:g}"
        raise InputError("state", f"its values are too large, or not numbers; keep {limits}")
    return vector[None]


def within_reach(model: Model, vectors: Floats) -> bool:
    """Whether a run can carry on from each of the rows."""
    sizes = np.abs(vectors)
    return bool(sizes.max() <= MOST_U or (sizes[:, : model.n].max() <= MOST_U and sizes.max() <= MOST_V))
