"""The time limit "auto", and travelling waves."""

import numpy as np
import pytest

import spodsim
from spodsim import InputError, Model
from spodsim.analyses.budget import run_cost
from spodsim.core.tables import to_csv, to_json
from spodsim.engine.batch import run_batch
from spodsim.engine.driver import Runner
from spodsim.engine.oscillator import random_starts
from spodsim.experiments.experiment import Experiment
from spodsim.sweeps.measures import Point, essentials
from spodsim.sweeps.result import Sweep, read_sweep


def endings(model, time_limit, first, count):
    plan = Runner(time_limit=time_limit).plan(model, None, "random")
    return run_batch(plan, random_starts(model, 0, first, count, "arc"))


@pytest.mark.parametrize("dv", [1e-4, 3e-4])
def test_weak_coupling_ends_in_step_or_as_a_wave(dv):
    basins = spodsim.sample_basins(Model(dv=dv), 200, time_limit="auto", threads=1)
    assert basins.counts.keys() == {"synchronous", "oscillating"}
    low, high = basins.interval("synchronous")
    assert low < 0.7 < high
    assert basins.waves.keys() == {-1, 1}
    assert sum(basins.waves.values()) == basins.counts["oscillating"]


@pytest.mark.parametrize("dv", [1e-4, 1.1e-3, 1.7e-3])
def test_each_run_ends_as_it_does_after_a_thousand_periods_in_any_batch(dv):
    model = Model(dv=dv)
    auto, part = endings(model, "auto", 0, 48), endings(model, "auto", 5, 3)
    assert (auto.regime == endings(model, 1000, 0, 48).regime).all()
    assert (auto.u[5:8] == part.u).all()
    assert (auto.winding[5:8] == part.winding).all()


def test_a_transient_too_slow_to_see_is_not_called_oscillating():
    model = Model(dv=1e-6)
    assert spodsim.sample_basins(model, 16, threads=1).share("oscillating") > 0.5
    assert spodsim.sample_basins(model, 16, time_limit="auto", threads=1).share("oscillating") == 0


def test_the_wait_for_the_coupling_reads_the_weights():
    def counts(weight, dv, *more):
        edges = [(1, 2, weight), (2, 3, weight), (3, 4, weight), (1, 4, weight), *more]
        return spodsim.sample_basins(
            Model(topology="graph", edges=edges, dv=dv), 48, time_limit="auto"
        ).counts

    assert counts(0.005, 0.002) == counts(1, 1e-5) and counts(1, 1e-5)["synchronous"] >= 46
    # Site 5 has to come into step through one weak link, and until then its lag is no regime.
    assert "oscillating" not in counts(1, 3e-4, (4, 5, 0.001))


def test_a_weak_link_that_stronger_ones_bypass_delays_nothing():
    ring = [(site, site % 10 + 1) for site in range(1, 11)]
    plain, with_chord = (
        spodsim.sample_basins(Model(topology="graph", edges=edges, dv=3e-4), 32, time_limit="auto").counts
        for edges in (ring, [*ring, (1, 5, 1e-9)])
    )
    assert plain == with_chord and plain["oscillating"]


@pytest.mark.parametrize("seed", [0, 1])
def test_the_winding_number_is_the_order_in_which_the_recorded_sites_fire(seed):
    run = spodsim.simulate(Model(dv=3e-4), seed=seed, time_limit="auto")
    last = run.u[run.times > run.times[-1] - 3] > 0.4
    _, sites = np.nonzero(last[1:] & ~last[:-1])
    assert run.outcome == "oscillating"
    assert set(np.diff(sites) % 10) == {run.winding % 10}


def test_waves_survive_files_and_checkpoints(tmp_path):
    settings = {"vary": "dv=0.0005,0.003", "samples": 32, "time-limit": " Auto"}
    sweep = spodsim.sweep(settings, checkpoint=tmp_path / "kept", threads=1)
    assert [bool(point.waves) for point in sweep.points] == [True, False]
    assert spodsim.sweep(settings, checkpoint=tmp_path / "kept", threads=1).points == sweep.points
    for text in (to_json(sweep.document()), to_csv(list(sweep.rows()), sweep.columns)):
        again = read_sweep(text.encode())
        assert (again.points, again.experiment) == (sweep.points, sweep.experiment)


def test_a_table_keeps_the_undecided_figure():
    experiment = essentials(Experiment().updated({"vary": "dv=0.002,0.003", "measure": "states"}))
    figures = {"states": 0, "has_period": 1}
    points = [Point({"dv": 0.002}, {}, figures), Point({"dv": 0.003}, {}, {**figures, "undecided": 3})]
    sweep = Sweep(experiment, dict(enumerate(points)))
    assert read_sweep(to_csv(list(sweep.rows()), sweep.columns).encode()).points == points


def test_the_lab_takes_auto():
    lab = spodsim.Lab(dv=1e-4)
    fixed = run_cost(lab.experiment)
    lab.time_limit = "auto"
    assert spodsim.Lab.from_link(lab.to_link()).time_limit == "auto"
    assert 10 * fixed < run_cost(lab.experiment) <= 128 * fixed
    with pytest.raises(InputError, match="or auto"):
        lab.time_limit = "never"
