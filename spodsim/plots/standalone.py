"""A plot as a figure that needs no page: with its title and legend drawn in, and able to show itself."""

import math
import sys
from collections.abc import Sequence
from typing import Any

from bokeh.embed.util import OutputDocumentFor
from bokeh.io.state import curstate
from bokeh.layouts import row
from bokeh.models import Column, Legend, LegendItem, Row, SaveTool

from spodsim.plots.base import BokehPlot, LegendEntry, Plot

_LINES = {"━": "solid", "│": "solid", "╍": "dashed", "┆": "dashed"}
_MARKERS = {
    "●": "circle", "◯": "circle", "◆": "diamond", "▲": "triangle", "▶": "triangle", "➜": "triangle",
    "☒": "square_x", "▼": "inverted_triangle", "✚": "plus", "✕": "x", "⬢": "hex", "☆": "star",
}  # fmt: skip
_LEGEND_LETTERS = 90  # to a row, in a figure that has the whole width
_ROW_HEIGHT = 26
_HALF_WIDTH = 480  # pixels

_cell_with_scripts: str | None = None


def side_by_side(plots: Sequence[Plot]) -> Any:
    figures = [standalone(plot, len(plots)) for plot in plots]
    return figures[0] if len(figures) == 1 else row(figures, sizing_mode="stretch_width")


def standalone(plot: Plot, across: int = 1) -> Any:
    """`across` is the number of figures that share the width."""
    figure = plot.figure
    figure.title = plot.heading
    figure.add_tools(SaveTool())
    figure.toolbar.update(logo=None, autohide=True)
    figure.toolbar_location = "right"
    figure.height += 30
    if plot.legend:
        _add_legend(figure, plot.legend, _LEGEND_LETTERS // across)
    return figure


def _add_legend(figure: Any, entries: Sequence[LegendEntry], letters: int) -> None:
    # A legend draws a glyph's first point, so each entry gets a glyph whose only point is nowhere.
    nowhere, items = [math.nan], []
    for mark, colour, label in entries:
        if mark in _LINES:
            glyph = figure.line(nowhere, nowhere, color=colour, line_width=2, line_dash=_LINES[mark])
        else:
            glyph = figure.scatter(
                nowhere, nowhere, marker=_MARKERS.get(mark, "square"), size=10, color=colour,
                fill_alpha=0 if mark in "◯☆☒" else 1, angle=-math.pi / 2 if mark in "▶➜" else 0,
            )  # fmt: skip
        items.append(LegendItem(label=label, renderers=[glyph]))
    columns = min(len(items), max(1, letters // (max(len(label) for _, _, label in entries) + 4)))
    legend = Legend(
        items=items, ncols=columns, location="top_left", border_line_color=None, padding=2, margin=2, spacing=8,
        label_text_font_size="12px",
    )  # fmt: skip
    figure.add_layout(legend, "below")
    figure.height += _ROW_HEIGHT * math.ceil(len(items) / columns) + 6


def blank(title: str, reason: str) -> Plot:
    """In place of a plot that would be empty."""
    plot = BokehPlot(None, None, 90)
    plot.title = title
    plot.figure.text([0.5], [0.5], [reason], anchor="center", text_font_size="13px")
    return plot


def load_into_notebook() -> None:
    """Load Panel's scripts unless a cell's output holds them. They go in whole, so no internet is needed."""
    global _cell_with_scripts
    import panel as pn

    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    cell = kernel.get_parent().get("metadata", {}).get("cellId") if kernel else None
    # Running that cell again has cleared its output, and the saved notebook would show no figure.
    if not curstate().notebook or (cell and cell == _cell_with_scripts):
        pn.extension(inline=True)
        _cell_with_scripts = cell


def showing_itself(figure: Any) -> Any:
    """With a width of its own, and a way to appear at the end of a cell, where Bokeh lists its properties."""

    def bundle(include: object = None, exclude: object = None) -> dict[str, str]:
        from panel.io.notebook import render_model

        load_into_notebook()
        # Panel's script finds its output by the root's id, so each showing needs a root of its own.
        root = Column(children=[figure], styles={"max-width": "100%"})
        with OutputDocumentFor([root], always_new=True):  # so that no document owns it afterwards
            return {"text/html": render_model(root)[0]["text/html"]}

    # One that stretches has no width in a row or a grid, and collapses there.
    across = len(figure.children) if isinstance(figure, Row) else 1
    figure.update(sizing_mode=None, width=_HALF_WIDTH * max(across, 2), styles={"max-width": "100%"})
    figure._repr_mimebundle_, figure._repr_html_ = bundle, lambda: None
    return figure
