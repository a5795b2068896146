"""A whole Lab in a notebook: its controls, above the three core pictures."""

import html
from typing import TYPE_CHECKING, Any

import panel as pn

from spodsim.core.errors import InputError
from spodsim.experiments.experiment import KEYS
from spodsim.lab.controls import Control, controls_of

if TYPE_CHECKING:
    from spodsim.lab.lab import Lab


def overview(lab: "Lab") -> pn.Column:
    mistake = pn.pane.HTML(styles={"color": "#b3261e"}, margin=(0, 10), disable_math=True)
    widgets = {each: _widget(lab, each, mistake) for each in controls_of(lab) if each.place != "more"}

    def fit_topology(*events: Any) -> None:
        for control, widget in widgets.items():
            widget.visible = lab.topology in control.topologies

    fit_topology()
    lab.watch(fit_topology, ["topology"])
    views = [lab.view(name) for name in ("heatmap", "network")]
    return pn.Column(pn.FlexBox(*widgets.values()), mistake, *views, sizing_mode="stretch_width")


def _widget(lab: "Lab", control: Control, mistake: Any) -> Any:
    """Round stops and typed text pass through `Lab.change`, so that a refusal is shown and not raised."""
    key, look = control.key, {"label": control.label, "width": 200}

    def text() -> str:
        return lab.experiment.text(key) if key in KEYS else str(getattr(lab, key))

    def stops() -> dict[str, float]:
        return {f"{stop:g}": stop for stop in sorted({*control.stops, getattr(lab, key)})}

    if control.is_switch:
        return pn.widgets.Checkbox.from_param(lab.param[key], **look)
    if control.choices:
        return pn.widgets.Select.from_param(lab.param[key], **look)
    if control.stops:
        widget = pn.widgets.DiscreteSlider(options=stops(), value=getattr(lab, key), **look)
    else:
        widget = pn.widgets.TextInput(value=text(), placeholder=control.unset, **look)

    def show(*events: Any) -> None:
        if not control.stops:
            widget.value = text()
        elif widget.value != getattr(lab, key):
            widget.param.update(options=stops(), value=getattr(lab, key))

    def apply(event: Any) -> None:
        if event.new != (getattr(lab, key) if control.stops else text()):
            try:
                lab.change({key: event.new})
                mistake.object = ""
            except InputError as problem:
                mistake.object = html.escape(f"{control.label}: {problem.problem}")

    widget.param.watch(apply, "value")
    lab.watch(show, [key])
    return widget
