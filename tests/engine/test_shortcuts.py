"""Speed never changes an answer. benchmarks/accuracy.py makes the full comparison."""

from dataclasses import replace

import numpy as np
import pytest

import spodsim
from benchmarks.accuracy import compare, spread
from spodsim import Model, Pulse
from spodsim.core import patterns
from spodsim.dynamics.harmless import harmless_sets
from spodsim.engine.batch import FROZEN, hold, run_batch, run_random_starts
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import state_vectors
from spodsim.engine.oscillator import random_starts, rest_points
from spodsim.engine.rk4 import advance
from spodsim.engine.settle import QUIET, TRAPPED, settle
from spodsim.logic.probe import placed_states, pulse_each

BIRTH = 0.0017049  # the coupling at which 0011011011 becomes stable


def test_every_outcome_of_the_ring_network_matches_the_reference(ring_table):
    reference = spodsim.transition_table(Model(), method="reference")
    assert reference.labels == ring_table.labels
    np.testing.assert_array_equal(reference.outcomes, ring_table.outcomes)


@pytest.mark.parametrize(
    ("model", "pulse"),
    [
        *spread(4, seed=1, least_epsilon=8e-4),
        (Model(topology="chain"), Pulse(amplitude=-8e-4, tau=0.02)),
        (Model(dv=0.999 * BIRTH), Pulse()),
        (Model(dv=1.001 * BIRTH), Pulse()),
    ],
)
def test_a_small_spread_matches_the_reference(model, pulse):
    for same in compare(model, pulse, starts=300, pairs=1):
        assert same.mean() >= 0.999


def marginal_runs():
    """Random starts, and states that are barely stable after kicks of every size and sign."""
    random = np.random.default_rng(0)
    for topology, dv, b, epsilon in [
        ("ring", 0.99 * BIRTH, 0.16, 1e-3),
        ("ring", 1.05 * BIRTH, 0.16, 1e-3),
        ("chain", 0.0018, 0.16, 1e-3),
        ("chain", 0.0012, 0.2, 1e-3),
        ("ring", 0.0035, 0.1, 1e-3),
        ("chain", 0.008, 0.17, 4e-3),
        ("chain", 4e-4, 0.15, 2e-4),
    ]:
        model = Model(8, topology, dv=dv, b=b, epsilon=epsilon)
        plan = Runner().plan(model, Pulse(amplitude=1e-3, time=10), "exact")
        points = state_vectors(model, np.array([state.u for state in spodsim.find_states(model)]))
        kicked = points[random.integers(len(points), size=1000)]
        kicked[:, 8:] += random.normal(size=kicked[:, 8:].shape) * 10 ** random.uniform(-4, -2, (1000, 1))
        yield plan, np.concatenate([kicked, random_starts(model, 0, 0, 500)])


