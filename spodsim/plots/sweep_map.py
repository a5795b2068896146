"""A sweep of two parameters."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping

from bokeh.models import LinearColorMapper
from bokeh.palettes import Viridis256
from bokeh.transform import transform

from spodsim.core import patterns
from spodsim.core.statistics import wilson_interval
from spodsim.core.tables import Row
from spodsim.plots import caveats
from spodsim.plots.base import fill
from spodsim.plots.sweep_base import MISSING, PointsPlot, SweepAxis, SweepRows
from spodsim.plots.sweep_points import TITLES, move_to, settings_of, verdict_of, windings_of, with_waves
from spodsim.plots.theme import GATE_COLOURS, GREY, PALE, REGIME_COLOURS, SELECTED, kind_of, shade_of
from spodsim.sweeps.measures import Point
from spodsim.sweeps.result import Sweep

_SIDES = "left right top bottom"
_NUMBERS = {"basins": "frozen share", "states": "stable states", "transitions": "immovable states"}
_UNSTABLE = "the start is not stable"
_COLOURS = GATE_COLOURS | REGIME_COLOURS | {"unchanged": PALE, _UNSTABLE: "#444444"}


def _cell(sweep: Sweep, point: Point, colour_by: str) -> tuple[str | float, str]:
    """A cell's category or number, and the words for its tooltip."""
    if sweep.measure == "gate":
        return verdict_of(point), f"{verdict_of(point)}; {point.figures['worst_row']} on the worst row"
    if sweep.measure == "outcome":
        unchanged = point.counts and not point.figures["switched"]
        end = "unchanged" if unchanged else next(iter(point.counts), _UNSTABLE)
        return end, end
    if sweep.measure != "basins":
        name = "immovable" if sweep.measure == "transitions" else "states"
        return point.figures[name], f"{point.figures[name]} {name}"
    kinds: Counter[str] = Counter()
    for outcome, count in with_waves(point).items():
        kinds[kind_of(outcome)] += count
    (kind, count), total = kinds.most_common(1)[0], kinds.total()
    if colour_by == "frozen":
        kind, count = "frozen", kinds["frozen pattern"] + kinds["uniform rest"]
    low, high = wilson_interval(count, total)
    about = f"{kind}: {count} of {total} starts (95%: {low:.0%} to {high:.0%}){windings_of(point)}"
    return count / total if colour_by == "frozen" else kind, about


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
    columns, lines = ({value: i for i, value in enumerate(axis.values)} for axis in (across, up))
    computed = {
        (columns[point.parameters[across.name]], lines[point.parameters[up.name]]): point
        for point in sweep.done.values()
    }
    cells = {place: _cell(sweep, point, colour_by) for place, point in computed.items()}
    categories = sorted({value for value, _ in cells.values() if isinstance(value, str)})
    indices: dict[str | float, float] = {name: index for index, name in enumerate(categories)}
    rows: list[Row] = []
    missing: list[Row] = []
    for x, y in itertools.product(range(len(across.values)), range(len(up.values))):
        parameters = {across.name: across.values[x], up.name: up.values[y]}
        if (x, y) in cells:
            value, about = cells[x, y]
        elif lender := _lender(x, y, computed):
            value = cells[lender][0]
            about = f"Not computed: the colour is borrowed from {settings_of(computed[lender].parameters)}."
        else:
            value, about = math.nan, "Not computed."
        (rows if (x, y) in cells else missing).append({
            "left": x - 0.5, "right": x + 0.5, "bottom": y - 0.5, "top": y + 0.5, "value": indices.get(value, value),
            "about": f"{settings_of(parameters)}. {about}", "change": move_to(parameters),
        })  # fmt: skip
    title = TITLES[sweep.measure]
    if sweep.measure == "basins" and colour_by == "frozen":
        title = "The share of random starts that freeze"
    label = _NUMBERS[sweep.measure] if cells and not categories else ""
    colours = {name: _COLOURS.get(name) or shade_of(name) for name in categories}
    legend = [("■", colours[name], patterns.short(name)) for name in categories[:20]]
    if missing:
        legend.append(("☒", GREY, "not computed; any tint is borrowed"))
    return SweepRows(
        [across, up], title, caveats.of_sweep(sweep), rows, missing, legend, label, list(colours.values())
    )


class SweepMap(PointsPlot):
    dimensions = 2
    KEY = (("☆", GREY, "the paper’s point"), ("◯", SELECTED, "the sliders’ point"))

    def __init__(self) -> None:
        super().__init__("", "", 400)
        self.figure.grid.visible = False
        self.figure.axis.ticker = []
        self.mapper = LinearColorMapper(Viridis256[::3], low=0, high=1, nan_color="#00000000")
        self.bar = self.add_colour_bar(self.mapper, visible=False)
        # One hatched ground shows through the borrowed cells; hatching each would swell an SVG.
        self.ground = self.draw("quad", _SIDES, **MISSING)
        colour = transform("value", self.mapper)
        self.borrowed = self.draw("quad", _SIDES, "@about", tap=True, color=colour, alpha=0.22, line_width=0)
        self.cells = self.draw("quad", _SIDES, "@about", tap=True, color=colour, line_width=0.6)
        star = self.draw(
            "scatter", "x y", marker="star", size=21, color="white", line_color="#444", line_width=1.8
        )
        ring = self.draw("scatter", "x y", size=28, fill_alpha=0, line_color="#ff4dff", line_width=1.8)
        self.marks = star, ring

    def paint(self, drawn: SweepRows) -> None:
        if drawn.palette:
            self.mapper.update(palette=drawn.palette, low=-0.5, high=len(drawn.palette) - 0.5)
        else:
            highest = max([1.0, *(row["value"] for row in drawn.rows)])
            self.mapper.update(palette=list(Viridis256[::3]), low=0, high=highest)
        self.bar.update(visible=bool(drawn.label), title=drawn.label)
        fill(self.cells, drawn.rows)
        fill(self.borrowed, drawn.missing)
        (left, right), (bottom, top) = drawn.axes[0].extent, drawn.axes[1].extent
        ground = {"left": left, "right": right, "bottom": bottom, "top": top}
        fill(self.ground, [ground] if drawn.missing else [])
        self.view((left, right), (bottom, top))
