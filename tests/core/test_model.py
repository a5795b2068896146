import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import spodsim
from spodsim import InputError, Model, Pulse
from spodsim.core.model import cubic_crossings, jacobian
from spodsim.core.statistics import rank_correlation, wilson_interval
from spodsim.engine import oscillator
from tests import twin


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *[("n", bad) for bad in (1, 10**6 + 1, 2.5, True, "10", None, 10**400)],
        *[("dv", bad) for bad in (-1e-9, math.nan, math.inf, 1j)],
        ("epsilon", 0),
        ("k", 0),
        ("alpha", 2),
        ("b", [0.1]),
        ("topology", "torus"),
        ("topology", ["ring"]),
    ],
    ids=lambda value: repr(value)[:12],
)
def test_a_bad_model_names_its_field(field, value):
    with pytest.raises(InputError, match=f"^{field}: .*; (give|choose)"):
        Model(**{field: value})


@pytest.mark.parametrize(
    ("field", "call"),
    [
        ("tau", lambda: Pulse(tau=-1)),
        ("amplitude", lambda: Pulse(amplitude=math.nan)),
        ("samples", lambda: spodsim.sample_basins(Model(), samples=0)),
        ("seed", lambda: spodsim.sample_basins(Model(), seed=-1)),
        ("threads", lambda: spodsim.sample_basins(Model(), threads=0)),
        ("method", lambda: spodsim.find_states(Model(), method="euler")),
        ("model", lambda: spodsim.transition_table(Pulse())),
        ("state", lambda: spodsim.simulate(Model(), "0101")),
        ("state", lambda: spodsim.simulate(Model(), 1010101010)),
        ("sites", lambda: spodsim.simulate(Model(), "01" * 5, [0])),
        ("sites", lambda: spodsim.simulate(Model(), "01" * 5, "2,4")),
        ("n", lambda: spodsim.find_states(Model(n=5000))),
        ("time_limit", lambda: spodsim.simulate(Model(n=10_000), time_limit=1000)),
    ],
)
def test_bad_arguments_name_their_field(field, call):
    with pytest.raises(InputError, match=f"^{field}: "):
        call()


def test_equal_models_hash_alike_whatever_their_number_types():
    assert hash(Model(n=np.int64(10), dv=np.float64(0.002))) == hash(Model(n=10.0)) == hash(Model())
    assert repr(Model(dv=-0.0)) == repr(Model(dv=0))


@pytest.mark.parametrize("topology", ["ring", "chain"])
@pytest.mark.parametrize("n", [2, 3, 7])
def test_the_jacobian_matches_finite_differences(topology, n):
    model = Model(n, topology, alpha=0.2, k=0.7, epsilon=0.03, dv=0.05)
    y = np.random.default_rng(n).uniform(-0.3, 1, model.dimension)
    assert len(y) == 2 * n + 2 * (topology == "chain")
    np.testing.assert_allclose(jacobian(model, y[:n]), twin.finite_difference_jacobian(model, y), atol=1e-9)


def test_the_period_and_length_of_the_default_cycle(computed):
    assert spodsim.time_unit(Model()) == pytest.approx(computed["period"], rel=1e-6)
    assert oscillator.limit_cycle(Model()).length == pytest.approx(2.571, abs=5e-4)


@pytest.mark.parametrize(
    "values", [{"b": 0.05}, {"epsilon": 0.05}, {"alpha": 0.4, "k": 1.5, "b": 0.7}, {"k": 0.25, "b": 0.04}]
)
def test_the_period_matches_scipy(values):
    model = Model(n=2, dv=0, **values)
    period = spodsim.time_unit(model)

    def rises(t, y):
        return y[0] - 0.4

    rises.direction = 1
    run = solve_ivp(
        lambda t, y: twin.rates(model, y),
        (0, 6 * period),
        [1, 1, 0, 0],
        "LSODA",
        events=rises,
        rtol=1e-9,
        atol=1e-11,
    )
    assert period == pytest.approx(np.diff(run.t_events[0])[-1], rel=1e-5)


@pytest.mark.parametrize(("b", "oscillates"), [(0.044, False), (0.046, True), (0.296, True), (0.298, False)])
def test_without_a_cycle_the_time_unit_is_one_over_epsilon(b, oscillates):
    assert (spodsim.time_unit(Model(b=b)) != 1000) == oscillates


def test_random_starts_are_uniform_in_arc_length_or_in_phase():
    model = Model(n=2)
    on_a_jump = {
        mode: np.mean(np.abs(oscillator.random_starts(model, 0, 0, 20_000, mode)[:, :2] - 0.4) < 0.2)
        for mode in ("arc", "phase")
    }
    assert on_a_jump["arc"] == pytest.approx(
        2 * 0.4 / 2.571, abs=0.01
    )  # two nearly level crossings of width 0.4
    assert on_a_jump["phase"] < 0.02


@pytest.mark.parametrize("model", [Model(), Model(topology="chain"), Model(b=0.35, topology="chain")])
def test_random_starts_do_not_depend_on_how_the_series_is_cut(model):
    whole = oscillator.random_starts(model, 7, 0, 30)
    np.testing.assert_array_equal(whole[11:], oscillator.random_starts(model, 7, 11, 19))
    assert len(np.unique(whole)) == whole.size  # passive cells have draws of their own


@pytest.mark.parametrize(("count", "total"), [(0, 10), (3, 10), (10, 10), (2465, 10_000)])
def test_the_wilson_interval_matches_scipy(count, total):
    assert wilson_interval(count, total) == pytest.approx(
        tuple(stats.binomtest(count, total).proportion_ci(method="wilson"))
    )


def test_rank_correlation_matches_scipy_with_ties():
    x, y = np.random.default_rng(0).integers(0, 6, (2, 40)).tolist()
    assert rank_correlation(x, y) == pytest.approx(stats.spearmanr(x, y).statistic)
    assert math.isnan(rank_correlation([1, 1, 1], [1, 2, 3]))


def test_the_cubics_crossings_are_numpys_roots():
    random, seen = np.random.default_rng(0), set()
    for alpha, slope, offset in random.uniform([-0.5, -0.5, -0.5], [0.9, 1.5, 0.5], (500, 3)):
        roots = np.roots([1, -(1 + alpha), alpha + slope, offset])
        real = np.sort(roots.real[np.abs(roots.imag) < 1e-9])
        np.testing.assert_allclose(cubic_crossings(Model(alpha=alpha), slope, offset), real, atol=1e-9)
        seen.add(len(real))
    assert seen == {1, 3}
