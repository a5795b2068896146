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
    starts = start_vectors(plan, states, relax_time, runner)
    masks = np.tile(patterns.site_mask(model.n, sites), (len(states), 1))
    chunks = runner.map_rows(plan, partial(pulse_batch, plan), starts, masks)
    return [labels[code] for labels, index in chunks for code in index]
