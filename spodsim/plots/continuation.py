"""Continuation: where each state is stable, and its leading eigenvalue."""

import numpy as np

from spodsim.experiments.axes import Axis
from spodsim.experiments.experiment import Experiment
from spodsim.plots import caveats
from spodsim.plots.base import change, fill, legend_of, state_columns
from spodsim.plots.state_rows import StateRows
from spodsim.plots.sweep_base import SweepAxis, SweepPlot
from spodsim.plots.theme import CLASS_COLOURS, GREY, LAMBDA_MAX, SELECTED
from spodsim.sweeps.continuation import Continuation

# Each kind of end: its marker, and its entry in the legend.
_ENDS = {
    "hopf": ("circle", ("●", GREY, "Hopf point")),
    "fold": ("triangle", ("▲", GREY, "fold")),
    "pitchfork": ("square", ("■", GREY, "pitchfork")),
    "threshold": ("plus", ("✚", GREY, "reads as another string")),
}


def _drawn(found: Continuation) -> tuple[list[str], list[str]]:
    """The states that both plots draw, and the caveats that go with them."""
    names = list(dict.fromkeys(branch.state for branch in found.branches))
    cut = caveats.of_cut(StateRows.MOST, len(names), "states")
    return names[: StateRows.MOST], caveats.of_continuation(found) + cut


class StabilityRanges(StateRows, SweepPlot):
    title, most_height = "Where each state is stable", 470

    def __init__(self) -> None:
        super().__init__("")
        self.bars = self.draw("hbar", "y left right color", "<b>@name</b><br>@about", tap=True, height=0.55)
        self.ends = self.draw("scatter", "x y marker", tap=True, size=11, color=GREY, line_color="white")
        self.add_marks()

    def show(
        self, found: Continuation, along: Axis, selected: str | None, sliders: Experiment | None
    ) -> None:
        names, self.caveats = _drawn(found)
        axis = SweepAxis(along)
        bars, ends = [], []
        for branch in (branch for branch in found.branches if branch.state in names):
            name, y, born, lost = branch.state, names.index(branch.state), branch.born, branch.lost
            about = f"stable from {born.value:.5g} ({born.kind}) to {lost.value:.5g} ({lost.kind})"
            left, right = axis.place(born.value), axis.place(lost.value)
            bars.append({"y": y, "left": left, "right": right, "about": about, **state_columns(name)})
            for end, x in ((born, left), (lost, right)):
                if end.kind in _ENDS:
                    tap = change(state=name, **{axis.name: float(f"{end.value:.6g}")})
                    ends.append({"x": x, "y": y, "marker": _ENDS[end.kind][0], "change": tap})
        fill(self.bars, bars)
        fill(self.ends, ends)
        kinds = {end.kind for branch in found.branches for end in (branch.born, branch.lost)}
        self.legend = [*legend_of(CLASS_COLOURS), *(_ENDS[kind][1] for kind in _ENDS if kind in kinds)]
        self.label(found.model, names, selected)
        self.view((0, len(axis.values) - 1), (len(names) - 0.4, -0.6))
        self.mark([axis], sliders)


class LeadingEigenvalue(SweepPlot):
    title = "Its leading eigenvalue"

    def __init__(self) -> None:
        super().__init__("", f"{LAMBDA_MAX} (per time unit)", 400)
        self.y_axis.formatter.power_limit_low = -5
        tip = f"<b>@name</b><br>{LAMBDA_MAX} $y"
        self.curves = self.draw("multi_line", "xs ys color line_width", tip, tap=True)
        self.add_marks()

    def show(
        self, found: Continuation, along: Axis, selected: str | None, sliders: Experiment | None
    ) -> None:
        names, self.caveats = _drawn(found)
        axis = SweepAxis(along)
        branches = [branch for branch in found.branches if branch.state in names]
        curves = []
        for branch in sorted(branches, key=lambda branch: branch.state == selected):  # that one on top
            xs, ys = np.array([*map(axis.place, branch.values)]), np.array(branch.lambda_max)
            curves.append({"xs": xs, "ys": ys, "line_width": 1.3, **state_columns(branch.state)})
            if branch.state == selected:
                curves[-1] |= {"color": SELECTED, "line_width": 3.5}
        fill(self.curves, curves)
        self.legend = legend_of(CLASS_COLOURS, "━")
        if selected in names:
            self.legend.append(("━", SELECTED, "selected"))
        self.lowest = min((min(branch.lambda_max) for branch in branches), default=0)
        lowest = self.lowest or -1e-3
        self.view((0, len(axis.values) - 1), (1.05 * lowest, -0.05 * lowest))
        self.mark([axis], sliders)
