"""The states by their defects, as a sunburst."""

import cmath
import math
from collections.abc import Iterator, Sequence

from bokeh.models import DataRange1d

from spodsim.core.patterns import Bits, checked_bits, like_bonds
from spodsim.core.tables import Row
from spodsim.dynamics.states import StateCatalogue
from spodsim.paper.taxonomy import defect_census
from spodsim.plots import caveats
from spodsim.plots.base import BokehPlot, fill, legend_of, stacked
from spodsim.plots.theme import BLUE, GREEN, ORANGE, PINK, SELECTED

_COLOURS = {"no defect": ORANGE, "only 00": GREEN, "only 11": BLUE, "both": PINK}


def _kind(zeros: int, ones: int) -> str:
    if zeros:
        return "both" if ones else "only 00"
    return "only 11" if ones else "no defect"


class DefectWheel(BokehPlot):
    """Fig. S2."""

    title = "The states by their defects"
    legend = legend_of(_COLOURS)

    def __init__(self) -> None:
        super().__init__(None, None, 440, match_aspect=True, outline_line_color=None)
        self.figure.update(x_range=DataRange1d(), y_range=DataRange1d())
        self.figure.scatter([-1, 1], [-1, 1], alpha=0)  # holds the ranges open
        columns = "inner_radius outer_radius start_angle end_angle color fill_alpha"
        self.parts = self.draw(
            "annular_wedge", columns, "@about", x=0, y=0, line_color="white", line_width=1.5
        )
        self.draw(
            "text", "x y text", source=self.parts, anchor="center", text_font_size="12px", text_color="#1b2330",
            background_fill_color="white", background_fill_alpha=0.85, padding=(3, 1), border_radius=3,
            border_line_color=SELECTED, border_line_alpha="ring", border_line_width=3,
        )  # fmt: skip

    def show(self, found: StateCatalogue, state: Bits | None = None) -> None:
        caveats.require_some(found)
        selected = None if state is None else like_bonds(found.model, checked_bits(found.model, state))
        census, self.caveats = defect_census(found), caveats.of_states(found)
        kinds, pairs, total = [], [], sum(census.values())
        for name in _COLOURS:
            members = [pair for pair in census if _kind(*pair) == name]
            if size := sum(census[pair] for pair in members):
                kinds.append({"count": size, "text": str(size), "name": name, "kind": name, "ring": False})
            for zeros, ones in members:
                words = {"text": f"({zeros},{ones})", "name": f"{zeros} × 00 and {ones} × 11", "kind": name}
                pairs.append({"count": census[zeros, ones], "ring": (zeros, ones) == selected, **words})
        fill(self.parts, [*_wedges(kinds, total, 0.2, 0.62, 1), *_wedges(pairs, total, 0.64, 1, 0.6)])


def _wedges(parts: Sequence[Row], total: int, inner: float, outer: float, alpha: float) -> Iterator[Row]:
    for part in stacked(parts, total, "start", "end"):
        start, end, count = math.tau * part["start"], math.tau * part["end"], part["count"]
        middle = cmath.rect((inner + outer) / 2, (start + end) / 2)
        yield {
            "inner_radius": inner, "outer_radius": outer, "start_angle": start, "end_angle": end - 1e-9,
            "color": _COLOURS[part["kind"]], "fill_alpha": alpha, "x": middle.real, "y": middle.imag,
            "text": part["text"] if count > 0.012 * total else "", "ring": part["ring"],
            "about": f"{part['name']}: {count} of {total} states ({count / total:.1%})",
        }  # fmt: skip
