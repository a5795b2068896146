"""A sweep of two parameters."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from bokeh.models import FixedTicker, LinearColorMapper
from bokeh.palettes import Viridis256

from spodsim.core import patterns
from spodsim.core.statistics import wilson_interval
from spodsim.experiments.experiment import Experiment
from spodsim.plots import caveats, theme
from spodsim.plots.base import BokehPlot, colour_bar, fill
from spodsim.plots.sweep_base import (
    GATE_COLOURS,
    MISSING,
    TITLES,
    SweepAxis,
    SweepRows,
    move_to,
    settings_of,
    verdict_of,
    windings_of,
    with_waves,
)
from spodsim.plots.theme import GREY, PALE, SELECTED
from spodsim.sweeps.measures import Point
from spodsim.sweeps.result import Sweep

_CLEAR = "#00000000"
_NUMBERS = {"basins": "frozen share", "states": "stable states", "transitions": "immovable states"}


def _frozen_share(counts: Mapping[str, int]) -> float:
    return sum(count for outcome, count in counts.items() if patterns.is_bits(outcome)) / sum(counts.values())


def _cell(sweep: Sweep, point: Point, colour_by: str) -> tuple[str, str, float, str]:
    """A map cell's category and colour, or its number; and the words for its tooltip."""
    if sweep.measure == "gate":
        verdict = verdict_of(point)
        return (
            verdict,
            GATE_COLOURS[verdict],
            math.nan,
            f"{verdict}; {point.figures['worst_row']} on the worst row",
        )
    if sweep.measure == "outcome":
        end = next(iter(point.counts), "the start is not stable")
        if not point.figures["switched"]:
            return (
                ("unchanged", PALE, math.nan, "unchanged")
                if point.counts
                else (end, "#444444", math.nan, end)
            )
        return end, theme.shade_of(end), math.nan, end
    if sweep.measure != "basins":
        name = "immovable" if sweep.measure == "transitions" else "states"
        return "", "", point.figures[name], f"{point.figures[name]} {name}"
    kinds: Counter[str] = Counter()
    for outcome, count in with_waves(point).items():
        kinds[theme.kind_of(outcome)] += count
    (kind, count), total = kinds.most_common(1)[0], kinds.total()
    if colour_by == "frozen":
        share = _frozen_share(point.counts)
        kind, count = "frozen", round(share * total)
    about = "{}: {} of {} starts (95%: {:.0%} to {:.0%})".format(
        kind, count, total, *wilson_interval(count, total)
    )
    about += windings_of(point)
    return (
        ("", "", share, about)
        if colour_by == "frozen"
        else (kind, theme.REGIME_COLOURS[kind], math.nan, about)
    )


def _lender(x: int, y: int, computed: Mapping[tuple[int, int], Point]) -> tuple[int, int] | None:
    """The corner of the finest coarse block that holds this cell, if any such corner is computed."""
    for level in range(1, max(x, y).bit_length() + 1):
        corner = x - x % 2**level, y - y % 2**level
        if corner in computed:
            return corner
    return None


def map_rows(sweep: Sweep, colour_by: str) -> SweepRows:
    """A cell that is not computed borrows a colour, so that a map takes shape early."""
    across, up = (SweepAxis(axis) for axis in sweep.experiment.vary)
    columns, lines = ({value: i for i, value in enumerate(scale.values)} for scale in (across, up))
    computed = {
        (columns[point.parameters[across.name]], lines[point.parameters[up.name]]): point
        for point in sweep.done.values()
    }
    cells = {place: _cell(sweep, point, colour_by) for place, point in computed.items()}
    rows: list[dict[str, Any]] = []
    missing: list[dict[str, Any]] = []
    for x, y in itertools.product(range(len(across.values)), range(len(up.values))):
        parameters = {across.name: across.values[x], up.name: up.values[y]}
        if (x, y) in cells:
            _, colour, value, about = cells[x, y]
        elif lender := _lender(x, y, computed):
            _, colour, value, _ = cells[lender]
            about = f"Not computed: the colour is borrowed from {settings_of(computed[lender].parameters)}."
        else:
            colour, value, about = _CLEAR, math.nan, "Not computed."
        (rows if (x, y) in cells else missing).append({
            "left": x - 0.5, "right": x + 0.5, "bottom": y - 0.5, "top": y + 0.5, "colour": colour,
            "value": float(value), "about": f"{settings_of(parameters)}. {about}", "change": move_to(parameters),
        })  # fmt: skip
    title, label = TITLES[sweep.measure], ""
    categories = {category: colour for category, colour, _, _ in cells.values()}
    if sweep.measure == "basins" and colour_by == "frozen":
        title = "The share of random starts that freeze"
    if categories.pop("", None) is not None:
        label = _NUMBERS[sweep.measure]
    legend = [("■", colour, patterns.short(name)) for name, colour in sorted(categories.items())[:20]]
    if missing:
        legend.append(("☒", GREY, "not computed; any tint is borrowed"))
    return SweepRows(title, caveats.of_sweep(sweep), rows, missing, legend, label)


