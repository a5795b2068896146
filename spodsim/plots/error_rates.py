"""A program's errors against noise or mismatch."""

from collections.abc import Mapping

from bokeh.models import NumeralTickFormatter

from spodsim.core.parameters import PARAMETERS
from spodsim.logic.programs.errors import ErrorRates
from spodsim.plots.base import change, fill, label_decades, tooltip
from spodsim.plots.caveats import NothingToDraw
from spodsim.plots.holoviews_base import HoloViewsPlot, element
from spodsim.plots.options import marked_values
from spodsim.plots.theme import BLUE, GREY, SELECTED


class ErrorCurve(HoloViewsPlot):
    def __init__(self, parameter: str) -> None:
        label, symbol = PARAMETERS[parameter].label, PARAMETERS[parameter].symbol
        self.parameter, self.title = parameter, f"Errors against {label}"
        tip = tooltip(symbol + " = @value: @rate{0.0%} (@low{0.0%} to @high{0.0%})")
        elements = (
            element("Segments", "value low again high", color=GREY, line_width=2)
            * element("Curve", "value", "rate", color=BLUE, line_width=2)
            * element("Scatter", "value", "rate low high change", color=BLUE, size=10, hover_tooltips=tip)
            * element("VLines", "x", color=SELECTED, line_width=1.5)
        )
        super().__init__(elements, f"{label} {symbol}, logarithmic", "wrong outputs", 240, logx=True)
        label_decades(self.x_axis, 1, 3)
        self.y_axis.formatter = NumeralTickFormatter(format="0%")
        # A tap on the other plot would only have the program compiled again, for that very array.
        self.tappable = [self.figure.renderers[2]] if parameter == "noise" else []

    def show(self, found: ErrorRates, mark: Mapping[str, float] | None = None) -> None:
        """A level of 0 has no place on the axis, and is left out."""
        slider = getattr(marked_values(mark), self.parameter, 0.0)
        rows = [row for row in found.records() if row["parameter"] == self.parameter and row["value"]]
        if not rows:
            raise NothingToDraw("Errors", "No level above 0 was tried.")
        rows.sort(key=lambda row: row["value"])
        levels = [row["value"] for row in rows]
        for source in self.sources[:3]:
            fill(source, rows, again=levels, change=[change(noise=level) for level in levels])
        fill(self.sources[3], x=[slider] if slider else [])
        self.legend = [("●", BLUE, f"of {found.samples:,} trials"), ("│", GREY, "95% interval")]
        if slider:
            self.legend.append(("│", SELECTED, "the slider’s value"))
        self.view((levels[0] / 1.6, levels[-1] * 1.6), (-0.04, 1.04))
