"""Statistical plots, declared in HoloViews. It makes the figure once, and `show` fills its sources."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np

from spodsim.core.model import U_THRESHOLD, V_THRESHOLD
from spodsim.paper.taxonomy import Counts
from spodsim.plots import caveats
from spodsim.plots.theme import AMBER, GREY, OTHERS, Figured, fill, span

Rows = Sequence[dict[str, Any]]

LOW = "#3a5aa8"
_KINDS = {
    "chain": (OTHERS[0], "triangle"),
    "ring": (OTHERS[1], "inverted_triangle"),
    "classes": (OTHERS[2], "plus"),
}


class Declared(Figured):
    def __init__(self, overlay: Any, **options: Any) -> None:
        options |= {"responsive": True, "show_legend": False, "toolbar": None, "default_tools": []}
        self.figure = hv.render(overlay.opts(**options, backend="bokeh"), backend="bokeh")
        self.figure.output_backend = "canvas"  # WebGL is slow without a graphics card, and has no SVG
        self.figure.axis.minor_tick_line_color = None
        self.sources = [each.data_source for each in self.figure.renderers if hasattr(each, "glyph")]

    def view(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        span(self.figure.x_range, *x, 0.04)
        span(self.figure.y_range, *y)


class Histogram(Declared):
    legend = (("■", LOW, "sites that read 0"), ("■", AMBER, "sites that read 1"), ("┆", GREY, "threshold"))

    def __init__(self, variable: str) -> None:
        label, threshold = ("activator u", U_THRESHOLD) if variable == "u" else ("inhibitor v", V_THRESHOLD)
        self.variable, self.threshold, self.title = variable, threshold, f"Where {variable} freezes"
        tips = [("from", "@left"), ("to", "@right"), ("sites", "@top")]
        blank = [(0, 0, 1, 1, LOW), (1, 1, 2, 2, AMBER)]  # two colours, or HoloViews makes it a constant
        boxes = hv.Rectangles(blank, ["left", "bottom", "right", "top"], ["color"])
        boxes.opts(color="color", line_color=None, hover_tooltips=tips, backend="bokeh")
        line = hv.VLine(threshold).opts(color=GREY, line_dash="dashed", line_width=2, backend="bokeh")
        super().__init__(boxes * line, height=340, xlabel=label, ylabel="sites")

    def show(self, records: Rows) -> None:
        rows = [row for row in records if row["variable"] == self.variable]
        fill(
            self.sources[0],
            (
                {"left": row["low"], "right": row["high"], "bottom": 0, "top": row["sites"]}
                | {"color": (LOW, AMBER)[row["bit"]]}
                for row in rows
            ),
        )
        ends = [self.threshold, *(row[end] for row in rows for end in ("low", "high"))]
        self.view((min(ends), max(ends)), (0, 1.05 * max(row["sites"] for row in rows)))


class Growth(Declared):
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
