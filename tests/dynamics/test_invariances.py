"""What must not change, in any analysis, when one array is described in another way."""

from dataclasses import dataclass, field, replace

import networkx as nx
import numpy as np
import pytest

import spodsim
from spodsim import Model, Pulse, Stimulus
from spodsim.core import patterns

PULSE = Pulse(tau=0.02)
KITE = Model(topology="graph", edges=((1, 2), (2, 3, 0.6), (3, 4, 1.4), (4, 1), (4, 5, 1.7), (2, 4, 0.3)))


@dataclass
class Asked:
    """The same questions of a model, with answers that do not depend on how it names or numbers its strings."""

    model: Model
    options: dict = field(default_factory=dict)
    order: tuple = ()  # the site, counted from 0, that each of the original's has become

    def __post_init__(self):
        self.order = self.order or tuple(range(self.model.n))
        self.options = {"threads": 1, **self.options}
        self.found = spodsim.find_states(self.model, **self.options)
        placed = sorted((bits for state in self.found for bits in self.rotations(state.bits)), key=self.bits)
        self.state, self.target = placed[-1], placed[0]
        self.pulses = [Stimulus(self.sites(1, 2), PULSE), Stimulus(self.sites(3), Pulse(-0.002, 0.05))]

    def rotations(self, bits):
        return patterns.rotations(self.model, bits) if patterns.is_bits(bits) else [bits]

    def bits(self, outcome):
        return "".join(outcome[site] for site in self.order) if patterns.is_bits(outcome) else outcome

    def sites(self, *numbers):
        return tuple(sorted(self.order[number - 1] + 1 for number in numbers))

    def checked_program(self):
        return spodsim.check_program(
            self.model, "not", self.pulses, [self.sites(1)], margin=0, ranges=False, **self.options
        )

    # Questions whose answers follow the sites

    def states(self):
        return {
            self.bits(bits): round(s.lambda_max, 7) for s in self.found for bits in self.rotations(s.bits)
        }

    def simulate(self):
        run = spodsim.simulate(self.model, self.state, then=self.pulses, **self.options)
        return [self.bits(event.after) for event in run.events]

    def table(self):
        table = spodsim.transition_table(self.model, PULSE, **self.options)
        protocols = [patterns.masked_sites(mask) for mask in table.protocols]
        return [self.bits(table.outcome(self.target, self.sites(*sites))) for sites in protocols]

    def weakest(self):
        found = spodsim.weakest_pulse(self.model, self.state, self.sites(1, 2), PULSE, **self.options)
        return [each.value and (round(each.value, 7), self.bits(each.outcome)) for each in found]

    def gate(self):
        check = spodsim.check_gate(
            self.model, PULSE, "not", self.sites(1, 2), [self.sites(2)], **self.options
        )
        return {(self.bits(row["from"]), self.bits(row["to"]), row["obeys"]) for row in check.records()}

    def search(self):
        found = spodsim.search_gates(self.model, PULSE, "and", width=1, top=1, **self.options)
        return found.tried, found.realising, found.exact, found.states

    def route(self):
        route = spodsim.find_route(self.model, self.state, self.target, self.pulses, **self.options)
        return route.steps and len(route.steps), sorted(map(self.bits, route.reached))

    def program(self):
        return sorted(tuple(map(self.bits, path)) for path in self.checked_program().paths.values())

    def continuation(self):
        branches = spodsim.continue_states(self.model, "b=0.05:0.3:3", **self.options).branches
        return {
            (
                self.bits(bits),
                round(each.born.value, 4),
                each.born.kind,
                round(each.lost.value, 4),
                each.lost.kind,
            )
            for each in branches
            for bits in self.rotations(each.state)
        }

    # Questions that draw numbers site by site

    def basins(self):
        basins = spodsim.sample_basins(self.model, 48, 1, **self.options)
        return sorted(
            min(patterns.rotations(Model(5), end)) if patterns.is_bits(end) else end
            for end, count in basins.counts.items()
            for _ in range(count)
        )

    def levels(self):
        return spodsim.sample_levels(self.model, 16, 1, **self.options).u.round(4).tolist()

    def survival(self):
        found = spodsim.lifetimes(self.model, 1, 16, 1, **self.options)
        first = spodsim.survive(self.model, self.found.names[0], 1, 16, 1, **self.options)
        assert (found[0].times == first.times).all()
        return first.times.round(2).tolist()

    def errors(self):
        return spodsim.error_rates(
            self.checked_program(), [3e-4], [0.01], samples=8, wait=1, **self.options
        ).errors


BY_SITE = ("states", "simulate", "table", "weakest", "gate", "search", "route", "program", "continuation")
EVERY = (*BY_SITE, "basins", "levels", "survival", "errors")
SETTINGS = {
    "plain": ({}, {}),
    "offsets-auto": ({"offsets": (0.01, 0, -0.01, 0, 0.005)}, {"time_limit": "auto"}),
    "noise-mismatch": ({"noise": 4e-4, "mismatch": 0.01}, {"time_limit": 3}),
}
settings = pytest.mark.parametrize(("rates", "options"), SETTINGS.values(), ids=SETTINGS)


def assert_alike(one, other, questions=EVERY):
    for question in questions:
        assert getattr(one, question)() == getattr(other, question)(), question


@settings
def test_a_ring_given_as_a_graph_is_the_ring(rates, options):
    graph = Model.from_graph(nx.cycle_graph(5), **rates)
    assert_alike(Asked(Model(5, **rates), options), Asked(graph, options))


