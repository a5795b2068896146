"""A model in the two forms that kernels take: a line of equal sites, or a network of any.

Kernels are written once, and compiled for the form that they are given. A line finds its
neighbours by their place, which is about twice as quick as looking them up.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spodsim.core.model import Floats, Model, Values
from spodsim.engine.jit import inlined
from spodsim.engine.simd import fma

# The work array holds cells 0..N+1, each in ROWS consecutive rows. Cells 0 and N+1 are the passive
# cells of a chain, or copies of the opposite ends of a ring.
# Rows of a cell: (u, v) at the start of the step and at its three stages, then the constant input.
U, V = 0, 1
START, STAGE_2, STAGE_3, STAGE_4, INPUT = 0, 2, 4, 6, 8
ROWS = 9
_LEAST_BLOCK = 256


class Equations(NamedTuple):
    """A ring or chain with no offsets."""

    n: int
    is_ring: bool
    is_chain: bool
    top_degree: float
    single: bool  # step in float32, which fits twice the runs in a vector
    dv: float
    square: float  # from here on, the model's `kinetics`
    linear: float
    feedback: float
    decay: float
    drain: float

    @classmethod
    def of(cls, model: Model, single: bool = False) -> "Equations":
        return cls(
            model.n, model.is_ring, model.is_chain, model.top_degree, single, model.dv, *model.kinetics
        )


class NetworkEquations(NamedTuple):
    """Any model. Site i has the links first[i] up to first[i + 1]. Unsigned indices need no check of their sign."""

    n: int
    is_ring: bool
    is_chain: bool
    top_degree: float
    single: bool
    degrees: Floats
    first: NDArray[np.uint32]
    others: NDArray[np.uint32]  # where each link leads
    weights: Floats
    block: int  # sites that are stepped together; no link reaches further than the next block
    dv: float
    square: float
    linear: float
    feedback: float
    decay: float
    drain: Floats  # of each site


AnyEquations = Equations | NetworkEquations


@inlined
def above_cubic(eq: AnyEquations, u: Values, v: Values) -> Values:
    """v - cubic(u), which is -du/dt."""
    return fma(fma(u - eq.square, u, eq.linear), u, v)


@inlined
def cubic_at(eq: AnyEquations, u: float) -> float:
    return -above_cubic(eq, u, 0.0)


@inlined
def slope_at(eq: AnyEquations, u: float) -> float:
    return (2 * eq.square - 3 * u) * u - eq.linear


def is_plain_line(model: Model) -> bool:
    return model.is_one_dimensional and not model.offsets and not model.mismatch


def slow_rate(model: Model) -> float:
    """A bound on the rates that do not come from the cubic's slope."""
    return model.kinetics.decay + 2 * model.top_degree * model.dv + model.kinetics.feedback**0.5


def for_stepping(model: Model, single: bool = False) -> AnyEquations:
    """A network's links lead to the first row of a cell, a chain's passive ones included."""
    eq = at_rest(model)
    if isinstance(eq, Equations):
        return eq._replace(single=single)
    degrees, first, cells, weights = eq.degrees, eq.first.copy(), eq.others + 1, eq.weights
    if model.is_chain:
        cells, weights = np.concatenate([[0], cells, [model.n + 1]]), np.pad(weights, 1, constant_values=1)
        first[1:] += 1
        first[-1] += 1
        degrees = np.full(model.n, 2.0)
    weights = weights.astype(np.float32 if single else np.float64, copy=False)
    rows = (ROWS * cells).astype(np.uint32, copy=False)
    reach = int(np.abs(model.bonds.first - model.bonds.second).max(initial=_LEAST_BLOCK))
    block = model.n if model.is_chain else min(reach, model.n)  # passive cells are stepped after the sites
    return eq._replace(single=single, degrees=degrees, first=first, others=rows, weights=weights, block=block)


def at_rest(model: Model) -> AnyEquations:
    """For fixed points, where passive cells carry no flow. A network's links lead to sites."""
    if is_plain_line(model):
        return Equations.of(model)
    kinetics, links = model.kinetics._asdict(), model.links
    kinetics["drain"] = model.drains
    return NetworkEquations(
        model.n, model.is_ring, model.is_chain, model.top_degree, False,
        model.degrees, links.first, links.others, links.weights, model.n, model.dv, **kinetics,
    )  # fmt: skip