class SweepMap(BokehPlot):
    def __init__(self) -> None:
        super().__init__("", "", 400)
        self.figure.grid.visible = False
        self.x_axis.ticker, self.y_axis.ticker = FixedTicker(ticks=[]), FixedTicker(ticks=[])
        sides = ("left", "right", "top", "bottom")
        # One hatched ground shows through the borrowed cells; hatching each would swell an SVG.
        self.ground = self.source(*sides)
        self.figure.quad(*sides, source=self.ground, **MISSING)
        self.borrowed = self.source(*sides, "colour", "about", "change")
        borrowed = self.figure.quad(
            *sides, source=self.borrowed, fill_color="colour", fill_alpha=0.22, line_color=None
        )
        self.cells = self.source(*sides, "colour", "about", "change")
        cells = self.figure.quad(*sides, source=self.cells, color="colour", line_width=0.6)
        self.mapper = LinearColorMapper(Viridis256[::3], low=0, high=1)
        self.bar = colour_bar(self.mapper, visible=False)
        self.figure.add_layout(self.bar, "right")
        self.marks = self.source("x", "y", "marker", "fill", "line", "size")
        self.figure.scatter(
            "x",
            "y",
            marker="marker",
            size="size",
            fill_color="fill",
            line_color="line",
            line_width=1.8,
            source=self.marks,
        )
        self.hover([cells, borrowed], "@about")
        self.tappable = [cells, borrowed]

    def show(self, picture: SweepRows, scales: Sequence[SweepAxis]) -> None:
        self.title, self.caveats, self._key = picture.title, picture.caveats, picture.legend
        if picture.label:
            self.mapper.high = max([1.0, *(row["value"] for row in picture.rows)])
        self.bar.update(visible=bool(picture.label), title=picture.label)
        fill(self.cells, self._coloured(picture.rows))
        fill(self.borrowed, self._coloured(picture.missing))
        (left, right), (bottom, top) = scales[0].extent, scales[1].extent
        fill(
            self.ground,
            [{"left": left, "right": right, "bottom": bottom, "top": top}] if picture.missing else [],
        )
        scales[0].apply(self.x_axis)
        scales[1].apply(self.y_axis)
        self.view(scales[0].extent, scales[1].extent)

    def _coloured(self, rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
        """Rows that hold a number get its colour on the bar."""
        palette, high = self.mapper.palette, self.mapper.high
        return [
            row
            if math.isnan(row["value"])
            else row | {"colour": palette[round(row["value"] / high * (len(palette) - 1))]}
            for row in rows
        ]

    def mark(self, scales: Sequence[SweepAxis], sliders: Experiment | None = None) -> None:
        """Call it after `show`."""
        star = {"marker": "star", "fill": "white", "line": "#444444", "size": 21}
        ring = {"marker": "circle", "fill": _CLEAR, "line": "#ff4dff", "size": 28}
        rows, self.legend = [], list(self._key)
        for source, style, entry in (
            (Experiment, star, ("☆", GREY, "the paper’s point")),
            (sliders, ring, ("◯", SELECTED, "the sliders’ point")),
        ):
            x, y = (scale.place(getattr(source, scale.name)) if source else math.nan for scale in scales)
            if not math.isnan(x + y):
                rows.append({"x": x, "y": y, **style})
                self.legend.append(entry)
        fill(self.marks, rows)
