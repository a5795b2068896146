"""Bar charts for the results that the page shows as tables."""

from typing import Any

from spodsim.core.parameters import PARAMETERS
from spodsim.logic.gates import GateCheck
from spodsim.logic.thresholds import Threshold, Thresholds
from spodsim.paper.claims import Claims
from spodsim.plots import caveats
from spodsim.plots.base import Plot, legend_of
from spodsim.plots.holoviews_base import HoloViewsPlot, element
from spodsim.plots.theme import GREEN, ORANGE, PALE, with_subscripts


class StackedBars(HoloViewsPlot):
    """Each row is a bar's name, one of `colours`, and the `values`: first its length, then any for the tooltip."""

    def __init__(self, keys: str, values: str, rows: Any, colours: dict[str, str], **options: Any) -> None:
        bars = element("Bars", keys, values, rows, color=keys.split()[1], cmap=colours, line_color="white")
        super().__init__(bars, stacked=True, tools=["hover"], show_grid=False, **options)
        self.legend = legend_of(colours)


def obedience(check: GateCheck) -> list[Plot]:
    rows = []
    for row in check.rows:
        name = f"{row.input} → {row.wanted}"
        rows += [(name, "obey", len(row.obeying)), (name, "do not", len(row.outcomes) - len(row.obeying))]
    colours = {"obey": GREEN, "do not": PALE}
    plot = StackedBars("row verdict", "states", rows, colours, x_label="row", y_label="states", height=260)
    plot.title, plot.caveats = "The states that obey each row of the gate", caveats.of_gate(check)
    return [plot]


def thresholds(found: Thresholds) -> list[Plot]:
    return [_threshold(each) for each in found]


def _threshold(found: Threshold) -> Plot:
    parameter, reach = PARAMETERS[found.parameter], abs(found.tried)
    held = reach if found.value is None else abs(found.value)
    colours = {"nothing switches": PALE, "past the first switch": ORANGE}
    rows = [(parameter.symbol, *part) for part in zip(colours, (held, reach - held), strict=True)]
    axes = {"x_label": "", "y_label": f"size of {parameter.symbol}", "ylim": (0, min(reach, 4 * held))}
    plot = StackedBars("parameter effect", "size", rows, colours, height=120, invert_axes=True, **axes)
    verdict = "none switches it" if found.value is None else f"it switches from {found.value:.4g}"
    plot.title = f"{parameter.label.capitalize()} {parameter.symbol}: {verdict}"
    return plot


def verdicts(claims: Claims) -> list[Plot]:
    rows = []
    for each in reversed(claims):
        claim, paper, computed = map(with_subscripts, (each.claim, each.paper, each.computed))
        rows.append((claim, "agrees" if each.agrees else "differs", 1, paper, computed))
    colours = {"agrees": GREEN, "differs": ORANGE}
    axes = {"x_label": "", "y_label": "", "invert_axes": True, "xaxis": None}
    plot = StackedBars("claim verdict", "checked paper computed", rows, colours, height=380, **axes)
    plot.title = "The paper’s claims, recomputed"
    return [plot]
