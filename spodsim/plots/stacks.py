"""A sweep of one parameter: stacked shares, and counts."""

import math
from collections import defaultdict

from bokeh.models import BasicTicker

from spodsim.core import patterns
from spodsim.core.statistics import wilson_interval
from spodsim.plots import theme
from spodsim.plots.grid import GATE_COLOURS, TITLES, Marked, Picture, Scale, move_to, settings_of, verdict_of
from spodsim.plots.theme import LegendEntry, fill
from spodsim.sweeps.result import Sweep

_MOST_BANDS = 40  # per point; the rest are drawn as one
_MOST_NAMED = 6
_OTHERS = "other patterns"


def _outcome_legend(sweep: Sweep) -> list[LegendEntry]:
    """The largest states by name, the rest by class, and the regimes."""
    areas: dict[str, float] = defaultdict(float)
    for point in sweep.points:
        total = sum(point.counts.values())
        for outcome, count in point.counts.items():
            areas[outcome] += count / total
    kinds = set(map(theme.kind_of, areas))
    strings = sorted((x for x in areas if theme.kind_of(x) == "frozen pattern"), key=lambda x: -areas[x])
    named = [("■", theme.shade_of(bits), patterns.short(bits)) for bits in strings[:_MOST_NAMED]]
    classes = [("■", colour, f"shades: {label}") for _, colour, label in theme.CLASS_LEGEND]
    regimes = [
        ("▨" if kind in patterns.REGIMES else "■", colour, kind)
        for kind, colour in theme.REGIME_COLOURS.items()
        if kind in kinds - {"frozen pattern"}
    ]
    return named + classes * (len(strings) > _MOST_NAMED) + regimes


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
            verdict = verdict_of(point)
            bands, total = [(verdict, 1, GATE_COLOURS[verdict])], 1
        for name, count, colour in bands:
            about = f"{count:,} of {total:,}" * (total > 1)
            if sweep.measure == "basins":
                about += " starts (95%: {:.1%} to {:.1%})".format(*wilson_interval(count, total))
            rows.append({
                "x": scale.place(point.parameters[scale.name]), "bottom": bottom, "top": bottom + count / total,
                "hatch": "/" if name in patterns.REGIMES else " ",
                "colour": colour, "name": name, "about": f"{settings_of(point)}. {about}", "change": move_to(point),
            })  # fmt: skip
            bottom += count / total
    names = {str(row["name"]) for row in rows}
    if sweep.measure == "gate":
        return Picture(
            TITLES[sweep.measure], rows, [("■", colour, name) for name, colour in GATE_COLOURS.items()]
        )
    others = [("■", theme.REGIME_COLOURS["frozen pattern"], _OTHERS)] * (_OTHERS in names)
    return Picture(TITLES[sweep.measure], rows, _outcome_legend(sweep) + others)


class Stack(Marked):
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
        self.tappable = [bars]
        self.add_marks()

    def show(self, picture: Picture, scale: Scale) -> None:
        self.title, self.legend = picture.title, picture.legend
        fill(self.bands, picture.rows)
        self.view(scale.extent, (0, 1))


class Figures(Marked):
    """The whole-number figures of a one-parameter sweep."""

    title = "Counts along the sweep"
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

    def show(self, sweep: Sweep, scale: Scale) -> None:
        names = {
            "basins": {"seen": "different states seen"},
            "transitions": {"states": "stable states", "immovable": "immovable states"},
            "gate": {"worst_row": "states that obey on the worst row"},
        }.get(sweep.measure, {"states": "stable states"})
        rows = []
        for point in sorted(sweep.points, key=lambda point: point.parameters[scale.name]):
            figures = {"seen": sum(map(patterns.is_bits, point.counts)), **point.figures}
            first, second, *_ = *(figures[name] for name in names), math.nan
            about = f"{settings_of(point)}: " + ", ".join(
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
        self.legend = [(*style, label) for style, label in zip(self.STYLES, names.values(), strict=False)]
