"""The paper's account of its states, beside the dynamics: counts, levels, tilings and forces."""

import itertools
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import (
    U_THRESHOLD,
    V_THRESHOLD,
    Floats,
    Model,
    cubic,
    rates_of,
    require_line,
    require_model,
)
from spodsim.core.parameters import checked_choice, checked_count, checked_whole
from spodsim.core.patterns import Bits, short
from spodsim.core.results import Result, ResultList
from spodsim.core.values import counted
from spodsim.dynamics.states import MOST_SITES_TO_ENUMERATE, StateCatalogue, catalogue, state_of
from spodsim.engine.batch import FROZEN, run_random_starts
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.equilibria import between_knees, fixed_points
from spodsim.engine.oscillator import START_MODES
from spodsim.engine.plan import Plan
from spodsim.paper import counting

_MOST_VALUES = 10**8


class StringCounts(ResultList[dict[str, Any]]):
    """A list from `count_strings`, with a dict for each `n`.

    `chain`, `ring` and `classes` (a ring's strings up to rotation) count by the paper's rule, and `chain_found`,
    `ring_found` and `classes_found` by the dynamics.

    Attributes:
        undecided: Each N at which the dynamics may have more states than were found.

    Limits: A count by the dynamics is None where that N was not simulated.

    >>> [row["ring_found"] for row in count_strings(Model(), up_to=5, simulate_up_to=4)]
    [2, 6, 6, None]
    """

    undecided: tuple[int, ...] = ()

    def records(self) -> list[dict[str, Any]]:
        return self

    def _summary(self) -> str:
        return f"N = 2 to {len(self) + 1}"


def count_strings(
    model: Model, up_to: int = 40, simulate_up_to: int = 12, **options: Unpack[RunOptions]
) -> StringCounts:
    """For each N, count the strings that the paper's rule allows (no three like bits in a row), and the stable ones.

    Args:
        model: Only its alpha, k, epsilon, b and dv are used, on both rings and chains.
        up_to: The largest N to count by the rule, at most 1,000.
        simulate_up_to: The largest N to count by the dynamics, at most 20.
        options: See `RunOptions`.

    Limits: The rule knows no parameters, so the two counts can differ away from the paper's.

    >>> count_strings(Model(), up_to=10, simulate_up_to=2)[-1]["classes"]
    14
    """
    require_model(model)
    runner = Runner(**options)
    if (up_to := checked_count("up_to", up_to, 1000)) < 2:
        raise InputError("up_to", "the smallest array has 2 sites; give a number from 2 to 1,000")
    simulated = min(up_to, checked_count("simulate_up_to", simulate_up_to, MOST_SITES_TO_ENUMERATE))
    rows, rates = StringCounts(), rates_of(model)
    for n in range(2, up_to + 1):
        rule = counting.chain_count(n), counting.ring_count(n), counting.ring_class_count(n)
        found: tuple[int | None, ...] = (None, None, None)
        if n <= simulated:
            chain, ring = (catalogue(Model(n, t, **rates), runner.silent()) for t in ("chain", "ring"))
            rotations = sum(len(patterns.rotations(ring.model, bits)) for bits in ring.names)
            found = len(chain), rotations, len(ring)
            if chain.undecided or ring.undecided:
                rows.undecided += (n,)
            runner.report(2**n, 2**simulated)
        kinds = ("chain", "ring", "classes", "chain_found", "ring_found", "classes_found")
        rows.append({"n": n, **dict(zip(kinds, (*rule, *found), strict=True))})
    return rows


def defect_census(found: StateCatalogue) -> dict[tuple[int, int], int]:
    """How many states have each pair of counts of 00 and 11 bonds (Fig. S2)."""
    return dict(sorted(Counter(patterns.like_bonds(found.model, bits) for bits in found.names).items()))


@dataclass(frozen=True, eq=False, repr=False)
class Levels(Result):
    """Where sites froze, from `sample_levels`.

    Attributes:
        model, samples: The array, and the number of random starts.
        u, v: A row for each start that froze, and a column for each site.
        misread_by_v: The share of sites that the paper's threshold in v reads otherwise than the one in u.
        ambiguous: The share of sites between the knees of the cubic.

    Limits: There are no rows if nothing froze.

    >>> sample_levels(Model(4), 20).ambiguous
    0.0
    """

    model: Model
    samples: int
    u: Floats
    v: Floats

    @property
    def misread_by_v(self) -> float:
        """The share of sites that the paper's threshold in v reads otherwise than the one in u."""
        return float(np.mean((self.u > U_THRESHOLD) != (self.v > V_THRESHOLD))) if self.u.size else 0.0

    @property
    def ambiguous(self) -> float:
        """The share of sites between the knees of the cubic."""
        return float(np.mean(between_knees(self.model, self.u))) if self.u.size else 0.0

    def records(self, bins: int = 80) -> list[dict[str, Any]]:
        """Histograms of u and v, split by the bit that a site reads as."""
        rows = []
        for name, values, threshold in (("u", self.u, U_THRESHOLD), ("v", self.v, V_THRESHOLD)):
            edges = np.histogram_bin_edges(np.append(values, threshold), bins)
            for bit, chosen in enumerate((self.u <= U_THRESHOLD, self.u > U_THRESHOLD)):
                counts = np.histogram(values[chosen], edges)[0]
                for (low, high), sites in zip(itertools.pairwise(edges), counts.tolist(), strict=True):
                    if sites:
                        rows.append({"variable": name, "bit": bit, "low": low, "high": high, "sites": sites})
        return rows

    def _summary(self) -> str:
        return f"{len(self.u):,} of {counted(self.samples, 'start')} froze"


