"""A program's errors against noise or mismatch."""

import math

from bokeh.models import FixedTicker, NumeralTickFormatter, Span

from spodsim.core.parameters import PARAMETERS
from spodsim.logic.programs.errors import ErrorRates
from spodsim.plots.base import BokehPlot, change, fill, label_decades
from spodsim.plots.theme import BLUE, GREY, SELECTED


class ErrorCurve(BokehPlot):
    def __init__(self, parameter: str) -> None:
        described = PARAMETERS[parameter]
        super().__init__(f"{described.label} {described.symbol}, logarithmic", "wrong outputs", 240)
        self.parameter, self.title = parameter, f"Errors against {described.label}"
        self.x_axis.ticker = self.figure.xgrid[0].ticker = FixedTicker(ticks=[])
        self.y_axis.formatter = NumeralTickFormatter(format="0%")
        self.points = self.source("x", "value", "rate", "low", "high", "change")
        self.figure.segment("x", "low", "x", "high", source=self.points, line_color=GREY, line_width=2)
        self.figure.line("x", "rate", source=self.points, line_color=BLUE, line_width=2)
        dots = self.figure.scatter("x", "rate", source=self.points, color=BLUE, size=10)
        self.current = Span(dimension="height", line_color=SELECTED, line_width=1.5, visible=False)
        self.figure.add_layout(self.current)
        self.hover([dots], f"{described.symbol} = @value: @rate{{0.0%}} (@low{{0.0%}} to @high{{0.0%}})")
        # A tap on the other plot would only have the program compiled again, for that very array.
        self.tappable = [dots] if parameter == "noise" else []

    def show(self, found: ErrorRates, slider: float = 0.0) -> None:
        """A level of 0 has no place on the axis, and is left out."""
        rows = [row for row in found.records() if row["parameter"] == self.parameter and row["value"]]
        rows.sort(key=lambda row: row["value"])
        xs = [math.log10(row["value"]) for row in rows]
        fill(
            self.points,
            ({**row, "x": x, "change": change(noise=row["value"])} for x, row in zip(xs, rows, strict=True)),
        )
        self.current.update(visible=slider > 0, location=math.log10(slider or 1))
        self.legend = [("●", BLUE, f"of {found.samples:,} trials"), ("│", GREY, "95% interval")]
        if slider:
            self.legend.append(("│", SELECTED, "the slider’s value"))
        label_decades(self.x_axis, xs[0], xs[-1])
        self.view((xs[0] - 0.2, xs[-1] + 0.2), (-0.04, 1.04))
