"""A string tiled by pairs, and the forces that hold a pair still: Fig. 1d."""

from bokeh.models import Arrow, BasicTicker, NormalHead

from spodsim.core import patterns
from spodsim.engine.oscillator import relaxation_box
from spodsim.paper.taxonomy import Description
from spodsim.plots.base import BokehPlot, fill, select, span
from spodsim.plots.phase_plane import Nullclines
from spodsim.plots.theme import BLUE, GREY, ONE, ORANGE, PINK, SKY, ZERO


class TilingPlot(BokehPlot):
    """Fig. 1d, left."""

    title = "Two reading frames"
    legend = (
        ("■", SKY, "frame 1: pairs from odd sites"),
        ("■", PINK, "frame 2: pairs from even sites"),
        ("▲", ORANGE, "in no pair"),
    )

    def __init__(self) -> None:
        super().__init__("site", None, 140, zoom=True)
        self.x_axis.ticker = BasicTicker(min_interval=1, desired_num_ticks=10)
        self.tiles = self.source("left", "right", "y", "colour", "about")
        tiles = self.figure.hbar(
            "y", 0.6, "right", "left", source=self.tiles, color="colour", border_radius=5
        )
        self.cells = self.source("x", "bit", "colour", "ink", "change")
        cells = self.figure.rect("x", 0, 1, 1, source=self.cells, fill_color="colour", line_color=GREY)
        self.figure.text(
            "x", 0, "bit", source=self.cells, anchor="center", text_color="ink", text_font_style="bold"
        )
        self.faults = self.source("x")
        self.figure.scatter("x", -1, size=18, marker="triangle", color=ORANGE, source=self.faults)
        self.hover([tiles], "@about")
        self.tappable = [cells]

    def show(self, found: Description) -> None:
        bits = found.bits
        fill(
            self.tiles,
            (
                {"left": left, "right": right, "y": y, "colour": colour, "about": f"sites {a} and {b}"}
                for frame, y, colour in zip(found.frames, (1, -1), (SKY, PINK), strict=True)
                for a, b in frame
                for left, right in (
                    [(a - 0.45, b + 0.45)] if a < b else [(a - 0.45, a + 0.7), (b - 0.7, b + 0.45)]
                )
            ),
        )
        fill(
            self.cells,
            (
                {"x": i + 1, "bit": bit * (len(bits) <= 60), "change": select(patterns.flipped(bits, i + 1))}
                | ({"colour": ONE, "ink": ZERO} if bit == "1" else {"colour": ZERO, "ink": "white"})
                for i, bit in enumerate(bits)
            ),
        )
        fill(self.faults, ({"x": site} for site in found.untiled))
        self.view((0.4, len(bits) + 0.6), (-1.5, 1.5))


class ForceBalance(Nullclines):
    """Fig. 1d, right."""

    legend = (*Nullclines.KEY, ("➜", ORANGE, "own kinetics"), ("➜", BLUE, "coupling"))

    def __init__(self) -> None:
        super().__init__(270)
        self.arrows = self.source("x_start", "y_start", "x_end", "y_end", "colour")
        head = NormalHead(size=10, fill_color="colour", line_color=None)
        self.figure.add_layout(
            Arrow(source=self.arrows, end=head, line_color="colour", line_width=3, level="underlay")
        )
        self.pair = self.source("u", "v", "label", "colour", "ink", "kinetics", "coupling")
        dots = self.figure.scatter("u", "v", size=20, source=self.pair, fill_color="colour", line_color=GREY)
        self.figure.text(
            "u", "v", "label", source=self.pair, anchor="center", text_color="ink", text_font_size="11px"
        )
        self.hover([dots], "site @label<br>kinetics @kinetics, coupling @coupling")

    def show(self, found: Description, site: int | None) -> None:
        """The pair that `site` is in; by default the first."""
        pairs = sorted(pair for frame in found.frames for pair in frame)
        self.site = site or (pairs[0][0] if pairs else 1)
        sites = next((pair for pair in pairs if self.site in pair), (self.site,))
        self.title = f"Why site {sites[0]} stands still"
        if len(sites) == 2:
            self.title = f"Why sites {sites[0]} and {sites[1]} stand still"
        rows = [row for row in found.records() if row["site"] in sites and "u" in row]
        u_box, v_box = relaxation_box(found.model)
        reach = 0.3 * (v_box[1] - v_box[0])
        scale = reach / (max((abs(row["kinetics"]) for row in rows), default=0) + 1e-12)
        us, vs = ([*box, *(row[name] for row in rows)] for name, box in (("u", u_box), ("v", v_box)))
        self.frame(found.model, (min(us), max(us)), v_box)
        span(self.figure.y_range, min(vs) - reach, max(vs) + reach)
        fill(
            self.arrows,
            (
                {
                    "x_start": row["u"],
                    "y_start": row["v"],
                    "x_end": row["u"],
                    "y_end": row["v"] + scale * row[force],
                }
                | {"colour": colour}
                for row in rows
                for force, colour in (("kinetics", ORANGE), ("coupling", BLUE))
            ),
        )
        styles = ({"colour": ZERO, "ink": "white"}, {"colour": ONE, "ink": ZERO})
        fill(self.pair, (row | {"label": str(row["site"])} | styles[row["bit"]] for row in rows))
