"""For each state, the share of the protocols that lead to each outcome."""

from collections.abc import Mapping, Sequence
from typing import Any

from spodsim.core.patterns import is_bits, short
from spodsim.dynamics.transitions import TransitionTable
from spodsim.plots import caveats
from spodsim.plots.base import change, fill, select
from spodsim.plots.state_labels import LabelShape, StateLabels
from spodsim.plots.state_rows import StateRows
from spodsim.plots.theme import MONOSPACE, PALE, shade_of


class OutcomeBands(StateRows):
    """Fig. S5."""

    title = "The outcomes of each input"
    MOST_OUTCOMES = 60  # to a row; the rest are drawn as one
    _LETTER = 6.1  # pixels
    _LEAST_WIDTH = 660  # pixels for the labels and the bands: a page lets it scroll below that

    def __init__(self) -> None:
        super().__init__("share of the protocols")
        self.bands = self.source("y", "left", "right", "colour", "start", "end", "count", "change")
        bars = self.figure.hbar(
            "y", 0.85, "right", "left", source=self.bands, fill_color="colour", line_color="white"
        )
        self.labels, self.lattices = self.source("x", "y", "text"), StateLabels(self)
        self.figure.text(
            "x", "y", "text", source=self.labels, anchor="center", text_font=MONOSPACE, text_font_size="10px",
            text_color="black", background_fill_color="white", padding=(2, 1), border_radius=2,
        )  # fmt: skip
        self.hover([bars], "@start → @end<br>@count protocols")
        self.tappable = [bars]

    def show(self, table: TransitionTable, selected: str | None) -> None:
        names = sorted(table.states, key=lambda bits: (bits.count("0"), bits))[: self.MOST]
        self.caveats = caveats.of_table(table) + caveats.of_cut(len(names), len(table.states), "states")
        rows, total = [], len(table.protocols)
        for y, start in enumerate(names):
            left = 0.0
            outcomes = sorted(table.counts[start].items(), key=lambda item: (item[0] != start, -item[1]))
            for end, count in outcomes[: self.MOST_OUTCOMES]:
                right = left + count / total
                rows.append({
                    "y": y, "left": left, "right": right, "colour": shade_of(end), "start": start,
                    "end": end, "count": count, "change": change(state=start, target=end),
                })  # fmt: skip
                left = right
            if rest := outcomes[self.MOST_OUTCOMES :]:
                rows.append({
                    "y": y, "left": left, "right": 1.0, "colour": PALE, "start": start, "end": "rarer outcomes",
                    "count": sum(count for _, count in rest), "change": select(start),
                })  # fmt: skip
        fill(self.bands, rows)
        self._label_bands(rows, LabelShape.of(table.model))
        ends = sorted(table.arrivals, key=lambda end: -table.arrivals[end])[:16]
        self.legend = [
            ("■", shade_of(end), short(end)) for end in sorted(ends, key=lambda x: (x.count("0"), x))
        ]
        self.label(table.model, names, selected)
        self.view((0, 1), (len(names) - 0.5, -0.5))

    def _label_bands(self, bands: Sequence[Mapping[str, Any]], look: LabelShape) -> None:
        """Those that are wide enough. A string is plain text here, since few bands could hold its strip."""
        words, lattices, frame = [], [], self._LEAST_WIDTH - look.size()[0]
        for band in bands:
            label = "unchanged" if band["end"] == band["start"] else band["end"]
            x, room = (band["left"] + band["right"]) / 2, frame * (band["right"] - band["left"]) - 6
            if look.columns and is_bits(label):
                if look.size()[0] < room:
                    lattices.append((label, x, band["y"], -look.size()[0] / 2))
            elif self._LETTER * len(short(label)) < room:
                words.append({"x": x, "y": band["y"], "text": short(label)})
        fill(self.labels, words)
        self.lattices.show(lattices, look)
