"""Which states are stable at these parameters?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Unpack

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import (
    U_THRESHOLD,
    Bools,
    Floats,
    Ints,
    Model,
    cubic,
    knees,
    nominal_levels,
    require_model,
)
from spodsim.core.parameters import checked_count, checked_whole
from spodsim.core.patterns import Bits, short
from spodsim.core.results import Result
from spodsim.core.symmetry import has_mirror, moved, representative, symmetries
from spodsim.core.tables import Row
from spodsim.core.values import counted, plain_bits
from spodsim.engine.batch import FROZEN, Endings, run_batch, run_random_starts
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.equilibria import (
    MOST_SITES_WITH_SPECTRUM,
    between_knees,
    fixed_points,
    points_of,
    spectrum,
)
from spodsim.engine.plan import Plan
from spodsim.engine.state_search import search

MOST_SITES_TO_ENUMERATE = 20
_DEFAULT_STARTS = 200
_COLUMNS = ["state", "energy", "lambda_max", "fold_margin", "defects_00", "defects_11", "ambiguous"]


@dataclass(frozen=True, eq=False, repr=False)
class State(Result):
    """A stable fixed point, and the string that it reads as. Any call that takes a string takes it too.

    Attributes:
        model, bits: The array, and the string: a site reads 1 where u > 0.4.
        u, v: The value at each site.
        energy: The sum of S_i S_j over the bonds, with S = ±1, whatever their weights.
        eigenvalues, lambda_max: The Jacobian's, and their largest real part.

    Limits: It is stable against small pushes only. `fold_margin` and `weakest_pulse` tell of larger ones.

    >>> state = find_states(Model(4))["0101"]
    >>> state.energy, state.lambda_max < 0
    (-4, True)
    """

    model: Model
    bits: str
    u: Floats

    @property
    def v(self) -> Floats:
        return cubic(self.model, self.u)

    @property
    def energy(self) -> int:
        return patterns.bond_energy(self.model, self.bits)

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        """The exact Jacobian's eigenvalues, by falling real part."""
        return spectrum(self.model, self.u)

    @property
    def lambda_max(self) -> float:
        return float(self.eigenvalues[0].real)

    @property
    def ambiguous_sites(self) -> tuple[int, ...]:
        """Sites between the knees of the cubic, where neither bit describes them well."""
        return patterns.masked_sites(between_knees(self.model, self.u))

    def fold_margin(self, amplitude: float = 1.0) -> float:
        """The least distance in u from a site to the knee that a pulse of this sign drives it over.

        That is the high sites for a positive pulse, and the low ones for a negative. NaN if there are none.
        """
        low, high = knees(self.model)
        is_high = self.u > U_THRESHOLD
        margins = self.u[is_high] - high if amplitude >= 0 else low - self.u[~is_high]
        return float(margins.min()) if len(margins) else math.nan

    def records(self) -> list[dict[str, Any]]:
        """One row per site."""
        sites = zip(self.bits, self.u.tolist(), self.v.tolist(), strict=True)
        return [
            {"site": site, **self.model.name_column(site), "bit": int(bit), "u": u, "v": v}
            for site, (bit, u, v) in enumerate(sites, 1)
        ]

    def _summary(self) -> str:
        return repr(short(self.bits, 200))


