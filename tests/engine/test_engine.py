import ast
import os
import re
import subprocess
import sys
import threading

import numba
import numpy as np
import pytest

import spodsim
from spodsim import Cancelled, Model, Pulse, Stimulus
from spodsim.core.patterns import REGIMES
from spodsim.engine import rk4
from spodsim.engine.batch import run_batch
from spodsim.engine.driver import Runner
from spodsim.engine.oscillator import random_starts
from spodsim.engine.regimes import classify
from tests import twin
from tests.serving import ROOT


@pytest.mark.parametrize("topology", ["ring", "chain"])
def test_rk4_converges_at_order_four(topology):
    model = Model(5, topology, epsilon=0.02, dv=0.03)
    start, mask = random_starts(model, 1, 0, 2), np.array([[1, 0, 0, 1, 0]] * 2, bool)
    exact = twin.flow(model, start[0], 16, twin.drive(model, (1, 4), 0.01), tolerance=1e-13)(16)
    errors = []
    for steps in (32, 64, 128):
        states = start.copy()
        rk4.advance(rk4.Equations.of(model), states, 16 / steps, [steps], pulsed=mask, amplitude=0.01)
        errors.append(np.abs(states[0] - exact).max())
    np.testing.assert_allclose(np.log2(errors[:-1]) - np.log2(errors[1:]), 4, atol=0.25)


@pytest.mark.parametrize(("method", "tolerance"), [("fast", 2e-3), ("reference", 1e-5)])
@pytest.mark.parametrize(("topology", "bits"), [("ring", "0101101011"), ("chain", "0101101101")])
def test_a_pulsed_trajectory_agrees_with_scipy(topology, bits, method, tolerance):
    model, sites = Model(topology=topology), (5, 6, 7, 8, 10)
    run = spodsim.simulate(model, bits, sites, Pulse(tau=0.01), duration=2, method=method)
    (event,), start = run.events, twin.rest(model, bits)
    length = 0.01 * 944.10275
    assert (event.end - event.start) * run.time_unit == pytest.approx(length, rel=1e-6)
    after = twin.flow(
        model,
        twin.flow(model, start, length, twin.drive(model, sites, 8e-4), 1e-11)(length),
        1900,
        tolerance=1e-11,
    )
    later = run.times >= event.end
    expected = after((run.times[later] - event.end) * run.time_unit).T
    np.testing.assert_allclose(np.hstack([run.u, run.v, run.passive])[later], expected, atol=tolerance)
    np.testing.assert_allclose(run.u[0], start[:10], atol=1e-8)
    assert run.outcome == twin.read(model, expected[-1]) != bits


@pytest.mark.parametrize(
    "model", [Model(6), Model(6, "chain"), Model(2), Model(3, "chain", epsilon=0.05, dv=0.04)]
)
def test_a_random_trajectory_agrees_with_scipy(model):
    run = spodsim.simulate(model, seed=3, duration=1.5)
    path = np.hstack([run.u, run.v, run.passive])
    expected = twin.flow(model, path[0], run.times[-1] * run.time_unit)(run.times * run.time_unit).T
    np.testing.assert_allclose(path, expected, atol=2e-3)


def test_a_pulse_lasts_exactly_its_length_even_below_one_step():
    run = spodsim.simulate(Model(), "0101010101", [2], Pulse(amplitude=0.01, time=0.01))
    end = np.searchsorted(run.times, run.events[0].end)
    assert run.v[end, 1] - run.v[0, 1] == pytest.approx(1e-4, rel=1e-3)


def test_unrelaxed_levels_are_not_moved_by_the_all_sites_protocol():
    table = spodsim.transition_table(Model(), relax_time=0)
    assert all(table.outcome(state, range(1, 11)) == state for state in table.states)


def test_a_pulse_waits_for_a_forbidden_string_or_an_earlier_pulse_to_settle():
    run = spodsim.simulate(Model(), "0001101011", [5], then=[Stimulus((10,))])
    assert not run.starts_at_rest
    first, second = run.events
    assert first.before == spodsim.simulate(Model(), "0001101011").outcome
    assert second.before == first.after == spodsim.simulate(Model(), first.before, [5]).outcome
    assert run.outcome == spodsim.simulate(Model(), first.after, [10]).outcome != first.after


def test_ten_thousand_sites():
    run = spodsim.simulate(Model(10_000, "chain"), "01" * 5000, [5000], Pulse(tau=0.05), duration=0.2)
    assert run.u.shape[1] == len(run.outcome) == 10_000
    assert run.u[:, 4999].min() < 0 < 0.8 < run.u[:, 99].min()


