"""The stops of each slider. Round stops keep 0.30000000000000004 out of links and cache keys."""

import math
from bisect import bisect_left

import numpy as np

from spodsim.core.parameters import PARAMETERS, Parameter

_MANTISSAS = [*range(100, 200, 5), *range(200, 600, 10), *range(600, 1000, 25)]


def _stops(parameter: Parameter) -> list[float]:
    assert parameter.slider is not None
    low, high = parameter.slider
    if parameter.whole:
        stops: list[float] = [*range(int(low), 25), *range(26, 50, 2), *range(50, int(high) + 1, 10)]
    elif parameter.log:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        stops = [float(f"{mantissa}e{decade - 2}") for decade in decades for mantissa in _MANTISSAS]
        stops = [0.0] * (parameter.limits[0] == 0) + [stop for stop in stops if low <= stop <= high]
    else:
        step = 10 ** math.floor(math.log10((high - low) / 100)) / (2 if low < 0 else 1)
        stops = [round(float(stop), 9) + 0.0 for stop in np.arange(low, high + step / 2, step)]
    return sorted({*stops, parameter.checked(parameter.default)})


STOPS = {name: _stops(parameter) for name, parameter in PARAMETERS.items() if parameter.slider}


def position(name: str, value: float) -> int:
    """The stop at or just above `value`, which may have been typed."""
    return min(bisect_left(STOPS[name], value), len(STOPS[name]) - 1)
