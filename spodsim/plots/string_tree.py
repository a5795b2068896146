"""The tree of the strings that the paper's rule allows."""

import numpy as np
from bokeh.models import FixedTicker

from spodsim.plots.base import BokehPlot, fill, label_ticks
from spodsim.plots.theme import GREY, ONE, SELECTED, ZERO


class StringTree(BokehPlot):
    """Fig. S3."""

    title = "Growing the allowed strings"
    MOST_LEVELS = 7
    legend = (("●", ZERO, "0"), ("●", ONE, "1"), ("━", SELECTED, "the selected string"))

    def __init__(self) -> None:
        super().__init__("length of the string (and how many there are)", None, 540)
        self.x_axis.ticker = FixedTicker(ticks=[])
        self.links = self.source("x0", "y0", "x1", "y1", "colour", "width")
        self.figure.segment(
            "x0", "y0", "x1", "y1", source=self.links, line_color="colour", line_width="width"
        )
        self.nodes = self.source("x", "y", "bit", "colour", "ink", "name", "size")
        dots = self.figure.scatter(
            "x", "y", size="size", source=self.nodes, fill_color="colour", line_color=GREY
        )
        self.figure.text(
            "x", "y", "bit", source=self.nodes, anchor="center", text_color="ink", text_font_size="10px"
        )
        self.hover([dots], "@name")

    def show(self, levels: list[list[str]], selected: str | None) -> None:
        heights = {bits: float(row) for row, bits in enumerate(levels[-1])}
        for level in levels[-2::-1]:
            heights |= {
                bits: float(np.mean([heights[bits + b] for b in "01" if bits + b in heights]))
                for bits in level
            }
        on_path = {bits for bits in heights if selected and selected.startswith(bits)}
        fill(
            self.links,
            (
                {"x0": len(bits) - 1, "y0": heights[bits[:-1]], "x1": len(bits), "y1": y}
                | ({"colour": SELECTED, "width": 4} if bits in on_path else {"colour": GREY, "width": 1})
                for bits, y in heights.items()
                if len(bits) > 1
            ),
        )
        fill(
            self.nodes,
            (
                {"x": len(bits), "y": y, "bit": bits[-1], "name": bits, "size": 12 if len(bits) == 7 else 16}
                | ({"colour": ONE, "ink": ZERO} if bits[-1] == "1" else {"colour": ZERO, "ink": "white"})
                for bits, y in heights.items()
            ),
        )
        label_ticks(self.x_axis, {depth: f"{depth} ({len(level)})" for depth, level in enumerate(levels, 1)})
        self.view((0.6, len(levels) + 0.4), (len(levels[-1]), -1))
