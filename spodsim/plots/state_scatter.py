"""States against two of their properties."""

import math
from collections.abc import Sequence

from bokeh.models import BasicTickFormatter

from spodsim.core.tables import Row
from spodsim.plots.base import BokehPlot, fill, select, span
from spodsim.plots.caveats import NothingToDraw, of_cut
from spodsim.plots.theme import CLASS_LEGEND, GREY, LAMBDA_MAX, P_PERT, RING, marker_of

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
    ("fold_margin", "p_pert"): "Fold margin",
    ("energy", "lambda_max"): "The stable states",
}
_MOST_DOTS = 2000


class StateDots(BokehPlot):
    """A marker for each state, with an interval, and a ring round the selected one."""

    def __init__(self, x_label: str, y_label: str, y_scale: str = "linear") -> None:
        super().__init__(x_label, y_label, 250, y_axis_type=y_scale)
        self.x_axis.ticker.desired_num_ticks = 4
        self.x_axis.formatter = self.y_axis.formatter = BasicTickFormatter(power_limit_low=-6)
        self.dots = self.draw("segment", x0="x", y0="low", x1="x", y1="high", color=GREY, line_width=1.5)
        tip = f"<b>@name</b><br>{x_label}: @x<br>{y_label}: @about"
        self.draw("scatter", "x y size marker color", tip, tap=True, fill_alpha=0.75, source=self.dots)
        self.ring = self.draw("scatter", "x y", size=21, line_width=2.5, **RING)

    def place(self, dots: Sequence[Row], names: Sequence[str], selected: str | None) -> None:
        fill(self.dots, dots, name=names, change=map(select, names))
        fill(self.ring, [dots[names.index(selected)]] if selected in names else [])
        xs = [dot["x"] for dot in dots] or [0]
        span(self.figure.x_range, min(xs), max(xs), 0.08)


class StateScatter(StateDots):
    """Two columns of the states' records, with the intervals of the second if it has them."""

    legend = CLASS_LEGEND

    def __init__(self, columns: tuple[str, str]) -> None:
        x, y = self.columns = columns
        super().__init__(LABELS[x], LABELS[y])
        self.title = _TITLES[columns]

    def show(self, records: Sequence[Row], selected: str | None, caveats: Sequence[str]) -> None:
        x, y = self.columns
        if y not in records[0]:
            raise NothingToDraw(self.title, "It needs basins.")
        rows = [row for row in records[:: 1 + len(records) // _MOST_DOTS] if math.isfinite(row[x])]
        self.caveats = [*caveats, *of_cut(len(rows), len(records), "states")]
        size, dots = 10 if len(rows) <= 30 else 7, []
        for row in rows:
            dot = {"x": row[x], "y": row[y], "about": f"{row[y]:.4g}", **marker_of(row["state"], size)}
            dots.append(dot | {end: row.get(f"{y}_{end}", row[y]) for end in ("low", "high")})
        self.place(dots, [row["state"] for row in rows], selected)
        ys = [0, *(dot["high"] for dot in dots)]
        span(self.figure.y_range, min(ys), max(ys), 0.08)


class SmallScatter(StateScatter):
    """One of the two that stand beside the page's network."""

    def show(self, records: Sequence[Row], selected: str | None, caveats: Sequence[str]) -> None:
        self.figure.height = 250 if self.stands_alone else 185
        self.x_axis.ticker.desired_num_ticks = 3
        super().show(records, selected, caveats)
