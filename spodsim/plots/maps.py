"""A sweep of two parameters."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from bokeh.models import FixedTicker, LinearColorMapper
from bokeh.palettes import Viridis256

from spodsim.core import patterns
from spodsim.core.statistics import wilson_interval
from spodsim.experiments.axes import grid_shape
from spodsim.experiments.experiment import Experiment
from spodsim.plots import theme
from spodsim.plots.grid import GATE_COLOURS, TITLES, Picture, Scale, move_to, settings_of, verdict_of
from spodsim.plots.theme import GREY, PALE, SELECTED, Plot, fill
from spodsim.sweeps.measures import Point
from spodsim.sweeps.result import Sweep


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
    for outcome, count in point.counts.items():
        kinds[theme.kind_of(outcome)] += count
    (kind, count), total = kinds.most_common(1)[0], kinds.total()
    if colour_by == "frozen":
        share = _frozen_share(point.counts)
        kind, count = "frozen", round(share * total)
    about = "{}: {} of {} starts (95%: {:.0%} to {:.0%})".format(
        kind, count, total, *wilson_interval(count, total)
    )
    return (
        ("", "", share, about)
        if colour_by == "frozen"
        else (kind, theme.REGIME_COLOURS[kind], math.nan, about)
    )


def mapped(sweep: Sweep, colour_by: str) -> Picture:
    """Each finished point also covers the unfinished cells of its coarse block."""
    axes = sweep.experiment.vary
    scales, shape = [Scale(axis) for axis in axes], grid_shape(axes)
    ordered = all(list(axis.values) == scale.values for axis, scale in zip(axes, scales, strict=True))
    rows, categories = [], {}
    for index, point in sweep.done.items():  # coarse ones first, so that finer ones are drawn over them
        i, j = divmod(index, shape[1])
        block = ((i | j) & -(i | j) or max(shape)) if ordered and len(sweep.done) < sweep.size else 1
        while block > 1 and all(
            x * shape[1] + y in sweep.done
            for x in (i, i + block // 2)
            for y in (j, j + block // 2)
            if x < shape[0] and y < shape[1]
        ):
            block //= 2
        x, y = (scale.values.index(point.parameters[scale.name]) for scale in scales)
        category, colour, value, about = _cell(sweep, point, colour_by)
        categories[category] = colour
        rows.append({
            "left": x - 0.5, "right": min(x + block, shape[0]) - 0.5, "bottom": y - 0.5,
            "top": min(y + block, shape[1]) - 0.5, "colour": colour, "value": float(value),
            "about": f"{settings_of(point)}. {about}", "change": move_to(point),
        })  # fmt: skip
    title = TITLES[sweep.measure]
    if sweep.measure == "basins" and colour_by == "frozen":
        title = "The share of random starts that freeze"
    if "" not in categories:
        return Picture(
            title,
            rows,
            [("■", colour, patterns.short(name)) for name, colour in sorted(categories.items())[:20]],
        )
    labels = {"basins": "frozen share", "states": "stable states", "transitions": "immovable states"}
    return Picture(title, rows, [], labels[sweep.measure])


class Map(Plot):
    def __init__(self) -> None:
        super().__init__("", "", 400)
        self.figure.grid.visible = False
        self.x_axis.ticker, self.y_axis.ticker = FixedTicker(ticks=[]), FixedTicker(ticks=[])
        self.cells = self.source("left", "right", "bottom", "top", "colour", "about", "change")
        cells = self.figure.quad(
            "left", "right", "top", "bottom", source=self.cells, color="colour", line_width=0.6
        )
        self.mapper = LinearColorMapper(Viridis256[::3], low=0, high=1)
        self.bar = theme.colour_bar(self.mapper, visible=False)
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
        self.hover([cells], "@about")
        self.tappable = [cells]

    def show(self, picture: Picture, scales: Sequence[Scale]) -> None:
        rows, self.title, self._key = picture.rows, picture.title, picture.legend
        if picture.label:
            high, palette = max([1.0, *(row["value"] for row in rows)]), self.mapper.palette
            self.mapper.high = high
            rows = [
                row | {"colour": palette[round(row["value"] / high * (len(palette) - 1))]} for row in rows
            ]
        self.bar.update(visible=bool(picture.label), title=picture.label)
        fill(self.cells, rows)
        scales[0].apply(self.x_axis)
        scales[1].apply(self.y_axis)
        self.view(scales[0].extent, scales[1].extent)

    def mark(self, scales: Sequence[Scale], sliders: Experiment | None = None) -> None:
        """Call it after `show`."""
        star = {"marker": "star", "fill": "white", "line": "#444444", "size": 21}
        ring = {"marker": "circle", "fill": "#00000000", "line": "#ff4dff", "size": 28}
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