def flips_after_stopping(plan, rules, states):
    status, _ = settle(plan.equations, rules, states, plan.step, plan.steps // 2)
    stopped = states[status == TRAPPED]
    assert len(stopped) > 100
    bits = stopped[:, None, :8] > 0.4
    later = advance(plan.equations, stopped, plan.step, np.arange(1, 101) * (plan.steps // 100), columns=8)
    return int(((later > 0.4) != bits).any(axis=(1, 2)).sum())


def test_no_site_flips_after_the_trap_has_stopped_a_run():
    assert [flips_after_stopping(plan, plan.rules, states) for plan, states in marginal_runs()] == [0] * 7


def test_that_check_would_catch_a_trap_that_stops_too_early():
    plan, states = next(marginal_runs())
    assert flips_after_stopping(plan, plan.rules._replace(clearance=-2e-5), states) > 0


@pytest.mark.parametrize("method", ["fast", "reference"])
def test_a_slow_passage_near_a_vanished_state_is_not_frozen(method):
    ghost = "0011011011"
    assert spodsim.simulate(Model(dv=1.001 * BIRTH), ghost, relax_time=0, method=method).outcome == ghost
    assert spodsim.simulate(Model(dv=0.999 * BIRTH), ghost, relax_time=0, method=method).outcome != ghost


def test_resting_on_an_unstable_fixed_point_is_not_frozen():
    model = Model(b=0.044)
    unstable = replace(model, b=0.046)
    point = state_vectors(unstable, np.full((2, 10), rest_points(unstable)[0]))
    plan = Runner(time_limit=2).plan(unstable, None, "exact")
    assert settle(plan.equations, plan.rules, point.copy(), plan.step, 32)[0].tolist() == [QUIET] * 2
    assert FROZEN not in run_batch(plan, point).regime
    assert spodsim.simulate(model, "0" * 10).outcome == "0" * 10


def test_a_float32_run_that_freezes_late_is_run_again_in_float64():
    model = Model(dv=0.0015)
    plan = Runner().plan(model, None, "random")
    starts = random_starts(model, 0, 0, 400)
    single, double = (run_batch(each, starts.copy()) for each in (plan, plan.in_float64()))
    late = (single.steps == plan.steps) & (single.regime == FROZEN)
    assert plan.equations.single and late.sum() > 3
    np.testing.assert_array_equal(single.u[late], double.u[late])
    assert np.mean(((single.u > 0.4) == (double.u > 0.4)).all(axis=1)[double.regime == FROZEN]) >= 0.995


def test_float32_is_kept_from_pulses_and_from_a_slow_inhibitor():
    assert not Runner().plan(Model(), Pulse(), "exact").equations.single
    assert not Runner().plan(Model(epsilon=2e-4), None, "random").equations.single


@pytest.mark.parametrize("model", [Model(6), Model(8), Model(7, "chain"), Model(6, dv=0.015), Model(2)])
def test_symmetry_gives_what_simulating_every_pair_gives(model):
    pulse = Pulse(tau=0.037)
    table = spodsim.transition_table(model, pulse)
    states = placed_states(table.catalogue)
    for mask in table.protocols:
        sites = patterns.masked_sites(mask)
        assert [table.outcome(state.bits, sites) for state in states] == pulse_each(
            states, sites, pulse, Runner(threads=1)
        )


def test_a_symmetric_state_under_a_symmetric_protocol_stays_symmetric_to_the_last_bit():
    state = spodsim.find_states(Model())["0011011011"]
    mirror = (1 - np.arange(10)) % 10
    vectors, plan = (
        state_vectors(Model(), np.array([state.u] * 2)),
        Runner().plan(Model(), Pulse(tau=0.05), "exact"),
    )
    hold(plan, vectors, plan.pulse_length, np.ones((2, 10), bool))
    hold(plan, vectors, 3000)
    np.testing.assert_array_equal(vectors[0, :10], vectors[0, :10][mirror])
    assert np.abs(vectors[0, :10] - state.u).max() > 0.5


@pytest.mark.parametrize(
    "values", [{"epsilon": 1}, {"dv": 1}, {"k": 10, "b": 2}, {"alpha": -0.5, "b": -1, "k": 0.01}]
)
def test_the_step_stays_stable_at_the_limits(values):
    model = Model(4, **values)
    assert "diverged" not in spodsim.sample_basins(model, 32).counts
    for amplitude in (-0.1, 0.1):
        run = spodsim.simulate(model, "0101", [1, 2], Pulse(amplitude, 0.3))
        assert np.isfinite(run.u).all() and run.outcome != "diverged"


def test_skipping_the_subsets_of_a_harmless_set_changes_no_outcome(monkeypatch):
    cases = []
    for seed in range(24):
        random = np.random.default_rng(seed)
        rates = {"dv": 10 ** random.uniform(-2.9, -2), "b": random.uniform(0.1, 0.24)}
        model = Model(6, ("ring", "chain")[seed % 2], mismatch=0.01 * (seed % 3 == 0), **rates)
        pulse = Pulse(random.choice([-8e-4, 8e-4]), 10 ** random.uniform(-2.7, -1.3))
        cases.append((model, pulse, spodsim.transition_table(model, pulse)))
    monkeypatch.setattr(
        "spodsim.dynamics.pulsing.harmless_sets", lambda plan, starts: np.zeros((len(starts), 6), bool)
    )
    for model, pulse, table in cases:
        plain = spodsim.transition_table(model, pulse)
        assert list(plain.each_protocol()) == list(table.each_protocol())


def test_a_sink_is_harmless_everywhere_and_an_exposed_site_is_left_out():
    model = Model()
    found = spodsim.find_states(model)
    starts = state_vectors(model, np.array([found["0101010101"].u, found["0011011011"].u]))
    sink, exposed = harmless_sets(Runner().plan(model, Pulse(), "exact"), starts)
    assert sink.all() and exposed.any() and not exposed[3]


@pytest.mark.parametrize("model", [Model(dv=3e-4), Model(7, dv=2e-4, b=0.22)])
def test_a_run_that_closes_in_on_synchrony_or_a_wave_ends_there(model, monkeypatch):
    plan = Runner(time_limit="auto").plan(model, None, "random")
    early = run_random_starts(plan, 0, "arc", range(48))
    monkeypatch.setattr(type(plan), "foresees", False)
    late = run_random_starts(plan, 0, "arc", range(48))
    assert (early.regime == late.regime).all() and (early.winding == late.winding).all()
    assert early.steps.sum() < late.steps.sum()


def test_a_ring_closes_in_alike_however_it_is_given():
    def endings(model):
        plan = Runner(time_limit="auto").plan(model, None, "random")
        assert plan.foresees
        found = run_random_starts(plan, 0, "arc", range(48))
        return found.regime.tolist(), found.winding.tolist(), found.steps.tolist()

    ring = Model(dv=3e-4)
    as_graph = Model(topology="graph", edges=[(i + 1, (i + 1) % 10 + 1) for i in range(10)], dv=3e-4)
    assert endings(as_graph) == endings(ring) == endings(replace(ring, mismatch=1e-12))
    for uneven in (replace(ring, mismatch=1e-3), replace(ring, topology="chain")):
        assert not Runner(time_limit="auto").plan(uneven, None, "random").foresees
