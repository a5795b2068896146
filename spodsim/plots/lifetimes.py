"""How long states last under noise."""

import math
from collections.abc import Sequence

import numpy as np
from bokeh.models import FixedTicker, NumeralTickFormatter

from spodsim.core.patterns import short
from spodsim.core.statistics import wilson_interval
from spodsim.core.tables import Row
from spodsim.dynamics.survival import Survival
from spodsim.plots.base import BokehPlot, fill, label_decades
from spodsim.plots.state_scatter import LABELS, StateDots
from spodsim.plots.theme import BLUE, CLASS_LEGEND, GREY, LAMBDA_MAX, class_of

_PREDICTORS = {"fold_margin": "the margin", "lambda_max": LAMBDA_MAX, "energy": "energy"}
_CURVE_POINTS = 120


class SurvivalCurve(BokehPlot):
    legend = (("━", BLUE, "share of the runs"), ("▮", "#1a80c440", "95% interval"))

    def __init__(self) -> None:
        super().__init__("time (periods)", "still in the state", 250)
        self.y_axis.formatter = NumeralTickFormatter(format="0%")
        self.curve = self.source("time", "share", "low", "high")
        self.figure.varea("time", "low", "high", source=self.curve, fill_color=BLUE, fill_alpha=0.25)
        line = self.figure.line("time", "share", source=self.curve, line_color=BLUE, line_width=2.5)
        self.hover([line], "time @time{0.000}: @share{0.0%} (@low{0.0%} to @high{0.0%})", mode="vline")

    def show(self, found: Survival) -> None:
        self.title = f"How long {short(found.state.bits)} lasts"
        times = np.sort(found.times)
        end = min(found.duration, 1.1 * float(times[-1 - len(times) // 200]))
        rows = []
        for time in np.linspace(0, end, _CURVE_POINTS).tolist():
            alive = len(times) - int(np.searchsorted(times, time, "right"))
            low, high = wilson_interval(alive, len(times))
            rows.append({"time": time, "share": alive / len(times), "low": low, "high": high})
        fill(self.curve, rows)
        self.view((0, end), (-0.02, 1.02))


class LifetimeScatter(StateDots):
    """Each state's median lifetime, on a logarithmic axis, against one of its properties."""

    def __init__(self, predictor: str) -> None:
        super().__init__(LABELS[predictor], "lifetime (periods)")
        self.predictor, self.title = predictor, f"Against {_PREDICTORS[predictor]}"
        self.y_axis.ticker = self.figure.ygrid[0].ticker = FixedTicker(ticks=[])

    def show(
        self, records: Sequence[Row], duration: float, selected: str | None, caveats: Sequence[str]
    ) -> None:
        dots = []
        for row in records:
            colour, marker, scale = class_of(row["state"])
            low, median, high = (min(row[f"lifetime{end}"], duration) for end in ("_low", "", "_high"))
            outlasts = math.isinf(row["lifetime"])
            upper = f"over {duration:g}" if math.isinf(row["lifetime_high"]) else f"{high:.3g}"
            dots.append({
                "name": row["state"], "x": row[self.predictor], "y": math.log10(median),
                "low": math.log10(low or median / 10), "high": math.log10(high), "colour": colour,
                "marker": "triangle" if outlasts else marker, "size": 13 if outlasts else 10 * scale,
                "about": f"over {duration:g}" if outlasts else f"{median:.3g} ({low:.3g} to {upper})",
            })  # fmt: skip
        self.place(dots, selected)
        self.caveats, self.legend = caveats, list(CLASS_LEGEND)
        if any(dot["marker"] == "triangle" for dot in dots):
            self.legend.append(("▲", GREY, f"outlasts {duration:g} periods"))
        xs = [dot["x"] for dot in dots]
        high = max(dot["high"] for dot in dots)
        low = min(high - 1, *(dot["low"] for dot in dots))
        label_decades(self.y_axis, low, high)
        self.view((min(xs), max(xs)), (low, high), 0.08)
