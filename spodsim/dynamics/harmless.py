"""Sets of sites that can be pulsed to no effect, and so can any subset. docs/engine.md has the argument."""

import math

import numpy as np

from spodsim.core.model import U_THRESHOLD, Bools, Floats, knees
from spodsim.engine.batch import crossing_sites
from spodsim.engine.equilibria import between_knees
from spodsim.engine.plan import Plan
from spodsim.engine.rk4 import advance
from spodsim.engine.settle import QUIET, TRAPPED, settle

_STRONGER = 1.1  # u lags behind v, so a run is only nearly bounded by one with more sites pulsed
_EVERY = 4  # steps between two looks: a site that has jumped stays there for longer
_MOST_EXPOSED = 6  # sites left out; a set without more would spare too few runs
_LONGEST_PULSE = 1  # periods
_LOOKS, _STEPS_PER_LOOK = 10, 128  # at whether a run has stopped
_STATES_AT_ONCE = 64


def harmless_sets(plan: Plan, starts: Floats) -> Bools:
    """For each fixed point, the sites of such a set. It is empty if none was found.

    The sets that are tried are all the sites, and then all but the most exposed one, two, and so on.
    """
    found = np.zeros((len(starts), plan.model.n), bool)
    if plan.rules.trap and 0 < plan.pulse_length < _LONGEST_PULSE * plan.unit:
        on_branches = np.flatnonzero(~between_knees(plan.model, starts[:, : plan.model.n]).any(axis=1))
        for first in range(0, len(on_branches), _STATES_AT_ONCE):
            rows = on_branches[first : first + _STATES_AT_ONCE]
            found[rows] = _largest(plan, starts[rows])
    return found


def _largest(plan: Plan, starts: Floats) -> Bools:
    u, (low, high) = starts[:, : plan.model.n], knees(plan.model)
    margins = np.where((u > U_THRESHOLD) == (plan.amplitude > 0), np.maximum(u - high, low - u), math.inf)
    ranks = margins.round(9).argsort(axis=1, kind="stable").argsort(axis=1)
    tries = min(_MOST_EXPOSED + 1, plan.model.n)
    sets = ranks[:, None] >= np.arange(tries)[:, None]
    still = _nothing_jumps(plan, np.repeat(starts, tries, axis=0), sets.reshape(-1, plan.model.n))
    return np.asarray((sets & still.reshape(-1, tries, 1)).any(axis=1))


def _nothing_jumps(plan: Plan, runs: Floats, pulsed: Bools) -> Bools:
    """Whether no site ever crosses the threshold: one that jumps and comes back would break the argument."""
    eq, n = plan.equations, plan.model.n
    step, steps = plan.exactly(plan.pulse_length)
    marks = np.append(np.arange(0, steps, _EVERY), steps)
    during = advance(eq, runs, step, marks, pulsed=pulsed, amplitude=_STRONGER * plan.amplitude, columns=n)
    still, live = np.zeros(len(runs), bool), np.flatnonzero(~crossing_sites(during).any(axis=1))
    marks = np.arange(0, _STEPS_PER_LOOK + 1, _EVERY)
    for _ in range(_LOOKS):
        if not len(live):
            break
        ends = runs[live]
        kept = ~crossing_sites(advance(eq, ends, plan.step, marks, columns=n)).any(axis=1)
        # At rest with every site on its branch, it is back where it began: such a string has one fixed point.
        status = settle(eq, plan.rules, ends.copy(), plan.step, 0)[0]
        on_branches = ~between_knees(plan.model, ends[:, :n]).any(axis=1)
        stopped = (status == TRAPPED) | ((status == QUIET) & on_branches)
        runs[live], still[live] = ends, kept & stopped
        live = live[kept & ~stopped]
    return still
