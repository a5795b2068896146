"""Sweeps: stacked shares along one axis, a map over two, and continuation."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import BasicTicker, BasicTickFormatter, FixedTicker, LinearColorMapper, Span
from bokeh.palettes import Viridis256

from dashboard.plots import theme
from dashboard.plots.network import Rows
from dashboard.plots.theme import GREY, PALE, SELECTED, LegendEntry, Plot, change, fill, label_ticks
from spodsim import Continuation, Sweep, patterns
from spodsim.experiment import Experiment
from spodsim.parameters import PARAMETERS
from spodsim.statistics import wilson_interval
from spodsim.sweeps.axes import Axis, grid_shape
from spodsim.sweeps.measures import Point

MARK_LEGEND = [("┆", GREY, "the paper’s value"), ("│", SELECTED, "the sliders’ value")]
MAP_MARK_LEGEND = [("☆", GREY, "the paper’s point"), ("◯", SELECTED, "the sliders’ point")]
_MOST_BANDS = 40  # per point; the rest are drawn as one
_OTHERS = "other patterns"
_GATE_COLOURS = {"exact": theme.GREEN, "holds for chosen states": theme.BLUE, "does not hold": PALE}


class Scale:
    """Places an axis's values at 0, 1, 2..., which serves linear, logarithmic and listed axes alike."""

    def __init__(self, axis: Axis) -> None:
        self.name, self.values, self.log = axis.name, sorted(axis.values), axis.log and axis.values[0] > 0
        self.listed = axis.count is None or PARAMETERS[axis.name].whole
        self.extent = (-0.5, len(self.values) - 0.5)

    def place(self, value: float) -> float:
        """NaN beyond the ends."""
        if self.log and value <= 0:
            return math.nan
        warp = np.log if self.log else np.asarray
        return float(np.interp(warp(value), warp(self.values), range(len(self.values)), math.nan, math.nan))

    def apply(self, axis: Any) -> None:
        parameter, (low, high) = PARAMETERS[self.name], (self.values[0], self.values[-1])
        axis.axis_label = f"{parameter.label} {parameter.symbol}" + " (periods)" * (self.name == "tau")
        axis.axis_label += ", logarithmic" * self.log
        if self.listed:
            ticks = self.values[:: math.ceil(len(self.values) / 8)]
        elif self.log and high > 6 * low:
            mantissas = (1,) if high > 2000 * low else (1, 3)
            ticks = [float(f"{mantissa}e{power}") for power in range(-12, 2) for mantissa in mantissas]
        else:
            power = 10.0 ** math.floor(math.log10((high - low) / 5))
            step = next(size * power for size in (1, 2, 5, 10) if size * power >= (high - low) / 6)
            ticks = [round(i * step, 14) for i in range(math.floor(low / step), math.ceil(high / step) + 1)]
        label_ticks(axis, {self.place(tick): f"{tick:g}" for tick in ticks if low <= tick <= high})


class _Marked(Plot):
    """Marks the paper's and the current value of the swept parameter."""

    def add_marks(self) -> None:
        self.x_axis.ticker = FixedTicker(ticks=[])
        self.paper = Span(
            dimension="height", line_color=GREY, line_dash="dashed", line_width=3, visible=False
        )
        self.current = Span(dimension="height", line_color=SELECTED, line_width=1.5, visible=False)
        self.figure.add_layout(self.paper)
        self.figure.add_layout(self.current)

    def mark(self, scale: Scale, e: Experiment) -> None:
        scale.apply(self.x_axis)
        for line, source in ((self.paper, Experiment), (self.current, e)):
            place = scale.place(getattr(source, scale.name))
            line.update(visible=not math.isnan(place), location=0 if math.isnan(place) else place)


def _settings(point: Point) -> str:
    return ", ".join(f"{PARAMETERS[name].symbol} = {value:.4g}" for name, value in point.parameters.items())


def _move(point: Point) -> str:
    return change(**{name: float(f"{value:.6g}") for name, value in point.parameters.items()})


def _outcome_legend(outcomes: Sequence[str]) -> list[LegendEntry]:
    kinds = {theme.kind_of(outcome) for outcome in outcomes}
    classes = [("■", colour, f"states with {label}") for _, colour, label in theme.CLASS_LEGEND]
    regimes = [
        ("▨" if kind in patterns.REGIMES else "■", colour, kind)
        for kind, colour in theme.REGIME_COLOURS.items()
        if kind in kinds - {"frozen pattern"}
    ]
    return classes * ("frozen pattern" in kinds) + regimes


@dataclass(frozen=True)
class Picture:
    """A plot's rows, made on the worker thread so that the event loop has only to send them."""

    rows: list[dict[str, Any]]
    legend: list[LegendEntry]
    label: str = ""  # of the colour bar, if the colours are numbers


