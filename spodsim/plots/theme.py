"""What all plots have in common. Text and axis colours are left to Bokeh, or to the styles of a page."""

import colorsys
import itertools
import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from bokeh.core.properties import value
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

# Okabe and Ito's colours, which stay apart for colour-blind readers and on light and dark ground.
BLUE, ORANGE, GREEN, SKY, AMBER, PINK, YELLOW = (
    "#1a80c4", "#d55e00", "#009e73", "#56b4e9", "#e69f00", "#cc79a7", "#e3d336",
)  # fmt: skip
GREY, PALE = "#7a8494", "#b8bfca"
ZERO, ONE = "#14295a", "#fbe25b"
SELECTED = "#c026d3"
# For categories that are no class of state, and must not be taken for one.
OTHERS = ("#b97d00", "#c2508f", "#8a6be0", "#8c6d46", "#7d8f1c", GREY)

# The shades of a class: a turn of its hue, a lightness, and a share of its saturation.
_SHADES = (
    (0, 0.4, 0.85), (0, 0.76, 0.65), (0, 0.22, 0.8), (-0.07, 0.58, 0.65), (0.05, 0.58, 0.7), (-0.07, 0.32, 0.65),
    (0.05, 0.32, 0.7), (0, 0.55, 0.2), (-0.07, 0.82, 0.6), (0.05, 0.84, 0.7), (0, 0.62, 1),
)  # fmt: skip
_MOST_SITES_RANKED = 12

MONOSPACE = value("monospace")
LAMBDA_MAX, P_PERT = "λₘₐₓ", "Pₚₑᵣₜ"

LegendEntry = tuple[str, str, str]  # mark, colour, label

# A state's class: colour, marker, and the factor that gives each marker the area of a circle.
CLASSES = {
    "more 1s": (BLUE, "diamond", 1.53),
    "equal": (ORANGE, "circle", 1.0),
    "fewer 1s": (GREEN, "square", 0.89),
    "regime": (GREY, "hex", 1.1),
}
CLASS_LEGEND = [("◆", BLUE, "more 1s"), ("●", ORANGE, "equal 1s and 0s"), ("■", GREEN, "fewer 1s")]
REGIME_COLOURS = {
    "frozen pattern": "#3a5aa8",
    "uniform rest": "#8c6d46",
    "synchronous": YELLOW,
    "antiphase": PINK,
    "chimera": "#a78bfa",
    "oscillating": AMBER,
    "travelling wave": SKY,
    "unsettled": PALE,
    "diverged": "#444444",
}


def with_subscripts(text: str) -> str:
    """Text that was written for the shell, as a figure or the page shows it."""
    return text.replace("λ_max", LAMBDA_MAX).replace("P_pert", P_PERT)


def colour_bar(mapper: LinearColorMapper, visible: bool) -> ColorBar:
    # A colour bar does not read the page's CSS variables, so it gets a grey that suits both themes.
    text = {"title_text_color": GREY, "major_label_text_color": GREY, "title_text_font_style": "normal"}
    return ColorBar(
        color_mapper=mapper, width=10, padding=4, visible=visible, background_fill_alpha=0, **text
    )


def class_of(outcome: str) -> tuple[str, str, float]:
    return CLASSES[patterns.balance(outcome) if patterns.is_bits(outcome) else "regime"]


def kind_of(outcome: str) -> str:
    """An outcome's key in REGIME_COLOURS."""
    if not patterns.is_bits(outcome):
        return outcome
    return "uniform rest" if patterns.is_uniform(outcome) else "frozen pattern"


@lru_cache(maxsize=16)
def _ranks(n: int) -> dict[str, int]:
    """Numbers the strings of each class, those likeliest to be a ring's states first."""

    def rarity(bits: str) -> tuple[bool, bool, int]:
        forbidden = bool(patterns.untiled_sites(bits, True))
        return patterns.smallest_shift(bits) > 0, forbidden, patterns.energy(bits, True)

    counters = {balance: itertools.count() for balance in patterns.BALANCES}
    strings = sorted(map("".join, itertools.product("01", repeat=n)), key=rarity)
    return {bits: next(counters[patterns.balance(bits)]) for bits in strings}


def shade_of(outcome: str) -> str:
    """An outcome's own colour: a shade of its class's that depends on nothing but its name."""
    if kind_of(outcome) != "frozen pattern":
        return REGIME_COLOURS[kind_of(outcome)]
    rank = (
        _ranks(len(outcome))[outcome] if len(outcome) <= _MOST_SITES_RANKED else zlib.crc32(outcome.encode())
    )
    base = class_of(outcome)[0]
    hue, _, saturation = colorsys.rgb_to_hls(*(int(base[i : i + 2], 16) / 255 for i in (1, 3, 5)))
    turn, lightness, paleness = _SHADES[rank % len(_SHADES)]
    channels = colorsys.hls_to_rgb((hue + turn) % 1, lightness, paleness * saturation)
    return "#" + "".join(f"{round(255 * x):02x}" for x in channels)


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


class Figured:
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


class Plot(Figured):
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
