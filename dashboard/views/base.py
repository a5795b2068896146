"""An analysis on the page: ask for its result, show it when it comes, and hand it over for export."""

import logging
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Generic

from spodsim import Cancelled, InputError
from spodsim.analyses.base import BY_VIEW, Analysis, Data
from spodsim.analyses.budget import Offer, Refusal
from spodsim.analyses.charts import Drawing
from spodsim.analyses.job import Job, Script
from spodsim.engine.compiling import compiler
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_query
from spodsim.experiments.presets import presets
from spodsim.plots.base import Plot
from spodsim.plots.caveats import NothingToDraw

from ..jobs.job import SharedJob
from ..jobs.pool import Ticket
from ..lessons.classroom import Classroom
from ..markup import has_template, render
from ..session import Session, message
from ..wire import Connection, FrameQueue, action, own_plot

log = logging.getLogger(__name__)
_STALE_AFTER = 0.15  # seconds: a quicker result replaces the old one with no flicker between
_PROGRESS_EVERY = 0.25
_OWN_SLIDERS = {
    "lifetimes": ["dv", "mismatch", "noise"],
    "circuit": [],
}  # a move would begin a circuit's search
_FAILED = "This view failed, and the server has logged why. Other settings are not affected."


@dataclass
class Status:
    """Where the current request stands."""

    busy: bool = False
    began: float = 0.0
    share: float | None = None
    seconds_left: float | None = None
    problem: str | None = None
    offers: Sequence[Offer] = ()
    retry: str | None = None  # the button's label, if the same request may yet succeed

    @classmethod
    def refused(cls, error: InputError) -> "Status":
        offers = error.offers if isinstance(error, Refusal) else ()
        return cls(
            problem=message(error), offers=offers, retry="Try again" if error.field == "queue" else None
        )


@dataclass
class Surface:
    """What the browser shows of a view, apart from its plots."""

    status: str = ""  # three stretches of HTML
    controls: str = ""
    body: str = ""
    stale: bool = False
    shown: str = ""  # the experiment that is shown in full, as the query of a link
    pace: int = 0  # milliseconds between updates while a slider is dragged; 0 for on release only


