"""A living array outside the page: its sites as they lie, and their last few periods."""

import numpy as np
from bokeh.models import BasicTicker, LinearColorMapper
from bokeh.palettes import Cividis256

from spodsim.core.model import U_THRESHOLD, Floats, Model
from spodsim.dynamics.trajectory import Stimulus
from spodsim.plots.base import BokehPlot, change, fill
from spodsim.plots.cell_positions import links_of, places_of
from spodsim.plots.spacetime import pulse_colour, sites_shown
from spodsim.plots.theme import ONE, PALE, ZERO

PERIODS_SHOWN = 5
_SIDE = 280  # pixels
_COLUMNS = 120
_MOST_NUMBERED = 40  # sites


def _shades() -> LinearColorMapper:
    return LinearColorMapper(Cividis256[::3], low=-0.15, high=0.9)


class ArrayPlot(BokehPlot):
    title = "The living array"
    legend = (("●", ONE, "high u (1)"), ("●", ZERO, "low u (0)"))

    def __init__(self) -> None:
        super().__init__(None, None, _SIDE, frame_width=_SIDE, frame_height=_SIDE)
        self.figure.update(sizing_mode="fixed", width=_SIDE + 50)
        self.links = self.draw("segment", "x0 y0 x1 y1", color=PALE, line_width=2)
        self.sites = self.draw(
            "circle", "x y line_color", "site @site: u = @u{0.000}", tap=True, radius=0.33, line_width=4,
            fill_color={"field": "u", "transform": _shades()},
        )  # fmt: skip
        self.draw("text", "x y text text_color", anchor="center", text_font_size="11px", source=self.sites)
        self.sites.name = "sites"
        self._model: Model | None = None

    def show(self, model: Model, u: Floats, stimulus: Stimulus | None) -> None:
        places, numbers = places_of(model), range(1, model.n + 1)
        if model is not self._model:
            self._model = model
            ends = np.array([[*places[a], *places[b]] for a, b, _ in links_of(model)]).reshape(-1, 4)
            fill(self.links, x0=ends[:, 0], y0=ends[:, 1], x1=ends[:, 2], y1=ends[:, 3])
            x, y = (places.max(axis=0) + places.min(axis=0)) / 2
            reach = np.ptp(places, axis=0).max() / 2 + 0.6
            self.view((x - reach, x + reach), (y + reach, y - reach))
        fill(
            self.sites,
            x=places[: model.n, 0],
            y=places[: model.n, 1],
            u=u,
            site=numbers,
            text=[str(site) if model.n <= _MOST_NUMBERED else "" for site in numbers],
            text_color=[ZERO if each > U_THRESHOLD else "white" for each in u],
            line_color=[
                pulse_colour(stimulus) if stimulus and site in stimulus.sites else None for site in numbers
            ],
            change=[change(site=site) for site in numbers],
        )


class RecentPast(BokehPlot):
    title = "Space and time"

    def __init__(self) -> None:
        super().__init__("periods ago", "site", _SIDE + 50)
        self.y_axis.ticker = BasicTicker(min_interval=1)
        self.figure.grid.visible, shades = False, _shades()
        self.image = self.draw(
            "image", "image x y dw dh", "site $y{0}: u = @image{0.000}", color_mapper=shades
        )
        self.add_colour_bar(shades, visible=True).title = "activator u"

    def show(self, model: Model, times: Floats, u: Floats) -> None:
        """`u` has a row for each of `times`, the last of which is now."""
        sites, reach = sites_shown(model), min(PERIODS_SHOWN, times[-1] - times[0])
        frames = np.searchsorted(times, times[-1] - np.linspace(0, reach, _COLUMNS)).clip(max=len(times) - 1)
        image = u[frames, sites.start : sites.stop].T.astype(np.float32, order="C")
        fill(self.image, image=[image], x=[0], y=[sites.start + 0.5], dw=[reach], dh=[len(sites)])
        self.view((PERIODS_SHOWN, 0), (sites.stop + 0.5, sites.start + 0.5))
