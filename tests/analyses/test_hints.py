"""The living array's hints against plain runs, at rates that no rounding leaves alone."""

import numpy as np
import pytest

import spodsim
from spodsim import Model, Pulse
from spodsim.analyses import live_hints
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import state_vectors

ARRAYS = [
    {"n": 7},
    {"n": 6, "topology": "chain"},
    {"n": 6, "mismatch": 0.004},
    {"topology": "square", "shape": (2, 3)},
]


@pytest.mark.parametrize("seed", range(8))
def test_an_offer_changes_the_string_and_a_tap_is_the_shortest_that_does(seed):
    draws = np.random.default_rng(seed)
    model = Model(**ARRAYS[seed % 4], b=draws.uniform(0.14, 0.19), dv=draws.uniform(0.0016, 0.003))
    states = list(spodsim.find_states(model))
    state = states[draws.integers(len(states))]
    vector, site = state_vectors(model, state.u[None])[0], (int(draws.integers(1, model.n + 1)),)

    def changes(sites, pulse):
        end = spodsim.simulate(model, state.bits, sites=sites, pulse=pulse).outcome
        return end != state.bits and set(end) <= set("01")

    sign = 1 if state.bits[site[0] - 1] == "1" else -1
    ladder = [Pulse(sign * Pulse.amplitude, float(f"{Pulse.tau * 2**i:.2g}")) for i in range(8)]
    shortest = next((pulse for pulse in ladder if changes(site, pulse)), None)
    assert live_hints.tap(model, vector, site, Pulse(), Runner()).pulse == (shortest or ladder[-1])
    offer = live_hints.next_pulse(model, vector, Pulse(), Runner(), ())
    assert changes(offer.sites, offer.pulse) if offer else not shortest
