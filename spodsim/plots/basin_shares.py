"""The largest basins, as bars."""

from bokeh.models import NumeralTickFormatter

from spodsim.core.patterns import is_bits
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.states import StateCatalogue
from spodsim.plots.base import fill, select
from spodsim.plots.state_rows import StateRows
from spodsim.plots.theme import CLASS_LEGEND, GREY, class_of


class BasinShares(StateRows):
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
