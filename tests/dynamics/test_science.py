"""The results, against an independent solver, the authors' values and SciPy."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import spodsim
from spodsim import Model, Pulse
from spodsim.core import patterns
from spodsim.paper.taxonomy import defect_census
from tests import twin

CHAIN = Model(topology="chain")


def test_all_fourteen_leading_eigenvalues(computed):
    found = {state.bits: state.lambda_max for state in spodsim.find_states(Model())}
    assert found == pytest.approx(computed["lambda_max"], abs=1e-9)


def test_every_transition_count(ring_table, computed):
    assert ring_table.counts == computed["counts"]
    assert ring_table.exhaustive and len(ring_table.sinks) == 6


def test_the_published_energies_and_p_pert(ring_table, published):
    assert ring_table.p_pert == pytest.approx(
        {name: float(row["p_pert"]) for name, row in published.items()}, abs=1e-4
    )
    assert {s.bits: s.energy for s in ring_table.catalogue} == {
        name: int(row["energy"]) for name, row in published.items()
    }


@pytest.mark.parametrize(("starts", "agrees"), [("arc", True), ("phase", False)])
def test_the_published_basins_within_sampling_error(published, starts, agrees):
    counts = spodsim.sample_basins(Model(), 40_000, starts=starts).counts
    table = [(counts[name], round(1e4 * float(row["basin"]))) for name, row in published.items()]
    assert (stats.chi2_contingency(table).pvalue > 0.01) == agrees


def test_runs_that_never_freeze_are_counted():
    basins = spodsim.sample_basins(Model(), 20_000)
    assert sum(basins.counts.values()) == 20_000
    assert 1 - basins.frozen_share == pytest.approx(0.004, abs=0.0015)
    frame = basins.to_pandas().set_index("outcome")
    assert (frame.low < frame.share).all() and (frame.share < frame.high).all()
    assert basins.share("1010101010") == frame.share["0101010101"]


@pytest.mark.parametrize("topology", ["ring", "chain"])
@pytest.mark.parametrize("n", range(2, 13))
def test_at_the_defaults_the_states_are_the_allowed_strings(topology, n):
    name = twin.smallest_rotation if topology == "ring" else str
    assert spodsim.find_states(Model(n, topology)).names == sorted(set(map(name, twin.allowed(n, topology))))


def test_sixty_eight_chain_states_and_their_defects():
    found = spodsim.find_states(CHAIN)
    assert len(found) == len(found.to_pandas()) == sum(defect_census(found).values()) == 68
    assert defect_census(found)[0, 0] == 2


@pytest.mark.parametrize(
    ("dv", "classes"), [(0, 0), (5e-4, 0), (8e-4, 1), (1.8e-3, 14), (3e-3, 14), (4e-3, 18)]
)
def test_states_come_from_the_dynamics_and_not_from_the_rule(dv, classes):
    assert len(spodsim.find_states(Model(dv=dv))) == classes


@pytest.mark.parametrize(
    "model",
    [
        Model(dv=0.015),
        Model(7, "chain", epsilon=0.02, dv=0.04),
        Model(5, "chain", b=0.35),
        Model(30),
        Model(2, "chain"),
    ],
)
def test_each_state_is_a_stable_fixed_point_and_no_random_start_finds_another(model):
    found = spodsim.find_states(model, random_starts=20 if model.n > 20 else None)
    assert len(found) and found.exhaustive == (model.n <= 20)
    for state in found:
        y = np.concatenate([state.u, state.v, [] if model.is_ring else state.v[[0, -1]]])
        assert np.abs(twin.rates(model, y)).max() < 1e-12 and twin.read(model, y) == state.bits
        leading = np.linalg.eigvals(twin.finite_difference_jacobian(model, y)).real.max()
        assert 0 > state.lambda_max == pytest.approx(leading, abs=1e-8)
    reached = spodsim.sample_basins(model, found.random_starts or 5000).counts
    assert set(filter(patterns.is_bits, reached)) <= set(found.names)


def test_a_site_between_the_knees_is_called_ambiguous():
    model = Model(3, epsilon=0.2, b=0.29)  # the uniform rest lies just inside the upper knee
    assert spodsim.find_states(model)["111"].ambiguous_sites == (1, 2, 3)
    assert spodsim.simulate(model, "111").ambiguous_sites == (1, 2, 3)
    assert not any(state.ambiguous_sites for state in spodsim.find_states(Model()))


def test_the_fold_margin_follows_the_sign_of_the_pulse():
    state, y = spodsim.find_states(Model())["0011011011"], twin.rest(Model(), "0011011011")[:10]
    assert state.fold_margin() == pytest.approx(y[y > 0.4].min() - 0.6924, abs=1e-4)
    assert state.fold_margin(-1) == pytest.approx(0.0669 - y[y < 0.4].max(), abs=1e-4)


def test_the_network_has_27_edges_and_no_cycle_until_pulses_take_both_signs(ring_table):
    graph = ring_table.to_networkx()
    assert (len(graph), len(graph.edges), nx.is_directed_acyclic_graph(graph)) == (14, 27, True)
    assert set(ring_table.sources) == {
        state for state in graph if graph.out_degree(state) and not graph.in_degree(state)
    }
    negative = spodsim.transition_table(Model(), Pulse(-8e-4, 0.01)).to_networkx()
    assert all(end.count("0") < start.count("0") for start, end in negative.edges)
    assert not nx.is_directed_acyclic_graph(nx.compose(graph, negative))


def test_each_listed_protocol_replays_to_its_outcome(ring_table):
    for end, count in ring_table.counts["0011011011"].items():
        protocols = ring_table.protocols_between("0011011011", end)
        assert len(protocols) == count and protocols == sorted(
            protocols, key=lambda sites: (len(sites), sites)
        )
        for sites in (protocols[0], protocols[-1]):
            assert twin.smallest_rotation(spodsim.simulate(Model(), "0011011011", sites).outcome) == end


@pytest.mark.parametrize("pulse", [Pulse(tau=0), Pulse(amplitude=0)])
def test_no_pulse_moves_nothing(pulse):
    table = spodsim.transition_table(Model(7), pulse)
    assert table.sinks == list(table.states) != []


def test_a_table_with_no_states_is_empty():
    table = spodsim.transition_table(Model(dv=0))
    assert (table.counts, table.p_pert, len(table.to_pandas()), len(table.to_networkx())) == ({}, {}, 0, 0)


@pytest.mark.parametrize("n", [12, 40, 70])
def test_a_sampled_table_says_so_and_is_right(n):
    table = spodsim.transition_table(
        Model(n), max_states=3, max_protocols=20, random_starts=8 if n > 12 else None
    )
    assert table.outcomes.shape == (3, 20) and not table.exhaustive
    sites = patterns.masked_sites(table.protocols[7])
    assert table.outcome(table.states[1], sites) == spodsim.simulate(Model(n), table.states[1], sites).outcome
