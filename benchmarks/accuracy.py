"""The fast engine against the reference method, across the sliders: python -m benchmarks.accuracy

Parameter sets are drawn over the sliders' ranges and kept if they are in the frozen regime (nine
in ten random starts freeze). To these come sets just either side of a state's birth.
"""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np

import spodsim
from benchmarks.timing import print_machine, report
from benchmarks.workloads import run_outcomes, table_outcomes
from spodsim import Model, Pulse
from spodsim.core.parameters import PARAMETERS
from spodsim.engine.driver import Runner
from spodsim.engine.oscillator import random_starts

Case = tuple[Model, Pulse]


def drawn(random: np.random.Generator, name: str) -> float:
    parameter = PARAMETERS[name]
    assert parameter.slider is not None
    low, high = parameter.slider
    value = (
        math.exp(random.uniform(math.log(low), math.log(high)))
        if parameter.log
        else random.uniform(low, high)
    )
    return float(f"{value:.3g}")


def spread(count: int, seed: int = 0, least_epsilon: float = 0.0) -> Iterator[Case]:
    random = np.random.default_rng(seed)
    while count:
        values = {name: drawn(random, name) for name in ("alpha", "k", "epsilon", "b", "dv")}
        model = Model(
            int(random.integers(6, 11)), str(random.choice(["ring", "chain"])), **cast(dict[str, Any], values)
        )
        pulse = Pulse(drawn(random, "amplitude"), drawn(random, "tau"))
        if model.epsilon < least_epsilon:
            continue
        basins = spodsim.sample_basins(model, 64)
        if basins.frozen_share >= 0.9 and len(basins.counts) >= 3:  # a lone state would be too easy
            count -= 1
            yield model, pulse


def around_birth(model: Model, name: str, before: float, after: float) -> Iterator[Case]:
    """Sets 0.1% either side of where the number of states changes."""

    def at(value: Any) -> Model:
        return replace(model, **{name: value})

    def states(value: float) -> int:
        return len(spodsim.find_states(at(value)))

    at_start = states(before)
    for _ in range(20):
        middle = (before + after) / 2
        before, after = (middle, after) if states(middle) == at_start else (before, middle)
    for factor in (0.999, 1.001):
        yield at(float(f"{before * factor:.6g}")), Pulse()


def compare(model: Model, pulse: Pulse, starts: int, pairs: int) -> tuple[np.ndarray, np.ndarray]:
    """Whether each basin start, and each pair of a network, has the same outcome by both methods."""
    vectors = random_starts(model, 1, 0, starts)
    fast, slow = (
        run_outcomes(Runner(method=method).plan(model, None, "random"), vectors)
        for method in ("fast", "reference")
    )
    states = max(2, pairs // 2**model.n)
    tables = [
        spodsim.transition_table(model, pulse, max_states=states, method=m) for m in ("fast", "reference")
    ]
    if tables[0].states != tables[1].states:
        return fast == slow, np.zeros(tables[1].outcomes.size, bool)
    return fast == slow, table_outcomes(tables[0]) == table_outcomes(tables[1])


def main() -> int:
    print_machine()
    cases = [
        *spread(34),
        *around_birth(Model(), "dv", 2e-3, 1.5e-3),
        *around_birth(Model(), "dv", 3e-3, 4e-3),
        *around_birth(Model(n=8, topology="chain"), "b", 0.16, 0.12),
        (Model(), Pulse(amplitude=-8e-4, tau=0.02)),
        (Model(dv=0.015), Pulse(tau=0.05)),
    ]
    results = []
    for model, pulse in cases:
        results.append(compare(model, pulse, starts=3000, pairs=4000))
        starts, pairs = (f"{(~same).sum()}/{len(same)}" for same in results[-1])
        values = " ".join(f"{name}={value}" for name, value in model.settings().items())
        print(
            f"{values} A={pulse.amplitude} tau={pulse.tau}: starts {starts}, pairs {pairs} differ", flush=True
        )
    met = []
    for kind, sides in zip(("basin starts", "network pairs"), zip(*results, strict=True), strict=True):
        every = np.concatenate(sides)
        print(f"{kind}: {(~every).sum()} of {len(every):,} differ; worst set {min(map(np.mean, sides)):.2%}")
        met.append(report(f"{kind} that agree over {len(cases)} sets, %", 100 * every.mean(), least=99.9))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
