"""States with sites between the knees: found, or owned up to."""

import json

import numpy as np
import pytest
from scipy.optimize import root

import spodsim
from spodsim import Model, notes
from spodsim.analyses.basins import on_shares_of
from spodsim.analyses.continuation import on_continuation
from spodsim.analyses.states import on_states
from spodsim.analyses.sweep import on_sweep
from spodsim.core.tables import to_csv, to_json
from spodsim.dynamics.states import state_of
from spodsim.engine import state_search
from spodsim.engine.driver import Runner
from spodsim.sweeps.result import read_sweep
from tests import twin

UNEVEN = Model(2, epsilon=0.3, dv=0.081)


def is_stable(model, y):
    at_rest = np.abs(twin.rates(model, y)).max() < 1e-11
    return at_rest and np.linalg.eigvals(twin.finite_difference_jacobian(model, y)).real.max() < 0


def vector(model, u):
    v = u * (1 - u) * (u - model.alpha)
    return np.concatenate([u, v, [] if model.is_ring else v[[0, -1]]])


def test_an_uneven_state_that_reads_as_uniform_is_found():
    found = spodsim.find_states(UNEVEN)
    assert found.names == ["00"] and found.exhaustive
    for state in found["00"], state_of(UNEVEN, "00", Runner()):
        assert sorted(state.u) == pytest.approx([0.31001, 0.37789], abs=1e-5)
        assert state.lambda_max == pytest.approx(-0.0039967, abs=1e-7)
    assert spodsim.simulate(UNEVEN, "00").starts_at_rest


@pytest.mark.parametrize("seed", range(12))
def test_scipy_finds_no_other_state_just_past_a_pitchfork(seed):
    random = np.random.default_rng(seed)
    epsilon, u = random.uniform(0.3, 0.6), random.uniform(0.25, 0.5)
    slope = -3 * u**2 + 2 * 1.139 * u - 0.139
    dv = (0.6 * epsilon / slope - epsilon) / 4 * (1 + 10 ** random.uniform(-2, -0.3))
    b = 0.6 * u - u * (1 - u) * (u - 0.139)
    model = Model(2 + seed % 4, "chain" if seed % 3 else "ring", epsilon=epsilon, dv=dv, b=b)
    found = spodsim.find_states(model)
    assert found.exhaustive
    for state in found:
        assert is_stable(model, vector(model, state.u))
        assert state_of(model, state.bits, Runner()) is not None
    for guess in random.uniform(0, 0.8, (40, model.n)):
        y = root(lambda y: twin.rates(model, y), vector(model, guess), tol=1e-13).x
        assert not is_stable(model, y) or twin.read(model, y) in found


@pytest.mark.parametrize("dv", [0, 0.0008, 0.0017, 0.002, 0.004, 0.015, 0.05])
@pytest.mark.parametrize("topology", ["ring", "chain"])
def test_every_string_is_decided_at_the_papers_rates(topology, dv):
    assert spodsim.find_states(Model(10, topology, dv=dv)).exhaustive


def test_a_search_that_gives_up_says_so_and_nothing_else_changes(monkeypatch):
    monkeypatch.setattr(state_search, "_MOST_BOXES", 0)
    found = spodsim.find_states(UNEVEN)
    (note,) = on_states(found)
    assert not found.exhaustive and found.random_starts is None and "between the knees" in note
    assert on_shares_of(found) == []
    table = spodsim.transition_table(UNEVEN)
    assert table.all_protocols and not table.exhaustive
    followed = spodsim.continue_states(UNEVEN, "dv=0.081,0.3")
    assert not followed.exhaustive and "between the knees" in on_continuation(followed)
    for measure in "states", "transitions", "gate":
        settings = {"n": 2, "epsilon": 0.3, "gate": "not", "channels": "1", "sites": "1"}
        swept = spodsim.sweep({**settings, "vary": "dv=0.081,0.3", "measure": measure})
        for file in to_json(swept.document()), to_csv(list(swept.records()), swept.columns):
            assert any("Not exhaustive" in note for note in on_sweep(read_sweep(file.encode())))


@pytest.mark.parametrize(
    "command",
    [
        "states",
        "transitions",
        "survive --noise 0.0001 --duration 1 --samples 4",
        "counts --up-to 3",
        "gate --gate not --channels 1 --sites 1 --topology ring",
        "search --gate not --width 1 --topology ring",
    ],
)
@pytest.mark.parametrize("gives_up", [False, True])
def test_every_command_that_lists_states_says_whether_it_has_all(command, gives_up, monkeypatch, shell):
    if gives_up:
        monkeypatch.setattr(state_search, "_MOST_BOXES", 0)
    size = [] if command.startswith("counts") else ["--n", 2]
    _, printed, remarks = shell(*command.split(), *size, "--epsilon", 0.3, "--dv", 0.081, "--format", "json")
    assert json.loads(printed)["exhaustive"] != gives_up
    assert ("between the knees of the cubic." in remarks or "there may be more" in remarks) == gives_up
    assert not (gives_up and ("None exists" in remarks or notes.NOTHING_FREEZES in remarks))
