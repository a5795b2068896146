"""The sites of one run in the (u, v) plane, with the nullclines."""

import numpy as np

from spodsim.core.model import U_THRESHOLD, Model, cubic, v_nullcline
from spodsim.dynamics.trajectory import Trajectory
from spodsim.plots.base import BokehPlot, change, fill
from spodsim.plots.spacetime import extent, whole
from spodsim.plots.theme import GREEN, GREY, ONE, SELECTED, ZERO

_MOST_FRAME_VALUES = 40_000


class Nullclines(BokehPlot):
    KEY = (("━", GREY, "du/dt = 0"), ("╍", GREEN, "dv/dt = 0, uncoupled"))

    def __init__(self, height: int) -> None:
        super().__init__("activator u", "inhibitor v", height)
        self.curves = self.source("u", "cubic", "line")
        self.figure.line("u", "cubic", source=self.curves, line_color=GREY, line_width=2.5)
        self.figure.line("u", "line", source=self.curves, line_color=GREEN, line_width=2, line_dash="dashed")

    def frame(self, model: Model, u_range: tuple[float, float], v_range: tuple[float, float]) -> None:
        u = np.linspace(u_range[0] - 0.1, u_range[1] + 0.1, 120)
        self.curves.data = {"u": u, "cubic": cubic(model, u), "line": v_nullcline(model, u)}
        self.view(u_range, v_range, 0.04)


class PhasePlane(Nullclines):
    """`frames` holds the whole run, so that a page's scrubber can move the sites by itself."""

    title = "Phase plane"

    def __init__(self, height: int) -> None:
        super().__init__(height)
        self.path = self.source("u", "v")
        self.figure.line("u", "v", source=self.path, line_color=SELECTED, line_width=1.5, line_alpha=0.8)
        self.sites = self.source("u", "v", "site", "label", "size", "colour", "ink", "change", name="sites")
        dots = self.figure.scatter(
            "u", "v", size="size", source=self.sites, fill_color="colour", line_color=GREY
        )
        # Each label has its own ground, so that sites in the same place hide each other and do not blur.
        self.figure.text(
            "u", "v", "label", source=self.sites, anchor="center", text_color="ink", text_font_size="10px",
            background_fill_color="colour", padding=(2, 1), border_radius=5,
        )  # fmt: skip
        self.hover([dots], "site @site: u = @u{0.000}, v = @v{0.0000}")
        self.tappable = [dots]
        self.frames = self.source("times", "u", "v", name="frames")
        self.figure.scatter(0, 0, source=self.frames, visible=False)  # puts the frames in the document
        self._run: Trajectory | None = None

    def name_site(self, site: int) -> None:
        self.legend = (*self.KEY, ("━", SELECTED, f"path of site {site}"))

    def show(self, run: Trajectory, site: int, moment: int) -> None:
        kept, n = scrubbed_frames(run), run.model.n
        self.name_site(site)
        if run is not self._run:
            self._run = run
            self.frame(run.model, extent(run, "u"), extent(run, "v"))
            u, v = (values[kept].astype(np.float32).ravel() for values in (run.u, run.v))
            self.frames.data = {"times": [run.times[kept]], "u": [u], "v": [v]}
        self.path.data = {
            "u": run.u[:, site - 1].astype(np.float32),
            "v": run.v[:, site - 1].astype(np.float32),
        }
        frame = kept[moment]
        fill(
            self.sites,
            (
                {
                    "u": u, "v": v, "site": i, "label": str(i) if n <= 24 else "", "size": 17 if n <= 24 else 8,
                    "colour": ONE if u > U_THRESHOLD else ZERO, "ink": ZERO if u > U_THRESHOLD else ONE,
                    "change": change(site=i),
                }
                for i, (u, v) in enumerate(zip(run.u[frame], run.v[frame], strict=True), 1)
            ),
        )  # fmt: skip


def scrubbed_frames(run: Trajectory) -> np.ndarray:
    """The frames that the scrubber steps through. They crowd after a pulse, so the switch plays slowly."""
    last = int(np.searchsorted(run.times, whole(run)[1], "right")) - 1
    count = min(last + 1, max(2, min(500, _MOST_FRAME_VALUES // run.model.n)))
    return np.linspace(0, last, count).round().astype(int)
