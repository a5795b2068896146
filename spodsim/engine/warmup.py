"""Compile every kernel ahead of its first use."""

from collections.abc import Callable

import numpy as np

from spodsim.core.model import Model
from spodsim.engine.interval_bounds import narrowed
from spodsim.engine.jit import wait_for_other_callers
from spodsim.engine.newton import newton
from spodsim.engine.regimes import classify
from spodsim.engine.rk4 import Equations, advance
from spodsim.engine.settle import Rules, settle


def compile_kernels() -> None:
    """Takes seconds the first time on a machine, and a moment once the disk cache is filled.

    It may run on a background thread. It gives way between kernels, so a caller who needs another
    one waits only for the one that is under way.
    """
    model = Model(n=2)
    double, single, rules = Equations.of(model), Equations.of(model, single=True), Rules.of(model, 1.0, 1.0)
    first_uses: list[Callable[[], object]] = [
        # A trajectory from a stable state, in the order in which it needs them
        lambda: advance(double, np.zeros((1, 4)), 1.0, [1]),
        lambda: newton(model, np.zeros((1, 2))),
        lambda: settle(double, rules, np.zeros((2, 4)), 1.0, 0),
        # One from any other string, or one that never freezes
        lambda: narrowed(model, np.zeros((1, 2, 2)), (0.0, 0.0)),
        lambda: classify(np.zeros((1, 4, 2)), model),
        # Ensembles
        lambda: advance(double, np.zeros((2, 4)), 1.0, [1]),
        lambda: settle(single, rules, np.zeros((2, 4)), 1.0, 0),
        lambda: advance(single, np.zeros((2, 4)), 1.0, [1]),
    ]
    for first_use in first_uses:
        wait_for_other_callers()
        first_use()
