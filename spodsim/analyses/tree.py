"""Which strings does the paper's rule generate?"""

from collections.abc import Iterator

from spodsim.analyses.base import Analysis, Command, Flags, Report
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.job import Job
from spodsim.core.errors import InputError
from spodsim.experiments.experiment import Experiment
from spodsim.paper import counting
from spodsim.paper.counting import GeneratingTree, generating_tree
from spodsim.plots import caveats

_MOST_LEVELS_LISTED = 24


class Generation(Analysis[GeneratingTree]):
    """List, level by level, the strings with no three like bits in a row."""

    view, label = "tree", "Generating tree"
    command = Command("tree", "--n 5", ("n",))
    keys = ("n", "topology")
    charts = {"tree": Chart(GeneratingTree, "tree", "string_tree:StringTree")}
    one_dimensional = True

    def compute(self, experiment: Experiment, job: Job) -> Iterator[GeneratingTree]:
        depth = min(experiment.n, caveats.MOST_LEVELS)
        yield job.record("levels", f"spodsim.generating_tree({depth})", generating_tree(depth))

    def drawings(self, experiment: Experiment, levels: GeneratingTree) -> list[Drawing]:
        cut = caveats.of_cut(len(levels), experiment.n, "levels")
        return [Drawing("tree", levels, state=experiment.state, caveats=cut)]

    def summary(self, experiment: Experiment, levels: GeneratingTree) -> str:
        n = experiment.n
        return (
            f"{'All' if len(levels) == n else 'The first'} {len(levels)} levels are drawn. "
            f"At N = {n} the trees have {2 * counting.fibonacci(n + 1):,} leaves; without those that begin "
            f"or end with 00 or 11, {counting.chain_count(n):,} are left for the chain."
        )

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        if experiment.n > _MOST_LEVELS_LISTED:
            cure = f"use at most {_MOST_LEVELS_LISTED}, or spodsim counts"
            raise InputError("n", f"the tree grows too large to list; {cure}")
        levels = generating_tree(experiment.n)
        return Report(levels, {"levels": levels}, columns=["length", "string"])
