"""The tree of the strings that the paper's rule allows."""

from statistics import fmean

from spodsim.core.patterns import Bits
from spodsim.core.values import parse_bits
from spodsim.plots.base import BokehPlot, fill, label_ticks
from spodsim.plots.caveats import MOST_LEVELS, of_cut
from spodsim.plots.theme import BITS, GREY, ONE, SELECTED, ZERO


class StringTree(BokehPlot):
    """Fig. S3."""

    title = "Growing the allowed strings"
    legend = (("●", ZERO, "0"), ("●", ONE, "1"), ("━", SELECTED, "the selected string"))

    def __init__(self) -> None:
        super().__init__("length of the string (and how many there are)", None, 540)
        self.x_axis.ticker = []
        self.links = self.draw("segment", "x0 y0 x1 y1 color line_width")
        self.nodes = self.draw("scatter", "x y size color", "@name", line_color=GREY)
        self.write("x y text", 10, color="ink", source=self.nodes)

    def show(self, tree: list[list[str]], state: Bits | None = None) -> None:
        levels, self.caveats = tree[:MOST_LEVELS], of_cut(MOST_LEVELS, len(tree), "levels")
        selected = None if state is None else parse_bits("state", state)
        heights = {bits: float(row) for row, bits in enumerate(levels[-1])}
        for level in reversed(levels[:-1]):
            for bits in level:
                heights[bits] = fmean(heights[bits + bit] for bit in "01" if bits + bit in heights)
        links, nodes = [], []
        for bits, y in heights.items():
            x = len(bits)
            nodes.append({"x": x, "text": bits[-1], "size": 12 if x == MOST_LEVELS else 16, **BITS[bits[-1]]})
            if parent := bits[:-1]:
                colour, width = (SELECTED, 4) if selected and selected.startswith(bits) else (GREY, 1)
                ends = {"x0": x - 1, "y0": heights[parent], "x1": x, "y1": y}
                links.append({**ends, "color": colour, "line_width": width})
        fill(self.links, links)
        fill(self.nodes, nodes, name=heights.keys(), y=heights.values())
        label_ticks(self.x_axis, {depth: f"{depth} ({len(level)})" for depth, level in enumerate(levels, 1)})
        self.view((0.6, len(levels) + 0.4), (len(levels[-1]), -1))
