"""One run: the space-time heatmap, the phase plane and a site's traces."""

import math
from collections.abc import Sequence

import numpy as np
from bokeh.models import BasicTicker, LinearAxis, LinearColorMapper, Range1d, Span
from bokeh.palettes import Cividis256

from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD, Floats, Model, cubic
from spodsim.dynamics.tape import CLOSE_UP
from spodsim.dynamics.trajectory import Trajectory
from spodsim.engine.oscillator import relaxation_box
from spodsim.plots.theme import (
    BLUE,
    GREEN,
    GREY,
    ONE,
    ORANGE,
    PINK,
    SELECTED,
    SKY,
    ZERO,
    Plot,
    change,
    colour_bar,
    fill,
    span,
)

PULSE = "#ff5a1f"
CHANNEL_COLOURS = (PINK, SKY)
_COLUMNS = 480
_WAVE_PERIODS = 3
_MOST_SITES, _MOST_LATTICE_SITES = 10_000, 200
_MOST_NAMES = 24
_MOST_FRAME_VALUES = 40_000


def _rounded_out(values: Floats, box: tuple[float, float], step: float) -> tuple[float, float]:
    """A range that holds the values and seldom changes, so that colours and axes stay put as sliders move."""
    finite = values[np.isfinite(values)]
    low, high = finite.min(initial=box[0]), finite.max(initial=box[1])
    return round(math.floor(low / step) * step, 6), round(math.ceil(high / step) * step, 6)


def extent(run: Trajectory, variable: str) -> tuple[float, float]:
    u_box, v_box = relaxation_box(run.model)
    return _rounded_out(run.u, u_box, 0.1) if variable == "u" else _rounded_out(run.v, v_box, 0.02)


def unit_of(run: Trajectory) -> str:
    return "× 1/ε" if run.time_unit == 1 / run.model.epsilon else "periods"


def whole(run: Trajectory) -> tuple[float, float]:
    return 0.0, math.floor(4 * run.times[-1] + 1e-6) / 4


def flipped_sites(run: Trajectory) -> list[int] | None:
    """Those that end unlike the string before the first pulse. None unless both ends are strings."""
    before = run.events[0].before if run.events else run.initial or ""
    if not (patterns.is_bits(before) and patterns.is_bits(run.outcome)):
        return None
    return [site for site, (old, new) in enumerate(zip(before, run.outcome, strict=True), 1) if old != new]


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


