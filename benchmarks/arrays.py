"""Graphs, lattices and noise, on one core: python -m benchmarks.arrays [agreement] [noise] [sizes]"""

import itertools
import math
import os
import sys
from functools import partial

import numpy as np

import spodsim
from benchmarks.solvers import diffrax_survival
from benchmarks.timing import interleaved, peak_megabytes, print_machine, report, timed
from benchmarks.workloads import run_outcomes, table_outcomes
from spodsim import Model, Pulse
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import state_vectors
from spodsim.engine.oscillator import random_starts
from tests.arrays import random_model

_STATE, _PERIODS, _RUNS = "0101010101", 5, 8192
_SOLVERS, _STEPS = ("Euler", "Heun", "ShARK"), (3.0, 2.5, 2.0, 1.5, 1.0, 0.5, 0.25)
_SHAPES = ((32, 32), (100, 100), (316, 316), (1000, 1000))


def agreement() -> list[bool]:
    """Fast against reference on 30 seeded sets, each with 500 random starts and a sample of its network."""
    differing = total = 0
    for seed in range(30):
        model, outcomes = random_model(seed), []
        starts = random_starts(model, seed, 0, 500)
        for method in ("fast", "reference"):
            table = spodsim.transition_table(model, Pulse(tau=0.02), max_states=4, method=method)
            plan = Runner(method).plan(model, None, "random")
            outcomes.append(np.concatenate([run_outcomes(plan, starts), table_outcomes(table)]))
        differing, total = differing + int(np.sum(outcomes[0] != outcomes[1])), total + len(outcomes[0])
    return [report(f"{differing} of {total:,} outcomes differ; the rest", 1 - differing / total, least=0.999)]


def noise() -> list[bool]:
    """diffrax gets its quickest solver and step whose share is within three standard errors of the reference's."""
    model = Model(noise=0.001)
    ours = partial(spodsim.survive, model, _STATE, _PERIODS, threads=1)
    truth = ours(8 * _RUNS, seed=1, method="reference").survived / (8 * _RUNS)
    allowed = 3 * math.sqrt(truth * (1 - truth) / _RUNS)
    start = state_vectors(model, spodsim.find_states(model)[_STATE].u[None])[0]
    peers = {}
    for solver in _SOLVERS:
        for step in _STEPS:
            peer = diffrax_survival(model, start, _RUNS, _PERIODS * spodsim.time_unit(model), solver, step)
            print(f"  {solver} at step {step:g}: {(share := peer()):.1%} survive, against {truth:.1%}")
            if abs(share - truth) <= allowed:
                peers[f"{solver} at step {step:g}"] = peer
                break
    error = abs(ours(_RUNS).survived / _RUNS - truth)
    seconds = interleaved({"spodsim": partial(ours, _RUNS), **peers}, 3)
    best = min(peers, key=seconds.__getitem__)
    measure = f"{_RUNS:,} noisy runs ({seconds['spodsim']:.3f} s) against diffrax's {best}"
    return [
        report("spodsim's error in the share", error, most=allowed),
        report(measure, seconds[best] / seconds["spodsim"], least=20),
    ]


def _runs(model: Model, count: int) -> None:
    for _ in range(count):
        spodsim.simulate(model, time_limit=2)


def sizes() -> list[bool]:
    """A run that takes the same steps at every size: it cannot freeze, and ends at a time limit of 2."""
    models = [Model(topology="square", shape=shape, dv=2e-4) for shape in _SHAPES]
    timed(partial(spodsim.simulate, Model(topology="square", shape=(101, 101)), time_limit=2))  # compiles
    met = []
    for small, large in itertools.pairwise(models):
        # Ten small runs against one large, so that both sides meet as much of the machine's drift.
        calls = {"small": partial(_runs, small, 10), "large": partial(_runs, large, 1)}
        seconds = interleaved(calls, max(1, min(5, 300_000 // large.n)))
        ratio = seconds["large"] / seconds["small"] * 100 * small.n / large.n
        met.append(report(f"ten times the sites, to {large.n:,} ({seconds['large']:.1f} s)", ratio, most=12))
    flags = ("--dv", "0.0002", "--time-limit", "2")
    smaller, larger = (peak_megabytes("run", "--shape", f"{rows}x{rows}", *flags) for rows, _ in _SHAPES[-2:])
    return [*met, report(f"memory at 10^6 sites ({larger:.0f} MB) against 10^5", larger / smaller, most=10)]


def main(parts: list[str]) -> int:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print_machine()
    met = [
        each for part in (agreement, noise, sizes) if part.__name__ in parts or not parts for each in part()
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
