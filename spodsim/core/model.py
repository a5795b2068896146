"""The array of oscillators, the pulse, and the equations.

A state vector is u_1..u_N, v_1..v_N and, on a chain, the passive cells v_0 and v_{N+1}.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from spodsim.core import graphs
from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import (
    PARAMETERS,
    RATES,
    Parameter,
    Rates,
    checked,
    checked_choice,
    default,
    plain,
)

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Values = TypeVar("Values", float, Floats)

LINES, LATTICES = ("ring", "chain"), ("square", "hex")
TOPOLOGIES = (*LINES, *LATTICES, "graph")
U_THRESHOLD = 0.4  # a site reads 1 above this
V_THRESHOLD = 0.06  # the paper's other threshold: shown, never used to read a site
LOW_LEVEL, HIGH_LEVEL = (-0.1, 0.03), (0.85, 0.093)  # the paper's nominal (u, v) of a 0 and a 1
PAPER_FIELDS = ("n", "topology", "alpha", "k", "epsilon", "b", "dv")
_OFFSET = Parameter("offsets", "", "", "", 0, (-3, 3))
ONLY_FOR = {"shape": LATTICES, "wrap": LATTICES, "edges": ("graph",), "names": ("graph",)}


class Kinetics(NamedTuple):
    """The coefficients of a lone site's equations. All that computes reads these, and not the rates.

    du/dt = -u^3 + square u^2 - linear u - v
    dv/dt = feedback u - decay v - drain
    """

    square: float
    linear: float
    feedback: float
    decay: float
    drain: float


@dataclass(frozen=True, repr=False)
class Model(Rates):
    """N FitzHugh-Nagumo oscillators coupled through v: a frozen, hashable description. The defaults are the paper's.

        du_i = [u_i (1 - u_i)(u_i - alpha) - v_i] dt
        dv_i = [epsilon (k u_i - v_i - b - offset_i) + dv sum_j w_ij (v_j - v_i) + A_i] dt + noise dW_i

    Args:
        n: The number of sites. A lattice's shape sets it, and so do a graph's names or else its edges.
        topology: "ring", "chain" (with a passive cell at each end), "square", "hex" or "graph".
        alpha, k, epsilon, b, dv, noise: As in the equations, where A is a `Pulse`.
        shape, wrap: A lattice's rows and columns, numbered row by row, and whether opposite sides are joined.
        edges, names: A graph's (site, site) or (site, site, weight), counted from 1, and its sites' names.
            `from_graph` takes both from networkx.
        offsets: Added to b, one for each site.
        mismatch, mismatch_seed: The standard deviation of further, normal offsets, and what picks them.

    Limits: 2 to 10⁶ sites, and 10,000 in calls that make many runs. docs/model.md has each parameter's range.

    >>> Model(topology="hex", shape=(3, 4), wrap=True, mismatch=0.01).n
    12
    """

    shape: tuple[int, int] | None = None
    wrap: bool = False
    edges: tuple[graphs.Edge, ...] = ()
    names: tuple[str, ...] = ()
    offsets: tuple[float, ...] = ()
    mismatch: float = default("mismatch")
    mismatch_seed: int = 0
    noise: float = default("noise")

    def __post_init__(self) -> None:
        self._set("topology", checked_choice("topology", self.topology, TOPOLOGIES))
        self._check_layout()
        for name in _NUMBERS:
            self._set(name, checked(name, getattr(self, name)))
        offsets = graphs.listed("offsets", self.offsets, "(0.01, -0.02, 0)")
        if offsets and len(offsets) != self.n:
            cure = f"give {self.n}, one for each site"
            raise InputError("offsets", f"there are {len(offsets)} but n is {self.n}; {cure}")
        self._set("offsets", tuple(map(_OFFSET.checked, offsets)))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_layout(self) -> None:
        for name, topologies in ONLY_FOR.items():
            if self.topology not in topologies:
                if plain(getattr(self, name)) not in (None, False, (), []):
                    cure = f"choose the topology {' or '.join(topologies)}, or leave it out"
                    raise InputError(name, f"it does not apply to the topology {self.topology}; {cure}")
                self._set(name, getattr(Model, name))
        if self.topology in LATTICES:
            if not isinstance(plain(self.wrap), bool):
                raise InputError("wrap", f"{quoted(self.wrap)} is not a truth value; give True or False")
            rows, columns = graphs.checked_shape(self.shape)
            self._set("wrap", bool(self.wrap))
            self._set("shape", (rows, columns))
            self._set("n", rows * columns)
        elif self.topology == "graph":
            self._set("names", graphs.checked_names(self.names))
            self._set("edges", graphs.checked_edges(self.edges, self.names))
            self._set("n", len(self.names) or max(edge[1] for edge in self.edges))

    @classmethod
    def from_graph(cls, graph: Any, *, weight: str | None = "weight", **parameters: Any) -> "Model":
        """The model on an undirected networkx graph. Sites take the order of its nodes, and their names as text.

        Args:
            graph: A `networkx.Graph`.
            weight: The edge attribute that scales dv. An edge without it has the weight 1, as all do with None.
            parameters: The other arguments of `Model`.

        Limits: No loops or parallel edges, and weights from 0 to 1,000. A `weight` that no edge has is refused,
        unless it is the default.

        >>> import networkx
        >>> Model.from_graph(networkx.path_graph("abc"), dv=1e-3).names
        ('a', 'b', 'c')
        """
        for name in sorted(parameters.keys() & {"n", "topology", *ONLY_FOR}):
            raise InputError(name, "the graph sets it; leave it out")
        edges, names = graphs.from_networkx(graph, weight)
        return cls(topology="graph", edges=tuple(edges), names=tuple(names), **parameters)

    def settings(self) -> dict[str, Any]:
        """The arguments that make this model: the paper's seven, and any other that is not at its default."""
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if field.name in PAPER_FIELDS or getattr(self, field.name) != field.default
        }

    def __repr__(self) -> str:
        return f"Model({', '.join(f'{name}={value!r}' for name, value in self.settings().items())})"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # not the cached arrays

    def name_column(self, site: int) -> dict[str, str]:
        """For a table's row about a site, counted from 1. Empty unless the sites have names."""
        return {"name": self.names[site - 1]} if self.names else {}

    @property
    def is_ring(self) -> bool:
        return self.topology == "ring"

    @property
    def is_chain(self) -> bool:
        """Only a chain has passive cells."""
        return self.topology == "chain"

    @property
    def is_one_dimensional(self) -> bool:
        return self.topology in LINES

    @cached_property
    def has_equal_sites(self) -> bool:
        return not self.mismatch and len(set(self.offsets)) <= 1

    @property
    def folds(self) -> bool:
        """Whether a string is named by its smallest rotation. Only on a ring of equal sites are they alike."""
        return self.is_ring and self.has_equal_sites

    @property
    def dimension(self) -> int:
        """The length of a state vector."""
        return 2 * self.n + 2 if self.is_chain else 2 * self.n

    @cached_property
    def bonds(self) -> graphs.Bonds:
        """The arrays `first`, `second` and `weights`, with sites counted from 0."""
        if self.topology == "graph":
            return graphs.edge_bonds(self.edges)
        rows, columns = self.shape or (1, self.n)
        return graphs.lattice_bonds(rows, columns, self.wrap or self.is_ring, self.topology == "hex")

    @cached_property
    def degrees(self) -> Floats:
        """The sum of the weights of each site's bonds."""
        first, second, weights = self.bonds
        return np.bincount(np.append(first, second), np.append(weights, weights), self.n).astype(float)

    @cached_property
    def top_degree(self) -> float:
        """The largest of `degrees`, with a chain's passive cells counted."""
        return 2.0 if self.is_one_dimensional else float(self.degrees.max())

    @cached_property
    def links(self) -> graphs.Links:
        return graphs.links_of(self.bonds, self.n)

    @cached_property
    def _without_noise(self) -> "Model":
        return replace(self, noise=0.0)

    @property
    def noiseless(self) -> "Model":
        """The model whose fixed points are this one's states."""
        return self._without_noise if self.noise else self

    @cached_property
    def site_offsets(self) -> Floats:
        """All that is added to b at each site: its entry in `offsets`, and its draw of the mismatch."""
        total = np.array(self.offsets) if self.offsets else np.zeros(self.n)
        if self.mismatch:
            # A stream of its own, so that the offsets owe nothing to the random starts of the same seed.
            random = np.random.default_rng(np.random.SeedSequence(self.mismatch_seed, spawn_key=(1,)))
            total += self.mismatch * random.standard_normal(self.n)
        return total

    @cached_property
    def kinetics(self) -> Kinetics:
        """The one place where the rates enter the equations."""
        return Kinetics(
            square=1 + self.alpha,
            linear=self.alpha,
            feedback=self.epsilon * self.k,
            decay=self.epsilon,
            drain=self.epsilon * self.b,
        )

    @cached_property
    def drains(self) -> Floats:
        """The `drain` of each site, with its offset."""
        return self.kinetics.drain + self.epsilon * self.site_offsets


