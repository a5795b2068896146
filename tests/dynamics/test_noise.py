"""Noise against closed forms and an independent solver, and its independence of how work is cut up."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov
from scipy.stats import binom, kstest, kurtosis

import spodsim
from spodsim import InputError, Model
from spodsim.analyses.live_replay import to_python
from spodsim.core.statistics import median_interval
from spodsim.dynamics.living import Fresh, LivingRun
from spodsim.engine.batch import run_batch
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import state_vectors
from spodsim.engine.oscillator import random_starts
from spodsim.engine.rk4 import advance, steps_held
from tests import twin

ALTERNATING = "0101010101"


def copies(model, bits, count):
    return np.repeat(state_vectors(model, spodsim.find_states(model)[bits].u[None]), count, axis=0)


@pytest.mark.parametrize(
    ("model", "bits"),
    [
        (Model(n=6, noise=1e-5), "010101"),
        (Model(n=4, topology="chain", noise=1e-5), "0101"),
        (Model(topology="square", shape=(2, 3), noise=1e-5), "010101"),
    ],
    ids=["ring", "chain", "lattice"],
)
def test_weak_noise_has_the_covariance_of_the_lyapunov_equation(model, bits):
    states, plan = copies(model, bits, 8000), Runner().plan(model, None, "random", seed=1)
    forcing = np.zeros(model.dimension)
    forcing[model.n : 2 * model.n] = model.noise**2
    expected = solve_continuous_lyapunov(twin.finite_difference_jacobian(model, states[0]), -np.diag(forcing))
    advance(plan.equations, states, plan.step, [plan.steps // 2], noise=plan.noise_of(range(len(states))))
    spreads = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert np.abs((np.cov(states.T) - expected) / spreads).max() < 0.06


def test_the_kicks_are_normal_and_independent_between_sites_steps_and_runs():
    model = Model(n=4, dv=0, noise=0.01)
    plan, step = Runner("reference").plan(model, None, "exact", seed=0), 1e-6
    states = np.zeros((50_000, 8))
    v = advance(plan.equations, states, step, [1, 2], columns=8, noise=plan.noise_of(range(50_000)))[:, :, 4:]
    kicks = np.diff(v, axis=1, prepend=0).reshape(50_000, 8) / (model.noise * step**0.5)
    assert kstest(kicks.ravel(), "norm").statistic < 0.004 and abs(kurtosis(kicks.ravel())) < 0.03
    assert np.cov(np.hstack([kicks[1:], kicks[:-1]]).T) == pytest.approx(np.eye(16), abs=0.025)


def test_survival_is_that_of_an_independent_solver():
    found = spodsim.survive(Model(noise=0.001), ALTERNATING, 5, 4000)
    assert found.survived / found.samples == pytest.approx(0.62, abs=0.04)
    assert found.interval[0] < found.survived / 4000 < found.interval[1]


def test_survival_does_not_move_when_the_step_is_halved():
    model, runs = Model(noise=0.001), 12_000
    plan, shares = Runner().plan(model, None, "random", seed=0), []
    step, steps = plan.exactly(5 * plan.unit)
    for finer in (1, 2):
        noise = plan.noise_of(range(runs), f"{finer}")
        held = steps_held(
            plan.equations, copies(model, ALTERNATING, runs), step / finer, steps * finer, noise
        )
        shares.append(np.mean(held == steps * finer))
    assert shares[0] == pytest.approx(shares[1], abs=0.019)  # three standard errors


@pytest.mark.parametrize("noise", [0.02, 0.005])
def test_short_lifetimes_are_those_of_euler_maruyama(noise):
    model, step, random = Model(noise=noise), 0.04, np.random.default_rng(0)
    u, v = np.split(copies(model, ALTERNATING, 1500), 2, axis=1)
    high, times, now = u[0] > 0.4, np.full(len(u), np.inf), 0.0
    while np.isinf(times).mean() > 0.45:
        leak = np.roll(v, 1, axis=1) + np.roll(v, -1, axis=1) - 2 * v
        dv = model.epsilon * (model.k * u - v - model.b) + model.dv * leak
        u = u + step * (u * (1 - u) * (u - model.alpha) - v)
        v, now = v + step * dv + noise * step**0.5 * random.standard_normal(v.shape), now + step
        times[np.isinf(times) & ((u > 0.4) != high).any(axis=1)] = now
    (found,) = spodsim.survive(model, ALTERNATING, 5, 8000).records()
    assert found["lifetime"] == pytest.approx(np.median(times) / spodsim.time_unit(model), rel=0.035)
    assert found["lifetime_low"] < found["lifetime"] < found["lifetime_high"]


def test_with_no_noise_a_state_lasts_and_an_unstable_one_is_refused():
    assert spodsim.survive(Model(), ALTERNATING, 5, 10).survived == 10
    with pytest.raises(InputError, match="not stable"):
        spodsim.survive(Model(noise=1e-4), "0000000000")


def test_the_interval_of_a_median_covers_it():
    for count in (6, 20, 48, 1000):
        low, median, high = median_interval(np.arange(1.0, count + 1))
        assert low <= median <= high
        assert binom.cdf(min(high, count + 1) - 1, count, 0.5) - binom.cdf(low - 1, count, 0.5) >= 0.945
    assert median_interval(np.array([1, np.inf, np.inf])) == (0, np.inf, np.inf)


def test_a_run_has_the_same_noise_in_any_lane_or_batch():
    model = Model(n=7, noise=3e-4)
    plan, starts = Runner(time_limit=3).plan(model, None, "random", seed=5), random_starts(model, 0, 0, 40)
    together = run_batch(plan, starts.copy(), plan.noise_of(range(40)))
    for run in (0, 17, 39):
        alone = run_batch(plan, starts[run : run + 1].copy(), plan.noise_of(range(run, run + 1)))
        assert (alone.u[0] == together.u[run]).all()


def test_noisy_results_follow_the_seed_and_not_the_threads_or_workers():
    model = Model(n=6, noise=4e-4)
    calls = [
        lambda **options: spodsim.sample_basins(model, 300, **options).counts,
        lambda **options: spodsim.transition_table(model, **options).counts,
        lambda **options: spodsim.survive(model, "001011", 3, 300, **options).times.tolist(),
    ]
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        for call in calls:
            assert call(threads=1) == call(threads=3) == call(executor=executor, threads=2) != call(seed=1)


def test_a_noisy_run_that_keeps_switching_is_given_no_string():
    assert spodsim.sample_basins(Model(noise=0.005), 64).frozen_share == 0
    assert spodsim.simulate(Model(noise=0.005), ALTERNATING).outcome == "unsettled"
    assert spodsim.simulate(Model(noise=1e-5), ALTERNATING).outcome == ALTERNATING


@pytest.mark.parametrize(("noise", "outcome"), [(1e-5, "01" * 15), (0.005, "unsettled")])
def test_an_array_too_large_for_a_batch_is_read_as_a_batch_would_read_it(noise, outcome, monkeypatch):
    model = Model(30, noise=noise)
    whole = spodsim.simulate(model, "01" * 15)
    monkeypatch.setattr("spodsim.engine.plan.MOST_SITES_IN_ENSEMBLES", 20)
    large = spodsim.simulate(model, "01" * 15)
    assert large.outcome == whole.outcome == outcome and (large.u[-1] == whole.u[-1]).all()


@pytest.mark.parametrize("as_arrays", [False, True])
def test_a_noisy_run_in_pieces_survives_as_often_as_one_in_a_whole(as_arrays):
    model = Model(noise=0.001)

    def pieces(seed):
        run = spodsim.simulate(model, ALTERNATING, duration=1, seed=seed)
        for _ in range(10):
            yield run
            run = spodsim.simulate(model, (run.u[-1], run.v[-1]) if as_arrays else run, duration=1, seed=seed)

    high = np.arange(10) % 2 == 1
    survived = [all(((run.u > 0.4) == high).all() for run in pieces(seed)) for seed in range(60)]
    whole = spodsim.survive(model, ALTERNATING, 10, 2000)
    assert np.mean(survived) == pytest.approx(whole.survived / 2000, abs=0.19)  # three standard errors
    one, again, other = ([*pieces(seed)][-1].u for seed in (1, 1, 2))
    assert (one == again).all() and (one != other).any()


def test_noise_plays_no_part_in_states_or_thresholds():
    noisy = Model(n=6, noise=0.002)
    assert spodsim.find_states(noisy).names == spodsim.find_states(Model(n=6)).names
    assert spodsim.weakest_pulse(noisy, "001011", [5]) == spodsim.weakest_pulse(Model(n=6), "001011", [5])


def test_the_exported_python_replays_a_noisy_living_array():
    model, living = Model(topology="hex", shape=(2, 3), noise=3e-4, mismatch=0.01), LivingRun(5000)
    living.change(0, model, Runner(), fresh=Fresh(seed=4))
    living.change(150, model, Runner(), spodsim.Stimulus((2,)))
    living.change(300, replace(model, noise=1e-4), Runner())
    living.extend(420)
    names = {}
    exec(to_python(living.history(400)).removesuffix("run.plot()\n"), names)
    block = living.block_at(400)
    assert (names["run"].u[-1] == block.vectors[400 - block.first, : model.n]).all()


def test_a_programs_errors_rise_from_none_with_noise_and_with_mismatch():
    program = spodsim.check_program(
        Model(topology="chain"), "not", "1,5-7 tau=0.15; 2-6 tau=0.07", [[3]], margin=0, ranges=False
    )
    one, other = (
        spodsim.error_rates(program, [0, 2e-3], [0, 0.1], samples=70, threads=threads) for threads in (1, 2)
    )
    assert one.errors == other.errors
    for row in one.records():
        assert row["low"] <= row["rate"] <= row["high"]
        assert row["rate"] > 0.25 if row["value"] else row["errors"] == 0


def test_noise_and_mismatch_are_axes_of_a_sweep():
    settings = {"n": 6, "samples": 32, "seed": 2}
    found = spodsim.sweep({"vary": "noise=0,0.0003 mismatch=0,0.02", **settings})
    for point in found.points:
        model = Model(n=6, mismatch_seed=2, **point.parameters)
        assert point.counts == spodsim.sample_basins(model, 32, 2).counts
