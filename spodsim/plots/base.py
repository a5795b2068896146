"""What every plot has: a figure that is built once, a title, a legend, and sources to fill."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import (
    BoxZoomTool,
    ColorBar,
    ColumnDataSource,
    HoverTool,
    LinearColorMapper,
    NoOverlap,
    Range1d,
    ResetTool,
)
from bokeh.plotting import figure

from spodsim.core import patterns
from spodsim.plots.theme import GREY

LegendEntry = tuple[str, str, str]  # mark, colour, label


def colour_bar(mapper: LinearColorMapper, visible: bool) -> ColorBar:
    # A colour bar does not read the page's CSS variables, so it gets a grey that suits both themes.
    text = {"title_text_color": GREY, "major_label_text_color": GREY, "title_text_font_style": "normal"}
    return ColorBar(
        color_mapper=mapper, width=10, padding=4, visible=visible, background_fill_alpha=0, **text
    )


def change(**settings: object) -> str:
    """What a tap on a glyph does, for its "change" column."""
    return json.dumps(settings)


def select(outcome: str) -> str:
    return change(state=outcome) if patterns.is_bits(outcome) else ""


def fill(source: ColumnDataSource, rows: Iterable[Mapping[str, Any]]) -> None:
    """Replace a source's rows. Numbers travel as binary arrays, which is many times quicker."""
    listed = list(rows)
    columns = {name: [row[name] for row in listed] for name in source.data}
    source.data = {
        name: np.array(values, float) if values and isinstance(values[0], float | int | np.number) else values
        for name, values in columns.items()
    }


def span(axis_range: Any, low: float, high: float, margin: float = 0.0) -> None:
    room = margin * ((high - low) or abs(high) or 1)
    axis_range.update(start=low - room, end=high + room, reset_start=low - room, reset_end=high + room)


def label_ticks(axis: Any, labels: Mapping[float, str]) -> None:
    """For an axis whose ticker is a FixedTicker."""
    axis.ticker.ticks = list(labels)
    axis.major_label_overrides = dict(labels)


class Plot:
    """A figure, and what goes with it. `__init__` makes every model, and `show` only sets properties.

    Title and legend are data, so that a page can set them as text that wraps. `standalone` draws them in.
    """

    figure: Any
    title: str = ""
    caveats: Sequence[str] = ()  # how it falls short of the whole result; see `spodsim.plots.caveats`
    legend: Sequence[LegendEntry] = ()
    tappable: Sequence[Any] = ()  # renderers with a "change" column; the first under the pointer wins

    @property
    def heading(self) -> str:
        """The caveats go in the title, because a saved figure leaves its caption behind."""
        return f"{self.title} ({'; '.join(self.caveats)})" if self.caveats else self.title


class BokehPlot(Plot):
    """A Bokeh figure with fixed ranges."""

    def __init__(self, x_label: str | None, y_label: str | None, height: int, zoom: bool = False) -> None:
        self.figure = figure(
            height=height,
            sizing_mode="stretch_width",
            x_range=Range1d(),
            y_range=Range1d(),
            x_axis_label=x_label,
            y_axis_label=y_label,
            tools=[BoxZoomTool(), ResetTool()] if zoom else [],
            toolbar_location="right" if zoom else None,
            min_border_right=10,
        )
        self.figure.toolbar.update(logo=None, active_drag=None)
        self.x_axis, self.y_axis = self.figure.below[0], self.figure.left[0]
        for axis, label in ((self.x_axis, x_label), (self.y_axis, y_label)):
            axis.update(minor_tick_line_color=None, visible=label is not None)
        self.x_axis.major_label_policy = NoOverlap(min_distance=8)
        for grid in self.figure.center:
            grid.visible = x_label is not None and y_label is not None

    def source(self, *columns: str, name: str | None = None) -> ColumnDataSource:
        return ColumnDataSource({column: [] for column in columns}, name=name)

    def hover(self, renderers: Sequence[Any], tooltips: str | list[tuple[str, str]], **options: Any) -> None:
        if isinstance(tooltips, str):
            tooltips = (
                f'<div style="color: #1b2330; max-width: 280px; overflow-wrap: anywhere">{tooltips}</div>'
            )
        self.figure.add_tools(
            HoverTool(renderers=list(renderers), tooltips=tooltips, visible=False, **options)
        )

    def view(self, x: tuple[float, float], y: tuple[float, float], margin: float = 0.0) -> None:
        span(self.figure.x_range, *x, margin)
        span(self.figure.y_range, *y, margin)


def label_decades(axis: object, low: float, high: float) -> None:
    """For an axis that holds logarithms."""
    mantissas = (1, 3) if high - low < 2.5 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1)
    ticks = [float(f"{mantissa}e{power}") for power in powers for mantissa in mantissas]
    label_ticks(axis, {round(math.log10(tick), 6): f"{tick:.10f}".rstrip("0").rstrip(".") for tick in ticks})
