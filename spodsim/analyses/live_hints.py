"""What is worth trying next on a living array. Each hint is computed, so that it holds at any setting."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD, Floats, Model, Pulse, knees
from spodsim.dynamics.pulsing import pulse_batch
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import fixed_points, points_of, state_vectors
from spodsim.logic.thresholds import in_periods

_MOST_SITES_TRIED = 8
_LONGER = (2, 4, 8, 16)


def telling_poke(model: Model, vector: Floats, pulse: Pulse, runner: Runner) -> Stimulus | None:
    """A pulse on one site that turns a frozen run into another frozen string, whether given now or at rest.

    It is `pulse` if that will do, and otherwise a longer one, or one of the other sign.
    """
    u = vector[: model.n]
    bits = patterns.to_strings(u[None] > U_THRESHOLD)[0]
    rest = state_vectors(model, fixed_points(model, u[None]))[0]
    low, high = knees(model)
    for tried in _pulses(model, pulse):
        exposed = np.flatnonzero((u > U_THRESHOLD) == (tried.amplitude > 0))
        margins = np.abs(rest[exposed] - (high if tried.amplitude > 0 else low))
        sites = exposed[np.argsort(margins.round(9), kind="stable")[:_MOST_SITES_TRIED]]
        if not len(sites):
            continue
        starts, masks = (
            np.repeat([vector, rest], len(sites), axis=0),
            np.tile(sites, 2)[:, None] == np.arange(model.n),
        )
        labels, index = pulse_batch(runner.plan(model, tried, "exact"), starts, masks)
        for site, now, later in zip(sites, index, index[len(sites) :], strict=False):
            if now == later and patterns.is_bits(labels[now]) and labels[now] != bits:
                return Stimulus((int(site) + 1,), tried)
    return None


def _pulses(model: Model, pulse: Pulse) -> Iterator[Pulse]:
    yield pulse
    pulse = in_periods(model, pulse)
    for sign in (1, -1):
        for factor in _LONGER:
            if 0 < factor * pulse.tau <= 1:
                yield replace(pulse, amplitude=sign * pulse.amplitude, tau=float(f"{factor * pulse.tau:.2g}"))


def could_freeze(model: Model) -> bool:
    """Whether the most nearly alternating strings, which are the first to freeze, are stable."""
    row, column = np.divmod(np.arange(model.n), model.shape[1] if model.shape else model.n)
    alternating = (row + column) % 2 == 1
    return bool(points_of(model, np.array([alternating, ~alternating]))[1].any())
