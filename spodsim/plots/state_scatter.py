"""States against two of their properties."""

import math
from collections.abc import Sequence

from bokeh.models import BasicTickFormatter

from spodsim.core.tables import Row
from spodsim.plots.base import BokehPlot, fill, select
from spodsim.plots.caveats import of_cut
from spodsim.plots.theme import CLASS_LEGEND, GREY, LAMBDA_MAX, P_PERT, SELECTED, class_of

LABELS = {
    "lambda_max": f"{LAMBDA_MAX} (per time unit)",
    "energy": "energy E",
    "fold_margin": "fold margin (in u)",
    "p_pert": f"share of pulses {P_PERT}",
    "basin": "basin share",
}
_TITLES = {
    ("lambda_max", "p_pert"): "Local stability",
    ("energy", "basin"): "Global stability",
    ("fold_margin", "p_pert"): "Distance from the knee",
    ("energy", "lambda_max"): "The stable states",
}
_MOST_DOTS = 2000


class StateDots(BokehPlot):
    """A marker for each state, with an interval, and a ring round the selected one."""

    def __init__(self, x_label: str, y_label: str) -> None:
        super().__init__(x_label, y_label, 250)
        self.x_axis.ticker.desired_num_ticks = 4
        for axis in (self.x_axis, self.y_axis):
            axis.formatter = BasicTickFormatter(power_limit_low=-6)
        self.dots = self.source(
            "name", "x", "y", "low", "high", "colour", "marker", "size", "about", "change"
        )
        self.figure.segment("x", "low", "x", "high", source=self.dots, line_color=GREY, line_width=1.5)
        dots = self.figure.scatter(
            "x", "y", size="size", marker="marker", color="colour", fill_alpha=0.75, source=self.dots
        )
        self.ring = self.source("x", "y")
        self.figure.scatter(
            "x", "y", size=21, source=self.ring, fill_alpha=0, line_color=SELECTED, line_width=2.5
        )
        self.hover([dots], f"<b>@name</b><br>{x_label}: @x<br>{y_label}: @about")
        self.tappable = [dots]

    def place(self, dots: Sequence[Row], selected: str | None) -> None:
        fill(self.dots, ({**dot, "change": select(dot["name"])} for dot in dots))
        fill(self.ring, (dot for dot in dots if dot["name"] == selected))


class StateScatter(StateDots):
    """Two columns of the states' records, with the intervals of the second if it has them."""

    legend = tuple(CLASS_LEGEND)

    def __init__(self, x: str, y: str) -> None:
        super().__init__(LABELS[x], LABELS[y])
        self.columns, self.title = (x, y), _TITLES[x, y]

    def show(self, records: Sequence[Row], selected: str | None, caveats: Sequence[str]) -> None:
        x, y = self.columns
        total = len(records)
        records = [row for row in records[:: 1 + len(records) // _MOST_DOTS] if math.isfinite(row[x])]
        self.caveats = [*caveats, *of_cut(len(records), total, "states")]
        size, dots = 10 if len(records) <= 30 else 7, []
        for row in records:
            colour, marker, scale = class_of(row["state"])
            dots.append({
                "name": row["state"], "x": row[x], "y": row[y], "low": row.get(f"{y}_low", row[y]),
                "high": row.get(f"{y}_high", row[y]), "colour": colour, "marker": marker, "size": size * scale,
                "about": f"{row[y]:.4g}",
            })  # fmt: skip
        self.place(dots, selected)
        xs, ys = [dot["x"] for dot in dots] or [0], [0, *(dot["high"] for dot in dots)]
        self.view((min(xs), max(xs)), (min(ys), max(ys)), 0.08)
