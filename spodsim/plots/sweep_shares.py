"""A sweep of one parameter, as stacked shares of the outcomes."""

from collections import defaultdict
from typing import Any

from spodsim.core import patterns
from spodsim.core.statistics import wilson_interval
from spodsim.notes import MEANINGS, WAVE
from spodsim.plots import caveats, theme
from spodsim.plots.base import LegendEntry, fill
from spodsim.plots.sweep_base import (
    GATE_COLOURS,
    MISSING,
    TITLES,
    SweepAxis,
    SweepPlot,
    SweepRows,
    move_to,
    not_computed,
    settings_of,
    verdict_of,
    windings_of,
    with_waves,
)
from spodsim.plots.theme import GREY
from spodsim.sweeps.result import Sweep

_MOST_BANDS = 40  # per point; the rest are drawn as one
_MOST_NAMED = 6
_OTHERS = "other patterns"
_REGIME_HATCH: dict[str, Any] = {
    "fill_alpha": 0, "line_color": None,
    "hatch_pattern": "/", "hatch_color": "white", "hatch_alpha": 0.7, "hatch_scale": 8,
}  # fmt: skip


def _outcome_legend(sweep: Sweep) -> list[LegendEntry]:
    """The largest states by name, the rest by class, and the regimes."""
    areas: dict[str, float] = defaultdict(float)
    for point in sweep.points:
        total = sum(point.counts.values())
        for outcome, count in with_waves(point).items():
            areas[outcome] += count / total
    kinds = set(map(theme.kind_of, areas))
    strings = sorted((x for x in areas if theme.kind_of(x) == "frozen pattern"), key=lambda x: -areas[x])
    named = [("■", theme.shade_of(bits), patterns.short(bits)) for bits in strings[:_MOST_NAMED]]
    classes = [("■", colour, f"shades: {label}") for _, colour, label in theme.CLASS_LEGEND]
    regimes = [
        ("▨" if kind in MEANINGS else "■", colour, kind)
        for kind, colour in theme.REGIME_COLOURS.items()
        if kind in kinds - {"frozen pattern"}
    ]
    return named + (classes if len(strings) > _MOST_NAMED else []) + regimes


def share_rows(sweep: Sweep) -> SweepRows:
    scale, rows = SweepAxis(sweep.experiment.vary[0]), []
    for point in sweep.points:
        counts, total, bottom = with_waves(point), sum(point.counts.values()), 0.0
        strings = [outcome for outcome in point.counts if theme.kind_of(outcome) == "frozen pattern"]
        rare = set(strings[_MOST_BANDS:])
        shown = sorted(set(counts) - rare, key=lambda x: (x not in strings, x.count("0") / len(x), x))
        bands = []
        if rare:
            bands.append(
                (_OTHERS, sum(point.counts[x] for x in rare), theme.REGIME_COLOURS["frozen pattern"])
            )
        bands += [(outcome, counts[outcome], theme.shade_of(outcome)) for outcome in shown]
        if sweep.measure == "gate":
            verdict = verdict_of(point)
            bands, total = [(verdict, 1, GATE_COLOURS[verdict])], 1
        for name, count, colour in bands:
            about = f"{count:,} of {total:,}" if total > 1 else ""
            if sweep.measure == "basins":
                about += " starts (95%: {:.1%} to {:.1%})".format(*wilson_interval(count, total))
            if name == WAVE:
                about += windings_of(point)
            rows.append({
                "x": scale.place(point.parameters[scale.name]), "bottom": bottom, "top": bottom + count / total,
                "colour": colour, "name": name, "about": f"{settings_of(point.parameters)}. {about}",
                "change": move_to(point.parameters),
            })  # fmt: skip
            bottom += count / total
    if sweep.measure == "gate":
        legend = [("■", colour, name) for name, colour in GATE_COLOURS.items()]
    else:
        legend = _outcome_legend(sweep)
    if any(row["name"] == _OTHERS for row in rows):
        legend.append(("■", theme.REGIME_COLOURS["frozen pattern"], _OTHERS))
    missing = [
        {
            "x": scale.place(value),
            "about": settings_of({scale.name: value}),
            "change": move_to({scale.name: value}),
        }
        for value in not_computed(sweep, scale)
    ]
    if missing:
        legend.append(("☒", GREY, "not computed"))
    return SweepRows(TITLES[sweep.measure], caveats.of_sweep(sweep), rows, missing, legend)


class SweepShares(SweepPlot):
    def __init__(self) -> None:
        super().__init__("", "share", 330)
        self.figure.grid.visible = False
        extent = ("x", 1, "top", "bottom")
        self.bands = self.source("x", "bottom", "top", "colour", "name", "about", "change")
        bars = self.figure.vbar(
            *extent, source=self.bands, fill_color="colour", line_color="white", line_width=0.4
        )
        # A glyph of its own: given a column of patterns, Bokeh makes a canvas per row at every update.
        self.regimes = self.source("x", "bottom", "top")
        self.figure.vbar(*extent, source=self.regimes, **_REGIME_HATCH)
        self.hover([bars], "<b>@name</b><br>@about")
        self.gaps = self.source("x", "about", "change")
        gaps = self.figure.vbar("x", 1, 1, 0, source=self.gaps, **MISSING)
        self.hover([gaps], "@about. Not computed.")
        self.tappable = [bars, gaps]
        self.add_marks()

    def show(self, picture: SweepRows, scale: SweepAxis) -> None:
        self.title, self.caveats, self.legend = picture.title, picture.caveats, picture.legend
        fill(self.gaps, picture.missing)
        fill(self.bands, picture.rows)
        fill(self.regimes, (row for row in picture.rows if row["name"] in MEANINGS))
        self.view(scale.extent, (0, 1))
