"""One run, with cells to click, and a scrubber through its phase plane."""

from collections.abc import Sequence
from typing import Any

from spodsim import Trajectory
from spodsim.analyses.charts import Drawing
from spodsim.analyses.trajectory import traced_site
from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD
from spodsim.experiments.experiment import Experiment
from spodsim.plots import spacetime
from spodsim.plots.phase_plane import nearest_moment, scrubbed_frames

from ..wire import action
from .base import View

_DETAILS_AFTER = 0.12  # seconds: the heatmap goes first, and alone while a slider is moving


class HeatmapView(View[Trajectory]):
    takes_large_lattices = True
    controls_show = ("n", "topology", "shape", "state", "sites", "sequence")
    follows_drag = True
    _details: Sequence[Drawing] = ()

    def draw(self, drawings: Sequence[Drawing]) -> None:
        is_first, self._details = not self._details, drawings[1:]
        super().draw(drawings if is_first else drawings[:1])
        if not is_first:
            self.later(lambda: View.draw(self, self._details), _DETAILS_AFTER)

    def body(self, experiment: Experiment, run: Trajectory) -> dict[str, Any]:
        frames, moment = scrubbed_frames(run), nearest_moment(run, experiment.time or 0)
        times, site = run.times[frames], traced_site(experiment, run)
        plane, traces = self.charts["phases"][0], self.charts["traces"][0]
        self.charts["heatmap"][0].cursor.location = traces.cursor.location = times[moment]
        # The details are drawn later, but their titles and legends are written now.
        self.charts["close_up"][0].name_subject(run)
        plane.name_site(site)
        traces.name_subject(run, site)
        return {
            "run": run,
            "site": site,
            "times": times,
            "moment": moment,
            "threshold": U_THRESHOLD,
            "flipped": spacetime.flipped_sites(run),
            "window": spacetime.close_up(run),
            "last_u": run.u[frames[-1], site - 1],
            "unit": spacetime.unit_of(run),
        }

    @action
    def flip(self, key: str, site: int) -> None:
        """Flip one bit of the start. A random start is first replaced by the string it froze into."""
        experiment, run = self.session.experiment, self.data
        if experiment.state is None and run is not None and run.model.n == experiment.n:
            frozen = run.events[0].before if run.events else run.outcome
            if patterns.is_bits(frozen):
                (site,) = patterns.checked_sites(experiment.model, [site])
                return self.session.change({"state": patterns.flipped(frozen, site)})
        self.session.pick_site("state", site)

    @action
    def start_at_random(self) -> None:
        experiment = self.session.experiment
        seed = experiment.seed if experiment.state else (experiment.seed + 1) % 2**32
        self.session.change({"state": None, "seed": seed})