@pytest.mark.parametrize("task", ["random", "exact"])
def test_a_run_does_not_depend_on_its_lane_or_its_batch(task):
    model = Model(dv=0.001)  # some freeze and some do not
    plan, starts = Runner().plan(model, None, task), random_starts(model, 0, 0, 70)
    together, order = run_batch(plan, starts.copy()), np.random.default_rng(0).permutation(70)
    shuffled = run_batch(plan, starts[order])
    assert len(set(together.regime)) > 2
    np.testing.assert_array_equal(shuffled.u, together.u[order])
    for run in range(0, 70, 3):
        alone = run_batch(plan, starts[run : run + 1].copy())
        np.testing.assert_array_equal(alone.u[0], together.u[run])
        assert alone.regime[0] == together.regime[run]


def test_results_do_not_depend_on_the_thread_count():
    basins = [
        spodsim.sample_basins(Model(dv=0.0012), 3001, 5, threads=threads).counts for threads in (1, 2, 7)
    ]
    assert list(basins[0].items()) == list(basins[1].items()) == list(basins[2].items())
    assert basins[0] != spodsim.sample_basins(Model(dv=0.0012), 3001, 6).counts
    one, many = (spodsim.transition_table(Model(9), Pulse(tau=0.037), threads=threads) for threads in (1, 5))
    assert one.labels == many.labels
    np.testing.assert_array_equal(one.outcomes, many.outcomes)


@pytest.mark.parametrize("threads", [1, 2])
def test_progress_rises_to_the_total_and_cancel_stops_the_work(threads):
    seen, cancel = [], threading.Event()
    spodsim.sample_basins(Model(), 9000, threads=threads, progress=lambda *pair: seen.append(pair))
    assert seen == sorted(seen) and len(seen) > 3 and seen[-1] == (9000, 9000)
    with pytest.raises(Cancelled):
        spodsim.sample_basins(
            Model(), 10**9, threads=threads, cancel=cancel, progress=lambda done, _: done and cancel.set()
        )


def windows(phases, period=48.0, swing=0.6, centre=0.4, growth=0.0):
    time = np.arange(240)[:, None]
    return (
        centre
        + swing * np.exp(growth * time) * np.sin(2 * np.pi * (time / np.asarray(period) - np.asarray(phases)))
    )[None]


EVEN = np.arange(6) / 6


@pytest.mark.parametrize(
    ("regime", "window"),
    [
        ("synchronous", windows([0.3] * 6)),
        ("antiphase", windows([0, 0.5] * 3)),
        ("oscillating", windows(EVEN)),
        ("oscillating", windows([0] * 6, period=[48, 30] * 3)),
        (
            "chimera",
            windows(
                EVEN, swing=np.array([0.6, 0.6, 0, 0.01, 0.6, 0]), centre=np.array([0.4, 0.4, 0.8, 0, 0.4, 0])
            ),
        ),
        ("oscillating", windows(EVEN, swing=0.02, centre=0.7)),
        ("unsettled", windows(EVEN, swing=0.02, centre=0.7, growth=-0.01)),
        ("unsettled", windows(EVEN, period=[48, 48, 49.8, 48, 48, 48])),
        ("unsettled", windows([0] * 6, period=1e5, swing=0.2, centre=0.7)),
        ("unsettled", np.concatenate([windows(EVEN)[:, :100], np.zeros((1, 140, 6))], axis=1)),
    ],
    ids=[
        "together",
        "turns",
        "wave",
        "unlocked",
        "chimera",
        "small-cycle",
        "dying",
        "drifting",
        "creeping",
        "stopped-late",
    ],
)
def test_constructed_regimes(regime, window):
    assert REGIMES[classify(window, Model(n=window.shape[2]))[0]] == regime


def test_the_hot_loop_is_vectorised():
    fresh = numba.njit(rk4.advance_kernel.py_func)  # cached code cannot be inspected
    equations = rk4.Equations.of(Model())
    blank = np.zeros((8, 20))
    fresh(
        rk4.work_array(equations),
        equations,
        1.0,
        np.array([1]),
        blank,
        np.zeros((8, 0), bool),
        0.0,
        np.empty((8, 1, 0)),
    )
    packed = re.findall(r"\bv?(?:fn?madd\d+|mul)pd\b|\bfml[as]\b", fresh.inspect_asm(fresh.signatures[0]))
    assert len(packed) >= 24  # six to a stage


def test_a_narrow_processor_an_unwritable_cache_and_the_workqueue_layer(tmp_path, computed):
    (tmp_path / "file").touch()
    environment = {
        **os.environ,
        "NUMBA_THREADING_LAYER": "workqueue",
        "NUMBA_CACHE_DIR": str(tmp_path / "file/cache"),
    }
    if "avx2" in numba.core.codegen.get_host_cpu_features().replace("-avx2", ""):
        environment |= {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    script = """if True:
        import sys, spodsim
        print(spodsim.transition_table(spodsim.Model(), threads=4).counts)
        assert not {"panel", "bokeh", "holoviews", "pandas"} & set(sys.modules)"""
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert ast.literal_eval(done.stdout) == computed["counts"]
