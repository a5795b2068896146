"""One state's eigenvalues in the complex plane."""

from spodsim.core.patterns import short
from spodsim.dynamics.states import State
from spodsim.plots.base import BokehPlot, fill
from spodsim.plots.theme import BLUE, DASHED, GREY, LAMBDA_MAX, RING, SELECTED


class Spectrum(BokehPlot):
    legend = (("✕", BLUE, "eigenvalue"), ("◯", SELECTED, LAMBDA_MAX), ("┆", GREY, "edge of stability"))

    def __init__(self, which: str) -> None:
        super().__init__("Re λ (per time unit)", "Im λ (per time unit)", 220)
        self.slow = which == "slow"
        self.title = "The slowest, close up" if self.slow else "Its eigenvalues"
        self.x_axis.ticker.desired_num_ticks = 3
        self.x_axis.formatter.power_limit_low = self.y_axis.formatter.power_limit_low = -5
        self.figure.vspan(x=0, color=GREY, line_dash=DASHED)
        tip = "λ = @x{0.000000} + @y{0.000000} i"
        self.values = self.draw("scatter", "x y", tip, size=9, marker="x", color=BLUE, line_width=2)
        self.ring = self.draw("scatter", "x y", size=18, line_width=2, **RING)

    def show(self, state: State) -> None:
        """All the eigenvalues or, if `slow`, the half nearest to zero."""
        if self.stands_alone and not self.slow:
            self.title = f"The eigenvalues of {short(state.bits)}"
        values = state.eigenvalues[: state.model.n // 2 + 1] if self.slow else state.eigenvalues
        fill(self.values, x=values.real.copy(), y=values.imag.copy())
        fill(self.ring, x=[values[0].real], y=[values[0].imag])
        reach = max(float(abs(values.imag).max()), 0.1 * abs(values[-1].real), 1e-6)
        self.view((values[-1].real, 0), (-reach, reach), 0.08)
