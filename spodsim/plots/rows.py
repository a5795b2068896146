"""Plots with one row per state."""

from collections.abc import Mapping, Sequence
from typing import Any

from bokeh.models import NumeralTickFormatter

from spodsim.core.model import Model
from spodsim.core.patterns import is_bits, short
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.states import StateCatalogue
from spodsim.dynamics.transitions import TransitionTable
from spodsim.plots import caveats
from spodsim.plots.strips import Look, Strips
from spodsim.plots.theme import (
    CLASS_LEGEND,
    GREY,
    MONOSPACE,
    PALE,
    SELECTED,
    Plot,
    change,
    class_of,
    fill,
    select,
    shade_of,
)


class Rows(Plot):
    """A plot with one row per state, labelled by its strip."""

    MOST = 80

    def __init__(self, x_label: str) -> None:
        super().__init__(x_label, None, 400)
        self.highlight = self.source("low", "high")
        self.figure.hstrip(
            "low", "high", source=self.highlight, fill_alpha=0, line_color=SELECTED, line_width=2
        )
        self.strips = Strips(self, "overlay")  # not clipped to the frame, so they can lie in the margin

    def label(self, model: Model, names: Sequence[str], selected: str | None) -> None:
        look = Look.of(model)
        width = round(max((look.size(name)[0] for name in names), default=0))
        row_height = round(look.size()[1]) + (11 if len(names) <= 16 or look.columns else 3)
        self.figure.update(height=80 + row_height * len(names), min_border_left=width + 14)
        self.strips.show(((name, 0, row, -width - 8) for row, name in enumerate(names)), look)
        fill(
            self.highlight,
            ({"low": row - 0.5, "high": row + 0.5} for row, name in enumerate(names) if name == selected),
        )


class Bands(Rows):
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
        self.labels, self.lattices = self.source("x", "y", "text"), Strips(self)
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
        self._label_bands(rows, Look.of(table.model))
        ends = sorted(table.arrivals, key=lambda end: -table.arrivals[end])[:16]
        self.legend = [
            ("■", shade_of(end), short(end)) for end in sorted(ends, key=lambda x: (x.count("0"), x))
        ]
        self.label(table.model, names, selected)
        self.view((0, 1), (len(names) - 0.5, -0.5))

    def _label_bands(self, bands: Sequence[Mapping[str, Any]], look: Look) -> None:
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


class Shares(Rows):
    """Basin shares with their intervals."""

    title = "The largest basins"
    legend = (*(("■", colour, label) for _, colour, label in CLASS_LEGEND), ("■", GREY, "not frozen"))

    def __init__(self) -> None:
        super().__init__("basin share")
        self.x_axis.ticker.desired_num_ticks = 3
        self.x_axis.formatter = NumeralTickFormatter(format="0.[0000]%")
        self.bars = self.source("y", "share", "low", "high", "colour", "name", "change")
        bars = self.figure.hbar("y", 0.7, "share", 0, source=self.bars, color="colour")
        self.figure.segment("low", "y", "high", "y", source=self.bars, line_color=GREY, line_width=3)
        self.hover([bars], "<b>@name</b><br>@share{0.00%} (@low{0.00%} to @high{0.00%})")
        self.tappable = [bars]

    def show(self, basins: Basins, selected: str | None, among: StateCatalogue | None = None) -> None:
        """With `among`, states that it does not list are left out, so that the chart agrees with its table."""
        records, self.caveats = basins.records(), []
        self.unlisted = []
        if among is not None:
            listed = set(among.names)
            self.unlisted = [
                row for row in records if is_bits(row["outcome"]) and row["outcome"] not in listed
            ]
            records = [row for row in records if not is_bits(row["outcome"]) or row["outcome"] in listed]
        if self.unlisted:
            self.caveats = ["listed states only"]
        records = records[:16]
        names = [row["outcome"] for row in records]
        fill(
            self.bars,
            (
                {**row, "y": y, "name": name, "colour": class_of(name)[0], "change": select(name)}
                for y, (name, row) in enumerate(zip(names, records, strict=True))
            ),
        )
        self.label(basins.model, names, selected)
        self.view((0, 1.05 * records[0]["high"] if records else 1), (max(1, len(records)) - 0.5, -0.5))
