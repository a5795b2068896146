"""Tell whether a regime holds, for the time limit "auto". docs/sweeps.md states the rules.

A name is not enough: at weak coupling the lags between sites creep for a hundred periods, and any
short window calls that oscillating. So a run is looked at again each time its age has doubled.
"""

import math
from dataclasses import dataclass

import numpy as np

from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints, Model
from spodsim.core.parameters import AUTO_CAP, AUTO_FIRST
from spodsim.engine import regimes
from spodsim.engine.interrupts import slices
from spodsim.engine.jit import kernel
from spodsim.engine.plan import Plan
from spodsim.engine.regimes import rhythm

FIRES, SWING, PERIOD, PHASE = range(4)  # what is measured at each site
_LOCKED = 0.01  # periods that a site may shift against the rest while the run's age doubles
_STEADY_SWING = 0.05
_NO_SPREAD = 0.002  # periods
_COUPLING_TIMES = 2  # over less, lags stand still only because nothing has moved them yet
_USUAL_COUPLING_TIMES = 25  # measured on rings of ten, from D_v = 0.0001 to 0.0008
_IRREGULAR_LOOKS = 4
_NEARLY_IN_STEP, _NEARLY_EVEN = 0.3, 0.05  # periods: the spread of the phases; that of a wave's lags
_MOST_LAG = 0.4  # periods: a steeper wave may be named antiphase
LAST_LOOK_AHEAD, _MOST_SITES_FORESEEN = 4, 16  # later, or on a longer ring, it may not arrive before the cap
_ALIKE = 1e-6  # offsets, or weights in proportion, that differ by less leave a ring even
_LONGEST_WINDOW = 4  # times the first
_WINDOW_SITES = 4000  # so that a longer window never takes more memory than this many sites' first


def coupling_time(model: Model) -> float:
    """1 / (D_v w), for the weakest link that the array needs to hang together; 0 if nothing is coupled.

    A weaker link that stronger ones bypass sets no pace, so that a weight near 0 acts like none.
    """
    first, second, weights = model.bonds
    felt = np.flatnonzero(model.dv * weights > 0)
    if not len(felt):
        return 0.0
    weakest = weights[felt].min()
    if weakest < weights.max():
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph()
        graph.add_weighted_edges_from(zip(first[felt], second[felt], weights[felt], strict=True))
        weakest = min(link["weight"] for _, _, link in nx.maximum_spanning_edges(graph))
    return 1 / float(model.dv * weakest)


