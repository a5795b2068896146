"""One site's u and v against time."""

import numpy as np
from bokeh.models import LinearAxis, Range1d, Span

from spodsim.dynamics.trajectory import Trajectory
from spodsim.plots.base import BokehPlot, fill, span
from spodsim.plots.spacetime import PULSE, extent, unit_of, whole
from spodsim.plots.theme import BLUE, GREY, ORANGE


class Traces(BokehPlot):
    legend = (("━", BLUE, "activator u (left)"), ("╍", ORANGE, "inhibitor v (right)"), ("▮", PULSE, "pulse"))

    def __init__(self, height: int) -> None:
        super().__init__("time (periods)", "activator u", height)
        self.figure.extra_y_ranges = {"v": Range1d()}
        self.figure.add_layout(
            LinearAxis(y_range_name="v", axis_label="inhibitor v", minor_tick_line_color=None), "right"
        )
        self.pulses = self.source("start", "end")
        self.figure.vstrip("start", "end", source=self.pulses, fill_color=PULSE, line_color=PULSE, alpha=0.35)
        self.lines = self.source("time", "u", "v")
        line = self.figure.line("time", "u", source=self.lines, line_color=BLUE, line_width=2)
        self.figure.line(
            "time",
            "v",
            source=self.lines,
            line_color=ORANGE,
            line_width=2,
            line_dash="dashed",
            y_range_name="v",
        )
        self.hover([line], "time @time{0.000}: u = @u{0.000}, v = @v{0.0000}", mode="vline")
        self.cursor = Span(dimension="height", line_color=GREY, line_dash="dotted", name="trace cursor")
        self.figure.add_layout(self.cursor)

    def name_site(self, site: int) -> None:
        self.title = f"Site {site}"

    def show(self, run: Trajectory, site: int) -> None:
        self.name_site(site)
        columns = {"time": run.times, "u": run.u[:, site - 1], "v": run.v[:, site - 1]}
        self.lines.data = {name: values.astype(np.float32) for name, values in columns.items()}
        fill(self.pulses, ({"start": e.start, "end": e.end} for e in run.events if site in e.stimulus.sites))
        self.x_axis.axis_label = f"time ({unit_of(run)})"
        span(self.figure.x_range, *whole(run))
        span(self.figure.y_range, *extent(run, "u"), 0.04)
        span(self.figure.extra_y_ranges["v"], *extent(run, "v"), 0.04)
