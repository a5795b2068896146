"""Over what pulses each result of a gate search holds."""

import numpy as np

from spodsim.core.parameters import PARAMETERS
from spodsim.logic.search import GateSearch
from spodsim.plots import caveats
from spodsim.plots.base import change, fill, label_decades, tooltip
from spodsim.plots.holoviews_base import HoloViewsPlot, element
from spodsim.plots.theme import BLUE, DASHED, GREEN, GREY

_LEAST = 1e-6  # where a range that reaches 0 is cut off


class GateRanges(HoloViewsPlot):
    """One bar per search result, on a logarithmic axis."""

    legend = (("■", GREEN, "exact"), ("■", BLUE, "for chosen states"), ("┆", GREY, "current value"))

    def __init__(self, name: str) -> None:
        self.name, self.title = name, f"Over what {PARAMETERS[name].symbol} each holds"
        sides, values = "left bottom right top", "rank low high color change"
        tip = tooltip("rank @rank: from @low to @high")
        bars = element("Rectangles", sides, values, color="color", line_color="color", hover_tooltips=tip)
        current = element("VLines", "x", color=GREY, line_dash=DASHED, line_width=2)
        label = "pulse length τ (periods)" if name == "tau" else "pulse amplitude |A|"
        super().__init__(bars * current, label, "rank", 240, logx=True)
        label_decades(self.x_axis, 1)
        self.y_axis.ticker.update(min_interval=1, desired_num_ticks=10)
        self.tappable = self.figure.renderers[:1]

    def show(self, found: GateSearch) -> None:
        checks = [each.check for each in found.best]
        self.caveats = caveats.of_gate(checks[0])
        rows = []
        for rank, (each, check) in enumerate(zip(found.best, checks, strict=True), 1):
            low, high = getattr(each, f"{self.name}_range")
            at_work = change(view="gate", sites=check.sites, channels=check.channels, inputs="")
            rows.append({
                "left": max(abs(low), _LEAST), "right": max(abs(high), _LEAST), "bottom": rank - 0.3,
                "top": rank + 0.3, "rank": rank, "low": low, "high": high,
                "color": GREEN if check.exact else BLUE, "change": at_work,
            })  # fmt: skip
        current = max(abs(found.tau if self.name == "tau" else checks[0].pulse.amplitude), _LEAST)
        fill(self.sources[0], rows, line_color=[row["color"] for row in rows])
        fill(self.sources[1], x=[current])
        decades = np.floor(np.log10([current, *(row[end] for row in rows for end in ("left", "right"))]))
        self.view((10 ** decades.min(), 10 ** (decades.max() + 1)), (len(rows) + 0.6, 0.4))
