"""Compile every kernel ahead of its first use."""

import numpy as np

from spodsim.core.model import Model
from spodsim.engine.newton import newton
from spodsim.engine.regimes import classify
from spodsim.engine.rk4 import Equations, advance
from spodsim.engine.settle import Rules, settle


def compile_kernels() -> None:
    """Takes seconds the first time on a machine, and a moment once the disk cache is filled."""
    model = Model(n=2)
    advance(Equations.of(model), np.zeros((1, 4)), 1.0, [1])
    newton(model, np.zeros((1, 2)))
    classify(np.zeros((1, 4, 2)), True)
    for single in (False, True):
        equations = Equations.of(model, single)
        settle(equations, Rules.of(model, 1.0, 1.0), np.zeros((2, 4)), 1.0, 0)
        advance(equations, np.zeros((2, 4)), 1.0, [1])