class View(Generic[Data]):
    """It serves any analysis. A subclass adds what only the page has, such as buttons or an animation.

    Its template is NAME.html, or else analysis.html. The macros `controls` and `body` take any of the
    names that `refresh` and `_show` give them.
    """

    controls_show: ClassVar[tuple[str, ...]] = ()  # if given, only these make its controls render again
    follows_drag: ClassVar[bool] = False
    runs_when_hidden: ClassVar[bool] = False
    takes_large_lattices: ClassVar[bool] = False

    def __init__(self, name: str, session: Session, connection: Connection, classroom: Classroom) -> None:
        self.name, self.session, self.connection, self.classroom = name, session, connection, classroom
        self.analysis: Analysis[Data] = BY_VIEW.get(name, Analysis())
        self.data: Data | None = None
        self.status, self.surface = Status(), Surface()
        self.files: list[str] = []  # the names of the exports
        self.python, self._script = "", Script()
        self._template = name if has_template(name) else "analysis"
        self._outdated = True  # a parameter that it depends on has been set since the last request
        self._request: Experiment | None = None
        self._in_controls: object = None
        self._current = False  # whether `data` answers the latest request
        self._ticket: Ticket | None = None
        self._generation = 0
        self.plots: list[Plot] = []
        self.drawn: dict[str, Sequence[Plot]] = {}  # those that each chart has filled for this result
        self.frame_queue: FrameQueue | None = None  # the frames of its living array
        self.charts: dict[str, list[Any]] = {
            key: [self._own_plot(build) for build in chart.builders()]
            for key, chart in self.analysis.charts.items()
        }
        session.lab.watch(self.outdate, self.analysis.keys)

    def _own_plot(self, build: Callable[[], Plot]) -> Plot:
        self.plots.append(own_plot(self.name, len(self.plots), build))
        return self.plots[-1]

    # Hooks

    def results(self, job: Job) -> Iterator[Data]:
        """On a worker thread. It must not touch the page."""
        return self.analysis.results(job)

    def draw(self, drawings: Sequence[Drawing]) -> None:
        for drawing in drawings:
            if own := self.charts[drawing.chart]:
                try:
                    plots = self.analysis.charts[drawing.chart].show(own, drawing.result, drawing.options)
                except NothingToDraw:
                    continue  # the summary or the notes say why
                drawing.add_caveats(plots)
                self.drawn[drawing.chart] = plots

    def body(self, experiment: Experiment, data: Data) -> dict[str, Any]:
        """Further names for the template's body."""
        return {}

    def controls(self, experiment: Experiment) -> dict[str, Any]:
        """The same for its controls, which are shown without waiting for a result."""
        return {}

    def used_keys(self, experiment: Experiment) -> Collection[str]:
        """The settings that do something here. The sidebar hides the others."""
        return [key for key in self.analysis.keys if key != "noise" or self.analysis.feels_noise]

    def figure_keys(self, experiment: Experiment) -> Collection[str]:
        """The settings that a saved figure names."""
        return self.analysis.keys

    def begin_step(self) -> None:
        """A lesson has just set up a step."""

    def try_step(self, asked: Collection[str]) -> None:
        """A lesson has just set the keys that it `asked` about. Do what else the student would have to."""

    # The cycle

    @property
    def sliders(self) -> list[str]:
        """Those that matter most to it, for a plot that fills the screen."""
        usual: list[str] = [key for key in ("dv", "b", "amplitude", "tau") if key in self.analysis.keys]
        return _OWN_SLIDERS.get(self.name, usual or ["n"])

    @property
    def is_current(self) -> bool:
        """Whether `data` answers the latest request."""
        return self._current

    def outdate(self, *events: object) -> None:
        self._outdated = True

    def refresh(self) -> None:
        outdated, self._outdated = self._outdated, False
        experiment = self.session.experiment
        if outdated and self.analysis.request(experiment) != self._request:
            self.start()
        elif self._current:
            self._show()
        else:
            self._show_status()
        self.show_controls(experiment)

    def show_controls(self, experiment: Experiment, *also_shown: object) -> None:
        settings = [getattr(experiment, key) for key in self.controls_show], self.session.mistakes, also_shown
        if not self.controls_show or settings != self._in_controls:
            self.surface.controls, self._in_controls = self.rendered_controls(experiment), settings

    def rendered_controls(self, experiment: Experiment) -> str:
        names = {"view": self, "experiment": experiment, "mistakes": self.session.mistakes}
        return render(self._template, "controls", names | self.controls(experiment))

    def hide(self) -> None:
        if self.status.busy and not self.runs_when_hidden:
            self.stop()
            self._outdated, self._request = True, None

    def stop(self) -> None:
        self._generation += 1  # whatever the old job still posts is ignored
        self.status = Status()
        if self._ticket is not None:
            self._ticket.cancel()
            self._ticket = None

    def start(self) -> None:
        self.stop()
        self._current, self.status = False, Status(busy=True, began=time.monotonic())
        self._request = self.analysis.request(self.session.experiment)
        work = partial(self._work, self._generation, self._request)
        try:
            self._ticket = self.connection.shared.pool.submit(self.connection.visitor, work)
        except InputError as problem:
            self._finish(Status.refused(problem))
        else:
            self.later(self._show_status, _STALE_AFTER if self.data is not None else 0)

    def later(self, callback: Callable[[], None], delay: float, generation: int | None = None) -> None:
        """Run `callback` on the event loop, unless a newer request has come by then."""
        wanted = self._generation if generation is None else generation
        self.connection.post(lambda: callback() if wanted == self._generation else None, delay)

    def _work(self, generation: int, request: Experiment, ticket: Ticket) -> None:
        post = partial(self.later, delay=0, generation=generation)
        progress = _Throttled(lambda *news: post(partial(self._advance, *news)))
        job, ending = SharedJob(self.connection.shared, ticket, request, progress), Status()
        try:
            with compiler.telling(lambda: post(self._show_status)):
                self._require_small(request)
                for data in self.results(job):
                    post(partial(self._accept, data, job.script))
        except Cancelled:
            ending = Status(problem="Cancelled.", retry="Carry on")
        except InputError as error:
            ending = Status.refused(error)
        except Exception:
            log.exception("The view %s failed at %s", self.name, to_query(request))
            ending = Status(problem=_FAILED, retry="Try again")
        post(partial(self._finish, ending))

    def _require_small(self, request: Experiment) -> None:
        most = self.session.limits.max_sites
        if request.n > most and not (self.takes_large_lattices or self.analysis.one_dimensional):
            problem = f"only Simulate takes a lattice of over {most} sites; make it smaller"
            raise Refusal("shape", problem, [("Use 3×3", {"shape": "3x3"}), ("Use 3×4", {"shape": "3x4"})])

    def _advance(self, share: float, seconds_left: float | None) -> None:
        self.status.share, self.status.seconds_left = share, seconds_left
        self._show_status()

    def _accept(self, data: Data, script: Script) -> None:
        self.data, self._script, self._current = data, script, True
        if self.follows_drag:
            self.surface.pace = 50 * (1 + int(30 * (time.monotonic() - self.status.began)))
        self._show()

    def _finish(self, ending: Status) -> None:
        self._ticket, self.status = None, ending
        self._show_status()

    def _show(self) -> None:
        assert self.data is not None
        analysis, experiment, data = self.analysis, self.session.experiment, self.data
        try:
            drawings, self.drawn = analysis.drawings(experiment, data), {}
            self.files, self.python = (
                list(analysis.exports(data)),
                self._script.python(analysis.charts, drawings),
            )
            self.draw(drawings)
            names = {"view": self, "experiment": experiment, "data": data, "charts": self.charts}
            names |= {
                "summary": analysis.summary(experiment, data),
                "remarks": analysis.notes(experiment, data),
            }
            self.surface.body = render(self._template, "body", names | self.body(experiment, data))
            if experiment.noise and not analysis.feels_noise:
                self.surface.body = render("parts", "no_noise", {}) + self.surface.body
        except Exception:
            log.exception("Drawing failed at %s", to_query(experiment))
            self.stop()
            self._current, self.status = False, Status(problem=_FAILED)
        self._show_status()

    def _show_status(self) -> None:
        status = self.status
        waited = self.data is None or time.monotonic() - status.began >= _STALE_AFTER
        context = {"view": self, "status": status, "busy": status.busy and waited, "stale": not self._current}
        # A job that has got somewhere has its kernels, whatever else is being compiled.
        compiling = compiler.is_busy and not (status.share or self._current)
        context |= {"compiling": compiling, "empty": self.data is None}
        self.surface.status, self.surface.stale = render("parts", "status", context), not self._current
        if not status.busy:
            self.surface.shown = to_query(self.session.experiment)

    @action
    def cancel(self) -> None:
        if self.status.busy:
            self.stop()
            kept = " What was finished is shown." if self._current else ""
            self._finish(Status(problem=f"Cancelled.{kept}", retry="Carry on"))

    @action
    def retry(self) -> None:
        self.start()
        self._show_status()

    @action
    def open_preset(self, name: object) -> None:
        preset = presets().get(str(name))
        if preset is None:
            raise InputError("preset", "there is no such preset; choose one in the Gallery")
        self.session.load(preset.experiment, [f"{preset.title}. {preset.note}"])

    @action
    def export(self, name: str) -> None:
        if self.data is None or not self._current:
            raise InputError(
                "export", "the plot does not show the current settings yet; wait for it, then export"
            )
        exports = {**self.analysis.exports(self.data), "reproduce.py": lambda: self.python}
        if name in exports:
            self.connection.shared.pool.submit(
                self.connection.visitor, partial(self._export, name, exports[name])
            )

    def _export(self, name: str, make: Callable[[], str | bytes], ticket: Ticket) -> None:
        try:
            content = make()
        except Exception:
            log.exception("Exporting %s failed", name)
            self.connection.post(
                lambda: self.session.refuse(InputError("export", "it failed; see the server's log"))
            )
        else:
            data = content.encode() if isinstance(content, str) else content
            self.connection.post(lambda: self.connection.download(f"spodsim-{name}", data))


class _Throttled:
    """Passes progress on a few times a second, as a share and the seconds left."""

    def __init__(self, report: Callable[[float, float | None], None]) -> None:
        self._report, self._reported = report, time.monotonic()
        self._origin, self._last = (self._reported, 0), (0, 0)

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        if total != self._last[1] or done < self._last[0]:  # another stage has begun
            self._origin = now, done
        self._last = done, total
        if total and now - self._reported > _PROGRESS_EVERY:
            self._reported, (began, first) = now, self._origin
            known = done > first and now - began > 1
            self._report(done / total, (now - began) / (done - first) * (total - done) if known else None)
