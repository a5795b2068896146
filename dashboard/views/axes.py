"""What the views that vary a parameter share: the editor of an axis."""

from collections.abc import Mapping, Sequence
from typing import Any

from spodsim import InputError
from spodsim.analyses.continuation import followed_axis
from spodsim.analyses.sweep import completed
from spodsim.core.parameters import PARAMETERS
from spodsim.experiments.axes import SWEEPABLE, Axis, parse_axes, usual_axis
from spodsim.experiments.experiment import Experiment
from spodsim.lab.controls import Control, controls_of
from spodsim.sweeps.continuation import CONTINUABLE

from ..wire import action
from .base import View


def choices(names: Sequence[str]) -> dict[str, str]:
    return {name: f"{PARAMETERS[name].symbol}  {PARAMETERS[name].label}" for name in names}


def _edited(vary: Sequence[Axis], control: str, value: object, refused: Mapping[str, str]) -> list[str]:
    """The axes, as text, after a change to the control "NUMBER.PART". `refused` is still in other boxes."""
    number, part = int(control.startswith("1")), control[2:]
    texts = [str(axis) for axis in vary]
    if part == "name" or number >= len(vary):
        texts[number : number + 1] = [str(usual_axis(str(value)))] if value in SWEEPABLE else []
        return texts
    axis = vary[number]
    parts: dict[str, object] = {"start": min(axis.values), "stop": max(axis.values)}
    parts |= {"count": axis.count or len(axis.values), "log": axis.log}
    parts |= {key[2:]: typed for key, typed in refused.items() if key.startswith(f"{number}.")}
    parts[part] = value
    spacing = ":log" if parts["log"] else ""
    texts[number] = f"{axis.name}={parts['start']}:{parts['stop']}:{parts['count']}{spacing}"
    return texts


class AxisView(View[Any]):
    @property
    def axis_sliders(self) -> dict[str, Control]:
        return {control.key: control for control in controls_of(self.session.lab)}

    def vary(self, experiment: Experiment) -> tuple[Axis, ...]:
        return completed(experiment).vary

    @action
    def edit_axis(self, control: str, value: object) -> None:
        experiment = self.session.experiment
        # One end may have been refused only because the other had yet to be moved.
        for refused in ({key: typed for key, (typed, _) in self.session.mistakes.items()}, {}):
            try:
                axes = parse_axes(_edited(self.vary(experiment), control, value, refused))
                break
            except InputError as problem:
                if not refused:
                    self.session.refuse(problem, value, control)
                    return
        changes: dict[str, object] = {"vary": axes}
        if control.endswith("name"):  # a new parameter may not suit what was being measured
            names = {axis.name for axis in axes}
            is_pulse_map = len(axes) == 2 and names & {"amplitude", "tau"} and "n" not in names
            one_pulse = is_pulse_map and experiment.state and experiment.sites
            changes["measure"] = "outcome" if one_pulse else None
        self.session.change(changes)


class ContinuationView(AxisView):
    def vary(self, experiment: Experiment) -> tuple[Axis, ...]:
        return (followed_axis(experiment),)

    def controls(self, experiment: Experiment) -> dict[str, Any]:
        return {"vary": self.vary(experiment), "choices": choices(CONTINUABLE)}
