"""The workloads: spodsim's call for each, and the same runs laid out for another solver."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import spodsim
from spodsim import Model, Pulse
from spodsim.core.model import U_THRESHOLD, Floats
from spodsim.core.patterns import REGIMES, is_bits, to_strings
from spodsim.engine.batch import hold, run_batch
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import state_vectors
from spodsim.engine.oscillator import random_starts
from spodsim.engine.plan import Plan
from spodsim.engine.regimes import classify


@dataclass
class Workload:
    model: Model
    spodsim: Callable[[], Any]
    starts: Floats  # for a network, just after the pulse: other solvers are spared that part
    truth: np.ndarray  # each run's outcome by the reference method
    ours: np.ndarray
    required_agreement: float
    required_ratio: float
    grid: Floats | None = None  # times at which u is needed to name a regime

    def agreement(self, u: Floats) -> float:
        """The share of right outcomes in another solver's u[run, time, site], for the first runs.

        Where nearly every run freezes, the solver is only asked to read those.
        """
        truth = self.truth[: len(u)]
        if self.grid is not None:
            return float(np.mean(np.array(REGIMES)[classify(u, self.model)] == truth))
        frozen = np.array([is_bits(outcome) for outcome in truth])
        return float(np.mean((np.array(to_strings(u[:, -1] > U_THRESHOLD)) == truth)[frozen]))


def run_outcomes(plan: Plan, starts: Floats) -> np.ndarray:
    runner = Runner()

    def outcomes(span: range) -> np.ndarray:
        labels, index = run_batch(plan, starts[span.start : span.stop].copy()).outcomes()
        return np.array(labels)[index]

    chunks = ((len(span), partial(outcomes, span)) for span in runner.spans(plan, len(starts)))
    return np.concatenate(list(runner.map(chunks, len(starts))))


def table_outcomes(table: spodsim.TransitionTable) -> np.ndarray:
    return np.array(table.labels, dtype=str)[table.outcomes.ravel()]


def network(model: Model) -> Workload:
    call = partial(spodsim.transition_table, model, Pulse(), threads=1)
    reference = spodsim.transition_table(model, Pulse(), method="reference")
    points = state_vectors(model, np.array([state.u for state in reference.catalogue]))
    starts = np.repeat(points, len(reference.protocols), axis=0)
    plan = Runner(method="reference").plan(model, Pulse(), "exact")
    hold(plan, starts, plan.pulse_length, np.tile(reference.protocols, (len(points), 1)))
    # Shuffled, so that a subset stands for the whole.
    order = np.random.default_rng(0).permutation(len(starts))
    truth, ours = table_outcomes(reference)[order], table_outcomes(call())[order]
    return Workload(model, lambda: call().counts, starts[order], truth, ours, 1.0, 5)


def basins(model: Model, samples: int, required_ratio: float, oscillating: bool = False) -> Workload:
    starts = random_starts(model, 0, 0, samples)
    plan = Runner().plan(model, None, "random")
    truth = run_outcomes(Runner(method="reference").plan(model, None, "random"), starts)
    call = partial(spodsim.sample_basins, model, samples=samples, seed=0, threads=1)
    ours = run_outcomes(plan, starts)
    if oscillating:  # any two solvers name a few borderline regimes differently: match spodsim's share
        grid, share = plan.window.astype(float) * plan.step, min(0.99, float(np.mean(ours == truth)))
        return Workload(model, call, starts, truth, ours, share, required_ratio, grid)
    return Workload(model, call, starts, truth, ours, 0.999, required_ratio)


WORKLOADS: dict[str, Callable[[], Workload]] = {
    "ring-network": lambda: network(Model()),
    "chain-network": lambda: network(Model(topology="chain")),
    "ring-basins": lambda: basins(Model(), 10_000, 5),
    "chain-40-basins": lambda: basins(Model(n=40, topology="chain"), 10_000, 2),
    "lattice-basins": lambda: basins(Model(topology="square", shape=(4, 4)), 10_000, 5),
    "oscillating": lambda: basins(Model(dv=3e-4), 1000, 2, oscillating=True),
}
