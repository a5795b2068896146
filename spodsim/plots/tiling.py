"""A string tiled by pairs, and the forces that hold a pair still: Fig. 1d."""

from bokeh.models import Arrow, NormalHead

from spodsim.core import patterns
from spodsim.engine.oscillator import relaxation_box
from spodsim.paper.taxonomy import StringDescription
from spodsim.plots.base import BokehPlot, empty_source, fill, select, span
from spodsim.plots.caveats import NothingToDraw
from spodsim.plots.phase_plane import Nullclines
from spodsim.plots.theme import BITS, BLUE, GREY, ORANGE, PINK, SKY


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
        self.x_axis.ticker.update(min_interval=1, desired_num_ticks=10)
        self.tiles = self.draw("hbar", "y left right color", "sites @a and @b", height=0.6, border_radius=5)
        self.cells = self.draw("rect", "x color", tap=True, y=0, width=1, height=1, line_color=GREY)
        self.write("x text", 16, y=0, color="ink", text_font_style="bold", source=self.cells)
        self.faults = self.draw("scatter", "x", y=-1, size=18, marker="triangle", color=ORANGE)

    def show(self, found: StringDescription, site: int | None = None) -> None:
        """`site` is for the forces beside it."""
        bits, tiles = found.bits, []
        for frame, y, colour in zip(found.frames, (1, -1), (SKY, PINK), strict=True):
            for a, b in frame:
                # The pair that closes a ring is drawn in two halves.
                ends = [(a - 0.45, b + 0.45)] if a < b else [(a - 0.45, a + 0.7), (b - 0.7, b + 0.45)]
                for left, right in ends:
                    tiles.append({"left": left, "right": right, "y": y, "color": colour, "a": a, "b": b})
        fill(self.tiles, tiles)
        sites, digits = range(1, len(bits) + 1), bits if len(bits) <= 60 else [""] * len(bits)
        flips = [select(patterns.flipped(bits, site)) for site in sites]
        fill(self.cells, (BITS[bit] for bit in bits), x=sites, text=digits, change=flips)
        fill(self.faults, x=found.untiled)
        self.view((0.4, len(bits) + 0.6), (-1.5, 1.5))


class ForceBalance(Nullclines):
    """Fig. 1d, right."""

    legend = (*Nullclines.KEY, ("➜", ORANGE, "own kinetics"), ("➜", BLUE, "coupling"))

    def __init__(self) -> None:
        super().__init__()
        self.arrows = empty_source("x_start", "y_start", "x_end", "y_end", "colour")
        head = NormalHead(size=10, fill_color="colour", line_color=None)
        arrows = Arrow(source=self.arrows, end=head, line_color="colour", line_width=3, level="underlay")
        self.figure.add_layout(arrows)
        tip = "site @text<br>kinetics @kinetics, coupling @coupling"
        self.pair = self.draw("scatter", "x y color", tip, size=20, line_color=GREY)
        self.write("x y text", 11, color="ink", source=self.pair)

    def show(self, found: StringDescription, site: int | None = None) -> None:
        """The pair that `site` is in; by default the first."""
        if site is not None:
            (site,) = patterns.checked_sites(found.model, [site], "site")
        if found.u is None:
            raise NothingToDraw("Forces", "The string has no stable fixed point.")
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
        us, vs = [row["u"] for row in rows], [row["v"] for row in rows]
        self.frame(found.model, (min(*u_box, *us), max(*u_box, *us)), v_box)
        span(self.figure.y_range, min(*v_box, *vs) - reach, max(*v_box, *vs) + reach)
        arrows = [
            {"x_start": u, "y_start": v, "x_end": u, "y_end": v + scale * row[force], "colour": colour}
            for row, u, v in zip(rows, us, vs, strict=True)
            for force, colour in (("kinetics", ORANGE), ("coupling", BLUE))
        ]
        fill(self.arrows, arrows)
        dots = [{**row, **BITS[str(row["bit"])], "text": str(row["site"])} for row in rows]
        fill(self.pair, dots, x=us, y=vs)
