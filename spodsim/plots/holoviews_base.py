"""Plots declared in HoloViews. It makes the figure once, and `show` fills its sources.

HoloViews takes a second to load, so it is imported only when such a plot is built. It is also slower
to build than Bokeh alone, which is why the plots of quick results do without it.
"""

from typing import Any

import numpy as np

from spodsim.plots.base import Plot


def element(kind: str, keys: str, values: str = "", data: Any = None, **options: Any) -> Any:
    """A HoloViews element with these key and value dimensions. It is empty unless it is given data."""
    import holoviews as hv
    import holoviews.plotting.bokeh

    kdims, vdims = keys.split(), values.split()
    if data is None:  # a colour column of numbers would be given a colour map
        data = {name: np.array([], str if name == "color" else float) for name in kdims + vdims}
    return getattr(hv, kind)(data, kdims, vdims).opts(backend="bokeh", default_tools=[], **options)


class HoloViewsPlot(Plot):
    """`sources` has one for each element, with a column for each key and for each value that is shown."""

    def __init__(self, elements: Any, x_label: str, y_label: str, height: int, **options: Any) -> None:
        import holoviews as hv

        options |= {"responsive": True, "show_legend": False, "toolbar": None, "default_tools": []}
        options.setdefault("show_grid", True)
        elements.opts(backend="bokeh", xlabel=x_label, ylabel=y_label, height=height, **options)
        super().__init__(hv.render(elements, backend="bokeh"))
        self.figure.output_backend = "canvas"  # WebGL is slow without a graphics card, and has no SVG
        self.figure.grid.ticker = None  # so that each follows its axis, whatever ticks that is given
        self.sources = [renderer.data_source for renderer in self.figure.renderers]
