"""Do the paper's claims hold?"""

import textwrap
from collections.abc import Iterator

from spodsim.analyses.base import Analysis, Command, Flags, Report
from spodsim.analyses.charts import TableChart
from spodsim.analyses.job import Job
from spodsim.experiments.experiment import Experiment
from spodsim.paper.claims import Claims, reproduce


class Reproduction(Analysis[Claims]):
    """Recompute the paper's claims, at the paper's parameters."""

    view, label = "claims", "Check the paper"
    command = Command(
        "reproduce",
        "--format json",
        ("samples", "seed", "method", "time_limit"),
        own_flags={
            "published": ("FILE", "a CSV file of the authors' P_pert to compare with (columns state, p_pert)")
        },
        about_one_model=False,
    )
    keys = ("seed",)
    charts = {"claims": TableChart(Claims, "claims", "bar_charts:verdicts")}

    def compute(self, experiment: Experiment, job: Job) -> Iterator[Claims]:
        yield job.call("claims", reproduce, seed=experiment.seed)

    def summary(self, experiment: Experiment, claims: Claims) -> str:
        return f"{sum(claim.agrees for claim in claims)} of {len(claims)} claims agree"

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        claims = job.call(
            "claims", reproduce, experiment.samples, experiment.seed, published=flags.get("published")
        )
        lines = []
        for claim in claims:
            lines.append(f"{'AGREES ' if claim.agrees else 'DIFFERS'}  {claim.claim}")
            for label, text in (
                ("paper:", claim.paper),
                ("computed:", claim.computed),
                ("note:", claim.note),
            ):
                lines += textwrap.wrap(
                    text, 100, initial_indent=f"{'':9}{label:10}", subsequent_indent=" " * 19
                )
        return Report(claims, {"claims": claims.records()}, text="\n".join(lines) + "\n")
