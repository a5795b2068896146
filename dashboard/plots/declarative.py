"""Statistical plots, declared in HoloViews. The plots that must follow a drag use Bokeh directly."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np

from dashboard.plots.theme import AMBER, BLUE, GREEN, GREY, ORANGE, span

Rows = Sequence[dict[str, Any]]

LOW = "#3a5aa8"
_KINDS = {"chain": (BLUE, "diamond"), "ring": (ORANGE, "circle"), "classes": (GREEN, "square")}


class Declared:
    """A DynamicMap's figure, updated in place. Ranges are set here, since a DynamicMap keeps its first."""

    def __init__(self, blank: Rows, **options: Any) -> None:
        self._pipe = hv.streams.Pipe(data=blank)
        options |= {
            "responsive": True,
            "show_legend": False,
            "toolbar": None,
            "default_tools": [],
            "shared_axes": False,
        }
        dynamic = hv.DynamicMap(
            lambda data: self.declare(data).opts(**options, backend="bokeh"), streams=[self._pipe]
        )
        self._plot = hv.Store.renderers["bokeh"].get_plot(dynamic)
        self.figure = self._plot.state
        for model in self.figure.references():
            model.syncable = False
        self.figure.output_backend = "canvas"  # WebGL is slow without a graphics card, and has no SVG
        self.figure.axis.minor_tick_line_color = None

    def declare(self, rows: Rows) -> Any:
        raise NotImplementedError

    def send(self, rows: Rows, x: tuple[float, float], y: tuple[float, float]) -> None:
        self._pipe.send(rows)
        span(self.figure.x_range, *x, 0.04)
        span(self.figure.y_range, *y)


class Histogram(Declared):
    LEGEND = (("■", LOW, "sites that read 0"), ("■", AMBER, "sites that read 1"), ("┆", GREY, "threshold"))

    def __init__(self, variable: str, label: str, threshold: float) -> None:
        self.variable, self.threshold = variable, threshold
        super().__init__(
            [{"low": 0.0, "high": 1.0, "sites": 0, "bit": 0}], height=340, xlabel=label, ylabel="sites"
        )

    def declare(self, rows: Rows) -> Any:
        bars = [(row["low"], 0, row["high"], row["sites"], (LOW, AMBER)[row["bit"]]) for row in rows]
        tips = [("from", "@left"), ("to", "@right"), ("sites", "@top")]
        boxes = hv.Rectangles(bars, ["low", "base", "high", "sites"], ["colour"])
        boxes.opts(color="colour", line_color=None, alpha=0.85, hover_tooltips=tips, backend="bokeh")
        return boxes * hv.VLine(self.threshold).opts(
            color=GREY, line_dash="dashed", line_width=2, backend="bokeh"
        )

    def show(self, records: Rows) -> None:
        rows = [row for row in records if row["variable"] == self.variable]
        ends = [self.threshold, *(row[end] for row in rows for end in ("low", "high"))]
        self.send(rows, (min(ends), max(ends)), (0, 1.05 * max(row["sites"] for row in rows)))


class Growth(Declared):
    """Fig. S4."""

    LEGEND = (
        ("━", GREY, "by the rule’s formula"),
        ("◆", BLUE, "chain"),
        ("●", ORANGE, "ring"),
        ("■", GREEN, "ring, up to rotation"),
    )

    def __init__(self) -> None:
        blank = [{"n": n, **{kind + end: n for kind in _KINDS for end in ("", "_found")}} for n in (2, 3)]
        super().__init__(
            blank, height=400, logy=True, show_grid=True, xlabel="sites N", ylabel="number of strings"
        )

    def declare(self, rows: Rows) -> Any:
        layers = []
        for kind, (colour, marker) in _KINDS.items():
            rule = hv.Curve([(row["n"], float(row[kind])) for row in rows], "n", "count")
            found = hv.Scatter([(row["n"], row[f"{kind}_found"] or np.nan) for row in rows], "n", "count")
            shared = {"color": colour, "hover_tooltips": ["n", "count"], "backend": "bokeh"}
            layers += [
                rule.opts(line_width=1.5, logy=True, **shared),
                found.opts(marker=marker, size=9, **shared),
            ]
        return hv.Overlay(layers)

    def show(self, rows: Rows) -> None:
        self.send(rows, (2, rows[-1]["n"]), (0.7, 1.5 * rows[-1]["ring"]))
