"""One state's eigenvalues in the complex plane."""

from bokeh.models import BasicTickFormatter, Span

from spodsim.dynamics.states import State
from spodsim.plots.base import BokehPlot, fill
from spodsim.plots.theme import BLUE, GREY, LAMBDA_MAX, SELECTED


class Spectrum(BokehPlot):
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
