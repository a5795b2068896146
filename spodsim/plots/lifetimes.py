"""How long states last under noise."""

import math
from collections.abc import Sequence

import numpy as np
from bokeh.models import NumeralTickFormatter

from spodsim.core.patterns import short
from spodsim.core.statistics import wilson_interval
from spodsim.core.tables import Row
from spodsim.dynamics.survival import Survival
from spodsim.plots.base import fill, label_decades, span, tooltip
from spodsim.plots.holoviews_base import HoloViewsPlot, element
from spodsim.plots.state_scatter import LABELS, StateDots
from spodsim.plots.theme import BLUE, CLASS_LEGEND, GREY, LAMBDA_MAX, marker_of

_PREDICTORS = {"fold_margin": "knee distance", "lambda_max": LAMBDA_MAX, "energy": "energy"}
_CURVE_POINTS = 120


class SurvivalCurve(HoloViewsPlot):
    legend = (("━", BLUE, "share of the runs"), ("▮", "#1a80c440", "95% interval"))

    def __init__(self) -> None:
        tip = tooltip("time @time{0.000}: @share{0.0%} (@low{0.0%} to @high{0.0%})")
        band = element("Area", "time", "low high", color=BLUE, alpha=0.25, line_color=None)
        hover = {"hover_tooltips": tip, "hover_mode": "vline"}
        curve = element("Curve", "time", "share low high", color=BLUE, line_width=2.5, **hover)
        super().__init__(band * curve, "time (periods)", "still in the state", 250)
        self.y_axis.formatter = NumeralTickFormatter(format="0%")

    def show(self, found: Survival) -> None:
        self.title = f"How long {short(found.state.bits)} lasts"
        ends, runs = np.sort(found.times), len(found.times)
        times = np.linspace(0, min(found.duration, 1.1 * ends[-1 - runs // 200]), _CURVE_POINTS)
        alive = runs - np.searchsorted(ends, times, "right")
        low, high = zip(*(wilson_interval(count, runs) for count in alive.tolist()), strict=True)
        fill(self.sources[0], x=[*times, *times[::-1]], y=low + high[::-1])  # the band's outline
        fill(self.sources[1], time=times, share=alive / runs, low=low, high=high)
        self.view((0, times[-1]), (-0.02, 1.02))


class LifetimeScatter(StateDots):
    """Each state's median lifetime, on a logarithmic axis, against one of its properties."""

    def __init__(self, predictor: str) -> None:
        super().__init__(
            "knee distance (in u)" if predictor == "fold_margin" else LABELS[predictor],
            "lifetime (periods)",
            "log",
        )
        self.predictor, self.title = predictor, f"Against {_PREDICTORS[predictor]}"
        label_decades(self.y_axis, 1, 3)

    def show(
        self, records: Sequence[Row], duration: float, selected: str | None, caveats: Sequence[str]
    ) -> None:
        dots = []
        for row in records:
            low, median, high = (min(row[f"lifetime{end}"], duration) for end in ("_low", "", "_high"))
            upper = f"over {duration:g}" if math.isinf(row["lifetime_high"]) else f"{high:.3g}"
            dot = {"x": row[self.predictor], "y": median, "low": low or median / 10, "high": high}
            dot |= {"about": f"{median:.3g} ({low:.3g} to {upper})", **marker_of(row["state"], 10)}
            if math.isinf(row["lifetime"]):
                dot |= {"about": f"over {duration:g}", "marker": "triangle", "size": 13}
            dots.append(dot)
        self.place(dots, [row["state"] for row in records], selected)
        self.caveats, self.legend = caveats, list(CLASS_LEGEND)
        if any(dot["marker"] == "triangle" for dot in dots):
            self.legend.append(("▲", GREY, f"outlasts {duration:g} periods"))
        high = max(dot["high"] for dot in dots)
        low = min(high / 10, *(dot["low"] for dot in dots))
        margin = (high / low) ** 0.08
        span(self.figure.y_range, low / margin, high * margin)
