"""A sweep's form, a run beside its picture, and the opening of a finished one."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from spodsim import InputError, Stimulus, Sweep, notes
from spodsim.analyses.job import Job
from spodsim.analyses.sweep import SweepSoFar, completed, rows_of, so_far
from spodsim.experiments.axes import SWEEPABLE
from spodsim.experiments.experiment import Experiment
from spodsim.sweeps.measures import measure_of, sweep_keys
from spodsim.sweeps.result import read_sweep

from ..wire import action
from .animated import AnimatedView
from .axes import AxisView, choices

# What the Show list offers: its label, and how to read the plot.
_SHOWN = {
    "regime": ("Where random starts end", ""),
    "frozen": ("Frozen share", "Brighter cells freeze more often."),
    "states": ("Number of stable states", "Every string is tried at each point."),
    "transitions": ("Outcomes of all pulses", "Every state meets every protocol at each point."),
    "outcome": ("Outcome of one state and protocol", "Each point is one run."),
    "gate": ("Where the gate holds", "The gate and channels are those of Compute."),
}
# What cannot be shown along an axis.
_UNSUITED = {
    **dict.fromkeys(("amplitude", "tau"), ("regime", "frozen", "states")),
    "n": ("outcome", "gate"),
    "noise": ("states",),
}


class SweepView(AxisView, AnimatedView[Any]):
    runs_when_hidden = True
    opened: Sweep | None = None  # from a file

    def _shown(self, experiment: Experiment) -> str:
        if (measure := measure_of(experiment)) != "basins":
            return measure
        return experiment.colour if len(experiment.vary) == 2 else "regime"

    def controls(self, experiment: Experiment) -> dict[str, Any]:
        vary, shown = self.vary(experiment), self._shown(experiment)
        unsuited = {key for axis in vary for key in _UNSUITED.get(axis.name, ())}
        if len(vary) == 1:
            unsuited.add("frozen")
        measures = {key: label for key, (label, _) in _SHOWN.items() if key == shown or key not in unsuited}
        sweepable = [name for name in SWEEPABLE if name != "n" or experiment.model.is_one_dimensional]
        form = {"vary": vary, "choices": choices(sweepable), "shown": shown, "measures": measures}
        return form | {"samples": completed(experiment).point_samples}

    def used_keys(self, experiment: Experiment) -> Collection[str]:
        """Its form has the number of starts and the time limit."""
        return set(sweep_keys(measure_of(experiment))) - {"samples", "time_limit"}

    def results(self, job: Job) -> Iterator[SweepSoFar]:
        if self.opened and self.opened.experiment == replace(job.request, colour=Experiment.colour):
            yield so_far(self.opened, {}, job.request.colour, job)
        else:
            yield from super().results(job)

    def body(self, experiment: Experiment, data: SweepSoFar) -> dict[str, Any]:
        sweep, rows = data.seen, rows_of(data.seen, experiment.colour)
        if experiment.state and experiment.sites and sweep.measure not in ("basins", "states"):
            self.preview(experiment, experiment.state, [Stimulus(experiment.sites, experiment.pulse)])
        else:
            self.preview(experiment, None)
        _, reading = _SHOWN[self._shown(experiment)]
        if len(sweep.experiment.vary) == 2:
            reading = reading or "A cell has the colour of its commonest regime."
            if rows.missing:
                reading += (
                    " Only the solid cells are computed; the hatched ones borrow a tint, which may be wrong."
                )
        elif sweep.measure != "gate":
            reading += " Each solid band is one state, in a shade of its own; hover names it. Hatched runs never froze."
            if not all(point.counts for point in sweep.done.values()):
                reading += " A blank column has no stable state to show."
        return {
            "reading": reading,
            "from_file": self.opened and self.opened.experiment == sweep.experiment,
            "regimes": [label for _, _, label in rows.legend if label in notes.MEANINGS],
        }

    @action
    def measure(self, control: str, value: object) -> None:
        self.session.change(
            {"measure": "basins", "colour": value} if value in ("regime", "frozen") else {"measure": value}
        )

    @action
    def open_sweep(self, content: bytes) -> None:
        self.connection.shared.pool.submit(self.connection.visitor, lambda ticket: self._read(content))

    def _read(self, content: bytes) -> None:
        """On a worker thread, since a large table takes a while."""
        limits = self.session.limits
        try:
            sweep = read_sweep(content)
            if sweep.size > 4 * limits.max_sweep_points or sweep.experiment.n > limits.max_sites:
                most = f"{4 * limits.max_sweep_points:,} points and {limits.max_sites} sites"
                raise InputError(
                    "file", f"the page draws sweeps of up to {most}; plot this one from its table"
                )
        except InputError as problem:
            self.connection.post(partial(self.session.refuse, problem))
        else:
            self.connection.post(partial(self._open, sweep))

    def _open(self, sweep: Sweep) -> None:
        self.opened, plan = sweep, sweep.experiment
        self.session.load(replace(plan, tab="sweep", samples=Experiment.samples, point_samples=plan.samples))
        self.retry()  # the experiment may be the one that was already shown