@settings
def test_scaling_the_weights_against_the_coupling_changes_nothing(rates, options):
    model = replace(KITE, **rates)
    scaled = replace(model, dv=model.dv / 0.013, edges=[(a, b, 0.013 * w) for a, b, w in model.edges])
    assert_alike(Asked(model, options), Asked(scaled, options))


@pytest.mark.parametrize(
    "options", [{"time_limit": "auto"}, {"method": "reference", "time_limit": 3}], ids=str
)
def test_relabelling_the_sites_relabels_the_results(options):
    model, order = replace(KITE, offsets=(0.01, 0, -0.01, 0, 0.005)), (3, 0, 4, 2, 1)
    edges = [(order[a - 1] + 1, order[b - 1] + 1, weight) for a, b, weight in model.edges]
    turned = replace(model, edges=edges, offsets=np.array(model.offsets)[np.argsort(order)])
    questions = BY_SITE if "method" not in options else ("states", "simulate", "gate", "program")
    assert_alike(Asked(model, options), Asked(turned, options, order), questions)


@pytest.mark.parametrize("slight", [{"noise": 1e-11}, {"mismatch": 1e-12}], ids=str)
@pytest.mark.parametrize("model", [Model(5), Model(5, "chain"), KITE], ids=lambda model: model.topology)
def test_the_least_noise_or_mismatch_changes_nothing(model, slight):
    assert_alike(Asked(model), Asked(replace(model, **slight)))


@pytest.mark.parametrize(("dv", "time_limit"), [(3e-4, 10), (3e-4, "auto"), (1e-3, 2), (1e-3, 10), (2e-3, 2)])
def test_nor_does_it_change_the_counts_of_runs_that_are_slow_to_settle(dv, time_limit):
    quiet, noisy = (
        spodsim.sample_basins(Model(dv=dv, noise=noise), 96, time_limit=time_limit) for noise in (0, 1e-11)
    )
    assert (quiet.counts, quiet.waves) == (noisy.counts, noisy.waves) and quiet.frozen_share < 1


@pytest.mark.parametrize("duration", [None, 0, 0.3, 7.2, 13.7])
@pytest.mark.parametrize("time_limit", [10, "auto"])
def test_nor_a_trajectory_of_any_duration(duration, time_limit):
    for seed, dv, sites in [(0, 3e-4, ()), (3, 3e-4, (2,)), (1, 1.2e-3, ()), (2, 1.2e-3, (2,))]:
        quiet, noisy = (
            spodsim.simulate(
                Model(dv=dv, noise=s), None, sites, seed=seed, duration=duration, time_limit=time_limit
            )
            for s in (0, 1e-13)
        )
        assert (quiet.outcome, quiet.winding) == (noisy.outcome, noisy.winding)
        assert [event.before for event in quiet.events] == [event.before for event in noisy.events]


def test_a_string_is_described_alike_with_the_least_noise_or_mismatch():
    plain, *others = (
        spodsim.describe_string(Model(6, **slight), "001011").to_pandas().to_numpy(float)
        for slight in ({}, {"noise": 1e-11}, {"mismatch": 1e-12})
    )
    for other in others:
        np.testing.assert_allclose(other, plain, atol=1e-9)


def test_waves_are_named_on_any_array_that_is_one_loop():
    ring = spodsim.sample_basins(Model(6, dv=3e-4), 64, time_limit="auto")
    for loop in (Model.from_graph(nx.cycle_graph(6)), Model(topology="square", shape=(6, 1), wrap=True)):
        assert spodsim.sample_basins(replace(loop, dv=3e-4), 64, time_limit="auto").waves == ring.waves != {}
    # The same loop with its sites numbered 1, 3, 5, 2, 6, 4 on the way round.
    order, delays = np.array([0, 2, 4, 1, 5, 3]), np.arange(6) / 6
    shuffled = Model(topology="graph", edges=np.column_stack([order, np.roll(order, 1)]) + 1, dv=3e-4)
    lone = spodsim.simulate(Model(6, dv=0), duration=3)
    u, v = (np.interp(3 - delays, lone.times, each[:, 0])[np.argsort(order)] for each in (lone.u, lone.v))
    assert spodsim.simulate(shuffled, (u, v), time_limit="auto").winding == 1
    two_loops = Model.from_graph(nx.disjoint_union(nx.cycle_graph(5), nx.cycle_graph(5)), dv=3e-4)
    assert not spodsim.sample_basins(two_loops, 16, time_limit="auto").waves


@pytest.mark.parametrize("measure", ["basins", "transitions"])
def test_a_sweep_over_a_ring_given_as_a_graph_counts_the_same_regimes(measure):
    def regimes(**layout):
        settings = {
            "vary": "dv=0.0004,0.002",
            "measure": measure,
            "mismatch": 0.002,
            "noise": 1e-5,
            "samples": 32,
        }
        points = spodsim.sweep({**settings, **layout}, time_limit="auto").points
        return [(point.counts, point.waves, point.figures) for point in points]

    assert regimes(n=5) == regimes(topology="graph", edges="1-2, 2-3, 3-4, 4-5, 5-1")


@pytest.mark.parametrize("method", ["fast", "reference"])
@pytest.mark.parametrize(
    "model", [KITE, Model(5, "chain"), Model(topology="hex", shape=(2, 3))], ids=lambda m: m.topology
)
def test_pieces_are_the_whole(model, method):
    model = replace(model, dv=4e-4, mismatch=0.01)
    whole, run = (spodsim.simulate(model, duration=duration, method=method) for duration in (1.5, 0.5))
    for _ in range(2):
        run = spodsim.simulate(model, run, duration=0.5, method=method)
    np.testing.assert_allclose(run.v[-1], whole.v[-1], atol=1e-5)