def stacked(sweep: Sweep) -> Picture:
    scale, rows = Scale(sweep.experiment.vary[0]), []
    for point in sweep.points:
        total, bottom = sum(point.counts.values()), 0.0
        strings = [outcome for outcome in point.counts if theme.kind_of(outcome) == "frozen pattern"]
        rare = set(strings[_MOST_BANDS:])
        shown = sorted(set(point.counts) - rare, key=lambda x: (x not in strings, x.count("0") / len(x), x))
        bands = [
            (_OTHERS, sum(point.counts[x] for x in rare), theme.REGIME_COLOURS["frozen pattern"])
        ] * bool(rare)
        bands += [(outcome, point.counts[outcome], theme.shade_of(outcome)) for outcome in shown]
        if sweep.measure == "gate":
            verdict = _verdict(point)
            bands, total = [(verdict, 1, _GATE_COLOURS[verdict])], 1
        for name, count, colour in bands:
            about = f"{count:,} of {total:,}" * (total > 1)
            if sweep.measure == "basins":
                about += " starts (95%: {:.1%} to {:.1%})".format(*wilson_interval(count, total))
            rows.append({
                "x": scale.place(point.parameters[scale.name]), "bottom": bottom, "top": bottom + count / total,
                "hatch": "/" if name in patterns.REGIMES else " ",
                "colour": colour, "name": name, "about": f"{_settings(point)}. {about}", "change": _move(point),
            })  # fmt: skip
            bottom += count / total
    names = {str(row["name"]) for row in rows}
    if sweep.measure == "gate":
        return Picture(rows, [("■", colour, name) for name, colour in _GATE_COLOURS.items()])
    others = [("■", theme.REGIME_COLOURS["frozen pattern"], _OTHERS)] * (_OTHERS in names)
    return Picture(rows, _outcome_legend(sorted(names - {_OTHERS})) + others)


def _verdict(point: Point) -> str:
    return list(_GATE_COLOURS)[0 if point.figures["exact"] else 1 if point.figures["worst_row"] else 2]


def _frozen_share(counts: Mapping[str, int]) -> float:
    return sum(count for outcome, count in counts.items() if patterns.is_bits(outcome)) / sum(counts.values())


def _cell(sweep: Sweep, point: Point, colour_by: str) -> tuple[str, str, float, str]:
    """A map cell's category and colour, or its number; and the words for its tooltip."""
    if sweep.measure == "gate":
        verdict = _verdict(point)
        return (
            verdict,
            _GATE_COLOURS[verdict],
            math.nan,
            f"{verdict}; {point.figures['worst_row']} on the worst row",
        )
    if sweep.measure == "outcome":
        end = next(iter(point.counts), "the start is not stable")
        if end == sweep.experiment.state or not point.counts:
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
            "about": f"{_settings(point)}. {about}", "change": _move(point),
        })  # fmt: skip
    if "" not in categories:
        return Picture(
            rows, [("■", colour, theme.short(name)) for name, colour in sorted(categories.items())[:20]]
        )
    labels = {"basins": "frozen share", "states": "stable states", "transitions": "immovable states"}
    return Picture(rows, [], labels[sweep.measure])


class Stack(_Marked):
    def __init__(self) -> None:
        super().__init__("", "share", 330)
        self.figure.grid.visible = False
        self.bands = self.source("x", "bottom", "top", "hatch", "colour", "name", "about", "change")
        bars = self.figure.vbar(
            "x",
            1,
            "top",
            "bottom",
            source=self.bands,
            fill_color="colour",
            line_color="white",
            line_width=0.4,
            hatch_pattern="hatch",
            hatch_color="white",
            hatch_alpha=0.7,
            hatch_scale=8,
        )
        self.hover([bars], "<b>@name</b><br>@about")
        self.tappable(bars)
        self.add_marks()

    def show(self, picture: Picture, scale: Scale) -> None:
        fill(self.bands, picture.rows)
        self.view(scale.extent, (0, 1))


