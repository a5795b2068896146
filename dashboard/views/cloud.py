"""The stable states, sized by their basins."""

from typing import Any

from spodsim.experiments.experiment import Experiment
from spodsim.plots.word_cloud import WordCloud

from .base import selected
from .listing import Listing, ListingView


class CloudView(ListingView):
    name, label = "cloud", "By basin"
    draws = 'states.plot("cloud", basins=basins)'

    def make_plots(self) -> None:
        self.cloud = self.add_plot(WordCloud)

    def draw(self, e: Experiment, data: Listing) -> dict[str, Any]:
        if len(data.states):
            self.cloud.show(data.states, data.basins, selected(e))
        return {"shown": min(len(data.states), self.cloud.MOST)}
