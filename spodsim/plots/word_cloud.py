"""The states as a cloud of strings."""

import math
import textwrap

from spodsim.core import patterns
from spodsim.core.patterns import Bits, short
from spodsim.core.values import counted
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.states import StateCatalogue
from spodsim.plots import caveats
from spodsim.plots.base import BokehPlot, fill, select
from spodsim.plots.options import require_basins, state_name
from spodsim.plots.theme import MONOSPACE, OTHERS, SELECTED


class WordCloud(BokehPlot):
    """Fig. S1. It has a fixed width, since its text is sized in pixels."""

    title = "Strings sized by their basins"
    MOST, WIDTH = 150, 940

    def __init__(self) -> None:
        super().__init__(None, None, 400)
        self.figure.update(sizing_mode="fixed", width=self.WIDTH, min_border=0, outline_line_color=None)
        self.words = self.draw(
            "text", "x y text text_font_size text_color border_line_alpha", "<b>@name</b><br>@about", tap=True,
            anchor="center_left", text_font=MONOSPACE, text_font_style="bold", border_line_color=SELECTED,
            border_line_width=2, padding=1,
        )  # fmt: skip

    def show(self, found: StateCatalogue, basins: Basins | None = None, state: Bits | None = None) -> None:
        basins = require_basins(found.model, basins)
        caveats.require_some(found)
        model, selected = found.model, state_name(found.model, state)
        names = sorted(found.names, key=lambda bits: -basins.share(bits))[: self.MOST]
        self.caveats = caveats.of_states(found) + caveats.of_cut(len(names), len(found), "states")
        defects = {bits: sum(patterns.like_bonds(model, bits)) for bits in names}
        counts = sorted(set(defects.values()))
        colours = {count: OTHERS[min(rank, 5)] for rank, count in enumerate(counts)}
        largest = basins.share(names[0]) or 1
        rows, x, top, line = [], 6.0, 4.0, 0.0
        for bits in names:
            lines = textwrap.wrap(bits, model.shape[1]) if model.shape else [short(bits, 40)]
            text, letters = "\n".join(lines), len(lines[0])
            fitting = min(60, 700 / letters, 160 / len(lines))
            size = max(9, fitting * math.sqrt(basins.share(bits) / largest))
            if x + 0.61 * size * letters > self.WIDTH or not line:
                x, top, line = 6.0, top + line, 1.25 * size * len(lines) + 4 * len(lines)
            low, high = basins.interval(bits)
            about = f"{defects[bits]} defects; basin share {basins.share(bits):.2%} ({low:.2%} to {high:.2%})"
            style = {"text_font_size": f"{size:.0f}px", "text_color": colours[defects[bits]]}
            rows.append({"x": x, "y": top + line / 2, "text": text, "about": about, **style})
            x += 0.61 * round(size) * letters + (16 + size if model.shape else 16)
        rings = [bits == selected for bits in names]
        fill(self.words, rows, name=names, change=map(select, names), border_line_alpha=rings)
        self.figure.height = height = round(top + line + 8)
        self.view((0, self.WIDTH), (height, 0))
        self.legend = [("■", colours[count], counted(count, "defect")) for count in counts[:6]]
        if len(counts) > 6:
            self.legend[5] = "■", OTHERS[5], f"{counts[5]} or more defects"
