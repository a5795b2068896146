"""Lattices, graphs and unequal sites, against the ring, SciPy and the reference method."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import spodsim
from spodsim import InputError, Model, Pulse
from spodsim.engine.batch import run_batch
from spodsim.engine.driver import Runner
from spodsim.engine.oscillator import random_starts
from spodsim.engine.rk4 import advance
from tests import twin
from tests.arrays import random_graph, random_model


def test_a_ring_as_a_graph_is_the_ring():
    ring, graph = Model(n=8), Model.from_graph(nx.cycle_graph(8))
    assert spodsim.find_states(graph).names == twin.allowed(8, "ring")
    folded = {}
    for outcome, count in spodsim.sample_basins(graph, 500).counts.items():
        name = twin.smallest_rotation(outcome) if outcome[0] in "01" else outcome
        folded[name] = folded.get(name, 0) + count
    assert folded == spodsim.sample_basins(ring, 500).counts
    on_ring, on_graph = spodsim.transition_table(ring), spodsim.transition_table(graph)
    for state in on_ring.states:
        rows = [table.outcomes[table.states.index(state)] for table in (on_ring, on_graph)]
        assert [on_ring.labels[code] for code in rows[0]] == [on_graph.labels[code] for code in rows[1]]


MODELS = [
    Model(topology="square", shape=(3, 3), dv=1e-3),
    Model(topology="square", shape=(3, 4), wrap=True, dv=1e-3),
    Model(topology="hex", shape=(3, 3), dv=1e-3, mismatch=0.01),
    Model(topology="hex", shape=(4, 3), wrap=True, dv=8e-4),
    Model(n=5, topology="chain", offsets=(0.01, -0.02, 0, 0.03, -0.01)),
    random_graph(1),
    random_graph(2, dv=0.02, mismatch=0.02),
]


@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_a_pulsed_run_follows_scipy(model):
    pulse = Pulse(tau=0.03)
    run = spodsim.simulate(model, None, (1, 3), pulse, seed=3, relax_time=0, duration=1)
    start = np.concatenate([run.u[0], run.v[0], run.passive[0]])
    length = pulse.length(run.time_unit)
    pulsed = twin.flow(model, start, length, twin.drive(model, (1, 3), pulse.amplitude))(length)
    end = twin.flow(model, pulsed, run.time_unit)(run.time_unit)
    assert run.v[-1] == pytest.approx(end[model.n : 2 * model.n], abs=2e-5)


@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_states_are_stable_fixed_points_of_the_twin(model):
    states = list(spodsim.find_states(model))
    assert states
    for state in states[:: 1 + len(states) // 6]:
        passive = state.v[[0, -1]] if model.is_chain else []
        y = np.concatenate([state.u, state.v, passive])
        assert np.abs(twin.rates(model, y)).max() < 1e-11
        leading = np.linalg.eigvals(twin.finite_difference_jacobian(model, y)).real.max()
        assert state.lambda_max == pytest.approx(leading, abs=1e-7) and leading < 0


def test_the_states_of_a_small_lattice_and_of_a_hub():
    def outer(model):
        return [state for state in spodsim.find_states(model) if not state.ambiguous_sites]

    lattice = outer(Model(topology="square", shape=(3, 3), dv=1e-3))
    assert len(lattice) == 10 and min(state.energy for state in lattice) == -12
    assert outer(Model.from_graph(nx.star_graph(5))) == []


def test_fast_agrees_with_reference_over_thirty_graphs():
    agreeing = total = 0
    for seed in range(30):
        model = random_model(seed)
        starts, outcomes = random_starts(model, seed, 0, 64), []
        for method in ("fast", "reference"):
            labels, index = run_batch(Runner(method).plan(model, None, "random"), starts.copy()).outcomes()
            outcomes.append(np.array(labels)[index])
        agreeing, total = agreeing + np.sum(outcomes[0] == outcomes[1]), total + len(starts)
    assert agreeing / total >= 0.999


def test_equal_offsets_are_a_change_of_b_but_not_of_the_unit_of_time():
    shifted, moved = Model(n=6, offsets=(0.02,) * 6), Model(n=6, b=0.18)
    assert spodsim.time_unit(shifted) == spodsim.time_unit(Model())
    for one, other in zip(spodsim.find_states(shifted), spodsim.find_states(moved), strict=True):
        assert one.bits == other.bits and one.u == pytest.approx(other.u, abs=1e-9)


def test_unequal_sites_have_no_symmetry_to_use():
    model = Model(n=6, mismatch=0.01)
    fast, slow = (spodsim.transition_table(model, method=method) for method in ("fast", "reference"))
    assert fast.counts == slow.counts and {"010101", "101010"} <= set(fast.states)


def test_continuation_on_a_lattice_ends_where_the_state_does():
    model = Model(topology="square", shape=(2, 3))
    branch = next(
        b for b in spodsim.continue_states(model, "dv=0.0003:0.002:6").branches if b.state == "010101"
    )
    assert branch.born.kind != "range"
    for factor, stable in ((0.999, False), (1.001, True)):
        assert ("010101" in spodsim.find_states(replace(model, dv=factor * branch.born.value))) == stable


def test_a_program_compiles_on_a_lattice_and_replays():
    model = Model(topology="square", shape=(2, 3), dv=0.003)
    program = spodsim.compile_program(model, "not", [[1]]).program
    for start in program.paths:
        assert spodsim.simulate(model, start, then=program.stimuli).outcome[0] != start[0]


def test_a_large_array_keeps_a_bounded_record_of_the_same_run(monkeypatch):
    model = Model(topology="square", shape=(6, 6), dv=0.002)
    settings = {"sites": (3,), "relax_time": 100, "duration": 1.3}
    whole = spodsim.simulate(model, **settings)
    monkeypatch.setattr("spodsim.engine.plan.MOST_SITES_IN_ENSEMBLES", 20)
    monkeypatch.setattr("spodsim.dynamics.recorder._VALUES_OF_A_LARGE_ARRAY", 72 * 40)
    thin = spodsim.simulate(model, **settings)
    assert len(thin.times) < 50 < len(whole.times) and thin.outcome == whole.outcome
    assert thin.times[-1] == pytest.approx(whole.times[-1]) and (thin.u[-1] == whole.u[-1]).all()


def test_an_ensemble_of_a_huge_array_is_refused_with_the_cure():
    with pytest.raises(InputError, match="at most 10,000 sites, or follow one run"):
        spodsim.sample_basins(Model(topology="square", shape=(200, 200)), 16)


def test_a_tiling_says_that_it_needs_one_dimension():
    with pytest.raises(InputError, match="only in one dimension"):
        spodsim.describe_string(MODELS[0], "010101010")


@pytest.mark.parametrize("topology", ["square", "hex"])
def test_stepping_block_by_block_changes_no_bit(topology):
    model = Model(topology=topology, shape=(31, 29), dv=0.001, mismatch=0.01)
    plan, start = Runner().plan(model, None, "exact"), random_starts(model, 0, 0, 1)
    blocked, whole = start.copy(), start.copy()
    advance(plan.equations, blocked, plan.step, [50])
    advance(plan.equations._replace(block=model.n), whole, plan.step, [50])
    assert plan.equations.block < model.n / 3 and (blocked == whole).all() and (whole != start).all()
