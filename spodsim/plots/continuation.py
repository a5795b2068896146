"""Continuation: where each state is stable, and its leading eigenvalue."""

import numpy as np
from bokeh.models import BasicTickFormatter

from spodsim.plots import caveats, theme
from spodsim.plots.base import LegendEntry, change, fill, select
from spodsim.plots.state_rows import StateRows
from spodsim.plots.sweep_base import SweepAxis, SweepPlot
from spodsim.plots.theme import GREY, LAMBDA_MAX, SELECTED
from spodsim.sweeps.continuation import Continuation

_ENDS = {"hopf": ("circle", "●", "Hopf point"), "fold": ("triangle", "▲", "fold"),
         "pitchfork": ("square", "■", "pitchfork"), "threshold": ("plus", "✚", "reads as another string")}  # fmt: skip


def _end_legend(found: Continuation) -> list[LegendEntry]:
    kinds = {end.kind for branch in found.branches for end in (branch.born, branch.lost)}
    return [(mark, GREY, label) for kind, (_, mark, label) in _ENDS.items() if kind in kinds]


def _drawn(found: Continuation) -> tuple[list[str], list[str]]:
    """The states that both plots draw, and the caveats that go with them."""
    names = list(dict.fromkeys(branch.state for branch in found.branches))
    return names[: StateRows.MOST], caveats.of_continuation(found) + caveats.of_cut(
        StateRows.MOST, len(names), "states"
    )


class StabilityRanges(StateRows, SweepPlot):
    title = "Where each state is stable"

    def __init__(self) -> None:
        super().__init__("")
        self.bars = self.source("y", "left", "right", "colour", "name", "about", "change")
        bars = self.figure.hbar("y", 0.55, "right", "left", source=self.bars, color="colour")
        self.ends = self.source("x", "y", "marker", "about", "change")
        ends = self.figure.scatter(
            "x", "y", marker="marker", size=11, fill_color=GREY, line_color="white", source=self.ends
        )
        self.hover([bars], "<b>@name</b><br>@about", point_policy="follow_mouse")
        self.tappable = [ends, bars]
        self.add_marks()

    def show(self, found: Continuation, scale: SweepAxis, selected: str | None) -> None:
        names, self.caveats = _drawn(found)
        bars, ends = [], []
        for branch in (branch for branch in found.branches if branch.state in names):
            name, y = branch.state, names.index(branch.state)
            born, lost = (f"{end.value:.5g} ({end.kind})" for end in (branch.born, branch.lost))
            about = f"stable from {born} to {lost}"
            bars.append({
                "y": y, "left": scale.place(branch.born.value), "right": scale.place(branch.lost.value),
                "colour": theme.class_of(name)[0], "name": name, "about": about, "change": select(name),
            })  # fmt: skip
            ends += [
                {"x": scale.place(end.value), "y": y, "marker": _ENDS[end.kind][0], "about": about}
                | {"change": change(state=name, **{scale.name: float(f"{end.value:.6g}")})}
                for end in (branch.born, branch.lost)
                if end.kind in _ENDS
            ]
        fill(self.bars, bars)
        fill(self.ends, ends)
        self.legend = [
            *(("■", colour, label) for _, colour, label in theme.CLASS_LEGEND),
            *_end_legend(found),
        ]
        self.label(found.model, names, selected)
        self.view((0, len(scale.values) - 1), (len(names) - 0.4, -0.6))


class LeadingEigenvalue(SweepPlot):
    title = "Its leading eigenvalue"

    def __init__(self) -> None:
        super().__init__("", f"{LAMBDA_MAX} (per time unit)", 400)
        self.y_axis.formatter = BasicTickFormatter(power_limit_low=-5)
        self.curves = self.source("xs", "ys", "colour", "width", "name", "change")
        lines = self.figure.multi_line(
            "xs", "ys", source=self.curves, line_color="colour", line_width="width"
        )
        self.hover([lines], f"<b>@name</b><br>{LAMBDA_MAX} $y", line_policy="interp")
        self.tappable = [lines]
        self.add_marks()

    def show(self, found: Continuation, scale: SweepAxis, selected: str | None) -> None:
        names, self.caveats = _drawn(found)
        branches = [branch for branch in found.branches if branch.state in names]
        branches.sort(key=lambda branch: branch.state == selected)
        fill(
            self.curves,
            (
                {"xs": np.array([*map(scale.place, b.values)]), "ys": np.array(b.lambda_max), "name": b.state}
                | {"change": select(b.state), "width": 3.5 if b.state == selected else 1.3}
                | {"colour": SELECTED if b.state == selected else theme.class_of(b.state)[0]}
                for b in branches
            ),
        )
        self.legend = [("━", colour, label) for _, colour, label in theme.CLASS_LEGEND]
        if any(branch.state == selected for branch in branches):
            self.legend.append(("━", SELECTED, "selected"))
        self.lowest = min((min(branch.lambda_max) for branch in branches), default=0)
        lowest = self.lowest or -1e-3
        self.view((0, len(scale.values) - 1), (1.05 * lowest, -0.05 * lowest))
