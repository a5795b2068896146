"""Where the network's nodes sit, and the paths of the edges between them."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from spodsim.core import patterns
from spodsim.core.model import Floats, Model
from spodsim.core.symmetry import has_mirror
from spodsim.plots.network_diagram import Key, Place, Spot

_MOST_SITES_WITH_SEATS = 12
_ALONG = np.linspace(0, 1, 12)
_EASED = (_ALONG + _ALONG**2 * (3 - 2 * _ALONG)) / 2
_BOW = 4 * _ALONG * (1 - _ALONG)
_LANES = (0, 0.5, -0.5, 1, -1)  # of a gap's spare room, for the edges that share it
_CLEAR = 16  # pixels from a node at which an edge need not bend for it


@lru_cache(maxsize=32)
def _seats(n: int, topology: str) -> dict[str, float]:
    """A fixed height for every name, whichever are stable now, so that no node moves with a slider.

    The strings of the paper's rule are spread evenly down their column, and the others between them.
    """
    model = Model(n, topology)
    seats: dict[str, float] = {}
    names = {patterns.folded(model, "".join(bits)) for bits in itertools.product("01", repeat=n)}
    for zeros in range(n + 1):
        column = sorted(bits for bits in names if bits.count("0") == zeros)
        listed = sorted(column, key=lambda bits: patterns.energy(bits, model.is_ring))
        allowed = [bits for bits in listed if not patterns.untiled_sites(bits, model.is_ring)]
        others = [bits for bits in listed if bits not in allowed]
        seats |= {bits: (i + 0.5) / len(allowed) for i, bits in enumerate(allowed)}
        gaps = len(allowed) + 1
        per_gap = math.ceil(len(others) / gaps)
        for i, bits in enumerate(others):  # the likeliest strings get the middles of the gaps
            within = ((i // gaps + per_gap // 2) % per_gap + 1) / (per_gap + 1)
            seats[bits] = (i % gaps - 0.5 + within) / len(allowed) if allowed else within
    return seats


def layout(model: Model, names: Sequence[str]) -> dict[str, Place]:
    """x is the number of zeros, with regimes to the right of them all; y runs from 0 to about 1."""
    strings = [name for name in names if patterns.is_bits(name)]
    beyond = max((bits.count("0") for bits in strings), default=0) + 1
    columns = defaultdict(list)
    for name in sorted(names):
        columns[name.count("0") if patterns.is_bits(name) else beyond].append(name)
    has_seats = has_mirror(model) and model.n <= _MOST_SITES_WITH_SEATS
    seats = _seats(model.n, model.topology) if has_seats else {}
    return {
        name: (x, seats.get(name, (i + 0.5) / len(column)))
        for x, column in columns.items()
        for i, name in enumerate(column)
    }


class Router:
    """Leads each edge through the gaps of the columns that it skips, so that it seems to touch no other node.

    All is in pixels. Edges pass level with the labels: under their own node's, and between the others.
    """

    def __init__(self, spots: Mapping[Key, Spot]) -> None:
        self._spots, self._used = spots, Counter[tuple[float, int]]()
        columns = defaultdict(list)
        self._reach: dict[float, float] = defaultdict(float)
        for spot in spots.values():
            x, y = spot.place
            columns[x].append((y - spot.clearance, y + spot.clearance))
            self._reach[x] = max(self._reach[x], spot.reach)
        self._gaps = {}
        for x, spans in columns.items():
            tops, bottoms = np.array(sorted(spans)).T
            # Rows of (from, to), with room above the first node and below the last.
            above, below = max(0, tops[0] - _CLEAR), bottoms[-1] + _CLEAR / 2
            self._gaps[x] = np.column_stack([[above, *bottoms], [*tops, below]])

    def path(self, start: Key, end: Key) -> tuple[Floats, Floats]:
        """Rows of (x, y) from `start` to `end`, and the two of them that carry the arrowhead."""
        a, b = self._spots[start].place, self._spots[end].place
        if a[0] == b[0]:
            # Away from the labels, and wider going up, so that the two directions never coincide.
            side = -1 if self._reach[a[0]] else 1
            bow = side * (14 + 0.12 * abs(b[1] - a[1])) * (1.4 if b[1] < a[1] else 1)
            curve = np.column_stack([a[0] + bow * _BOW, a[1] + (b[1] - a[1]) * _ALONG])
            return curve, curve[-5:-3]
        (left, y_left), (right, y_right) = sorted((a, b))
        stops = [(left, y_left)]
        for x in sorted(x for x in self._gaps if left < x < right):
            stops.append((x, self._lane(x, y_left + (y_right - y_left) * (x - left) / (right - left))))
        stops.append((right, y_right))
        backwards, pieces = b < a, []
        lift = 10 if backwards else 0  # keeps the two directions apart
        for (x0, y0), (x1, y1) in itertools.pairwise(stops):
            xs = x0 + self._reach[x0] + (x1 - x0 - self._reach[x0]) * _ALONG
            pieces += [np.array([[x0, y0]]), np.column_stack([xs, y0 + (y1 - y0) * _EASED - lift * _BOW])]
        curve = np.concatenate(pieces)
        return (curve[::-1], curve[5:3:-1]) if backwards else (curve, curve[-6:-4])

    def _lane(self, x: float, wanted: float) -> float:
        low, high = self._gaps[x].T
        outside = np.maximum(low - wanted, wanted - high)
        gap = int(np.argmin(np.where(high > low, outside, outside + 1)))  # an open gap before a closed one
        self._used[x, gap] += 1
        middle, room = (low[gap] + high[gap]) / 2, max(0.0, (high[gap] - low[gap]) / 4)
        if room > _CLEAR:  # wide open: go straight
            return float(np.clip(wanted, low[gap] + _CLEAR, high[gap] - _CLEAR))
        return float(middle + room * _LANES[(self._used[x, gap] - 1) % len(_LANES)])