class Figures(_Marked):
    """The whole-number figures of a one-parameter sweep."""

    STYLES = (("━", theme.BLUE), ("╍", theme.ORANGE))

    def __init__(self) -> None:
        super().__init__("", "number of states", 190)
        self.y_axis.ticker = BasicTicker(min_interval=1, desired_num_ticks=4)
        self.points = self.source("x", "first", "second", "about")
        line = self.figure.line("x", "first", source=self.points, line_color=theme.BLUE, line_width=2.5)
        self.figure.line(
            "x", "second", source=self.points, line_color=theme.ORANGE, line_width=2.5, line_dash="dashed"
        )
        self.hover([line], "@about", mode="vline")
        self.add_marks()

    def show(self, sweep: Sweep, scale: Scale) -> list[LegendEntry]:
        names = {
            "basins": {"seen": "different states seen"},
            "transitions": {"states": "stable states", "immovable": "immovable states"},
            "gate": {"worst_row": "states that obey on the worst row"},
        }.get(sweep.measure, {"states": "stable states"})
        rows = []
        for point in sorted(sweep.points, key=lambda point: point.parameters[scale.name]):
            figures = {"seen": sum(map(patterns.is_bits, point.counts)), **point.figures}
            first, second, *_ = *(figures[name] for name in names), math.nan
            about = f"{_settings(point)}: " + ", ".join(
                f"{figures[name]} {label}" for name, label in names.items()
            )
            rows.append(
                {
                    "x": scale.place(point.parameters[scale.name]),
                    "first": first,
                    "second": second,
                    "about": about,
                }
            )
        fill(self.points, rows)
        highest = max([1.0, *self.points.data["first"]])
        self.view(scale.extent, (-0.05 * highest, 1.1 * highest))
        return [(*style, label) for style, label in zip(self.STYLES, names.values(), strict=False)]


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
        self.tappable(cells)

    def show(self, picture: Picture, scales: Sequence[Scale]) -> None:
        rows = picture.rows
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

    def mark(self, scales: Sequence[Scale], e: Experiment) -> None:
        styles = {"marker": "star", "fill": "white", "line": "#444444", "size": 21}
        ring = {"marker": "circle", "fill": "#00000000", "line": "#ff4dff", "size": 28}
        fill(
            self.marks,
            (
                {
                    "x": scales[0].place(getattr(at, scales[0].name)),
                    "y": scales[1].place(getattr(at, scales[1].name)),
                }
                | style
                for at, style in ((Experiment, styles), (e, ring))
            ),
        )


_ENDS = {"hopf": ("circle", "●", "Hopf point"), "fold": ("triangle", "▲", "fold"),
         "pitchfork": ("square", "■", "pitchfork"), "threshold": ("plus", "✚", "reads as another string")}  # fmt: skip


def end_legend(found: Continuation) -> list[LegendEntry]:
    kinds = {end.kind for branch in found.branches for end in (branch.born, branch.lost)}
    return [(mark, GREY, label) for kind, (_, mark, label) in _ENDS.items() if kind in kinds]


class Lifespans(Rows, _Marked):
    def __init__(self) -> None:
        super().__init__("")
        self.bars = self.source("y", "left", "right", "colour", "name", "about", "change")
        bars = self.figure.hbar("y", 0.55, "right", "left", source=self.bars, color="colour")
        self.ends = self.source("x", "y", "marker", "about", "change")
        ends = self.figure.scatter(
            "x", "y", marker="marker", size=11, fill_color=GREY, line_color="white", source=self.ends
        )
        self.hover([bars], "<b>@name</b><br>@about", point_policy="follow_mouse")
        self.tappable(ends, bars)
        self.add_marks()

    def show(self, found: Continuation, scale: Scale, selected: str | None) -> None:
        names = list(dict.fromkeys(branch.state for branch in found.branches))[: self.MOST]
        bars, ends = [], []
        for branch in (branch for branch in found.branches if branch.state in names):
            name, y = branch.state, names.index(branch.state)
            about = f"stable from {branch.born.value:.5g} ({branch.born.kind}) to {branch.lost.value:.5g} ({branch.lost.kind})"
            bars.append({
                "y": y, "left": scale.place(branch.born.value), "right": scale.place(branch.lost.value),
                "colour": theme.class_of(name)[0], "name": name, "about": about, "change": theme.select(name),
            })  # fmt: skip
            ends += [
                {"x": scale.place(end.value), "y": y, "marker": _ENDS[end.kind][0], "about": about}
                | {"change": change(state=name, **{scale.name: float(f"{end.value:.6g}")})}
                for end in (branch.born, branch.lost)
                if end.kind in _ENDS
            ]
        fill(self.bars, bars)
        fill(self.ends, ends)
        self.label(names, 0, selected)
        self.view((0, len(scale.values) - 1), (len(names) - 0.4, -0.6))


class Leading(_Marked):
    def __init__(self) -> None:
        super().__init__("", "λ_max (per time unit)", 400)
        self.y_axis.formatter = BasicTickFormatter(power_limit_low=-5)
        self.curves = self.source("xs", "ys", "colour", "width", "name", "change")
        lines = self.figure.multi_line(
            "xs", "ys", source=self.curves, line_color="colour", line_width="width"
        )
        self.hover([lines], "<b>@name</b><br>λ_max $y", line_policy="interp")
        self.tappable(lines)
        self.add_marks()

    def show(self, found: Continuation, scale: Scale, selected: str | None) -> None:
        branches = sorted(found.branches[: 2 * Rows.MOST], key=lambda branch: branch.state == selected)
        fill(
            self.curves,
            (
                {"xs": np.array([*map(scale.place, b.values)]), "ys": np.array(b.lambda_max), "name": b.state}
                | {"change": theme.select(b.state), "width": 3.5 if b.state == selected else 1.3}
                | {"colour": SELECTED if b.state == selected else theme.class_of(b.state)[0]}
                for b in branches
            ),
        )
        lowest = min((min(branch.lambda_max) for branch in branches), default=0) or -1e-3
        self.view((0, len(scale.values) - 1), (1.05 * lowest, -0.05 * lowest))
