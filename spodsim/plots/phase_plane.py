"""The sites of one run in the (u, v) plane, with the nullclines."""

import numpy as np

from spodsim.core.model import U_THRESHOLD, Model, cubic, v_nullcline
from spodsim.core.patterns import checked_sites
from spodsim.core.tables import Row
from spodsim.dynamics.trajectory import Trajectory
from spodsim.experiments.experiment import Experiment
from spodsim.plots.base import BokehPlot, change, empty_source, fill
from spodsim.plots.spacetime import extent, whole
from spodsim.plots.theme import GREEN, GREY, ONE, SELECTED, ZERO

_MOST_FRAME_VALUES = 40_000


class Nullclines(BokehPlot):
    KEY = (("━", GREY, "du/dt = 0"), ("╍", GREEN, "dv/dt = 0, uncoupled"))

    def __init__(self) -> None:
        super().__init__("activator u", "inhibitor v", 270)
        self.curves = self.draw("line", x="u", y="cubic", color=GREY, line_width=2.5)
        self.draw("line", x="u", y="line", color=GREEN, line_width=2, line_dash="dashed", source=self.curves)

    def frame(self, model: Model, u_range: tuple[float, float], v_range: tuple[float, float]) -> None:
        u = np.linspace(u_range[0] - 0.1, u_range[1] + 0.1, 120)
        fill(self.curves, u=u, cubic=cubic(model, u), line=v_nullcline(model, u))
        self.view(u_range, v_range, 0.04)


class PhasePlane(Nullclines):
    """`frames` holds the whole run, so that a page's scrubber can move the sites by itself."""

    title = "Phase plane"

    def __init__(self) -> None:
        super().__init__()
        self.path = self.draw("line", x="u", y="v", color=SELECTED, line_width=1.5, line_alpha=0.8)
        tip = "site @site: u = @u{0.000}, v = @v{0.0000}"
        self.sites = empty_source(name="sites")
        at: Row = {"x": "u", "y": "v", "source": self.sites}
        self.draw("scatter", "size", tip, tap=True, color="colour", line_color=GREY, **at)
        # Each label has its own ground, so that sites in the same place hide each other and do not blur.
        self.write(
            "text", 10, color="ink", background_fill_color="colour", padding=(2, 1), border_radius=5, **at
        )
        self.frames = empty_source("times", "u", "v", name="frames")
        self.figure.scatter(0, 0, source=self.frames, visible=False)  # puts the frames in the document
        self._run: Trajectory | None = None

    def name_site(self, site: int) -> None:
        self.legend = (*self.KEY, ("━", SELECTED, f"path of site {site}"))

    def show(self, run: Trajectory, site: int = 1, time: float | None = None) -> None:
        (site,) = checked_sites(run.model, [site], "site")
        time = Experiment().updated({"time": time}).time  # checked as in a link
        moment = -1 if time is None else nearest_moment(run, time)
        kept, n = scrubbed_frames(run), run.model.n
        self.name_site(site)
        if run is not self._run:
            self._run = run
            self.frame(run.model, extent(run, "u"), extent(run, "v"))
            u, v = (values[kept].astype(np.float32).ravel() for values in (run.u, run.v))
            fill(self.frames, times=[run.times[kept]], u=[u], v=[v])
        fill(self.path, u=run.u[:, site - 1].astype(np.float32), v=run.v[:, site - 1].astype(np.float32))
        u, v, rows = run.u[kept[moment]], run.v[kept[moment]], []
        for number, is_high in enumerate(u > U_THRESHOLD, 1):
            row = {"site": number, "change": change(site=number)}
            row |= {"text": str(number), "size": 17} if n <= 24 else {"text": "", "size": 8}
            rows.append(row | ({"colour": ONE, "ink": ZERO} if is_high else {"colour": ZERO, "ink": ONE}))
        fill(self.sites, rows, u=u, v=v)


def scrubbed_frames(run: Trajectory) -> np.ndarray:
    """The frames that the scrubber steps through. They crowd after a pulse, so the switch plays slowly."""
    last = int(np.searchsorted(run.times, whole(run)[1], "right")) - 1
    count = min(last + 1, max(2, min(500, _MOST_FRAME_VALUES // run.model.n)))
    return np.linspace(0, last, count).round().astype(int)


def nearest_moment(run: Trajectory, time: float) -> int:
    """Among the scrubbed frames."""
    return int(np.abs(run.times[scrubbed_frames(run)] - time).argmin())
