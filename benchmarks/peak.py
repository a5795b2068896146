"""The kernel's share of the core's peak rate of multiply-adds."""

from functools import partial

import numba

from benchmarks.timing import interleaved
from spodsim import Model
from spodsim.core.model import Floats
from spodsim.engine.oscillator import random_starts
from spodsim.engine.rk4 import Equations, advance, work_array
from spodsim.engine.simd import fma, load, store

# Per site and step: four stages of 6 multiply-adds, and 4 multiplications to combine them. The
# additions are left out, since they run on units of their own.
_MULTIPLIES = 4 * 6 + 4
_CHAINS = 8


@numba.njit
def _multiply_add(work: Floats, rounds: int) -> None:
    """Independent chains of multiply-adds in registers: as fast as the core goes."""
    a, b, c, d = load(work, 0), load(work, 1), load(work, 2), load(work, 3)
    e, f, g, h = load(work, 4), load(work, 5), load(work, 6), load(work, 7)
    for _ in range(rounds):
        a, b, c, d = fma(a, 0.5, 1.0), fma(b, 0.5, 1.0), fma(c, 0.5, 1.0), fma(d, 0.5, 1.0)
        e, f, g, h = fma(e, 0.5, 1.0), fma(f, 0.5, 1.0), fma(g, 0.5, 1.0), fma(h, 0.5, 1.0)
    store(work, 0, a + b + c + d + e + f + g + h)


def share_of_peak() -> None:
    runs, steps, rounds = 1024, 5000, 20_000_000
    for single in (False, True):
        equations = Equations.of(Model(), single)
        work, states = work_array(equations), random_starts(Model(), 0, 0, runs)
        _multiply_add(work, 1)
        seconds = interleaved(
            {
                "peak": partial(_multiply_add, work, rounds),
                "kernel": partial(advance, equations, states, 1.8, [steps]),
            }
        )
        peak = _CHAINS * work.shape[1] * rounds / seconds["peak"] / 1e9
        kernel = _MULTIPLIES * 10 * runs * steps / seconds["kernel"] / 1e9
        print(f"{work.dtype}: {kernel:.1f} billion multiply-adds a second, {kernel / peak:.0%} of the peak")