@dataclass(frozen=True, eq=False, repr=False)
class StateCatalogue(Result):
    """The stable states that `find_states` found. Iterate over it, or index it by a string.

    Attributes:
        model, states, names: The array, each `State`, and their strings, in rising order.
        exhaustive: Whether every string that has a stable state is listed.
        random_starts: How many were run; None if every string was tried.
        undecided: How many strings were neither found to be stable nor ruled out.

    Limits: On a ring of equal sites, one state stands for all its rotations. `exhaustive` can be false at any N.

    >>> found = find_states(Model(4))
    >>> len(found), found.exhaustive, "1010" in found
    (2, True, True)
    """

    model: Model
    states: tuple[State, ...]
    random_starts: int | None
    undecided: int = 0

    columns = _COLUMNS

    @property
    def exhaustive(self) -> bool:
        """Whether every string that has a stable state is listed."""
        return self.random_starts is None and not self.undecided

    @property
    def names(self) -> list[str]:
        return [state.bits for state in self.states]

    def __len__(self) -> int:
        return len(self.states)

    def __iter__(self) -> Iterator[State]:
        return iter(self.states)

    def __getitem__(self, bits: Bits) -> State:
        return self._by_name[patterns.name_of(self.model, bits, "state")]

    def __contains__(self, state: object) -> bool:
        bits = plain_bits(state)
        return isinstance(bits, str) and patterns.folded(self.model, bits) in self._by_name

    @cached_property
    def _by_name(self) -> dict[str, State]:
        return {state.bits: state for state in self.states}

    def records(self, amplitude: float = 1.0) -> list[dict[str, Any]]:
        rows = []
        for state in self.states:
            low_pairs, high_pairs = patterns.like_bonds(self.model, state.bits)
            rows.append({
                "state": state.bits,
                "energy": state.energy,
                "lambda_max": state.lambda_max,
                "fold_margin": state.fold_margin(amplitude),
                "defects_00": low_pairs,
                "defects_11": high_pairs,
                "ambiguous": bool(state.ambiguous_sites),
            })  # fmt: skip
        return rows

    def _head(self, count: int) -> list[Row]:
        return [*replace(self, states=self.states[:count]).records()]  # each row costs a spectrum

    def _summary(self) -> str:
        return counted(len(self), "state") + ("" if self.exhaustive else ", not exhaustive")


def find_states(
    model: Model, *, random_starts: int | None = None, seed: int = 0, **options: Unpack[RunOptions]
) -> StateCatalogue:
    """The stable states, found from the equations and not from the paper's rule. Noise plays no part.

    Up to N = 20 every string is tried: by Newton's method, by running it from the nominal levels, and by a search
    that finds a state with sites between the knees or rules one out.

    Args:
        model: The array.
        random_starts, seed: Instead take the states that this many random starts freeze into. That is always
            done beyond N = 20, by default with 200.
        options: See `RunOptions`.

    Limits: With random starts, or where the search gives up on a string, the result is not `exhaustive`. Of several
    fixed points that read alike, one is listed. N is at most 500.

    >>> find_states(Model(4)).names
    ['0011', '0101']
    """
    require_model(model)
    if model.n > MOST_SITES_WITH_SPECTRUM:
        raise InputError("n", f"spectra cost N cubed; list states for n up to {MOST_SITES_WITH_SPECTRUM}")
    return catalogue(model, Runner(**options), random_starts, seed)


def catalogue(model: Model, runner: Runner, starts: int | None = None, seed: int = 0) -> StateCatalogue:
    seed = checked_whole("seed", seed)
    if starts is None and model.n <= MOST_SITES_TO_ENUMERATE:
        plan = runner.plan(model, None, "exact")
        found = runner.map_rows(plan, partial(_from_strings, plan), _unrelated_strings(model, runner))
    else:
        starts = checked_count("random_starts", _DEFAULT_STARTS if starts is None else starts, 10**7)
        plan = runner.plan(model, None, "random")
        found = runner.map_runs(plan, starts, partial(_from_random, plan, seed))

    classes: dict[str, tuple[int, Floats]] = {}
    names: set[str] = set()
    doubtful: set[str] = set()
    for sightings, undecided in found:
        doubtful.update(undecided)
        for rank, bits, u in sightings:
            smallest, values = _in_standard_position(model, bits, u)
            if smallest not in classes or rank < classes[smallest][0]:
                classes[smallest] = rank, values
            names.update(_names(model, bits, mirrored=not starts))
    states = []
    for bits in sorted(names):
        runner.check()
        states.append(_placed(model, bits, classes[representative(model, bits)[0]][1]))
    return StateCatalogue(model, tuple(states), starts, len(doubtful - names))