class Heatmap(Plot):
    title = "Space and time"

    def __init__(
        self, height: int, with_bar: bool = True, zoom: bool = False, name: str | None = None
    ) -> None:
        super().__init__("time (periods)", "site", height, zoom)
        self.y_axis.ticker = BasicTicker(min_interval=1, desired_num_ticks=8 if height > 200 else 5)
        self.x_axis.ticker.desired_num_ticks = 6 if zoom else 4
        self.figure.grid.visible, self._least_height = False, height
        self.mapper = LinearColorMapper(Cividis256[::3], low=0, high=1)
        self.image = self.source("image", "x", "y", "width", "n", name=name)
        picture = self.figure.image(
            "image", x="x", y="y", dw="width", dh="n", source=self.image, color_mapper=self.mapper
        )
        self.pulses = self.source("start", "end", "low", "high", "site", "size")
        self.figure.quad(
            "start", "end", "high", "low", source=self.pulses, fill_alpha=0, line_color=PULSE, line_width=1.5
        )
        self.figure.scatter(
            "start", "site", size="size", marker="triangle", angle=-math.pi / 2, source=self.pulses,
            fill_color=PULSE, line_color="white", line_width=0.7,
        )  # fmt: skip
        self.hover([picture], "site $y{0}, time $x{0.000}: <b>@image{0.0000}</b>")
        self.bar = colour_bar(self.mapper, visible=with_bar)
        self.figure.add_layout(self.bar, "right")
        if name:
            self.cursor = Span(
                dimension="height",
                line_color="white",
                line_dash="dotted",
                name=f"{name} cursor",
            )
            self.figure.add_layout(self.cursor)

    def show(self, run: Trajectory, variable: str, window: tuple[float, float] | None = None) -> None:
        sites, (start, end) = sites_shown(run.model), window or whole(run)
        n = len(sites)
        self.caveats = [f"sites {sites.start + 1:,} to {sites.stop:,}"] if n < run.model.n else []
        self.legend = [("▶", PULSE, "pulsed site")] if run.events and self.bar.visible else []
        columns = _COLUMNS if n <= 50 else _COLUMNS // 2
        centres = start + (np.arange(columns) + 0.5) * (end - start) / columns
        place = np.interp(centres, run.times, np.arange(len(run.times)))
        before = np.minimum(place.astype(int), len(run.times) - 2)
        values, weight = getattr(run, variable)[:, sites.start : sites.stop], (place - before)[:, None]
        image = (values[before] * (1 - weight) + values[before + 1] * weight).T
        self.image.data = {
            "image": [image.astype(np.float32, order="C")],
            "x": [start],
            "y": [sites.start + 0.5],
            "width": [end - start],
            "n": [n],
        }
        self.figure.height = max(self._least_height, min(3 * n + 100, 480))
        size = max(3, min(12, 0.7 * self.figure.height / n))
        fill(
            self.pulses,
            (
                {
                    "start": event.start,
                    "end": event.end,
                    "low": site - 0.5,
                    "high": site + 0.5,
                    "site": site,
                    "size": size,
                }
                for event in run.events
                for site in event.stimulus.sites
                if site - 1 in sites
            ),
        )
        self.mapper.low, self.mapper.high = extent(run, variable)
        self.bar.title = "inhibitor v" if variable == "v" else "activator u"
        self.x_axis.axis_label = f"time ({unit_of(run)})"
        # With its number first, a name can never be taken for TeX.
        names = enumerate(run.model.names[: _MOST_NAMES * (n <= _MOST_NAMES)], 1)
        self.y_axis.major_label_overrides = {
            site: f"{site} {patterns.short(name, 10)}" for site, name in names
        }
        self.view((start, end), (sites.stop + 0.5, sites.start + 0.5))


class GateHeatmap(Heatmap):
    """With each channel's sites marked at both edges."""

    def __init__(self, height: int) -> None:
        super().__init__(height)
        self.marks = self.source("x", "site", "colour", "marker")
        self.figure.scatter(
            "x", "site", size=11, marker="marker", fill_color="colour", line_color=ZERO, source=self.marks
        )

    def mark(self, channels: Sequence[Sequence[int]], run: Trajectory) -> None:
        """Call it after `show`."""
        end = whole(run)[1]
        keys = [("●■"[i], CHANNEL_COLOURS[i], f"channel {i + 1}") for i in range(len(channels))]
        self.legend = [*keys, *self.legend]
        fill(
            self.marks,
            (
                {"x": x * end, "site": site, "colour": CHANNEL_COLOURS[i], "marker": ("circle", "square")[i]}
                for i, sites in enumerate(channels)
                for site in sites
                for x in (0.025 + 0.04 * i, 0.935 + 0.04 * i)
            ),
        )


class Nullclines(Plot):
    KEY = (("━", GREY, "du/dt = 0"), ("╍", GREEN, "dv/dt = 0, uncoupled"))

    def __init__(self, height: int) -> None:
        super().__init__("activator u", "inhibitor v", height)
        self.curves = self.source("u", "cubic", "line")
        self.figure.line("u", "cubic", source=self.curves, line_color=GREY, line_width=2.5)
        self.figure.line("u", "line", source=self.curves, line_color=GREEN, line_width=2, line_dash="dashed")

    def frame(self, model: Model, u_range: tuple[float, float], v_range: tuple[float, float]) -> None:
        u = np.linspace(u_range[0] - 0.1, u_range[1] + 0.1, 120)
        self.curves.data = {"u": u, "cubic": cubic(model, u), "line": model.k * u - model.b}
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


class Traces(Plot):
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
