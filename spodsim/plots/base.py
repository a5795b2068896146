"""What every plot has: a figure that is built once, a title, a legend, and sources to fill."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from bokeh.core.property.vectorization import Field
from bokeh.models import ColorBar, ColumnDataSource, HoverTool, NoOverlap, PrintfTickFormatter, Range1d, Span
from bokeh.plotting import figure

from spodsim.core import patterns
from spodsim.core.tables import Row
from spodsim.plots.theme import GREY, colour_of

LegendEntry = tuple[str, str, str]  # mark, colour, label

# Where a tooltip goes, for the glyphs that have no one point for it.
_HOVERING: dict[str, dict[str, Any]] = {
    "line": {"mode": "vline"},
    "multi_line": {"line_policy": "interp"},
    "hbar": {"point_policy": "follow_mouse"},
    "annular_wedge": {"point_policy": "follow_mouse"},
}


def legend_of(colours: Mapping[str, str], mark: str = "■") -> list[LegendEntry]:
    return [(mark, colour, label) for label, colour in colours.items()]


def tooltip(html: str) -> str:
    return f'<div style="color: #1b2330; max-width: 280px; overflow-wrap: anywhere">{html}</div>'


def change(**settings: object) -> str:
    """What a tap on a glyph does, for its "change" column."""
    return json.dumps(settings)


def select(outcome: str) -> str:
    return change(state=outcome) if patterns.is_bits(outcome) else ""


def state_columns(outcome: str) -> Row:
    """For a glyph that has its class's colour, and selects it when tapped."""
    return {"name": outcome, "color": colour_of(outcome), "change": select(outcome)}


def empty_source(*columns: str, name: str | None = None) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns}, name=name)


def fill(source: ColumnDataSource, rows: Iterable[Row] = (), **columns: Iterable[Any]) -> None:
    """Replace a source's data. Each of its columns is given by name, or else read from the rows."""
    listed = list(rows)
    source.data = {name: _packed(columns.get(name, (row[name] for row in listed))) for name in source.data}


def _packed(column: Iterable[Any]) -> Any:
    """Numbers travel as binary arrays, which is many times quicker."""
    if isinstance(column, np.ndarray):
        return column
    values = list(column)
    return np.array(values, float) if values and isinstance(values[0], float | int | np.number) else values


def stacked(bands: Sequence[Row], total: int, low: str, high: str) -> list[Row]:
    """The bands end to end, each as long as its share of the counts.

    Bokeh's and HoloViews's stacks fix the categories when the figure is built, and here they change.
    """
    ends = pairwise(accumulate((band["count"] for band in bands), initial=0))
    return [{**band, low: a / total, high: b / total} for band, (a, b) in zip(bands, ends, strict=True)]


def span(axis_range: Any, low: float, high: float, margin: float = 0.0) -> None:
    room = margin * ((high - low) or abs(high) or 1)
    axis_range.update(start=low - room, end=high + room, reset_start=low - room, reset_end=high + room)


def label_ticks(axis: Any, labels: Mapping[float, str]) -> None:
    """For an axis that was built with `ticker = []`."""
    axis.ticker.ticks = list(labels)
    axis.major_label_overrides = dict(labels)


def label_decades(axis: Any, *mantissas: int) -> None:
    """For a logarithmic axis, on which Bokeh would space the ticks linearly if it spans under two decades."""
    axis.ticker = [float(f"{mantissa}e{power}") for power in range(-12, 7) for mantissa in mantissas]
    axis.formatter = PrintfTickFormatter(format="%g")


