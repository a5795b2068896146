"""Bar charts for the results that the page shows as tables."""

from typing import Any

import holoviews as hv

from spodsim.core.parameters import PARAMETERS
from spodsim.logic.gates import GateCheck
from spodsim.logic.thresholds import Threshold
from spodsim.paper.claims import Claims
from spodsim.plots import caveats
from spodsim.plots.base import Plot
from spodsim.plots.holoviews_base import HoloViewsPlot
from spodsim.plots.theme import GREEN, ORANGE, PALE, with_subscripts


def _bars(title: str, bars: Any, colours: dict[str, str], height: int = 260, **options: Any) -> Plot:
    """Stacked bars, coloured by their second dimension."""
    options |= {"color": bars.kdims[1].name, "cmap": colours, "line_color": "white", "tools": ["hover"]}
    plot = HoloViewsPlot(bars, stacked=True, height=height, **options)
    plot.title, plot.legend = title, [("■", colour, name) for name, colour in colours.items()]
    return plot


def obedience(check: GateCheck) -> Plot:
    rows = []
    for row in check.rows:
        name = f"{row.input} → {row.wanted}"
        rows += [(name, "obey", len(row.obeying)), (name, "do not", len(row.outcomes) - len(row.obeying))]
    bars = hv.Bars(rows, ["row", "verdict"], "states")
    plot = _bars("The states that obey each row of the gate", bars, {"obey": GREEN, "do not": PALE})
    plot.caveats = caveats.of_gate(check)
    return plot


def threshold(found: Threshold) -> Plot:
    parameter, reach = PARAMETERS[found.parameter], abs(found.tried)
    held = reach if found.value is None else abs(found.value)
    rows = [
        (parameter.symbol, "nothing switches", held),
        (parameter.symbol, "past the first switch", reach - held),
    ]
    colours = {"nothing switches": PALE, "past the first switch": ORANGE}
    verdict = "none switches it" if found.value is None else f"it switches from {found.value:.4g}"
    return _bars(
        f"{parameter.label.capitalize()} {parameter.symbol}: {verdict}",
        hv.Bars(rows, ["parameter", "effect"], "size"),
        colours,
        height=120,
        invert_axes=True,
        xlabel="",
        ylabel=f"size of {parameter.symbol}",
        ylim=(0, min(reach, 4 * held)),
    )


def verdicts(claims: Claims) -> Plot:
    rows = []
    for each in claims:
        claim, paper, computed = map(with_subscripts, (each.claim, each.paper, each.computed))
        rows.append((claim, "agrees" if each.agrees else "differs", 1, paper, computed))
    bars = hv.Bars(rows[::-1], ["claim", "verdict"], ["checked", "paper", "computed"])
    colours = {"agrees": GREEN, "differs": ORANGE}
    return _bars(
        "The paper’s claims, recomputed", bars, colours, 380, invert_axes=True, xaxis=None, xlabel=""
    )
