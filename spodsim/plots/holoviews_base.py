"""Plots declared in HoloViews. It makes the figure once, and `show` fills its sources."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh

from spodsim.plots.base import Plot, span


class HoloViewsPlot(Plot):
    def __init__(self, overlay: Any, **options: Any) -> None:
        options |= {"responsive": True, "show_legend": False, "toolbar": None, "default_tools": []}
        self.figure = hv.render(overlay.opts(**options, backend="bokeh"), backend="bokeh")
        self.figure.output_backend = "canvas"  # WebGL is slow without a graphics card, and has no SVG
        self.figure.axis.minor_tick_line_color = None
        self.sources = [each.data_source for each in self.figure.renderers if hasattr(each, "glyph")]

    def view(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        span(self.figure.x_range, *x, 0.04)
        span(self.figure.y_range, *y)
