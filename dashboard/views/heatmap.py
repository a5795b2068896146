"""Poke one array, and see its whole run."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from spodsim import Trajectory, notes
from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.plots.phase_plane import PhasePlane, scrubbed_frames
from spodsim.plots.spacetime import Heatmap, close_up, flipped_sites, unit_of
from spodsim.plots.traces import Traces

from ..wire import action
from . import exports
from .base import Export, View

_DETAILS_AFTER = 0.12  # seconds: the heatmap goes first, and alone while a slider is moving


class HeatmapView(View[tuple[Trajectory, list[str]]]):
    name, label = "heatmap", "Space and time"
    takes_large_lattices = True
    depends = queries.RUN_KEYS
    controls_show = ("n", "topology", "shape", "state", "sites", "sequence")
    follows_drag = True

    def make_plots(self) -> None:
        self.heatmap = self.add_plot(Heatmap, 250, zoom=True, name="heatmap")
        self.close_up = self.add_plot(Heatmap, 250, with_bar=False)
        self.phases = self.add_plot(PhasePlane, 270)
        self.traces = self.add_plot(Traces, 270)
        self._has_details = False

    def compute(self, e: Experiment, job: Job) -> Iterator[tuple[Trajectory, list[str]]]:
        run = queries.trajectory(e, job, e.state, e.sites, e.stimuli(e.sequence))
        yield run, notes.on_time_unit(e.model) + notes.on_trajectory(run, e.relax_time)

    def draw(self, e: Experiment, data: tuple[Trajectory, list[str]]) -> dict[str, Any]:
        run, remarks = data
        self.heatmap.show(run, e.variable)
        frames = scrubbed_frames(run)
        times = run.times[frames]
        moment = int(np.abs(times - (e.time or 0)).argmin())
        self.heatmap.cursor.location = times[moment]
        flipped, window = flipped_sites(run), close_up(run)
        site = e.site or (flipped[0] if flipped else 1)
        self.phases.name_site(site)
        self.traces.name_site(site)
        self._details = partial(self._draw_details, run, e.variable, window, site, moment, times[moment])
        if self._has_details:
            self.later(lambda: self._details(), _DETAILS_AFTER)
        else:
            self._details()
        return {
            "run": run, "site": site, "remarks": remarks, "times": times, "moment": moment, "threshold": U_THRESHOLD,
            "flipped": flipped, "window": window, "last_u": run.u[frames[-1], site - 1],
            "unit": unit_of(run),
        }  # fmt: skip

    def _draw_details(
        self, run: Trajectory, variable: str, window: tuple[float, float], site: int, moment: int, time: float
    ) -> None:
        self._has_details = True
        self.close_up.show(run, variable, window)
        self.phases.show(run, site, moment)
        self.traces.show(run, site)
        self.traces.cursor.location = time

    def drawing(self, e: Experiment, data: tuple[Trajectory, list[str]]) -> str:
        return f"run.plot(variable={e.variable!r})"

    def exports(self, e: Experiment, data: tuple[Trajectory, list[str]]) -> dict[str, Export]:
        return exports.trajectory_files(data[0])

    @action
    def flip(self, site: int) -> None:
        """Flip one bit of the start. A random start is first replaced by the string it froze into."""
        e = self.session.experiment
        (site,) = patterns.checked_sites(e.model, [site])
        bits = e.state
        if bits is None and self.data is not None and self.data[0].model.n == e.n:
            run = self.data[0]
            bits = run.events[0].before if run.events else run.outcome
        self.session.change(
            {"state": patterns.flipped(bits if bits and patterns.is_bits(bits) else "0" * e.n, site)}
        )

    @action
    def toggle(self, site: int) -> None:
        e = self.session.experiment
        clicked = patterns.checked_sites(e.model, [site])
        self.session.change({"sites": sorted(set(e.sites).symmetric_difference(clicked))})

    @action
    def start_at_random(self) -> None:
        e = self.session.experiment
        self.session.change({"state": None, "seed": (e.seed + (e.state is None)) % 2**32})
