"""Pulse chosen states, in chosen positions, with one protocol."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from spodsim.core import patterns
from spodsim.core.model import Pulse
from spodsim.dynamics.pulsing import pulse_batch, start_vectors
from spodsim.dynamics.states import State, StateCatalogue
from spodsim.engine.driver import Runner


def placed_states(found: StateCatalogue) -> list[State]:
    """Every state in every position: on a ring, channels and protocols tell rotations apart."""
    placed = [
        State(found.model, bits, np.roll(state.u, -shift))
        for state in found
        for shift, bits in enumerate(patterns.rotations(found.model, state.bits))
    ]
    return sorted(placed, key=lambda state: state.bits)


def pulse_each(
    states: Sequence[State],
    sites: Iterable[int],
    pulse: Pulse,
    runner: Runner,
    relax_time: float | None = None,
    seed: int | None = None,
) -> list[str]:
    """Each state's outcome, as it lies on the array. Noise acts only if there is a `seed` for it."""
    if not states:
        return []
    model = states[0].model
    plan = runner.plan(model, pulse, "exact", seed=seed)
    starts, mask = start_vectors(plan, states, relax_time, runner), patterns.site_mask(model.n, sites)
    chunks = (
        (len(span), partial(pulse_batch, plan, starts[span.start : span.stop], np.tile(mask, (len(span), 1))))
        for span in runner.spans(plan, len(states))
    )
    return [labels[code] for labels, index in runner.map(chunks, len(states)) for code in index]
