"""Intervals and rank correlation."""

import math
from collections.abc import Sequence

import numpy as np

from spodsim.core.model import Floats

_Z_95 = 1.959963984540054


def wilson_interval(count: int, total: int) -> tuple[float, float]:
    """The 95% Wilson interval for a share. Unlike the normal one, it is sound at 0 and 1."""
    spread = _Z_95 * math.sqrt(count * (total - count) / total + _Z_95**2 / 4)
    centre, scale = count + _Z_95**2 / 2, total + _Z_95**2
    low = (centre - spread) / scale if count else 0.0
    return low, (centre + spread) / scale if count < total else 1.0


def median_interval(values: Floats) -> tuple[float, float, float]:
    """The median between the order statistics that hold it 95% of the time, whatever the law.

    Values are positive, and may be inf. Too few of them give the bounds 0 and inf.
    """
    count = len(values)
    ordered = np.concatenate([[0], np.sort(values), [math.inf]])
    rank = max(0, math.floor((count + 1 - _Z_95 * math.sqrt(count)) / 2))
    return float(ordered[rank]), float(ordered[(count + 1) // 2]), float(ordered[count + 1 - rank])


def _ranks(values: Floats) -> Floats:
    # Mirror-image states agree only to rounding, and must still count as tied.
    rounded = [float(f"{value:.9e}") for value in values]
    _, index, ties = np.unique(rounded, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(ties) - (ties - 1) / 2)[index]
    return ranks


def rank_correlation(xs: Sequence[float], ys: Sequence[float]) -> float:
    """Spearman's rho over the pairs that are finite; NaN if fewer than three, or one side is constant.

    scipy.stats has this too, but importing it costs the server about 50 MB.
    """
    pairs = np.array([xs, ys], dtype=float)
    x, y = (_ranks(side) for side in pairs[:, np.isfinite(pairs).all(axis=0)])
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return math.nan
    return float(np.corrcoef(x, y)[0, 1])
