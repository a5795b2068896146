"""Where along one parameter is each state born and lost?"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report
from spodsim.analyses.budget import refuse_beyond, run_cost
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, csv_of, partial_unless
from spodsim.analyses.job import Job
from spodsim.analyses.states import RANDOM_STARTS_FLAG
from spodsim.core import patterns
from spodsim.core.patterns import Bits
from spodsim.core.values import counted, parse_bits
from spodsim.experiments.axes import Axis, parse_axes
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_command
from spodsim.plots.caveats import NothingToDraw
from spodsim.plots.options import marked_values
from spodsim.sweeps.continuation import CONTINUABLE, Continuation, continue_states

_KEYS = ("vary", *ENGINE_KEYS)
_PLOTS = ("continuation:StabilityRanges", "continuation:LeadingEigenvalue")
_MOST_SITES_LISTED, _RANDOM_STARTS = 12, 16


def followed_axis(experiment: Experiment) -> Axis:
    """The first of the experiment's that can be followed, or else a range of the coupling."""
    suited = [axis for axis in experiment.vary if axis.name in CONTINUABLE and len(axis.values) > 1]
    return (suited or parse_axes("dv=4e-4:0.004:32:log"))[0]


def _along_axis(
    found: Continuation, state: Bits | None = None, mark: Mapping[str, float] | None = None
) -> tuple[object, ...]:
    if not found.branches:
        raise NothingToDraw("Where each state is stable", on_continuation(found))
    values = [value for branch in found.branches for value in branch.values]
    axis = found.axis or Axis(found.parameter, (min(values), max(values)), 32)
    return found, axis, None if state is None else parse_bits("state", state), marked_values(mark)


class Branches(Analysis[Continuation]):
    """Follow each state along a parameter, to where it is born or lost."""

    view, label = "continuation", "Continuation"
    command = Command("continue", "--vary dv=0.0005:0.004:16", own_flags=RANDOM_STARTS_FLAG)
    keys = _KEYS
    charts = {"branches": Chart(Continuation, "branches", *_PLOTS, prepare=_along_axis)}
    feels_noise = False

    def request(self, experiment: Experiment) -> Experiment:
        axis = followed_axis(experiment)
        return replace(
            experiment.only(key for key in ENGINE_KEYS if key != axis.name), vary=(axis,), noise=0.0
        )

    def compute(self, experiment: Experiment, job: Job) -> Iterator[Continuation]:
        (axis,) = experiment.vary
        starts = None if experiment.n <= _MOST_SITES_LISTED else _RANDOM_STARTS
        ends: list[dict[str, Any]] = [{axis.name: end} for end in (min(axis.values), max(axis.values))]
        search = (starts or 2**experiment.n) * max(run_cost(replace(experiment, **end)) for end in ends)
        # Every state that is found has its spectrum taken at every value.
        spectra = (
            (starts * len(axis.values) if starts else 2**experiment.n) * 10 * experiment.model.dimension**3
        )
        cure = f"ask for less, or run: {to_command('continue', experiment, _KEYS)}"
        refuse_beyond(job.budget.max_sweep_work, len(axis.values) * (search + spectra), "vary", cure)
        yield _followed(
            experiment, job, **({"random_starts": starts, "seed": experiment.seed} if starts else {})
        )

    def drawings(self, experiment: Experiment, found: Continuation) -> list[Drawing]:
        state = experiment.state and patterns.folded(experiment.model, experiment.state)
        mark = {found.parameter: getattr(experiment, found.parameter)}
        return [Drawing("branches", found, state=state, mark=mark)]

    def summary(self, experiment: Experiment, found: Continuation) -> str:
        return on_continuation(found)

    def exports(self, found: Continuation) -> Exports:
        files: Exports = {"branches.csv": csv_of(found.records), "lambda-max.csv": csv_of(found.curves)}
        return partial_unless(found.exhaustive, files)

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        found = _followed(experiment, job, random_starts=flags.get("random_starts"), seed=experiment.seed)
        document = {"branches": found.records(), "curves": found.curves(), "exhaustive": found.exhaustive}
        return Report(
            found, document, [on_continuation(found)], ["state", "low", "low_end", "high", "high_end"]
        )


def _followed(experiment: Experiment, job: Job, **sample: Any) -> Continuation:
    return job.call("continuation", continue_states, experiment.model, experiment.text("vary"), **sample)


def on_continuation(found: Continuation) -> str:
    if found.exhaustive:
        doubt = ""
    elif found.sampled:
        doubt = " The states are a sample, from random starts."
    else:
        doubt = f" Not exhaustive: at some values {notes.WHY_UNDECIDED}."
    if not found.branches:
        return f"No stable state was found.{doubt}" if doubt else "No state is stable anywhere in this range."
    kinds = Counter(
        end.kind for branch in found.branches for end in (branch.born, branch.lost) if end.kind != "range"
    )
    ends = ", ".join(counted(count, f"{kind.replace('hopf', 'Hopf')} point") for kind, count in kinds.items())
    states = counted(len({branch.state for branch in found.branches}), "state")
    return f"Followed {states}. Where they are born or lost: {ends or 'nowhere in this range'}.{doubt}"