@dataclass(frozen=True)
class AutoPlan(Plan):
    """A plan whose time limit is only the first of several looks."""

    coupling_time: float

    def windows(self) -> list[Ints]:
        """For each look, the steps at which a run is sampled. Later ones are longer, for slow rhythms."""
        windows = []
        for look in range(round(math.log2(AUTO_CAP / AUTO_FIRST)) + 1):
            longer = max(1, min(2**look // 4, _LONGEST_WINDOW, _WINDOW_SITES // self.model.n))
            before_end = self.sample_every * np.arange(longer * len(self.window))[::-1]
            windows.append(self.steps * 2**look - before_end)
        return windows

    @property
    def foresees(self) -> bool:
        """Whether a run may be named while it closes in: the fast method's random starts, on an even ring.

        It asks what the array is and not how it was given, so that a ring given as a graph ends alike.
        """
        model = self.model
        if not self.equations.single or model.n > _MOST_SITES_FORESEEN or not ring_order(model):
            return False
        weights = model.bonds[2]
        return bool(np.ptp(model.site_offsets) <= _ALIKE and np.ptp(weights) <= _ALIKE * weights.max())

    @property
    def usual_periods(self) -> float:
        """The length of a typical run that does not freeze. Lags even out by diffusion along the array."""
        size = max(1.0, self.model.n / 10) ** 2
        periods = _USUAL_COUPLING_TIMES * size * self.coupling_time / self.unit
        return min(max(periods, 2 * AUTO_FIRST), AUTO_CAP)


@kernel
def measure_kernel(windows: Floats, measured: Floats) -> None:
    """Phases come from v, which is smooth. A jump of u can only be timed to a whole sample."""
    n = measured.shape[2]
    for run in range(len(windows)):
        window = windows[run]
        for site in range(n):
            least_u = most_u = window[0, site]
            least_v = most_v = window[0, n + site]
            for sample in range(len(window)):
                u, v = window[sample, site], window[sample, n + site]
                least_u, most_u = min(least_u, u), max(most_u, u)
                least_v, most_v = min(least_v, v), max(most_v, v)
            period, phase = rhythm(window, n + site, (least_v + most_v) / 2)
            measured[run, FIRES, site] = 1.0 if least_u <= U_THRESHOLD < most_u else 0.0
            measured[run, SWING, site] = most_v - least_v
            measured[run, PERIOD, site] = period
            measured[run, PHASE, site] = phase / (2 * math.pi)


def _wrapped(turns: Floats) -> Floats:
    return (turns + 0.5) % 1 - 0.5


def _spread(turns: Floats) -> Floats:
    """For each run, the width of the arc that holds every site's value."""
    return np.ptp(_wrapped(turns - turns[:, :1]), axis=1)


def _unequal(measured: Floats) -> Bools:
    periods = measured[:, PERIOD]
    return np.asarray(periods.min(axis=1) < (1 - regimes.SAME_PERIOD) * periods.max(axis=1))


def _lags(phases: Floats) -> Floats:
    return _wrapped(phases - np.roll(phases, -1, axis=1))


def _closing_in(now: Floats, before: Floats) -> tuple[Bools, Bools]:
    """Which runs on a ring are near synchrony, and which near an even wave, and twice as near as before."""
    regular = np.ones(len(now), bool)
    for look in (now, before):
        regular &= look[:, FIRES].all(axis=1) & look[:, PERIOD].all(axis=1) & ~_unequal(look)
    to_synchrony = _spread(now[:, PHASE]) < np.minimum(_NEARLY_IN_STEP, _spread(before[:, PHASE]) / 2)
    lags, earlier, winding = _lags(now[:, PHASE]), _lags(before[:, PHASE]), _winding(now[:, PHASE])
    to_wave = np.ptp(lags, axis=1) < np.minimum(_NEARLY_EVEN, np.ptp(earlier, axis=1) / 2)
    to_wave &= (
        (winding != 0)
        & (winding == np.rint(earlier.sum(axis=1)))
        & (abs(winding) < _MOST_LAG * lags.shape[1])
    )
    return regular & to_synchrony, regular & to_wave


class RegimeHistory:
    """What the last look found, for each run of a batch. A run is only ever compared with itself."""

    def __init__(self, plan: AutoPlan, runs: int) -> None:
        self.model, self.coupling_time = plan.model, plan.coupling_time
        self.ring = ring_order(plan.model)
        self.regime = np.full(runs, regimes.UNSETTLED)
        self.measured = np.zeros((runs, 4, plan.model.n))
        self.irregular_looks = np.zeros(runs, np.int64)  # in a row
        self.winding = np.zeros(runs, np.int64)

    def holds(self, runs: Ints, regime: Ints, windows: Floats, age: float, foresees: bool) -> Bools:
        """Look at `runs`, which are `age` time units old and have u and v in `windows[run, sample]`.

        If it `foresees`, it writes into `regime` what a run is closing in on.
        """
        now, before = np.empty((len(runs), 4, self.model.n)), self.measured[runs]
        for rows in slices(len(runs), windows[0].size):
            measure_kernel(windows[rows], now[rows])
        same = (regime == self.regime[runs]) & (now[:, FIRES] == before[:, FIRES]).all(axis=1)
        swing, earlier_swing = now[:, SWING].max(axis=1), before[:, SWING].max(axis=1)
        steady = same & (regime != regimes.UNSETTLED) & (abs(swing - earlier_swing) <= _STEADY_SWING * swing)
        felt_coupling = age / 2 >= _COUPLING_TIMES * self.coupling_time

        locked = steady & felt_coupling & (_spread(now[:, PHASE] - before[:, PHASE]) < _LOCKED)
        closing = _spread(now[:, PHASE]) <= np.maximum(_spread(before[:, PHASE]), _NO_SPREAD)
        in_step = steady & (regime == regimes.SYNCHRONOUS) & closing
        # With no common period there are no lags to watch, so the name itself has to last.
        irregular = (regime == regimes.CHIMERA) | ((regime == regimes.OSCILLATING) & _unequal(now))
        looks = np.where(irregular, 1 + np.where(same, self.irregular_looks[runs], 0), 0)

        if foresees:
            going_on = (regime >= 0) & ~(locked | in_step)
            closing_in = _closing_in(now[..., self.ring], before[..., self.ring])
            to_synchrony, to_wave = (going_on & each for each in closing_in)
            regime[to_wave], regime[to_synchrony] = regimes.OSCILLATING, regimes.SYNCHRONOUS
            locked |= to_wave | to_synchrony

        self.regime[runs], self.measured[runs], self.irregular_looks[runs] = regime, now, looks
        if self.ring:
            is_wave = locked & (regime == regimes.OSCILLATING)
            self.winding[runs] = np.where(is_wave, _winding(now[:, PHASE, self.ring]), 0)
        held: Bools = locked | in_step | (felt_coupling & (looks >= _IRREGULAR_LOOKS))
        return held


def ring_order(model: Model) -> list[int]:
    """The sites from the first toward its lower neighbour and on round, if they form one ring; else none."""
    first, others, _ = model.links
    if (np.diff(first) != 2).any():
        return []
    neighbours = others.reshape(-1, 2).tolist()
    order = [0, min(neighbours[0])]
    while len(order) < model.n:
        one, other = neighbours[order[-1]]
        order.append(other if one == order[-2] else one)
    return order if len(set(order)) == model.n else []


def _winding(phases: Floats) -> Ints:
    """How many periods the lags add up to round a ring, if all have one sign, and otherwise 0."""
    lags = _lags(phases)
    one_way = (lags > 0).all(axis=1) | (lags < 0).all(axis=1)
    return np.where(one_way, np.rint(lags.sum(axis=1)).astype(np.int64), 0)
