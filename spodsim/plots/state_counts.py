"""The number of states against the number of sites."""

import holoviews as hv
import numpy as np

from spodsim.paper.taxonomy import Counts
from spodsim.plots import caveats
from spodsim.plots.base import fill
from spodsim.plots.holoviews_base import HoloViewsPlot
from spodsim.plots.theme import GREY, OTHERS

_KINDS = {
    "chain": (OTHERS[0], "triangle"),
    "ring": (OTHERS[1], "inverted_triangle"),
    "classes": (OTHERS[2], "plus"),
}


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
        layers, blank = [], [(2, 1.0), (3, 2.0)]
        for colour, marker in _KINDS.values():
            shared = {"color": colour, "hover_tooltips": ["n", "count"], "backend": "bokeh"}
            layers += [
                hv.Curve(blank, "n", "count").opts(line_width=1.5, logy=True, **shared),
                hv.Scatter(blank, "n", "count").opts(marker=marker, size=9, **shared),
            ]
        super().__init__(
            hv.Overlay(layers),
            height=400,
            logy=True,
            show_grid=True,
            xlabel="sites N",
            ylabel="number of strings",
        )

    def show(self, rows: Counts) -> None:
        self.caveats = [caveats.UNDECIDED] if rows.undecided else []
        columns = [kind + end for kind in _KINDS for end in ("", "_found")]
        for source, column in zip(self.sources, columns, strict=True):
            fill(source, ({"n": row["n"], "count": float(row[column] or np.nan)} for row in rows))
        self.view((2, rows[-1]["n"]), (0.7, 1.5 * rows[-1]["ring"]))
