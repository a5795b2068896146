"""One run as a heatmap of sites against time."""

import math
from collections.abc import Sequence

import numpy as np
from bokeh.models import LinearColorMapper
from bokeh.palettes import Cividis256

from spodsim.core import patterns
from spodsim.core.errors import InputError, quoted
from spodsim.core.model import U_THRESHOLD, Floats, Model
from spodsim.core.parameters import checked_choice
from spodsim.dynamics.recorder import CLOSE_UP
from spodsim.dynamics.trajectory import Stimulus, Trajectory
from spodsim.engine.oscillator import relaxation_box
from spodsim.plots.base import BokehPlot, fill
from spodsim.plots.theme import PINK, SKY, ZERO

_CHANNELS = (("●", "circle", PINK), ("■", "square", SKY))
PULSES = {True: ("#ff5a1f", "pulse that adds v"), False: ("#2f9bf0", "pulse that takes v")}
_COLUMNS = 480
_WAVE_PERIODS = 3
_MOST_SITES, _MOST_LATTICE_SITES = 10_000, 200
_MOST_NAMES = 24
# Bokeh typesets what lies between $$, \[ or \( and its mate. An invisible word joiner breaks these up.
NO_TEX = str.maketrans({"$": "$\u2060", "\\": "\\\u2060"})


def _rounded_out(values: Floats, box: tuple[float, float], step: float) -> tuple[float, float]:
    """A range that holds the values and seldom changes, so that colours and axes stay put as sliders move."""
    finite = values[np.isfinite(values)]
    low, high = finite.min(initial=box[0]), finite.max(initial=box[1])
    return round(math.floor(low / step) * step, 6), round(math.ceil(high / step) * step, 6)


def extent(run: Trajectory, variable: str) -> tuple[float, float]:
    u_box, v_box = relaxation_box(run.model)
    return _rounded_out(run.u, u_box, 0.1) if variable == "u" else _rounded_out(run.v, v_box, 0.02)


def pulse_colour(stimulus: Stimulus) -> str:
    return PULSES[stimulus.pulse.amplitude >= 0][0]


def pulse_legend(run: Trajectory, mark: str) -> list[tuple[str, str, str]]:
    signs = {event.stimulus.pulse.amplitude >= 0 for event in run.events}
    return [(mark, *key) for adds, key in PULSES.items() if adds in signs]


def unit_of(run: Trajectory) -> str:
    return "× 1/ε" if run.time_unit == 1 / run.model.epsilon else "periods"


def whole(run: Trajectory) -> tuple[float, float]:
    return 0.0, math.floor(4 * run.times[-1] + 1e-6) / 4


def flipped_sites(run: Trajectory) -> list[int] | None:
    """Those that end unlike the string before the first pulse. None unless both ends are strings."""
    before = run.events[0].before if run.events else run.initial or ""
    return patterns.differing_sites(before, run.outcome)


def close_up(run: Trajectory) -> tuple[float, float]:
    """The first pulse or, with none, the first moments; and on until every flipped site has made its last jump.

    Of a travelling wave, which takes long to form, it is the last periods.
    """
    if run.winding:
        return float(run.times[-1]) - _WAVE_PERIODS, float(run.times[-1])
    start, end = 0.0, 2 * CLOSE_UP
    if run.events:
        start, end = max(0.0, run.events[0].start - 0.02), run.events[0].end + CLOSE_UP
    if sites := flipped_sites(run):
        is_high = run.u[:, np.array(sites) - 1] > U_THRESHOLD
        unfinished = np.flatnonzero((is_high != is_high[-1]).any(axis=1))
        if len(unfinished):
            done = float(run.times[unfinished[-1] + 1])
            end = max(end, done + 0.15 * (done - start))
    return start, min(end, float(run.times[-1]))


