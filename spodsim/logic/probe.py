"""Pulse chosen states, in chosen positions, with one protocol."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import Model, Pulse
from spodsim.dynamics.pulsing import pulse_batch, start_vectors
from spodsim.dynamics.states import State, StateCatalogue, state_of
from spodsim.engine.driver import Runner


def placed_states(found: StateCatalogue) -> list[State]:
    """Every state in every position: on a ring, channels and protocols tell rotations apart."""
    placed = [
        State(found.model, bits, np.roll(state.u, -shift))
        for state in found
        for shift, bits in enumerate(patterns.rotations(found.model, state.bits))
    ]
    return sorted(placed, key=lambda state: state.bits)


def stable_state(model: Model, bits: object, runner: Runner, field: str = "state") -> State:
    bits = patterns.checked_bits(model, bits, field)
    state = state_of(model, bits, runner)
    if state is None:
        cure = "choose one of the stable states, which the States tab and `spodsim states` list"
        raise InputError(field, f"{bits} is not stable at these parameters; {cure}")
    return state


def pulse_each(
    states: Sequence[State],
    sites: Iterable[int],
    pulse: Pulse,
    runner: Runner,
    relax_time: float | None = None,
) -> list[str]:
    """Each state's outcome, as it lies on the array."""
    if not states:
        return []
    model = states[0].model
    plan = runner.plan(model, pulse, "exact")
    starts, mask = start_vectors(plan, states, relax_time, runner), patterns.site_mask(model.n, sites)
    chunks = (
        (len(span), partial(pulse_batch, plan, starts[span.start : span.stop], np.tile(mask, (len(span), 1))))
        for span in runner.spans(plan, len(states))
    )
    return [labels[code] for labels, index in runner.map(chunks, len(states)) for code in index]
