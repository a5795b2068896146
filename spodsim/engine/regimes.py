"""Name the regime of a run that did not freeze, from its u over the second half of the time limit.

A site *fires* in an interval if u crosses the threshold there. docs/model.md has the full table.
"""

import math

import numpy as np

from spodsim.core.model import U_THRESHOLD, Floats, Ints, Model
from spodsim.core.patterns import REGIMES
from spodsim.engine.interrupts import slices
from spodsim.engine.jit import inlined, kernel

SYNCHRONOUS, ANTIPHASE, CHIMERA, OSCILLATING, UNSETTLED, DIVERGED = range(len(REGIMES))
_IN_PHASE = 0.95  # least Kuramoto order |<exp(i phase)>|
_OUT_OF_PHASE = -0.9  # greatest mean cosine of the phase lag between neighbours
SAME_PERIOD = 0.05
_STEADY_LAG = 0.03  # periods
_STEADY_SWING = 0.1
_LEAST_SWING = 1e-4


@inlined
def _fires(low: float, high: float) -> bool:
    return low <= U_THRESHOLD < high


@inlined
def _find_ranges(u: Floats, ranges: Floats) -> None:
    """Fill ranges[half, 0 or 1, site] with the least and greatest u in each half of the window."""
    for half in range(2):
        first, last = half * len(u) // 2, (half + 1) * len(u) // 2
        for site in range(ranges.shape[2]):
            low = high = u[first, site]
            for sample in range(first, last):
                low, high = min(low, u[sample, site]), max(high, u[sample, site])
            ranges[half, 0, site], ranges[half, 1, site] = low, high


@inlined
def rhythm(u: Floats, site: int, level: float) -> tuple[float, float]:
    """A site's last period in samples, and its phase at the end; zeros if it rose less than twice."""
    latest = -1.0
    for sample in range(len(u) - 2, -1, -1):
        before, after = u[sample, site], u[sample + 1, site]
        if before <= level < after:
            rise = sample + (level - before) / (after - before)
            if latest >= 0:
                return latest - rise, 2 * math.pi * (len(u) - 1 - latest) / (latest - rise)
            latest = rise
    return 0.0, 0.0


@inlined
def _still_drifts(u: Floats, levels: Floats, phases: Floats, first: Ints, second: Ints) -> bool:
    """Whether a lag between neighbours has changed since the middle of the window."""
    earlier = u[: len(u) // 2]
    for bond in range(len(first)):
        site, other = first[bond], second[bond]
        period, phase = rhythm(earlier, site, levels[site])
        next_period, next_phase = rhythm(earlier, other, levels[other])
        change = phases[other] - phases[site] - (next_phase - phase)
        if period > 0 and next_period > 0 and math.cos(change) < math.cos(2 * math.pi * _STEADY_LAG):
            return True
    return False


@inlined
def _regime(u: Floats, first: Ints, second: Ints, ranges: Floats, scratch: Floats) -> int:
    n, levels, phases = ranges.shape[2], scratch[0], scratch[1]
    _find_ranges(u, ranges)
    firing, early_swing, late_swing = 0, 0.0, 0.0
    for site in range(n):
        early, late = ranges[0, :, site], ranges[1, :, site]
        if _fires(early[0], early[1]) != _fires(late[0], late[1]):
            return UNSETTLED
        firing += _fires(late[0], late[1])
        early_swing, late_swing = max(early_swing, early[1] - early[0]), max(late_swing, late[1] - late[0])
    if 0 < firing < n:
        return CHIMERA
    if firing == 0 and (late_swing < _LEAST_SWING or abs(late_swing / early_swing - 1) > _STEADY_SWING):
        return UNSETTLED
    shortest, longest, cosine, sine = math.inf, 0.0, 0.0, 0.0
    for site in range(n):
        levels[site] = U_THRESHOLD if firing else (ranges[1, 0, site] + ranges[1, 1, site]) / 2
        period, phases[site] = rhythm(u, site, levels[site])
        shortest, longest = min(shortest, period), max(longest, period)
        cosine, sine = cosine + math.cos(phases[site]), sine + math.sin(phases[site])
    if longest == 0:
        return UNSETTLED  # it drifts, and has not yet repeated itself
    if shortest < (1 - SAME_PERIOD) * longest:
        return OSCILLATING
    if math.hypot(cosine, sine) > _IN_PHASE * n:
        return SYNCHRONOUS
    alignment = 0.0
    for bond in range(len(first)):
        alignment += math.cos(phases[first[bond]] - phases[second[bond]])
    if alignment < _OUT_OF_PHASE * len(first):
        return ANTIPHASE
    return UNSETTLED if _still_drifts(u, levels, phases, first, second) else OSCILLATING


@kernel
def regime_kernel(
    windows: Floats, first: Ints, second: Ints, ranges: Floats, scratch: Floats, regimes: Ints
) -> None:
    for run in range(len(windows)):
        regimes[run] = _regime(windows[run], first, second, ranges, scratch)


def classify(windows: Floats, model: Model) -> Ints:
    """An index into REGIMES for each run of `windows[run, sample, site]`, which may hold only the first sites.

    Columns beyond the sites are ignored, which spares a caller who also has v a copy.
    """
    runs, samples, n = *windows.shape[:2], min(windows.shape[2], model.n)
    first, second, weights = model.bonds
    felt = (first < n) & (second < n) & (weights > 0)
    regimes = np.empty(runs, np.int64)
    shared = first[felt], second[felt], np.empty((2, 2, n)), np.empty((2, n))
    for rows in slices(runs, samples * n):
        regime_kernel(np.ascontiguousarray(windows[rows]), *shared, regimes[rows])
    return regimes