class Plot:
    """A figure, and what goes with it. `__init__` makes every model, and `show` only sets properties.

    Title and legend are data, so that a page can set them as text that wraps. `standalone` draws them in.
    """

    title: str = ""
    caveats: Sequence[str] = ()  # how it falls short of the whole result; see `spodsim.plots.caveats`
    legend: Sequence[LegendEntry] = ()
    tappable: Sequence[Any] = ()  # renderers with a "change" column; the first under the pointer wins
    offers: Sequence[tuple[str, Mapping[str, object]]] = ()  # buttons for what is shown, with their settings
    stands_alone = False  # with no caption beside it, so its title says more
    show: Callable[..., None]  # it raises `NothingToDraw` where the plot would be empty

    def __init__(self, figure: Any) -> None:
        self.figure, self.x_axis, self.y_axis = figure, figure.xaxis[0], figure.yaxis[0]
        figure.axis.minor_tick_line_color = None
        self.x_axis.major_label_policy = NoOverlap(min_distance=8)

    @property
    def heading(self) -> str:
        """The caveats go in the title, because a saved figure leaves its caption behind."""
        return f"{self.title} ({'; '.join(self.caveats)})" if self.caveats else self.title

    def view(self, x: tuple[float, float], y: tuple[float, float], margin: float = 0.0) -> None:
        span(self.figure.x_range, *x, margin)
        span(self.figure.y_range, *y, margin)


class BokehPlot(Plot):
    """A plot that is drawn glyph by glyph. An axis whose label is None is hidden."""

    def __init__(
        self, x_label: str | None, y_label: str | None, height: int, zoom: bool = False, **options: Any
    ) -> None:
        options |= {"x_range": Range1d(), "y_range": Range1d(), "sizing_mode": "stretch_width"}
        options |= {"tools": "box_zoom,reset"} if zoom else {"tools": "", "toolbar_location": None}
        super().__init__(figure(height=height, min_border_right=10, **options))
        self.figure.toolbar.update(logo=None, active_drag=None)
        self.x_axis.update(axis_label=x_label, visible=x_label is not None)
        self.y_axis.update(axis_label=y_label, visible=y_label is not None)
        self.figure.grid.visible = self.x_axis.visible and self.y_axis.visible

    def draw(
        self, glyph: str, columns: str = "", hover: str = "", tap: bool = False, **properties: Any
    ) -> ColumnDataSource:
        """Call one of Bokeh's glyph methods, and return the source for `show` to fill.

        `columns` lists the properties that are read from a column of their own name. The source, a new
        one by default, gets every column that the glyph, the tooltip and a tap need.
        """
        source = properties.setdefault("source", ColumnDataSource())
        renderer = getattr(self.figure, glyph)(**{name: name for name in columns.split()}, **properties)
        specs = renderer.glyph.properties_with_values(include_defaults=False).values()
        needed = [spec.field for spec in specs if isinstance(spec, Field)] + re.findall(r"@(\w+)", hover)
        if hover:
            options = {"tooltips": tooltip(hover), "visible": False, **_HOVERING.get(glyph, {})}
            self.figure.add_tools(HoverTool(renderers=[renderer], **options))
        if tap:
            needed.append("change")
            self.tappable = [renderer, *self.tappable]
        source.data = {name: [] for name in (*source.data, *needed)}
        return source

    def write(self, columns: str, size: int, **properties: Any) -> ColumnDataSource:
        """`draw` for text of this many pixels, which is centred by default."""
        return self.draw("text", columns, text_font_size=f"{size}px", **{"anchor": "center", **properties})

    def add_cursor(self, colour: str, name: str) -> Span:
        """The line at the moment that a page's scrubber has reached."""
        cursor = Span(dimension="height", line_color=colour, line_dash="dotted", name=name)
        self.figure.add_layout(cursor)
        return cursor

    def add_colour_bar(self, mapper: Any, visible: bool) -> ColorBar:
        bar = ColorBar(color_mapper=mapper, width=10, padding=4, visible=visible, background_fill_alpha=0)
        # A colour bar does not read the page's CSS variables, so it gets a grey that suits both themes.
        bar.update(title_text_color=GREY, major_label_text_color=GREY, title_text_font_style="normal")
        self.figure.add_layout(bar, "right")
        return bar
