"""How much is left to gain in networks and basins, on one thread: python -m benchmarks.headroom"""

import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.timing import print_machine
from spodsim import Model, sample_basins, transition_table
from spodsim.core.model import U_THRESHOLD
from spodsim.engine import batch
from spodsim.engine.rk4 import advance
from spodsim.engine.settle import settle

_EVERY = 8  # steps between two looks for a jump
_ONE_IN = 8  # runs is followed again


def seconds(call: Callable[[], object]) -> float:
    """The least processor time of three."""
    times = []
    for _ in range(3):
        began = time.process_time()
        call()
        times.append(time.process_time() - began)
    return min(times)


def profile(name: str, call: Callable[[], object]) -> None:
    """No stopping rule can end a run before its last jump, so the bare steps up to there are a floor."""
    batches = []

    def recorded(eq: Any, rules: Any, states: Any, h: float, most: int) -> Any:
        starts = states.copy()
        status, steps = settle(eq, rules, states, h, most)
        batches.append((eq, rules, starts, h, most, steps))
        return status, steps

    with patch.object(batch, "settle", recorded):
        call()
    whole, stepping, taken, needed = seconds(call), 0.0, 0, 0
    for eq, rules, starts, h, most, steps in (each for each in batches if each[4]):
        stepping += seconds(lambda: settle(eq, rules, starts.copy(), h, most))  # noqa: B023
        marks = np.arange(0, steps.max() + 1, _EVERY)
        high = advance(eq, starts[::_ONE_IN].copy(), h, marks, columns=eq.n) > U_THRESHOLD
        jumped = (high[:, 1:] != high[:, :-1]).any(axis=2) & (marks[1:] <= steps[::_ONE_IN, None])
        taken, needed = taken + steps.sum(), needed + _ONE_IN * (jumped * marks[:-1]).max(axis=1).sum()
    eq, _, starts, h, _, _ = max(batches, key=lambda each: len(each[2]))
    bare = seconds(lambda: advance(eq, starts.copy(), h, [500])) / (500 * len(starts))
    print(
        f"{name}: {stepping / whole:.0%} of the time is in the stepping kernel, and {taken * bare / whole:.0%} in its "
        f"bare steps; {needed / taken:.0%} of those precede a last jump; at most {whole / (needed * bare):.1f}x is left"
    )


if __name__ == "__main__":
    print_machine()
    profile("ring network", lambda: transition_table(Model(), threads=1))
    profile("chain network", lambda: transition_table(Model(topology="chain"), threads=1))
    profile("ring basins", lambda: sample_basins(Model(), threads=1))
