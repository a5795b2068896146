"""What every view does: ask for a result, show it when it comes, and hand it over for export."""

import logging
import time
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar

from spodsim import Cancelled, InputError
from spodsim.core import patterns
from spodsim.core.model import LINES
from spodsim.engine.compiling import compiler
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_query
from spodsim.experiments.presets import presets
from spodsim.lab.queries import Offer, Refusal
from spodsim.plots.base import Plot

from ..jobs.job import SharedJob
from ..jobs.pool import Ticket
from ..lessons.classroom import Classroom
from ..markup import render
from ..session import Session, message
from ..wire import Link, Reel, action, own_plot

Data = TypeVar("Data")
Kind = TypeVar("Kind", bound=Plot)
Spec = ParamSpec("Spec")
Export = Callable[[], str | bytes]

log = logging.getLogger(__name__)
_STALE_AFTER = 0.15  # seconds: a quicker result replaces the old one with no flicker between
_PROGRESS_EVERY = 0.25
_HOW_TO_SHOW = "# A notebook shows this figure. In a script, pass it to bokeh.io.show or bokeh.io.save."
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
    """A subclass names the parameters that its result depends on, and fills in the hooks.

    Its template is NAME.html, whose macros `controls` and `body` get the view, `e` and what the hooks return.
    """

    name: ClassVar[str]  # as in a link
    label: ClassVar[str]
    depends: ClassVar[tuple[str, ...]] = ()
    draws: ClassVar[str] = ""  # the last line of the exported Python
    controls_show: ClassVar[
        tuple[str, ...]
    ] = ()  # if given, its controls are rendered only when these change
    follows_drag: ClassVar[bool] = False
    runs_when_hidden: ClassVar[bool] = False
    feels_noise: ClassVar[bool] = True  # otherwise it shows the array without noise, and says so
    one_dimensional: ClassVar[bool] = False
    takes_large_lattices: ClassVar[bool] = False

    def __init__(self, session: Session, connection: Link, classroom: Classroom) -> None:
        self.session, self.connection, self.classroom = session, connection, classroom
        self.data: Data | None = None
        self.status, self.surface = Status(), Surface()
        self.files: list[str] = []  # the names of the exports
        self.python = self._calls = ""
        self._outdated = True  # a parameter that it depends on has been set since the last request
        self._request: Hashable = None
        self._in_controls: object = None
        self._current = False  # whether `data` answers the latest request
        self._ticket: Ticket | None = None
        self._generation = 0
        self.plots: list[Plot] = []
        self.reel: Reel | None = None  # the frames of its living array
        self.make_plots()
        session.lab.watch(self.outdate, self.depends)

    def add_plot(self, kind: Callable[Spec, Kind], *args: Spec.args, **named: Spec.kwargs) -> Kind:
        """This visitor's own plot. The arguments must be the same for every visitor."""
        plot = own_plot(type(self), len(self.plots), partial(kind, *args, **named))
        self.plots.append(plot)
        return plot

    # Hooks

    def make_plots(self) -> None:
        """Call `add_plot` for each."""

    def request(self, e: Experiment) -> Hashable:
        """What tells two computations apart, if some values of `depends` give the same result."""
        return tuple(map(self.session.lab.setting, self.depends))

    def compute(self, e: Experiment, job: SharedJob) -> Iterator[Data]:
        """On a worker thread: the result, perhaps after rougher ones. It must not touch the page."""
        raise NotImplementedError

    def draw(self, e: Experiment, data: Data) -> dict[str, Any]:
        """Update the plots, and return what the template's body needs beside `e` and `data`."""
        return {}

    def controls(self, e: Experiment) -> dict[str, Any]:
        """What the template's controls need beside `e`. They are shown without waiting for a result."""
        return {}

    def exports(self, e: Experiment, data: Data) -> dict[str, Export]:
        """By file name."""
        return {}

    def drawing(self, e: Experiment, data: Data) -> str:
        """The line of Python that draws the plot, if it is not always `draws`."""
        return self.draws

    def begin_step(self) -> None:
        """A lesson has just set up a step."""

    def try_step(self, asked: Collection[str]) -> None:
        """A lesson has just set the keys that it `asked` about. Do what else the student would have to."""

    # The cycle

    @property
    def levers(self) -> list[str]:
        """The sliders that matter most to it, for a plot that fills the screen."""
        return [key for key in ("dv", "b", "amplitude", "tau") if key in self.depends] or ["n"]

    @property
    def is_current(self) -> bool:
        """Whether `data` answers the latest request."""
        return self._current

    def outdate(self, *events: object) -> None:
        self._outdated = True

    def refresh(self) -> None:
        outdated, self._outdated = self._outdated, False
        e = self.session.experiment
        if outdated and (request := self.request(e)) != self._request:
            self._request = request
            self.start()
        elif self._current:
            self._show()
        else:
            self._show_status()
        settings = [getattr(e, key) for key in self.controls_show], self.session.mistakes
        if not self.controls_show or settings != self._in_controls:
            context = {"view": self, "e": e, "mistakes": self.session.mistakes, **self.controls(e)}
            self.surface.controls, self._in_controls = render(self.name, "controls", context), settings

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
        work = partial(self._work, self._generation, self.session.experiment)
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

    def _work(self, generation: int, e: Experiment, ticket: Ticket) -> None:
        post = partial(self.later, delay=0, generation=generation)
        job = SharedJob(
            self.connection.shared, ticket, e, _Throttled(lambda *news: post(partial(self._advance, *news)))
        )
        ending = Status()
        try:
            with compiler.telling(lambda: post(self._show_status)):
                self._require_suited(e)
                for data in self.compute(e if self.feels_noise else replace(e, noise=0.0), job):
                    post(partial(self._accept, data, job.python()))
        except Cancelled:
            ending = Status(problem="Cancelled.", retry="Carry on")
        except InputError as error:
            ending = Status.refused(error)
        except Exception:
            log.exception("A job failed at %s", to_query(e))
            ending = Status(problem=_FAILED, retry="Try again")
        post(partial(self._finish, ending))

    def _require_suited(self, e: Experiment) -> None:
        if self.one_dimensional and not e.model.is_one_dimensional:
            ways: list[Offer] = [(f"Use a {name}", {"topology": name}) for name in LINES]
            raise Refusal("topology", "this view makes sense only in one dimension", ways)
        if (
            "n" in self.depends
            and e.n > (most := self.session.limits.max_sites)
            and not self.takes_large_lattices
        ):
            problem = f"only Simulate takes a lattice of over {most} sites; make it smaller"
            raise Refusal("shape", problem, [("Use 3×3", {"shape": "3x3"}), ("Use 3×4", {"shape": "3x4"})])

    def _advance(self, share: float, seconds_left: float | None) -> None:
        self.status.share, self.status.seconds_left = share, seconds_left
        self._show_status()

    def _accept(self, data: Data, python: str) -> None:
        self.data, self._calls, self._current = data, python, True
        if self.follows_drag:
            self.surface.pace = 50 * (1 + int(30 * (time.monotonic() - self.status.began)))
        self._show()

    def _finish(self, ending: Status) -> None:
        self._ticket, self.status = None, ending
        self._show_status()

    def _show(self) -> None:
        assert self.data is not None
        e = self.session.experiment
        try:
            self.files = list(self.exports(e, self.data))
            self.python = f"{self._calls}\n{_HOW_TO_SHOW}\n{self.drawing(e, self.data)}\n"
            context = {"view": self, "e": e, "data": self.data, **self.draw(e, self.data)}
            self.surface.body = render(self.name, "body", context)
            if e.noise and not self.feels_noise:
                self.surface.body = render("parts", "no_noise", {}) + self.surface.body
        except Exception:
            log.exception("Drawing failed at %s", to_query(e))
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
            kept = " What was finished is shown." * self._current
            self._finish(Status(problem=f"Cancelled.{kept}", retry="Carry on"))

    @action
    def retry(self) -> None:
        self.start()
        self._show_status()

    @action
    def open_preset(self, name: object) -> None:
        preset = presets().get(str(name))
        if preset is None:
            raise InputError("preset", "there is no such preset; choose one under Paper")
        self.session.load(preset.experiment, [f"{preset.title}. {preset.note}"])

    @action
    def export(self, name: str) -> None:
        if self.data is None or not self._current:
            raise InputError(
                "export", "the plot does not show the current settings yet; wait for it, then export"
            )
        exports = {**self.exports(self.session.experiment, self.data), "reproduce.py": lambda: self.python}
        if name in exports:
            self.connection.shared.pool.submit(
                self.connection.visitor, partial(self._export, name, exports[name])
            )

    def _export(self, name: str, make: Export, ticket: Ticket) -> None:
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


class Menu(View[None]):
    """A view with nothing to compute."""

    def refresh(self) -> None:
        e = self.session.experiment
        controls = render(self.name, "controls", {"view": self, **self.controls(e)})
        self.surface = Surface(controls=controls, shown=to_query(e))


def selected(e: Experiment, key: str = "state") -> str | None:
    """The name of the selected state, or of the target."""
    outcome: str | None = getattr(e, key)
    return outcome and patterns.folded(e.model, outcome)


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
