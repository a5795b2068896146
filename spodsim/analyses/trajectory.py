"""What does one array do, from one start and under given pulses?"""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report, noise_seed
from spodsim.analyses.budget import refuse_beyond, run_cost
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports
from spodsim.analyses.job import Job
from spodsim.core import patterns
from spodsim.core.parameters import AUTO
from spodsim.core.tables import for_excel, to_table
from spodsim.dynamics.trajectory import Stimulus, Trajectory, simulate
from spodsim.experiments.experiment import PULSE_KEYS, Experiment
from spodsim.experiments.links import to_command

_KEYS = ("state", "sites", "sequence", *ENGINE_KEYS, *PULSE_KEYS, "starts")
_MOST_PERIODS_TIMES_SITES = 100_000  # about 80 MB

HEATMAP = Chart(Trajectory, "heatmap", "spacetime:LargeHeatmap")
SMALL_HEATMAP = Chart(Trajectory, "heatmap", "spacetime:Heatmap")  # for runs that are compared side by side


def afford_run(experiment: Experiment, job: Job, stimuli: Sequence[Stimulus]) -> None:
    cure = f"shorten it or lower N, or run: {to_command('run', experiment, _KEYS)}"
    size = (len(stimuli) + 1) * job.runner.periods * experiment.n
    refuse_beyond(_MOST_PERIODS_TIMES_SITES, size, "time_limit", cure)
    # A trajectory takes finer steps than an ensemble, and fills one lane of a vector.
    work = 10 * sum(run_cost(experiment, stimulus.pulse) for stimulus in stimuli)
    refuse_beyond(job.budget.max_work, work, "time_limit", cure)


def trajectory(experiment: Experiment, job: Job, variable: str = "run") -> Trajectory:
    """The run that `experiment` describes, if the job can afford it."""
    first = Stimulus(experiment.sites, experiment.pulse)
    afford_run(experiment, job, [first, *experiment.stimuli(experiment.sequence)])
    return _simulated(experiment, job, variable)


def _simulated(experiment: Experiment, job: Job, variable: str, duration: float | None = None) -> Trajectory:
    named: dict[str, Any] = {
        "relax_time": experiment.relax_time,
        "duration": duration,
        **noise_seed(experiment),
    }
    if experiment.sequence:
        named["then"] = experiment.stimuli(experiment.sequence)
    if experiment.state is None:
        named |= {"seed": experiment.seed, "starts": experiment.starts}
    return job.call(
        variable, simulate, experiment.model, experiment.state, experiment.sites, experiment.pulse, **named
    )


class OneRun(Analysis[Trajectory]):
    """Run one array from a string or a random start, pulse it, and read the outcome."""

    view, label = "heatmap", "Space and time"
    command = Command("run", "--state 0101101011 --sites 5-8,10", (*_KEYS, "duration"))
    keys = _KEYS
    charts = {
        "heatmap": HEATMAP,
        "close_up": Chart(Trajectory, "close-up", "spacetime:CloseUp", is_default=False),
        "phases": Chart(Trajectory, "phase-plane", "phase_plane:PhasePlane", is_default=False),
        "traces": Chart(Trajectory, "traces", "traces:Traces", is_default=False),
    }

    def compute(self, experiment: Experiment, job: Job) -> Iterator[Trajectory]:
        yield trajectory(experiment, job)

    def drawings(self, experiment: Experiment, run: Trajectory) -> list[Drawing]:
        site = traced_site(experiment, run)
        return [
            Drawing("heatmap", run, variable=experiment.variable),
            Drawing("close_up", run, variable=experiment.variable, beside_last=True),
            Drawing("phases", run, site=site, time=experiment.time or 0),
            Drawing("traces", run, site=site, beside_last=True),
        ]

    def notes(self, experiment: Experiment, run: Trajectory) -> list[str]:
        return notes.on_time_unit(run.model) + _on_run(run, experiment.relax_time)

    def exports(self, run: Trajectory) -> Exports:
        return trajectory_files(run)

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        run = _simulated(experiment, job, "run", experiment.duration)
        row: dict[str, Any] = {"initial": run.initial, "outcome": run.outcome}
        if experiment.time_limit == AUTO:
            row["winding"] = run.winding
        more = {"pulses": run.records(), "ambiguous_sites": run.ambiguous_sites, "time_unit": run.time_unit}
        text = to_table([{**row, "initial": run.initial or "random"}])
        if run.events:
            text += f"\n{to_table(run.records())}"
        return Report(run, row | more, _on_run(run, experiment.relax_time), list(row), [row], text)


def traced_site(experiment: Experiment, run: Trajectory) -> int:
    """The chosen one, or else the first that flipped."""
    from spodsim.plots.spacetime import flipped_sites

    return experiment.site or (flipped_sites(run) or [1])[0]


def _on_run(run: Trajectory, relax_time: float | None) -> list[str]:
    remarks = notes.on_noise(run.model)
    if run.initial is not None and not run.starts_at_rest and relax_time is None:
        settled = run.events[0].before if run.events else run.outcome
        if patterns.is_bits(settled) and settled != run.initial:
            when = " before the pulse" if run.events else ""
            remarks.append(f"The start string cannot hold at these parameters: it changed by itself{when}.")
    if run.events and not patterns.is_bits(run.events[0].before):
        remarks.append("The array had not frozen by the time limit, so the pulse hit it in motion.")
    if run.winding:
        way = "higher" if run.winding > 0 else "lower"
        remarks.append(
            f"It is a wave of winding number {run.winding:+}, which travels toward {way} site numbers."
        )
    if run.ambiguous_sites:
        sites = notes.sites_in_words(run.ambiguous_sites)
        remarks.append(f"The bit is ambiguous at {sites}, frozen between the knees of the cubic.")
    return remarks


def trajectory_files(run: Trajectory, name: str = "trajectory") -> Exports:
    return {f"{name}.npz": lambda: _npz(run), f"{name}.csv": lambda: _csv(run)}


def _npz(run: Trajectory) -> bytes:
    file = io.BytesIO()
    pulsed = np.array([patterns.site_mask(run.model.n, event.stimulus.sites) for event in run.events])
    np.savez_compressed(
        file,
        times=run.times, u=run.u, v=run.v, passive=run.passive, time_unit=run.time_unit,
        initial=run.initial or "random", outcome=run.outcome,
        pulse_times=[(event.start, event.end) for event in run.events], pulsed_sites=pulsed,
        pulse_amplitudes=[event.stimulus.pulse.amplitude for event in run.events], **run.model.settings(),
    )  # fmt: skip
    return file.getvalue()


def _csv(run: Trajectory) -> str:
    """One row per moment. Plain numbers under the header, so numpy can write it, and quickly."""
    text = io.StringIO()
    sites = run.model.names or range(1, run.model.n + 1)
    csv.writer(text, lineterminator="\n").writerow(
        ["time", *(f"{name}_{site}" for name in "uv" for site in sites)]
    )
    np.savetxt(text, np.column_stack([run.times, run.u, run.v]), "%.10g", ",")
    return for_excel(text.getvalue())
