"""What is worth trying next on a living array. Each hint is computed, so that it holds at any setting."""

from collections.abc import Iterator, Sequence

import numpy as np

from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD, Floats, Model, Pulse, knees
from spodsim.dynamics.pulsing import pulse_batch
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import fixed_points, points_of, state_vectors
from spodsim.logic.thresholds import in_periods

_MOST_TRIED = 8  # sets of sites, for each pulse
_LONGER = (1, 2, 4, 8, 16, 32, 64, 128)
Sites = tuple[int, ...]


def next_pulse(model: Model, vector: Floats, pulse: Pulse, runner: Runner, last: Sites) -> Stimulus | None:
    """A pulse that turns a frozen run into another frozen string, whether given now or at rest.

    It is on one site if that will do, and on another than the `last` pulse, which it would only take back.
    """
    u = vector[: model.n]
    high, rest = u > U_THRESHOLD, state_vectors(model, fixed_points(model, u[None]))[0]
    margins = np.abs(rest[: model.n] - np.take(knees(model), high.astype(int)))
    singles = [(int(site) + 1,) for site in np.argsort(margins.round(9), kind="stable")]
    others = [sites for sites in singles if sites != last]
    halves = [patterns.masked_sites(side) for side in (high, ~high)]
    found = (flipping_pulse(model, [vector, rest], each, pulse, runner) for each in (others, [last, *halves]))
    return next(filter(None, found), None)


def tap(model: Model, vector: Floats, sites: Sites, pulse: Pulse, runner: Runner) -> Stimulus:
    """The shortest pulse on `sites` that changes the string, or else the longest that was tried."""
    tried = [each for each in _pulses(model, pulse) if _pushes(each, vector, sites)]
    return flipping_pulse(model, [vector], [sites], pulse, runner) or Stimulus(sites, tried[-1])


def flipping_pulse(
    model: Model, starts: list[Floats], protocols: Sequence[Sites], pulse: Pulse, runner: Runner
) -> Stimulus | None:
    """The first pulse, from `pulse` upwards, and the first protocol, that take all `starts` to one new string."""
    bits = patterns.to_strings(starts[0][None, : model.n] > U_THRESHOLD)[0]
    for tried in _pulses(model, pulse):
        if exposed := [sites for sites in protocols if _pushes(tried, starts[0], sites)][:_MOST_TRIED]:
            masks = np.repeat([patterns.site_mask(model.n, sites) for sites in exposed], len(starts), axis=0)
            plan = runner.plan(model, tried, "exact")
            labels, index = pulse_batch(plan, np.tile(starts, (len(exposed), 1)), masks)
            for sites, (end, *others) in zip(exposed, index.reshape(len(exposed), -1), strict=True):
                if set(others) <= {end} and patterns.is_bits(labels[end]) and labels[end] != bits:
                    return Stimulus(sites, tried)
    return None


def _pushes(pulse: Pulse, vector: Floats, sites: Sites) -> bool:
    """Added inhibitor pushes a high site toward its knee, and its loss a low one."""
    return any((vector[site - 1] > U_THRESHOLD) == (pulse.amplitude > 0) for site in sites)


def _pulses(model: Model, pulse: Pulse) -> Iterator[Pulse]:
    """`pulse`, and then ever longer ones of both signs, none weaker than the default."""
    yield pulse
    size, tau = max(abs(pulse.amplitude), Pulse.amplitude), max(in_periods(model, pulse).tau, Pulse.tau)
    for length in dict.fromkeys(min(1.0, float(f"{factor * tau:.2g}")) for factor in _LONGER):
        yield from (each for each in (Pulse(size, length), Pulse(-size, length)) if each != pulse)


def could_freeze(model: Model) -> bool:
    """Whether the most nearly alternating strings, which are the first to freeze, are stable."""
    row, column = np.divmod(np.arange(model.n), model.shape[1] if model.shape else model.n)
    alternating = (row + column) % 2 == 1
    return bool(points_of(model, np.array([alternating, ~alternating]))[1].any())