_NUMBERS = tuple(field.name for field in fields(Model) if field.name in PARAMETERS)


@dataclass(frozen=True)
class Pulse:
    """A constant input to dv/dt at the sites that it hits.

    Args:
        amplitude: A, from -0.1 to 0.1. A positive one drives high sites down.
        tau: Its length in periods (see `time_unit`), up to 10.
        time: Its length in the equations' time units, in place of `tau`.

    Limits: The period depends on the model, so one `tau` is not one length of time across models.

    >>> Pulse(amplitude=-8e-4, tau=0.02)
    Pulse(amplitude=-0.0008, tau=0.02, time=None)
    """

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


def require_line(model: Model, what: str) -> None:
    if not model.is_one_dimensional:
        raise InputError("topology", f"{what} makes sense only in one dimension; choose a ring or a chain")


def rates_of(model: Model) -> dict[str, Any]:
    return {name: getattr(model, name) for name in RATES}


def cubic(model: Model, u: Values) -> Values:
    """The u-nullcline."""
    return ((model.kinetics.square - u) * u - model.kinetics.linear) * u


def v_nullcline(model: Model, u: Values) -> Values:
    """Of a lone unit with no offset."""
    return (model.kinetics.feedback * u - model.kinetics.drain) / model.kinetics.decay


