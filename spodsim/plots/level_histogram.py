"""The values of u and v at which sites freeze."""

from collections.abc import Sequence

from spodsim.core.model import U_THRESHOLD, V_THRESHOLD
from spodsim.core.tables import Row
from spodsim.plots.base import fill, span
from spodsim.plots.holoviews_base import HoloViewsPlot, element
from spodsim.plots.theme import AMBER, DASHED, GREY

LOW = "#3a5aa8"


class LevelHistogram(HoloViewsPlot):
    legend = (("■", LOW, "sites that read 0"), ("■", AMBER, "sites that read 1"), ("┆", GREY, "threshold"))

    def __init__(self, variable: str) -> None:
        label, threshold = ("activator u", U_THRESHOLD) if variable == "u" else ("inhibitor v", V_THRESHOLD)
        self.variable, self.threshold, self.title = variable, threshold, f"Where {variable} freezes"
        tips = [("from", "@left"), ("to", "@right"), ("sites", "@top")]
        sides = "left bottom right top"
        bins = element("Rectangles", sides, "color", color="color", line_color=None, hover_tooltips=tips)
        line = element("VLines", "x", data=[threshold], color=GREY, line_dash=DASHED, line_width=2)
        super().__init__(bins * line, label, "sites", 340)

    def show(self, records: Sequence[Row]) -> None:
        rows = [row for row in records if row["variable"] == self.variable]
        lows, highs, sites, bits = ([row[name] for row in rows] for name in ("low", "high", "sites", "bit"))
        colours = [AMBER if bit else LOW for bit in bits]
        fill(self.sources[0], left=lows, right=highs, bottom=[0] * len(rows), top=sites, color=colours)
        span(self.figure.x_range, min(self.threshold, *lows), max(self.threshold, *highs), 0.04)
        span(self.figure.y_range, 0, 1.05 * max(sites))
