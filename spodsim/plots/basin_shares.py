"""The largest basins, as bars."""

from bokeh.models import NumeralTickFormatter

from spodsim.core.errors import InputError, quoted
from spodsim.core.patterns import Bits, is_bits
from spodsim.core.tables import Row
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.states import StateCatalogue
from spodsim.plots.base import fill, legend_of, state_columns
from spodsim.plots.options import state_name
from spodsim.plots.state_rows import StateRows
from spodsim.plots.theme import CLASS_COLOURS, GREY


class BasinShares(StateRows):
    """Basin shares with their intervals."""

    title = "The largest basins"
    legend = legend_of(CLASS_COLOURS | {"not frozen": GREY})

    def __init__(self) -> None:
        super().__init__("basin share")
        self.x_axis.ticker.desired_num_ticks = 3
        self.x_axis.formatter = NumeralTickFormatter(format="0.[0000]%")
        tip = "<b>@name</b><br>@share{0.00%} (@low{0.00%} to @high{0.00%})"
        self.bars = self.draw("hbar", "y color", tip, tap=True, right="share", height=0.7)
        self.draw("segment", x0="low", y0="y", x1="high", y1="y", color=GREY, line_width=3, source=self.bars)

    def show(self, basins: Basins, among: StateCatalogue | None = None, state: Bits | None = None) -> None:
        """With `among`, states that it does not list are left out, so that the chart agrees with its table."""
        if among is not None and (not isinstance(among, StateCatalogue) or among.model != basins.model):
            cure = "pass spodsim.find_states(model)"
            raise InputError("among", f"{quoted(among)} is not of this model; {cure}")
        if self.stands_alone:
            self.title += f", of {basins.samples:,} random starts, with 95% intervals"
        records, self.unlisted = [], list[Row]()
        listed = None if among is None else set(among.names)
        for row in basins.records():
            if listed is None or row["outcome"] in listed or not is_bits(row["outcome"]):
                records.append(row)
            else:
                self.unlisted.append(row)
        self.caveats = ["listed states only"] if self.unlisted else []
        rows = [{**row, **state_columns(row["outcome"]), "y": y} for y, row in enumerate(records[:16])]
        fill(self.bars, rows)
        self.label(basins.model, [row["name"] for row in rows], state_name(basins.model, state))
        self.view((0, 1.05 * records[0]["high"] if records else 1), (max(1, len(rows)) - 0.5, -0.5))