def cubic_slope(model: Model, u: Values) -> Values:
    return (2 * model.kinetics.square - 3 * u) * u - model.kinetics.linear


def knee_curvature(model: Model) -> float:
    """Half the size of the cubic's second derivative at either knee."""
    return math.sqrt(model.kinetics.square**2 - 3 * model.kinetics.linear)


def knees(model: Model) -> tuple[float, float]:
    """The u of the cubic's lower and upper knee."""
    middle, half_gap = model.kinetics.square / 3, knee_curvature(model) / 3
    return middle - half_gap, middle + half_gap


def cubic_crossings(model: Model, slope: float, offset: float) -> Floats:
    """Every u, in rising order, at which the cubic meets the line v = slope u + offset."""
    # In closed form: every job needs several, and numpy's eigenvalue method costs a hundred times more.
    centre, linear = model.kinetics.square / 3, model.kinetics.linear + slope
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
    parts = [u, v, v[..., :1], v[..., -1:]] if model.is_chain else [u, v]
    return np.concatenate(parts, axis=-1)


def nominal_levels(model: Model, high: Bools) -> Floats:
    """State vectors at the paper's first guess for the given bits."""
    u, v = (np.where(high, one, zero) for zero, one in zip(LOW_LEVEL, HIGH_LEVEL, strict=True))
    return with_passive_cells(model, u, v)


def laplacian(model: Model, passive: bool = False) -> Floats:
    """The matrix that takes v to the sum over j of w_ij (v_j - v_i). With `passive`, a chain's end cells come last."""
    n = model.n
    links = np.zeros((n + 2, n + 2) if passive else (n, n))
    np.add.at(links, (model.bonds.first, model.bonds.second), model.bonds.weights)
    if passive:
        links[0, n] = links[n - 1, n + 1] = 1
    links = links + links.T
    return links - np.diag(links.sum(axis=1))


def jacobian(model: Model, u: Floats, slope: Floats | None = None) -> Floats:
    """The Jacobian at each row of site values `u`; `slope` replaces the cubic's own."""
    n = model.n
    sites = np.arange(n)
    matrix = np.zeros((model.dimension, model.dimension))
    matrix[sites, n + sites] = -1
    matrix[n + sites, sites] = model.kinetics.feedback
    matrix[n:, n:] = model.dv * laplacian(model, passive=model.is_chain)
    matrix[n + sites, n + sites] -= model.kinetics.decay
    stack = np.broadcast_to(matrix, u.shape[:-1] + matrix.shape).copy()
    stack[..., sites, sites] = cubic_slope(model, u) if slope is None else slope
    return stack
