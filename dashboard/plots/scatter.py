"""States against two of their properties, and one state's eigenvalues."""

import math
from collections.abc import Sequence

from bokeh.models import BasicTickFormatter, Span

from dashboard.plots.theme import BLUE, GREY, SELECTED, Plot, class_of, fill, select
from spodsim import State

# One state: its name, x, y, and the ends of y's interval.
Dot = tuple[str, float, float, float, float]


class Scatter(Plot):
    def __init__(self, x_label: str, y_label: str) -> None:
        super().__init__(x_label, y_label, 250)
        self.x_axis.ticker.desired_num_ticks = 4
        for axis in (self.x_axis, self.y_axis):
            axis.formatter = BasicTickFormatter(power_limit_low=-6)
        self.dots = self.source("name", "x", "y", "low", "high", "colour", "marker", "size", "change")
        self.figure.segment("x", "low", "x", "high", source=self.dots, line_color=GREY, line_width=1.5)
        dots = self.figure.scatter(
            "x", "y", size="size", marker="marker", color="colour", fill_alpha=0.75, source=self.dots
        )
        self.ring = self.source("x", "y")
        self.figure.scatter(
            "x", "y", size=21, source=self.ring, fill_alpha=0, line_color=SELECTED, line_width=2.5
        )
        self.hover([dots], f"<b>@name</b><br>{x_label}: @x<br>{y_label}: @y{{0.0000}}")
        self.tappable(dots)

    def show(self, dots: Sequence[Dot], selected: str | None) -> None:
        dots = [dot for dot in dots if math.isfinite(dot[1])]
        size = 10 if len(dots) <= 30 else 7
        rows = [
            {"name": name, "x": x, "y": y, "low": low, "high": high, "colour": colour, "marker": marker}
            | {"size": size * scale, "change": select(name)}
            for name, x, y, low, high in dots
            for colour, marker, scale in [class_of(name)]
        ]
        fill(self.dots, rows)
        fill(self.ring, (row for row in rows if row["name"] == selected))
        xs = [dot[1] for dot in dots] or [0.0]
        self.view((min(xs), max(xs)), (0, max((dot[4] for dot in dots), default=1)), 0.08)


class Spectrum(Plot):
    LEGEND = (("✕", BLUE, "eigenvalue"), ("◯", SELECTED, "λ_max"), ("┆", GREY, "edge of stability"))

    def __init__(self, slow: bool) -> None:
        super().__init__("Re λ (per time unit)", "Im λ (per time unit)", 220)
        self.slow = slow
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
