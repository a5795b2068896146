"""Over what pulses each result of a gate search holds."""

import math

from bokeh.models import FixedTicker, Span

from spodsim.core.parameters import PARAMETERS
from spodsim.core.values import superscript
from spodsim.logic.gates import GateCheck
from spodsim.logic.search import GateSearch
from spodsim.plots import caveats
from spodsim.plots.base import BokehPlot, change, fill, label_ticks
from spodsim.plots.theme import BLUE, GREEN, GREY


def settings_of(check: GateCheck) -> dict[str, object]:
    """Those that show this gate at work."""
    return {"view": "gate", "sites": check.sites, "channels": check.channels, "inputs": ""}


class GateRanges(BokehPlot):
    """One bar per search result, on a logarithmic axis."""

    legend = (("■", GREEN, "exact"), ("■", BLUE, "for chosen states"), ("┆", GREY, "current value"))

    def __init__(self, name: str) -> None:
        super().__init__("pulse length τ (periods)" if name == "tau" else "pulse amplitude |A|", "rank", 240)
        self.name, self.title = name, f"Over what {PARAMETERS[name].symbol} each holds"
        self.x_axis.ticker, self.y_axis.ticker = FixedTicker(ticks=[]), FixedTicker(ticks=[])
        self.bars = self.source("rank", "left", "right", "low", "high", "colour", "change")
        bars = self.figure.hbar("rank", 0.6, "right", "left", source=self.bars, color="colour")
        self.here = Span(dimension="height", line_color=GREY, line_dash="dashed", line_width=2)
        self.figure.add_layout(self.here)
        self.hover([bars], "rank @rank: from @low to @high")
        self.tappable = [bars]

    def show(self, found: GateSearch) -> None:
        ranges = [getattr(each, f"{self.name}_range") for each in found.best]
        checks = [each.check for each in found.best]
        self.caveats = caveats.of_gate(checks[0])
        current = found.tau if self.name == "tau" else checks[0].pulse.amplitude

        def place(value: float) -> float:
            return math.log10(max(abs(value), 1e-6))

        fill(
            self.bars,
            (
                {"rank": rank, "left": place(low), "right": place(high), "low": low, "high": high}
                | {"colour": GREEN if check.exact else BLUE, "change": change(**settings_of(check))}
                for rank, ((low, high), check) in enumerate(zip(ranges, checks, strict=True), 1)
            ),
        )
        self.here.location = place(current)
        ends = [place(current), *(place(end) for both in ranges for end in both)]
        first, last = math.floor(min(ends)), math.floor(max(ends)) + 1
        label_ticks(
            self.x_axis,
            {power: f"10{superscript(power)}" for power in range(first, last + 1)},
        )
        self.y_axis.ticker.ticks = list(range(1, len(ranges) + 1))
        self.view((first, last), (len(ranges) + 0.6, 0.4))
