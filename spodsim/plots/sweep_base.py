"""What the plots of a sweep share: their axes, marks and rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from spodsim.core.parameters import PARAMETERS
from spodsim.core.tables import Row
from spodsim.experiments.axes import Axis
from spodsim.experiments.experiment import Experiment
from spodsim.plots.base import BokehPlot, LegendEntry, fill, label_ticks
from spodsim.plots.caveats import NothingToDraw
from spodsim.plots.theme import DASHED, GREY, SELECTED

# How a point that is not computed is drawn.
MISSING: dict[str, Any] = {
    "fill_alpha": 0, "line_color": None,
    "hatch_pattern": "x", "hatch_color": GREY, "hatch_alpha": 0.5, "hatch_scale": 10,
}  # fmt: skip


class SweepAxis:
    """Places an axis's values at 0, 1, 2..., which serves linear, logarithmic and listed axes alike.

    Bokeh's own scales and tickers are fixed when a figure is built, and one figure shows every sweep.
    """

    def __init__(self, axis: Axis) -> None:
        self.name, self.values, self.log = axis.name, sorted(axis.values), axis.log and axis.values[0] > 0
        self.listed = axis.count is None or PARAMETERS[axis.name].whole
        self.extent = (-0.5, len(self.values) - 0.5)

    def place(self, value: float) -> float:
        """NaN beyond the ends."""
        if self.log and value <= 0:
            return math.nan
        warp = np.log if self.log else np.asarray
        return float(np.interp(warp(value), warp(self.values), range(len(self.values)), math.nan, math.nan))

    def apply(self, axis: Any) -> None:
        parameter, (low, high) = PARAMETERS[self.name], (self.values[0], self.values[-1])
        unit, scale = " (periods)" if self.name == "tau" else "", ", logarithmic" if self.log else ""
        axis.axis_label = f"{parameter.label} {parameter.symbol}{unit}{scale}"
        if self.listed:
            ticks = self.values[:: math.ceil(len(self.values) / 8)]
        elif self.log and high > 6 * low:
            mantissas = (1,) if high > 2000 * low else (1, 3)
            ticks = [float(f"{mantissa}e{power}") for power in range(-12, 2) for mantissa in mantissas]
        else:
            power = 10.0 ** math.floor(math.log10((high - low) / 5))
            step = next(size * power for size in (1, 2, 5, 10) if size * power >= (high - low) / 6)
            ticks = [round(i * step, 14) for i in range(math.floor(low / step), math.ceil(high / step) + 1)]
        label_ticks(axis, {self.place(tick): f"{tick:g}" for tick in ticks if low <= tick <= high})


class SweepPlot(BokehPlot):
    """Marks the paper's and the current value of the swept parameter."""

    KEY = (("┆", GREY, "the paper’s value"), ("│", SELECTED, "the sliders’ value"))

    def add_marks(self) -> None:
        self.x_axis.ticker = []
        self.marks = (
            self.draw("vspan", "x", color=GREY, line_dash=DASHED, line_width=3),
            self.draw("vspan", "x", color=SELECTED, line_width=1.5),
        )

    def mark(self, axes: Sequence[SweepAxis], sliders: Experiment | None) -> None:
        """Call it last, since it adds to the legend."""
        for axis, drawn in zip(axes, (self.x_axis, self.y_axis), strict=False):
            axis.apply(drawn)
        self.legend = [entry for entry in self.legend if entry not in self.KEY]
        for source, settings, entry in zip(self.marks, (Experiment, sliders), self.KEY, strict=True):
            place = [axis.place(getattr(settings, axis.name, math.nan)) for axis in axes]
            if any(map(math.isnan, place)):
                fill(source)
            else:
                fill(source, x=place[:1], y=place[1:])
                self.legend.append(entry)


@dataclass(frozen=True)
class SweepRows:
    """A plot's rows, made on the worker thread so that the event loop has only to send them."""

    axes: Sequence[SweepAxis]
    title: str
    caveats: Sequence[str]
    rows: Sequence[Row]
    missing: Sequence[Row]  # one for each point that is not computed
    legend: list[LegendEntry]
    label: str = ""  # of a map's colour bar, if its cells hold numbers
    palette: Sequence[str] = ()  # otherwise each cell holds an index into this


class PointsPlot(SweepPlot):
    """Every point of a sweep that has as many axes as it has `dimensions`."""

    dimensions: int
    rows: SweepRows | None = None

    def paint(self, drawn: SweepRows) -> None:
        raise NotImplementedError

    def show(self, drawn: SweepRows, sliders: Experiment | None = None) -> None:
        if len(drawn.axes) != self.dimensions:
            raise NothingToDraw(drawn.title, "The sweep has another number of parameters.")
        if drawn is not self.rows:  # a slider moves only the mark
            self.rows, self.title, self.caveats, self.legend = drawn, drawn.title, drawn.caveats, drawn.legend
            self.paint(drawn)
        self.mark(drawn.axes, sliders)
