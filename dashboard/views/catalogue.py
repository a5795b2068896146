"""The stable states, as a table."""

from typing import Any

from spodsim.experiments.experiment import Experiment
from spodsim.plots.basin_shares import BasinShares

from .base import selected
from .listing import Listing, ListingView

_MOST_CELLS = 6000  # of the table's strips


class CatalogueView(ListingView):
    name, label = "catalogue", "Catalogue"
    draws = "basins.plot(among=states)"

    def make_plots(self) -> None:
        self.shares = self.add_plot(BasinShares)

    def draw(self, e: Experiment, data: Listing) -> dict[str, Any]:
        self.shares.show(data.basins, selected(e), data.states)
        column = e.sort.removeprefix("-")
        listed = sorted(data.records, key=lambda row: row[column], reverse=e.sort != column)
        return {"rows": listed[: _MOST_CELLS // e.n], "state": selected(e)}
