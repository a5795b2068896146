"""The array of oscillators, the pulse, and the equations.

    du_i/dt = u_i (1 - u_i)(u_i - alpha) - v_i
    dv_i/dt = epsilon (k u_i - v_i - b) + dv (v_{i-1} + v_{i+1} - 2 v_i) + A_i

A state vector is u_1..u_N, v_1..v_N and, on a chain, the passive cells v_0 and v_{N+1}.
"""

import math
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import checked, checked_choice, default, plain

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Values = TypeVar("Values", float, Floats)

TOPOLOGIES = ("ring", "chain")
U_THRESHOLD = 0.4  # a site reads 1 above this
V_THRESHOLD = 0.06  # the paper's other threshold: shown, never used to read a site
LOW_LEVEL, HIGH_LEVEL = (-0.1, 0.03), (0.85, 0.093)  # the paper's nominal (u, v) of a 0 and a 1


@dataclass(frozen=True)
class Model:
    """N FitzHugh-Nagumo oscillators coupled through v. The defaults are the paper's."""

    n: int = int(default("n"))
    topology: str = "ring"
    alpha: float = default("alpha")
    k: float = default("k")
    epsilon: float = default("epsilon")
    b: float = default("b")
    dv: float = default("dv")

    def __post_init__(self) -> None:
        object.__setattr__(self, "topology", checked_choice("topology", plain(self.topology), TOPOLOGIES))
        for name in ("n", "alpha", "k", "epsilon", "b", "dv"):
            object.__setattr__(self, name, checked(name, getattr(self, name)))

    @property
    def is_ring(self) -> bool:
        return self.topology == "ring"

    @property
    def dimension(self) -> int:
        """The length of a state vector."""
        return 2 * self.n if self.is_ring else 2 * self.n + 2


@dataclass(frozen=True)
class Pulse:
    """A constant input to dv/dt. It lasts `tau` periods, or `time` time units if that is given."""

    amplitude: float = default("amplitude")
    tau: float = default("tau")
    time: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "amplitude", checked("amplitude", self.amplitude))
        object.__setattr__(self, "tau", checked("tau", self.tau))
        if self.time is not None:
            object.__setattr__(self, "time", checked("pulse_time", self.time))

    def length(self, time_unit: float) -> float:
        """The length in time units, when one period lasts `time_unit`."""
        return self.tau * time_unit if self.time is None else self.time


def require_model(model: object, pulse: object = Pulse()) -> None:
    """Guard the public calls against swapped or missing arguments."""
    if not isinstance(model, Model):
        raise InputError("model", f"{quoted(model)} is not a model; pass a spodsim.Model")
    if not isinstance(pulse, Pulse):
        raise InputError("pulse", f"{quoted(pulse)} is not a pulse; pass a spodsim.Pulse")


def cubic(model: Model, u: Values) -> Values:
    """The u-nullcline."""
    return u * (1 - u) * (u - model.alpha)


def cubic_slope(model: Model, u: Values) -> Values:
    return (2 * (1 + model.alpha) - 3 * u) * u - model.alpha


def knee_curvature(model: Model) -> float:
    """Half the size of the cubic's second derivative at either knee."""
    return math.sqrt(model.alpha**2 - model.alpha + 1)


def knees(model: Model) -> tuple[float, float]:
    """The u of the cubic's lower and upper knee."""
    middle, half_gap = (1 + model.alpha) / 3, knee_curvature(model) / 3
    return middle - half_gap, middle + half_gap


def cubic_crossings(model: Model, slope: float, offset: float) -> Floats:
    """Every u, in rising order, at which the cubic meets the line v = slope u + offset."""
    # In closed form: every job needs several, and numpy's eigenvalue method costs a hundred times more.
    centre, linear = (1 + model.alpha) / 3, model.alpha + slope
    p, q = linear / 3 - centre**2, (linear * centre + offset) / 2 - centre**3  # of t^3 + 3 p t + 2 q
    if (discriminant := q**2 + p**3) >= 0:
        far = -math.cbrt(q + math.copysign(math.sqrt(discriminant), q))
        return np.array([centre + (far - p / far if far else 0)])
    angle = math.acos(max(-1, min(1, -q / math.sqrt(-p) ** 3))) / 3
    return np.array(
        [centre + 2 * math.sqrt(-p) * math.cos(angle + 2 * math.pi * turn / 3) for turn in (1, 2, 0)]
    )


def with_passive_cells(model: Model, u: Floats, v: Floats) -> Floats:
    """State vectors from the sites' u and v; a passive cell copies its neighbour."""
    parts = [u, v] if model.is_ring else [u, v, v[..., :1], v[..., -1:]]
    return np.concatenate(parts, axis=-1)


def nominal_levels(model: Model, high: Bools) -> Floats:
    """State vectors at the paper's first guess for the given bits."""
    u, v = (np.where(high, one, zero) for zero, one in zip(LOW_LEVEL, HIGH_LEVEL, strict=True))
    return with_passive_cells(model, u, v)


def jacobian(model: Model, u: Floats, slope: Floats | None = None) -> Floats:
    """The Jacobian at each row of site values `u`; `slope` replaces the cubic's own."""
    n = model.n
    sites = np.arange(n)
    matrix = np.zeros((model.dimension, model.dimension))
    matrix[sites, n + sites] = -1
    matrix[n + sites, sites] = model.epsilon * model.k
    matrix[n + sites, n + sites] = -model.epsilon
    row = [*range(n, 2 * n), n] if model.is_ring else [2 * n, *range(n, 2 * n), 2 * n + 1]
    for here, there in ((row[:-1], row[1:]), (row[1:], row[:-1])):
        np.add.at(matrix, (here, there), model.dv)
        np.add.at(matrix, (here, here), -model.dv)
    stack = np.broadcast_to(matrix, u.shape[:-1] + matrix.shape).copy()
    stack[..., sites, sites] = cubic_slope(model, u) if slope is None else slope
    return stack
