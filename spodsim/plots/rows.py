"""Plots with one row per state."""

from collections.abc import Sequence

from bokeh.models import NumeralTickFormatter

from spodsim.core.patterns import is_bits, short
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.states import StateCatalogue
from spodsim.dynamics.transitions import TransitionTable
from spodsim.plots import caveats
from spodsim.plots.theme import (
    CLASS_LEGEND,
    GREY,
    MONOSPACE,
    PALE,
    SELECTED,
    Plot,
    Strips,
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
        self.strips = Strips(self)
        self.figure.renderers[-1].level = "overlay"  # not clipped to the frame, so it can lie in the margin

    def label(self, names: Sequence[str], left: float, selected: str | None) -> None:
        width = Strips.width(max(map(len, names), default=1))
        self.figure.update(
            height=80 + (26 if len(names) <= 16 else 17) * len(names), min_border_left=width + 14
        )
        self.strips.show((name, left, row, -width - 8) for row, name in enumerate(names))
        fill(
            self.highlight,
            ({"low": row - 0.5, "high": row + 0.5} for row, name in enumerate(names) if name == selected),
        )


class Bands(Rows):
    """Fig. S5."""

    title = "The outcomes of each input"
    MOST_OUTCOMES = 60  # to a row; the rest are drawn as one

    def __init__(self) -> None:
        super().__init__("share of the protocols")
        self.bands = self.source(
            "y", "left", "right", "colour", "start", "end", "count", "label", "middle", "change"
        )
        bars = self.figure.hbar(
            "y", 0.85, "right", "left", source=self.bands, fill_color="colour", line_color="white"
        )
        self.figure.text(
            "middle", "y", "label", source=self.bands, anchor="center", text_font=MONOSPACE, text_font_size="10px",
            text_color="#1b2330", background_fill_color="white", background_fill_alpha=0.75,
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
                fits = right - left > 0.011 * min(len(end), 24)
                rows.append({
                    "y": y, "left": left, "right": right, "colour": shade_of(end), "start": start,
                    "end": end, "count": count, "middle": (left + right) / 2, "change": change(state=start, target=end),
                    "label": ("unchanged" if end == start else short(end)) if fits else "",
                })  # fmt: skip
                left = right
            if rest := outcomes[self.MOST_OUTCOMES :]:
                rows.append({
                    "y": y, "left": left, "right": 1.0, "colour": PALE, "start": start, "end": "rarer outcomes",
                    "count": sum(count for _, count in rest), "middle": (left + 1) / 2, "change": select(start),
                    "label": "rarer outcomes" if left < 0.85 else "",
                })  # fmt: skip
        fill(self.bands, rows)
        ends = sorted(table.arrivals, key=lambda end: -table.arrivals[end])[:16]
        self.legend = [
            ("■", shade_of(end), short(end)) for end in sorted(ends, key=lambda x: (x.count("0"), x))
        ]
        self.label(names, 0, selected)
        self.view((0, 1), (len(names) - 0.5, -0.5))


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
        self.label(names, 0, selected)
        self.view((0, 1.05 * records[0]["high"] if records else 1), (max(1, len(records)) - 0.5, -0.5))
