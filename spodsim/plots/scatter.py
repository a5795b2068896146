"""States against two of their properties, and one state's eigenvalues."""

import math
from collections.abc import Sequence

from bokeh.models import BasicTickFormatter, Span

from spodsim.core.tables import Row
from spodsim.dynamics.states import State
from spodsim.plots.caveats import of_cut
from spodsim.plots.theme import (
    BLUE,
    CLASS_LEGEND,
    GREY,
    LAMBDA_MAX,
    P_PERT,
    SELECTED,
    Plot,
    class_of,
    fill,
    select,
)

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


class StateDots(Plot):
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


class Scatter(StateDots):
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


class Spectrum(Plot):
    legend = (("✕", BLUE, "eigenvalue"), ("◯", SELECTED, LAMBDA_MAX), ("┆", GREY, "edge of stability"))

    def __init__(self, slow: bool) -> None:
        super().__init__("Re λ (per time unit)", "Im λ (per time unit)", 220)
        self.slow, self.title = slow, "The slowest, close up" if slow else "Its eigenvalues"
        self.x_axis.ticker.desired_num_ticks = 3
        for axis in (self.x_axis, self.y_axis):
            axis.formatter = BasicTickFormatter(power_limit_low=-5)
        self.figure.add_layout(Span(location=0, dimension="height", line_color=GREY, line_dash="dashed"))
        self.values, self.ring = self.source("x", "y"), self.source("x", "y")
        dots = self.figure.scatter(
            "x", "y", size=9, marker="x", line_color=BLUE, line_width=2, source=self.values
        )
        self.figure.scatter(
            "x", "y", size=18, source=self.ring, fill_alpha=0, line_color=SELECTED, line_width=2
        )
        self.hover([dots], "λ = @x{0.000000} + @y{0.000000} i")

    def show(self, state: State) -> None:
        """All the eigenvalues or, if `slow`, the half nearest to zero."""
        values = state.eigenvalues[: state.model.n // 2 + 1] if self.slow else state.eigenvalues
        self.values.data = {"x": values.real.copy(), "y": values.imag.copy()}
        fill(self.ring, [{"x": values[0].real, "y": values[0].imag}])
        reach = max(float(abs(values.imag).max()), 0.1 * abs(values[-1].real), 1e-6)
        self.view((values[-1].real, 0), (-reach, reach), 0.08)
