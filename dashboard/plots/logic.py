"""Over what pulses each result of a gate search holds."""

import math
from collections.abc import Sequence

from bokeh.models import FixedTicker, Span

from dashboard.plots.theme import BLUE, GREEN, GREY, Plot, fill, label_ticks
from spodsim.core.values import superscript


class Ranges(Plot):
    """One bar per search result, on a logarithmic axis."""

    LEGEND = (("■", GREEN, "exact"), ("■", BLUE, "for chosen states"), ("┆", GREY, "current value"))

    def __init__(self, label: str) -> None:
        super().__init__(label, "rank", 240)
        self.x_axis.ticker, self.y_axis.ticker = FixedTicker(ticks=[]), FixedTicker(ticks=[])
        self.bars = self.source("rank", "left", "right", "low", "high", "colour", "change")
        bars = self.figure.hbar("rank", 0.6, "right", "left", source=self.bars, color="colour")
        self.here = Span(dimension="height", line_color=GREY, line_dash="dashed", line_width=2)
        self.figure.add_layout(self.here)
        self.hover([bars], "rank @rank: from @low to @high")
        self.tappable(bars)

    def show(self, ranges: Sequence[tuple[tuple[float, float], bool, str]], current: float) -> None:
        """Each entry is (range, whether the gate is exact, the change that shows it)."""

        def place(value: float) -> float:
            return math.log10(max(abs(value), 1e-6))

        fill(
            self.bars,
            (
                {"rank": rank, "left": place(low), "right": place(high), "low": low, "high": high}
                | {"colour": GREEN if exact else BLUE, "change": change}
                for rank, ((low, high), exact, change) in enumerate(ranges, 1)
            ),
        )
        self.here.location = place(current)
        ends = [place(current), *(place(end) for (both, _, _) in ranges for end in both)]
        first, last = math.floor(min(ends)), math.floor(max(ends)) + 1
        label_ticks(
            self.x_axis,
            {power: f"10{superscript(power)}" for power in range(first, last + 1)},
        )
        self.y_axis.ticker.ticks = list(range(1, len(ranges) + 1))
        self.view((first, last), (len(ranges) + 0.6, 0.4))
