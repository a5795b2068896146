"""What holds a string together, or breaks it?"""

from collections.abc import Iterator

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report, required
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, csv_of
from spodsim.analyses.job import Job
from spodsim.analyses.trajectory import afford_run
from spodsim.dynamics.trajectory import Stimulus
from spodsim.experiments.experiment import Experiment
from spodsim.paper.taxonomy import StringDescription, describe_string


class Tiling(Analysis[StringDescription]):
    """Tile a string with unlike pairs, and give the balance of forces at each site."""

    view, label = "tiling", "Pairs and forces"
    command = Command("tile", "--state 0010010011")
    keys = ("state", *ENGINE_KEYS)
    charts = {"tiling": Chart(StringDescription, "tiling", "tiling:TilingPlot", "tiling:ForceBalance")}
    feels_noise, one_dimensional = False, True

    def compute(self, experiment: Experiment, job: Job) -> Iterator[StringDescription]:
        afford_run(experiment, job, [Stimulus(())])
        alternating = ("01" * experiment.n)[: experiment.n]
        yield job.call("description", describe_string, experiment.model, experiment.state or alternating)

    def drawings(self, experiment: Experiment, found: StringDescription) -> list[Drawing]:
        return [Drawing("tiling", found, site=experiment.site)]

    def summary(self, experiment: Experiment, found: StringDescription) -> str:
        stable = found.u is not None
        if not found.untiled:
            verdict = "and it is stable here" if stable else "but it is not stable at these parameters"
            return f"Every site has an unlike partner, so the paper's rule allows this string, {verdict}."
        verdict = "yet it is stable at these parameters" if stable else "and it breaks"
        sites = notes.sites_in_words(found.untiled)
        return f"No unlike neighbour holds {sites}, so the paper's rule forbids this string, {verdict}."

    def exports(self, found: StringDescription) -> Exports:
        return {"sites.csv": csv_of(found.records)}

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        found = job.call("description", describe_string, experiment.model, required(experiment, "state"))
        document = {"frames": found.frames, "untiled": found.untiled, "stable": found.u is not None}
        return Report(found, {**document, "sites": found.records()}, [self.summary(experiment, found)])
