"""Seeded graphs, lattices and parameters. The benchmarks use these too."""

import networkx as nx
import numpy as np

from spodsim import Model


def random_graph(seed, **parameters):
    random = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(int(random.integers(4, 9)), 0.45, seed=seed)
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = random.uniform(0.2, 2)
    return Model.from_graph(graph, **parameters)


def random_model(seed):
    random = np.random.default_rng(seed)
    rates = {"dv": 10 ** random.uniform(-3.1, -2.3), "b": random.uniform(0.1, 0.24)}
    rates |= {"mismatch": random.choice([0, 0.01]), "mismatch_seed": seed}
    if seed % 3 == 0:
        return random_graph(seed, **rates)
    return Model(topology=("square", "hex")[seed % 3 - 1], shape=(2, 4), wrap=seed % 2 == 0, **rates)
