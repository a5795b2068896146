"""A sweep of one parameter, as counts of states."""

import math
from typing import Any

from bokeh.models import BasicTicker

from spodsim.core import patterns
from spodsim.plots import caveats, theme
from spodsim.plots.base import fill
from spodsim.plots.sweep_base import SweepAxis, SweepPlot, not_computed, settings_of
from spodsim.sweeps.result import Sweep


class SweepCounts(SweepPlot):
    """The whole-number figures of a one-parameter sweep."""

    title = "Counts along the sweep"
    STYLES = (("━", theme.BLUE), ("╍", theme.ORANGE))

    def __init__(self) -> None:
        super().__init__("", "number of states", 190)
        self.y_axis.ticker = BasicTicker(min_interval=1, desired_num_ticks=4)
        self.points = self.source("x", "first", "second", "about")
        line = self.figure.line("x", "first", source=self.points, line_color=theme.BLUE, line_width=2.5)
        self.figure.line(
            "x", "second", source=self.points, line_color=theme.ORANGE, line_width=2.5, line_dash="dashed"
        )
        # The lines break where a point is not computed, and a point between two breaks needs a dot.
        self.figure.scatter("x", "first", source=self.points, color=theme.BLUE, size=6)
        self.figure.scatter("x", "second", source=self.points, color=theme.ORANGE, size=4)
        self.hover([line], "@about", mode="vline")
        self.add_marks()

    def show(self, sweep: Sweep, scale: SweepAxis) -> None:
        names = {
            "basins": {"seen": "different states seen"},
            "transitions": {"states": "stable states", "immovable": "immovable states"},
            "gate": {"worst_row": "states that obey on the worst row"},
        }.get(sweep.measure, {"states": "stable states"})
        rows: list[dict[str, Any]] = []
        for point in sorted(sweep.points, key=lambda point: point.parameters[scale.name]):
            figures = {"seen": sum(map(patterns.is_bits, point.counts)), **point.figures}
            first, second, *_ = *(figures[name] for name in names), math.nan
            about = f"{settings_of(point.parameters)}: " + ", ".join(
                f"{figures[name]} {label}" for name, label in names.items()
            )
            rows.append(
                {
                    "x": scale.place(point.parameters[scale.name]),
                    "first": first,
                    "second": second,
                    "about": about,
                }
            )
        self.caveats, self.counts = caveats.of_sweep(sweep), [row["first"] for row in rows]
        breaks = [
            {"x": scale.place(value), "first": math.nan, "second": math.nan, "about": "Not computed."}
            for value in not_computed(sweep, scale)
        ]
        fill(self.points, sorted(rows + breaks, key=lambda row: row["x"]))
        highest = max([1.0, *self.counts])
        self.view(scale.extent, (-0.05 * highest, 1.1 * highest))
        self.legend = [(*style, label) for style, label in zip(self.STYLES, names.values(), strict=False)]