def state_of(model: Model, bits: str, runner: Runner) -> State | None:
    """The stable state that reads as `bits` in this very position, if one is found."""
    smallest, _ = representative(model, bits)
    high = patterns.to_array([smallest], model.n)
    with runner.watching():
        u, found = points_of(model, high)
        if found[0]:
            return _placed(model, bits, u[0])
        if model.n > MOST_SITES_WITH_SPECTRUM:
            return None
        searched = search(model, high)
        if not (searched.found[0] or searched.undecided[0]):
            return None
        # A run's sighting comes first, as it does in the catalogue.
        for _, reached, point in _run_from_levels(runner.plan(model, None, "exact"), high):
            if reached == smallest:
                return _placed(model, bits, point)
    return _placed(model, bits, searched.u[0]) if searched.found[0] else None


def stable_state(model: Model, bits: object, runner: Runner, field: str = "state") -> State:
    bits = patterns.checked_bits(model, bits, field)
    state = state_of(model, bits, runner)
    if state is None:
        cure = "choose one of the stable states, which the States tab and `spodsim states` list"
        raise InputError(field, f"{bits} is not stable at these parameters; {cure}")
    return state


# A sighting of a state: (rank, bits, u). Of several with one name, the lowest rank is kept.
Sighting = tuple[int, str, Floats]


def _names(model: Model, bits: str, mirrored: bool = True) -> set[str]:
    images = [bits, bits[::-1]] if mirrored and has_mirror(model) else [bits]
    return {patterns.folded(model, each) for each in images}


def _unrelated_strings(model: Model, runner: Runner) -> Ints:
    """One string, as a number, from each family of rotations and mirror images."""
    numbers = np.arange(2**model.n)
    for order in symmetries(model)[1:]:
        runner.check()
        numbers = numbers[numbers <= moved(numbers, order)]
    return numbers


def _from_strings(plan: Plan, numbers: Ints) -> tuple[list[Sighting], list[str]]:
    """The states that these strings lead to, and the names of those that stay undecided."""
    model = plan.model
    high = patterns.unpack(numbers, model.n)[:, ::-1]  # smallest number, smallest string
    u, found = points_of(model, high)
    rest = high[~found]
    searched = search(model, rest)
    sightings = _ranked(0, high[found], u[found]) + _run_from_levels(plan, rest)
    sightings += _ranked(2, rest[searched.found], searched.u[searched.found])
    return sightings, [
        name for bits in patterns.to_strings(rest[searched.undecided]) for name in _names(model, bits)
    ]


def _ranked(rank: int, high: Bools, u: Floats) -> list[Sighting]:
    return [(rank, bits, point) for bits, point in zip(patterns.to_strings(high), u, strict=True)]


def _run_from_levels(plan: Plan, high: Bools) -> list[Sighting]:
    return _sightings(plan, run_batch(plan, nominal_levels(plan.model, high)))


def _from_random(plan: Plan, seed: int, span: range) -> tuple[list[Sighting], list[str]]:
    return _sightings(plan, run_random_starts(plan, seed, "arc", span)), []


def _sightings(plan: Plan, endings: Endings) -> list[Sighting]:
    labels, index = endings.outcomes()
    frozen = np.flatnonzero(endings.regime == FROZEN)
    runs = np.sort(frozen[np.unique(index[frozen], return_index=True)[1]])
    points = fixed_points(plan.model, endings.u[runs])
    return [(1, labels[index[run]], point) for run, point in zip(runs, points, strict=True)]


def _in_standard_position(model: Model, bits: str, u: Floats) -> tuple[str, Floats]:
    smallest, places = representative(model, bits)
    values = np.empty(model.n)
    values[places[0]] = u
    return smallest, values


def _placed(model: Model, bits: str, standard: Floats) -> State:
    """The state `bits`, from the values of its family's smallest string.

    Sites that a symmetry exchanges get the very same value, so rounding cannot break a tie
    between them. A fixed point that really is less symmetric than its string is left so.
    """
    _, places = representative(model, bits)
    u, symmetric = standard[places[0]], standard[places[1]]
    return State(model, bits, symmetric if np.abs(u - symmetric).max() < 1e-8 else u)
