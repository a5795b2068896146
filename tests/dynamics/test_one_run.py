"""A verdict, and the run that is shown for it, are one run."""

import numpy as np
import pytest

import spodsim
from spodsim import Model, Pulse, Stimulus
from spodsim.dynamics.living import Fresh, LivingRun
from spodsim.engine.driver import Runner

CASES = {
    "chain": (Model(6, "chain", noise=5e-4), {}),
    "relaxed": (Model(6, noise=5e-4), {"relax_time": 300}),
    "lattice": (
        Model(topology="square", shape=(2, 3), dv=1e-3, mismatch=0.01, noise=3e-4),
        {"time_limit": 2},
    ),
    "auto": (Model(6, dv=1.3e-3, noise=2e-4), {"time_limit": "auto"}),
    "reference": (Model(4, noise=7e-4), {"method": "reference", "time_limit": 2}),
    "quiet": (Model(6, dv=1.1e-3), {"time_limit": 2}),
}
PULSE = Pulse(tau=0.02)


@pytest.mark.parametrize(("model", "options"), CASES.values(), ids=CASES)
def test_simulate_is_the_run_of_a_table_and_of_a_gate(model, options):
    table = spodsim.transition_table(model, PULSE, max_states=3, max_protocols=12, seed=7, **options)
    pairs = list(table.each_protocol())
    assert len({pair["to"] for pair in pairs}) > 1
    for pair in pairs:
        assert (
            spodsim.simulate(model, pair["state"], pair["sites"], PULSE, seed=7, **options).outcome
            == pair["to"]
        )
    for row in spodsim.check_gate(model, PULSE, "not", (2, 3), [[2]], seed=7, **options).records():
        assert spodsim.simulate(model, row["from"], (2, 3), PULSE, seed=7, **options).outcome == row["to"]


@pytest.mark.parametrize("relax_time", [None, 300])
def test_a_living_array_plays_that_run_to_the_last_bit_and_ends_on_its_verdict(relax_time):
    model = Model(6, noise=8e-4)
    for seed in range(6):
        run, living = (
            spodsim.simulate(model, "001011", [5], PULSE, seed=seed, relax_time=relax_time),
            LivingRun(999),
        )
        living.change(0, model, Runner(), Stimulus((5,), PULSE), Fresh("001011", seed, relax_time=relax_time))
        living.extend(10**6)
        assert living.blocks[-1].doing == run.outcome
        np.testing.assert_array_equal(living.blocks[-1].vectors[-1, :6], run.u[-1])


def test_they_agree_on_both_sides_of_a_threshold_however_near():
    model, state = Model(6), "011011"

    def tabled(amplitude):
        return spodsim.transition_table(model, Pulse(amplitude)).outcome(state, [2])

    low, high = 1e-5, 2e-3
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (middle, high) if tabled(middle) == state else (low, middle)
    assert tabled(low) != tabled(high)
    for amplitude in (low, high):
        assert spodsim.simulate(model, state, [2], Pulse(amplitude)).outcome == tabled(amplitude)
