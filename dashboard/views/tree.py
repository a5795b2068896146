"""The generating tree of the paper's rule."""

from collections.abc import Iterator
from typing import Any

import spodsim
from spodsim.experiments.experiment import Experiment
from spodsim.lab.job import Job
from spodsim.paper import counting
from spodsim.paper.counting import Tree
from spodsim.plots import caveats
from spodsim.plots.string_tree import StringTree

from . import exports
from .base import Export, View


class TreeView(View[Tree]):
    name, label = "tree", "Generating tree"
    one_dimensional = True
    draws = "levels.plot()"
    depends = ("n", "topology")

    def make_plots(self) -> None:
        self.tree = self.add_plot(StringTree)

    def compute(self, e: Experiment, job: Job) -> Iterator[Tree]:
        depth = min(e.n, self.tree.MOST_LEVELS)
        job.record("levels", spodsim.generating_tree, depth)
        yield spodsim.generating_tree(depth)

    def draw(self, e: Experiment, data: Tree) -> dict[str, Any]:
        self.tree.show(data, e.state)
        self.tree.caveats = caveats.of_cut(len(data), e.n, "levels")
        return {
            "all": 2 * counting.fibonacci(e.n + 1),
            "chain": counting.chain_count(e.n),
        }

    def exports(self, e: Experiment, data: Tree) -> dict[str, Export]:
        return {"tree.csv": exports.table(lambda: list(data.records()))}
