"""The states by their defects, as a sunburst."""

import math
from collections.abc import Mapping

from bokeh.models import DataRange1d

from spodsim.plots.base import BokehPlot, fill
from spodsim.plots.theme import BLUE, GREEN, ORANGE, PINK, SELECTED


class DefectWheel(BokehPlot):
    """Fig. S2."""

    title = "The states by their defects"
    KINDS = (("no defect", ORANGE), ("only 00", GREEN), ("only 11", BLUE), ("both", PINK))
    legend = tuple(("■", colour, name) for name, colour in KINDS)

    def __init__(self) -> None:
        super().__init__(None, None, 440)
        self.figure.update(x_range=DataRange1d(), y_range=DataRange1d(), match_aspect=True)
        self.figure.outline_line_color = None
        self.figure.scatter([-1, 1], [-1, 1], alpha=0)  # holds the ranges open
        self.parts = self.source(
            "inner", "outer", "start", "end", "colour", "alpha", "x", "y", "label", "about", "ring"
        )
        wedges = self.figure.annular_wedge(
            0, 0, "inner", "outer", "start", "end", source=self.parts, fill_color="colour", fill_alpha="alpha",
            line_color="white", line_width=1.5,
        )  # fmt: skip
        self.figure.text(
            "x", "y", "label", source=self.parts, anchor="center", text_font_size="12px", text_color="#1b2330",
            background_fill_color="white", background_fill_alpha=0.85, padding=(3, 1), border_radius=3,
            border_line_color=SELECTED, border_line_alpha="ring", border_line_width=3,
        )  # fmt: skip
        self.hover([wedges], "@about", point_policy="follow_mouse")

    def show(self, census: Mapping[tuple[int, int], int], selected: tuple[int, int] | None) -> None:
        total, angle = sum(census.values()), 0.0
        rows = []

        def wedge(
            radii: tuple[float, float], start: float, count: int, label: str, about: str, **style: object
        ) -> float:
            end = start + 2 * math.pi * count / total
            middle, radius = (start + end) / 2, sum(radii) / 2
            rows.append({
                "inner": radii[0], "outer": radii[1], "start": start, "end": end - 1e-9, **style,
                "x": radius * math.cos(middle), "y": radius * math.sin(middle),
                "label": label * (count > 0.012 * total),
                "about": f"{about}: {count} of {total} states ({count / total:.1%})",
            })  # fmt: skip
            return end

        for kind, (name, colour) in enumerate(self.KINDS):
            members = {
                pair: count for pair, count in census.items() if (pair[0] > 0) + 2 * (pair[1] > 0) == kind
            }
            if members:
                size = sum(members.values())
                wedge((0.2, 0.62), angle, size, str(size), name, colour=colour, alpha=1.0, ring=0.0)
            for (zeros, ones), count in members.items():
                about, ring = f"{zeros} × 00 and {ones} × 11", float((zeros, ones) == selected)
                angle = wedge(
                    (0.64, 1), angle, count, f"({zeros},{ones})", about, colour=colour, alpha=0.6, ring=ring
                )
        fill(self.parts, rows)
