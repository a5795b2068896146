"""What the plots of a sweep share: their scales, marks and words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import FixedTicker, Span

from spodsim.core.parameters import PARAMETERS
from spodsim.experiments.axes import Axis
from spodsim.experiments.experiment import Experiment
from spodsim.notes import WAVE
from spodsim.plots import theme
from spodsim.plots.base import BokehPlot, LegendEntry, change, label_ticks
from spodsim.plots.theme import GREY, PALE, SELECTED
from spodsim.sweeps.measures import Point
from spodsim.sweeps.result import Sweep

TITLES = {
    "basins": "Where random starts end",
    "states": "The stable states",
    "transitions": "Where all pulses lead",
    "outcome": "The outcome of one pulse",
    "gate": "Where the gate holds",
}
GATE_COLOURS = {"exact": theme.GREEN, "holds for chosen states": theme.BLUE, "does not hold": PALE}
# How a point that is not computed is drawn.
MISSING: dict[str, Any] = {
    "fill_alpha": 0, "line_color": None,
    "hatch_pattern": "x", "hatch_color": GREY, "hatch_alpha": 0.5, "hatch_scale": 10,
}  # fmt: skip


class SweepAxis:
    """Places an axis's values at 0, 1, 2..., which serves linear, logarithmic and listed axes alike."""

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
        axis.axis_label = f"{parameter.label} {parameter.symbol}" + " (periods)" * (self.name == "tau")
        axis.axis_label += ", logarithmic" * self.log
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

    def add_marks(self) -> None:
        self.x_axis.ticker = FixedTicker(ticks=[])
        self.paper = Span(
            dimension="height", line_color=GREY, line_dash="dashed", line_width=3, visible=False
        )
        self.current = Span(dimension="height", line_color=SELECTED, line_width=1.5, visible=False)
        self.figure.add_layout(self.paper)
        self.figure.add_layout(self.current)

    def mark(self, scale: SweepAxis, sliders: Experiment | None = None) -> None:
        """Call it after `show`."""
        scale.apply(self.x_axis)
        marks = (
            (self.paper, Experiment, ("┆", GREY, "the paper’s value")),
            (self.current, sliders, ("│", SELECTED, "the sliders’ value")),
        )
        for line, source, entry in marks:
            place = scale.place(getattr(source, scale.name)) if source else math.nan
            visible = not math.isnan(place)
            line.update(visible=visible, location=place if visible else 0)
            self.legend = [each for each in self.legend if each != entry] + ([entry] if visible else [])


def settings_of(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{PARAMETERS[name].symbol} = {value:.4g}" for name, value in parameters.items())


def move_to(parameters: Mapping[str, float]) -> str:
    return change(**{name: float(f"{value:.6g}") for name, value in parameters.items()})


@dataclass(frozen=True)
class SweepRows:
    """A plot's rows, made on the worker thread so that the event loop has only to send them."""

    title: str
    caveats: Sequence[str]
    rows: list[dict[str, Any]]
    missing: list[dict[str, Any]]  # one for each point that is not computed
    legend: list[LegendEntry]
    label: str = ""  # of the colour bar, if the colours are numbers


def with_waves(point: Point) -> dict[str, int]:
    """The counts, with the travelling waves taken out of the oscillating."""
    waves = sum(point.waves.values())
    counts = {**point.counts, "oscillating": point.counts.get("oscillating", 0) - waves, WAVE: waves}
    return {outcome: count for outcome, count in counts.items() if count}


def windings_of(point: Point) -> str:
    return "".join(f"; {count:,} of winding number {winding:+}" for winding, count in point.waves.items())


def verdict_of(point: Point) -> str:
    return list(GATE_COLOURS)[0 if point.figures["exact"] else 1 if point.figures["worst_row"] else 2]


def not_computed(sweep: Sweep, scale: SweepAxis) -> list[float]:
    computed = {point.parameters[scale.name] for point in sweep.done.values()}
    return [value for value in scale.values if value not in computed]
