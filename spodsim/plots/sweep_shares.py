"""A sweep of one parameter, as stacked shares of the outcomes."""

from collections import defaultdict

from spodsim.core import patterns
from spodsim.core.statistics import wilson_interval
from spodsim.core.tables import Row
from spodsim.notes import MEANINGS, WAVE
from spodsim.plots import caveats
from spodsim.plots.base import LegendEntry, fill, legend_of, stacked
from spodsim.plots.sweep_base import MISSING, PointsPlot, SweepAxis, SweepRows
from spodsim.plots.sweep_points import TITLES, move_to, settings_of, verdict_of, windings_of, with_waves
from spodsim.plots.theme import CLASS_COLOURS, GATE_COLOURS, GREY, REGIME_COLOURS, kind_of, shade_of
from spodsim.sweeps.measures import Point
from spodsim.sweeps.result import Sweep

_MOST_BANDS = 40  # per point; the rest are drawn as one
_MOST_NAMED = 3
_OTHERS = "other patterns"
_STRIPES: Row = {"hatch_pattern": "/", "hatch_color": "white", "hatch_alpha": 0.7, "hatch_scale": 8}


def _outcome_legend(sweep: Sweep) -> list[LegendEntry]:
    """The states by name or, if they are many, by class; and the regimes. Hover names every band."""
    areas: dict[str, float] = defaultdict(float)
    for point in sweep.points:
        total = sum(point.counts.values())
        for outcome, count in with_waves(point).items():
            areas[outcome] += count / total
    strings = sorted((x for x in areas if kind_of(x) == "frozen pattern"), key=lambda x: -areas[x])
    if len(strings) <= _MOST_NAMED:
        legend = [("■", shade_of(bits), patterns.short(bits)) for bits in strings]
    else:
        legend = legend_of(CLASS_COLOURS)
    regimes = set(map(kind_of, areas)) - {"frozen pattern"}
    for kind, colour in REGIME_COLOURS.items():
        if kind in regimes:
            legend.append(("▨" if kind in MEANINGS else "■", colour, kind))
    return legend


def _bands(point: Point, measure: str) -> list[Row]:
    """From the bottom up: the rare patterns as one, the other patterns, and the regimes."""
    if measure == "gate":
        return [{"name": verdict_of(point), "count": 1, "color": GATE_COLOURS[verdict_of(point)]}]
    counts = with_waves(point)
    strings = [outcome for outcome in counts if kind_of(outcome) == "frozen pattern"]
    rare = sum(counts.pop(bits) for bits in strings[_MOST_BANDS:])
    bands = [{"name": _OTHERS, "count": rare, "color": REGIME_COLOURS["frozen pattern"]}] if rare else []
    shown = sorted(counts, key=lambda x: (x not in strings, x.count("0") / len(x), x))
    return [*bands, *({"name": name, "count": counts[name], "color": shade_of(name)} for name in shown)]


def share_rows(sweep: Sweep) -> SweepRows:
    axis, rows = SweepAxis(sweep.experiment.vary[0]), []

    def column(value: float) -> Row:
        parameters = {axis.name: value}
        return {"x": axis.place(value), "where": settings_of(parameters), "change": move_to(parameters)}

    for point in sweep.points:
        bands, at = _bands(point, sweep.measure), column(point.parameters[axis.name])
        total = sum(band["count"] for band in bands)
        for band in stacked(bands, total, "bottom", "top"):
            about = f"{band['count']:,} of {total:,}" if total > 1 else ""
            if sweep.measure == "basins":
                about += " starts (95%: {:.1%} to {:.1%})".format(*wilson_interval(band["count"], total))
            if band["name"] == WAVE:
                about += windings_of(point)
            rows.append({**band, **at, "about": about})
    legend = legend_of(GATE_COLOURS) if sweep.measure == "gate" else _outcome_legend(sweep)
    if any(row["name"] == _OTHERS for row in rows):
        legend.append(("■", REGIME_COLOURS["frozen pattern"], _OTHERS))
    computed = {point.parameters[axis.name] for point in sweep.points}
    if missing := [column(value) for value in axis.values if value not in computed]:
        legend.append(("☒", GREY, "not computed"))
    return SweepRows([axis], TITLES[sweep.measure], caveats.of_sweep(sweep), rows, missing, legend)


class SweepShares(PointsPlot):
    dimensions = 1

    def __init__(self) -> None:
        super().__init__("", "share", 330)
        self.figure.grid.visible = False
        self.gaps = self.draw("vbar", "x", "@where. Not computed.", tap=True, width=1, top=1, **MISSING)
        tip = "<b>@name</b><br>@where. @about"
        self.bands = self.draw(
            "vbar", "x bottom top color", tip, tap=True, width=1, line_color="white", line_width=0.4
        )
        # A glyph of its own: given a column of patterns, Bokeh makes a canvas per row at every update.
        self.regimes = self.draw("vbar", "x bottom top", width=1, color=None, **_STRIPES)
        self.add_marks()

    def paint(self, drawn: SweepRows) -> None:
        fill(self.gaps, drawn.missing)
        fill(self.bands, drawn.rows)
        fill(self.regimes, (row for row in drawn.rows if row["name"] in MEANINGS))
        self.view(drawn.axes[0].extent, (0, 1))
