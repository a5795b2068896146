"""One site's u and v against time."""

import numpy as np
from bokeh.models import LinearAxis, Range1d

from spodsim.core.patterns import checked_sites
from spodsim.dynamics.trajectory import Trajectory
from spodsim.plots.base import BokehPlot, fill, span
from spodsim.plots.spacetime import extent, pulse_colour, pulse_legend, unit_of, whole
from spodsim.plots.theme import BLUE, GREY, ORANGE

_LINES = (("━", BLUE, "activator u (left)"), ("╍", ORANGE, "inhibitor v (right)"))


class Traces(BokehPlot):
    def __init__(self) -> None:
        super().__init__("time (periods)", "activator u", 270)
        self.figure.extra_y_ranges = {"v": Range1d()}
        v_axis = LinearAxis(y_range_name="v", axis_label="inhibitor v", minor_tick_line_color=None)
        self.figure.add_layout(v_axis, "right")
        self.pulses = self.draw("vstrip", x0="start", x1="end", color="colour", alpha=0.35)
        tip = "time @time{0.000}: u = @u{0.000}, v = @v{0.0000}"
        self.lines = self.draw("line", hover=tip, x="time", y="u", color=BLUE, line_width=2)
        self.figure.line(
            "time", "v", color=ORANGE, line_width=2, line_dash="dashed", y_range_name="v", source=self.lines
        )
        self.cursor = self.add_cursor(GREY, "trace cursor")

    def name_subject(self, run: Trajectory, site: int) -> None:
        self.title, self.legend = f"Site {site}", [*_LINES, *pulse_legend(run, "▮")]

    def show(self, run: Trajectory, site: int = 1) -> None:
        (site,) = checked_sites(run.model, [site], "site")
        self.name_subject(run, site)
        time, u, v = np.array([run.times, run.u[:, site - 1], run.v[:, site - 1]], np.float32)
        fill(self.lines, time=time, u=u, v=v)
        own = [event for event in run.events if site in event.stimulus.sites]
        strips = (
            {"start": event.start, "end": event.end, "colour": pulse_colour(event.stimulus)} for event in own
        )
        fill(self.pulses, strips)
        self.x_axis.axis_label = f"time ({unit_of(run)})"
        span(self.figure.x_range, *whole(run))
        span(self.figure.y_range, *extent(run, "u"), 0.04)
        span(self.figure.extra_y_ranges["v"], *extent(run, "v"), 0.04)
