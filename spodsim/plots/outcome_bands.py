"""For each state, the share of the protocols that lead to each outcome."""

from collections.abc import Sequence

from spodsim.core.patterns import Bits, is_bits, short
from spodsim.core.tables import Row
from spodsim.dynamics.transitions import TransitionTable
from spodsim.plots import caveats
from spodsim.plots.base import change, fill, select, stacked
from spodsim.plots.options import state_name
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
        tip = "@start → @end<br>@count protocols"
        self.bands = self.draw("hbar", "y left right color", tip, tap=True, height=0.85, line_color="white")
        self.lattices = StateLabels(self)
        ground: Row = {"background_fill_color": "white", "padding": (2, 1), "border_radius": 2}
        self.labels = self.write("x y text", 10, text_font=MONOSPACE, color="black", **ground)

    def show(self, table: TransitionTable, state: Bits | None = None) -> None:
        caveats.require_some(table.catalogue, self.title)
        names = sorted(table.states, key=lambda bits: (bits.count("0"), bits))[: self.MOST]
        self.caveats = caveats.of_table(table) + caveats.of_cut(len(names), len(table.states), "states")
        rows, total = [], len(table.protocols)
        for y, start in enumerate(names):
            outcomes = sorted(table.counts[start].items(), key=lambda item: (item[0] != start, -item[1]))
            bands = []
            for end, count in outcomes[: self.MOST_OUTCOMES]:
                tap = change(state=start, target=end)
                bands.append({"end": end, "count": count, "color": shade_of(end), "change": tap})
            if rest := sum(count for _, count in outcomes[self.MOST_OUTCOMES :]):
                bands.append({"end": "rarer outcomes", "count": rest, "color": PALE, "change": select(start)})
            rows += [{**band, "y": y, "start": start} for band in stacked(bands, total, "left", "right")]
        fill(self.bands, rows)
        self._label_bands(rows, LabelShape.of(table.model))
        ends = sorted(table.arrivals, key=lambda end: -table.arrivals[end])[:16]
        ends.sort(key=lambda end: (end.count("0"), end))
        self.legend = [("■", shade_of(end), short(end)) for end in ends]
        self.label(table.model, names, state_name(table.model, state))
        self.view((0, 1), (len(names) - 0.5, -0.5))

    def _label_bands(self, bands: Sequence[Row], shape: LabelShape) -> None:
        """Those that are wide enough. A string is plain text here, since few bands could hold its cells."""
        words, lattices, frame = [], [], self._LEAST_WIDTH - shape.size()[0]
        for band in bands:
            label = "unchanged" if band["end"] == band["start"] else band["end"]
            x, room = (band["left"] + band["right"]) / 2, frame * (band["right"] - band["left"]) - 6
            if shape.columns and is_bits(label):
                if shape.size()[0] < room:
                    lattices.append((label, x, band["y"], -shape.size()[0] / 2))
            elif self._LETTER * len(short(label)) < room:
                words.append({"x": x, "y": band["y"], "text": short(label)})
        fill(self.labels, words)
        self.lattices.show(lattices, shape)
