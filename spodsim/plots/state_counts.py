"""The number of states against the number of sites."""

import math

from spodsim.paper.taxonomy import StringCounts
from spodsim.plots import caveats
from spodsim.plots.base import fill, span
from spodsim.plots.holoviews_base import HoloViewsPlot, element
from spodsim.plots.theme import GREY, OTHERS

_MARKERS = {"chain": "triangle", "ring": "inverted_triangle", "classes": "plus"}


class StateCounts(HoloViewsPlot):
    """Fig. S4."""

    title = "How many states there are"
    legend = (
        ("━", GREY, "by the rule’s formula"),
        ("▲", OTHERS[0], "chain"),
        ("▼", OTHERS[1], "ring"),
        ("✚", OTHERS[2], "ring, up to rotation"),
    )

    def __init__(self) -> None:
        chain, ring, classes = (
            element("Curve", "n", "count", color=colour, line_width=1.5, hover_tooltips=["n", "count"])
            * element("Scatter", "n", "count", color=colour, marker=marker, size=9, tools=["hover"])
            for colour, marker in zip(OTHERS, _MARKERS.values(), strict=False)
        )
        super().__init__(chain * ring * classes, "sites N", "number of strings", 400, logy=True)

    def show(self, rows: StringCounts) -> None:
        self.caveats = [caveats.UNDECIDED] if rows.undecided else []
        columns = [kind + end for kind in _MARKERS for end in ("", "_found")]
        for source, column in zip(self.sources, columns, strict=True):
            fill(source, rows, count=[row[column] or math.nan for row in rows])
        span(self.figure.x_range, 2, rows[-1]["n"], 0.04)
        span(self.figure.y_range, 0.7, 1.5 * rows[-1]["ring"])
