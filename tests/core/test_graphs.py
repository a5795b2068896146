import math
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from spodsim import InputError, Model


def pairs(model):
    return sorted(tuple(sorted(pair)) for pair in zip(*model.bonds[:2], strict=True))


@pytest.mark.parametrize("wrap", [False, True])
def test_a_square_lattice_is_networkxs_grid(wrap):
    grid = nx.grid_2d_graph(3, 4, periodic=wrap)
    assert pairs(Model(topology="square", shape=(3, 4), wrap=wrap)) == pairs(Model.from_graph(grid))


def test_a_hexagonal_lattice_joins_droplets_that_touch():
    places = [(column + row % 2 / 2, row * math.sqrt(3) / 2) for row in range(4) for column in range(5)]
    touching = [(i, j) for i in range(20) for j in range(i + 1, 20) if math.dist(places[i], places[j]) < 1.01]
    assert pairs(Model(topology="hex", shape=(4, 5))) == touching


@pytest.mark.parametrize("shape", [(4, 4), (5, 4), (4, 5)])
def test_a_wrapped_hexagonal_lattice_is_all_triangles(shape):
    graph = nx.Graph(pairs(Model(topology="hex", shape=shape, wrap=True)))
    assert {degree for _, degree in graph.degree} == set(nx.triangles(graph).values()) == {6}


def test_a_graph_keeps_its_weights_and_its_names_as_text():
    graph = nx.Graph([("007", 5, {"weight": 0.5}), (5, (1, 2))])
    graph.add_node("alone")
    model = Model.from_graph(graph, dv=1e-3)
    assert (model.n, model.names) == (4, ("007", "5", "(1, 2)", "alone"))
    assert model.edges == ((1, 2, 0.5), (2, 3, 1.0)) and model.degrees.tolist() == [0.5, 1.5, 1, 0]
    assert Model(topology="graph", edges=[(2, 1), (1, 2), (3, 2)]).edges == ((1, 2, 1.0), (2, 3, 1.0))


def test_a_model_survives_its_repr_and_a_pickle():
    assert (
        repr(Model()) == "Model(n=10, topology='ring', alpha=0.139, k=0.6, epsilon=0.001, b=0.16, dv=0.002)"
    )
    for model in (
        Model(topology="hex", shape=np.array([3, 4]), wrap=np.True_, noise=1e-4),
        Model.from_graph(nx.path_graph(3), offsets=np.array([0.1, 0, -0.1]), mismatch=0.01, mismatch_seed=4),
    ):
        assert len({model, eval(repr(model)), pickle.loads(pickle.dumps(model)), replace(model)}) == 1


def test_mismatch_scales_the_same_normal_draws():
    model = Model(n=10_000, mismatch=0.01, mismatch_seed=3)
    assert model.site_offsets.std() == pytest.approx(0.01, rel=0.03)
    np.testing.assert_allclose(replace(model, mismatch=0.03).site_offsets, 3 * model.site_offsets)
    assert (replace(model, mismatch_seed=4).site_offsets != model.site_offsets).all()
    assert Model(noise=1e-3).folds and not model.folds and not Model(n=2, offsets=(0, 0.1)).folds


@pytest.mark.parametrize(
    ("field", "call"),
    [
        *[("shape", lambda s=s: Model(topology="hex", shape=s)) for s in (None, 9, "3x4", (1, 1), (2, 0.5))],
        ("shape", lambda: Model(topology="square", shape=(1001, 1000))),
        ("shape", lambda: Model(shape=(3, 4))),
        ("wrap", lambda: Model(topology="hex", shape=(3, 4), wrap="no")),
        *[
            ("edges", lambda edges=edges: Model(topology="graph", edges=edges))
            for edges in (
                (),
                "1-2",
                [(0, 1)],
                [(1, 1)],
                [(1, 2, -1)],
                [(1, 2, math.nan)],
                [(1, 2), (2, 1, 3)],
            )
        ],
        ("edges", lambda: Model.from_graph(nx.Graph([(1, 2, {"weight": "heavy"})]))),
        ("names", lambda: Model.from_graph(nx.Graph([(1, "1")]))),
        ("graph", lambda: Model.from_graph(nx.DiGraph([(1, 2)]))),
        ("graph", lambda: Model.from_graph(nx.MultiGraph([(1, 2), (1, 2)]))),
        ("graph", lambda: Model.from_graph([(1, 2)])),
        ("n", lambda: Model.from_graph(nx.path_graph(3), n=5)),
        ("offsets", lambda: Model(offsets=(0.1, 0.2))),
        ("offsets", lambda: Model(n=2, offsets=(0.1, math.inf))),
        ("noise", lambda: Model(noise=-1)),
    ],
)
def test_a_bad_layout_names_its_field(field, call):
    with pytest.raises(InputError, match=f"^{field}: .*; "):
        call()


def test_a_weight_that_no_edge_has_is_refused_with_those_that_exist():
    graph = nx.Graph([(1, 2, {"weight": 0.5}), (2, 3, {"length": 2})])
    with pytest.raises(
        InputError, match="weight: no edge has the attribute 'wieght'; they have 'length', 'weight'"
    ):
        Model.from_graph(graph, weight="wieght")
    assert Model.from_graph(graph, weight="length").edges == ((1, 2, 1.0), (2, 3, 2.0))
    assert Model.from_graph(graph, weight=None) == Model.from_graph(nx.path_graph([1, 2, 3]))