def sample_levels(
    model: Model, samples: int = 1000, seed: int = 0, *, starts: str = "arc", **options: Unpack[RunOptions]
) -> Levels:
    """Where sites freeze, over random starts: the distributions from which the paper takes its thresholds.

    Args:
        model, samples, seed, starts: As in `sample_basins`.
        options: See `RunOptions`.

    Limits: Runs that do not freeze are left out. `samples` times N is at most 10⁸.

    >>> u = sample_levels(Model(4), 20).u
    >>> bool(u.min() < 0 and u.max() > 0.8)
    True
    """
    require_model(model)
    samples, seed = checked_count("samples", samples, _MOST_VALUES // model.n), checked_whole("seed", seed)
    runner, starts = Runner(**options), checked_choice("starts", starts, START_MODES)
    plan = runner.plan(model, None, "random", seed=seed)
    u = np.concatenate(list(runner.map_runs(plan, samples, partial(_frozen_u, plan, seed, starts))))
    return Levels(model, samples, u, cubic(model, u))


def _frozen_u(plan: Plan, seed: int, starts: str, span: range) -> Floats:
    endings = run_random_starts(plan, seed, starts, span)
    return fixed_points(plan.model, endings.u[endings.regime == FROZEN])


@dataclass(frozen=True, eq=False, repr=False)
class StringDescription(Result):
    """One string by the paper's rule and by the dynamics (Fig. 1d), from `describe_string`.

    Attributes:
        model, bits: The array and the string.
        frames: The unlike pairs of each of the two reading frames.
        untiled: The sites that no such pair covers.
        u: Its stable fixed point, or None.

    Limits: The rule and the dynamics need not agree; only `u` tells whether it is stable.

    >>> describe_string(Model(4), "0101").frames[0]
    [(1, 2), (3, 4)]
    """

    model: Model
    bits: str
    frames: tuple[list[tuple[int, int]], ...]
    untiled: list[int]
    u: Floats | None

    def records(self) -> list[dict[str, Any]]:
        """Per site: its tiles and, if the string is stable, the two terms of dv/dt that cancel there."""
        tiled = [{site for pair in frame for site in pair} for frame in self.frames]
        rows: list[dict[str, Any]] = [
            {"site": site, "bit": int(bit), "in_frame_1": site in tiled[0], "in_frame_2": site in tiled[1]}
            for site, bit in enumerate(self.bits, 1)
        ]
        if self.u is not None:
            model, v = self.model, cubic(self.model, self.u)
            padded = np.pad(v, 1, "wrap" if model.is_ring else "edge")
            kinetics = model.kinetics.feedback * self.u - model.kinetics.decay * v - model.drains
            coupling = model.dv * np.diff(padded, 2)
            for row, *values in zip(rows, self.u, v, kinetics, coupling, strict=True):
                row.update(zip(("u", "v", "kinetics", "coupling"), map(float, values), strict=True))
        return rows

    def _summary(self) -> str:
        return f"{short(self.bits, 200)}, {'not stable' if self.u is None else 'stable'}"


def describe_string(model: Model, state: Bits, **options: Unpack[RunOptions]) -> StringDescription:
    """How pairs of unlike bits tile a string, which sites they miss, and whether it is in fact stable.

    Args:
        model, state: The array, and any string of its length.
        options: See `RunOptions`.

    Limits: Only on a ring or a chain.

    >>> described = describe_string(Model(4), "0001")
    >>> described.untiled, described.u
    ([2], None)
    """
    require_model(model)
    require_line(model, "tiling a string with pairs")
    state = patterns.checked_bits(model, state)
    point = state_of(model, state, Runner(**options))
    frames = tuple(patterns.tiles(state, model.is_ring, frame) for frame in (1, 2))
    untiled = patterns.untiled_sites(state, model.is_ring)
    return StringDescription(model, state, frames, untiled, None if point is None else point.u)
