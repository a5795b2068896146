"""Where the network’s nodes and edges lie, and how its states are coloured."""

import numpy as np
import pytest

import spodsim
from spodsim.plots import theme
from spodsim.plots.network_layout import layout
from tests.dashboard.offline import Page


def test_nodes_keep_their_places_as_states_come_and_go():
    few, many = (
        layout(spodsim.Model(), spodsim.find_states(spodsim.Model(dv=dv)).names) for dv in (0.0012, 0.006)
    )
    assert len(few) < 14 < len(many) == len(set(many.values())) and few.items() <= many.items()
    assert all(x == name.count("0") for name, (x, _) in many.items())


@pytest.mark.parametrize("pulse", [spodsim.Pulse(), spodsim.Pulse(-8e-4, 0.02)])
def test_no_edge_of_the_ring_network_touches_a_third_node(shared, pulse):
    page = Page(f"tab=transitions&amplitude={pulse.amplitude}&tau={pulse.tau}", shared).settle()
    plot = page.view.charts["network"][0]
    nodes, edges, y_range = plot.nodes.data, plot.edges.data, plot.figure.y_range
    pixels, skipped = (plot.figure.height - 60) / (y_range.start - y_range.end), 0
    for xs, ys, start, end in zip(*(edges[name] for name in ("xs", "ys", "start", "end")), strict=True):
        order = np.argsort(xs)
        for name, x, y, size in zip(*(nodes[name] for name in ("name", "x", "y", "size")), strict=True):
            if name not in (start, end) and min(xs[0], xs[-1]) < x < max(xs[0], xs[-1]):
                skipped += 1
                height = np.interp(x, np.take(xs, order), np.take(ys, order))
                assert abs(height - y) * pixels > size / 2, (start, end, name)
    assert skipped > 20


def test_the_rings_states_have_colours_that_can_be_told_apart(ring_table):
    colours = np.array([list(bytes.fromhex(theme.shade_of(bits)[1:])) for bits in ring_table.states], float)
    distances = np.linalg.norm(colours[:, None] - colours, axis=2)
    assert distances[np.triu_indices(14, 1)].min() > 35