def sites_shown(model: Model) -> range:
    """Counted from 0: every site or, if that would be too many rows, a lattice's middle row or the first sites."""
    if model.shape and model.n > _MOST_LATTICE_SITES:
        rows, columns = model.shape
        return range(rows // 2 * columns, (rows // 2 + 1) * columns)[:_MOST_SITES]
    return range(min(model.n, _MOST_SITES))


class Spacetime(BokehPlot):
    """A stretch of a run as an image, with its pulses."""

    def __init__(self, height: int = 210, zoom: bool = False) -> None:
        super().__init__("time (periods)", "site", height, zoom)
        self.y_axis.ticker.update(min_interval=1, desired_num_ticks=8 if height > 200 else 5)
        self.x_axis.ticker.desired_num_ticks = 6 if zoom else 4
        self.figure.grid.visible, self._least_height = False, height
        self.mapper = LinearColorMapper(Cividis256[::3], low=0, high=1)
        tip = "site $y{0}, time $x{0.000}: <b>@image{0.0000}</b>"
        self.image = self.draw("image", "image x y", tip, dw="width", dh="n", color_mapper=self.mapper)
        self.pulses = self.draw(
            "hbar",
            y="site",
            left="start",
            right="end",
            height=1,
            fill_alpha=0,
            color="colour",
            line_width=1.5,
        )
        self.draw(
            "scatter", "size", x="start", y="site", marker="triangle", angle=-math.pi / 2, color="colour",
            line_color="white", line_width=0.7, source=self.pulses,
        )  # fmt: skip
        self.marks = self.draw("scatter", "x y marker color", size=11, line_color=ZERO)
        self.bar = self.add_colour_bar(self.mapper, visible=True)

    def paint(self, run: Trajectory, variable: str, start: float, end: float) -> None:
        checked_choice("variable", variable, ("u", "v"))
        sites = sites_shown(run.model)
        n = len(sites)
        self.caveats = [f"sites {sites.start + 1:,} to {sites.stop:,}"] if n < run.model.n else []
        self.legend = pulse_legend(run, "▶") if self.bar.visible else []
        columns = _COLUMNS if n <= 50 else _COLUMNS // 2
        centres = start + (np.arange(columns) + 0.5) * (end - start) / columns
        place = np.interp(centres, run.times, np.arange(len(run.times)))
        before = np.minimum(place.astype(int), len(run.times) - 2)
        values, weight = getattr(run, variable)[:, sites.start : sites.stop], (place - before)[:, None]
        image = (values[before] * (1 - weight) + values[before + 1] * weight).T
        image = image.astype(np.float32, order="C")
        fill(self.image, image=[image], x=[start], y=[sites.start + 0.5], width=[end - start], n=[n])
        self.figure.height = max(self._least_height, min(3 * n + 100, 480))
        size = max(3, min(12, 0.7 * self.figure.height / n))
        pulses = [
            {"start": event.start, "end": event.end, "site": site, "colour": pulse_colour(event.stimulus)}
            for event in run.events
            for site in event.stimulus.sites
            if site - 1 in sites
        ]
        fill(self.pulses, pulses, size=[size] * len(pulses))
        self.mapper.low, self.mapper.high = extent(run, variable)
        self.bar.title = "inhibitor v" if variable == "v" else "activator u"
        self.x_axis.axis_label = f"time ({unit_of(run)})"
        names = enumerate(run.model.names if n <= _MOST_NAMES else (), 1)
        self.y_axis.major_label_overrides = {
            site: f"{site} {patterns.short(name, 10).translate(NO_TEX)}" for site, name in names
        }
        self.view((start, end), (sites.stop + 0.5, sites.start + 0.5))


class Heatmap(Spacetime):
    title = "Space and time"

    def show(self, run: Trajectory, variable: str = "u", channels: Sequence[Sequence[int]] = ()) -> None:
        """The sites of a gate's channels are marked at both edges."""
        if not isinstance(channels, Sequence | np.ndarray):
            raise InputError("channels", f"{quoted(channels)} is not a list; give one such as [[1, 2], [5]]")
        self.paint(run, variable, *whole(run))
        if self.stands_alone:
            self.title += (
                f": {patterns.short(run.initial or 'a random start')} → {patterns.short(run.outcome)}"
            )
        marks, legend, end = [], [], whole(run)[1]
        for i, channel in enumerate(channels[:2]):
            sites = patterns.checked_sites(run.model, channel, "channels")
            sign, marker, colour = _CHANNELS[i]
            legend.append((sign, colour, f"channel {i + 1}"))
            for x in (0.025 + 0.04 * i, 0.935 + 0.04 * i):
                marks += [{"x": x * end, "y": site, "color": colour, "marker": marker} for site in sites]
        fill(self.marks, marks)
        self.legend = [*legend, *self.legend]


class LargeHeatmap(Heatmap):
    """It can be zoomed, and has the cursor of a page's scrubber."""

    def __init__(self) -> None:
        super().__init__(250, zoom=True)
        self.image.name, self.cursor = "heatmap", self.add_cursor("white", "heatmap cursor")


class CloseUp(Spacetime):
    def __init__(self) -> None:
        super().__init__(250)

    def name_subject(self, run: Trajectory) -> None:
        subject = "pulse" if run.events else "start"
        if run.winding:
            subject = "wave"
        elif flipped_sites(run):
            subject = "switch"
        self.title = f"The {subject}, close up"

    def show(self, run: Trajectory, variable: str = "u") -> None:
        self.name_subject(run)
        self.bar.visible = self.stands_alone  # on the page, the heatmap beside it has one
        self.paint(run, variable, *close_up(run))
