"""The frame around the views: header, sidebar, lesson, and the view that the experiment names."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl

from spodsim import InputError
from spodsim.experiments.experiment import KEYS
from spodsim.experiments.files import to_toml
from spodsim.experiments.links import to_query
from spodsim.lab.controls import Control, controls_of

from ..lessons.classroom import Classroom
from ..markup import render
from ..session import Session
from ..views import open_view
from ..views.base import View
from ..wire import Connection, Screen, action
from . import navigation
from .example_pulse import ExamplePulse
from .figure_settings import figure_settings_of
from .sidebar import field, is_unusual


class VisitorPage:
    def __init__(self, session: Session, connection: Connection) -> None:
        self.session, self.connection, self.lab = session, connection, session.lab
        self.views: dict[str, View[Any]] = {}  # each is built when first opened
        self.view: View[Any] | None = None
        self.frame: dict[str, str] = {}  # the header, sidebar and guide as HTML
        self.query = ""
        self._refresh_due = False
        self.classroom = Classroom(session, connection, self.refresh_soon)
        self.classroom.resume()
        self.example_pulse = ExamplePulse(session, connection)
        self.controls = {control.key: control for control in controls_of(self.lab)}
        self._placed: dict[str, list[Control]] = defaultdict(list)
        for control in self.controls.values():
            self._placed[control.place].append(control)
        self.lab.watch(self.refresh_soon, {*KEYS, *self.controls})
        session.param.watch(self.refresh_soon, ["mistakes", "notices"])

    def refresh_soon(self, *events: object) -> None:
        """From any thread. However many parameters changed, one refresh follows."""
        if not self._refresh_due:
            self._refresh_due = True
            self.connection.post(self.refresh)

    def refresh(self) -> None:
        self.example_pulse.withdraw()
        self._refresh_due = False
        name = self.session.view
        if name not in self.views:
            self.views[name] = open_view(name, self.session, self.connection, self.classroom)
        view = self.views[name]
        if self.classroom.take_fresh_start():
            view.begin_step()
        view.refresh()  # first, so that its job runs while the rest is rendered
        if self.view is not None and view is not self.view:
            self.view.hide()
        self.view = view
        self._render_frame(view)

    def _render_frame(self, view: View[Any]) -> None:
        session, experiment = self.session, self.session.experiment
        used = view.used_keys(experiment)
        context = {
            "page": self,
            "experiment": experiment,
            "mistakes": session.mistakes,
            "notices": session.notices,
            "places": navigation.places(experiment),
            "views": navigation.views(experiment, session.limits.max_sites),
            "used": used,
            "idle": set(KEYS).difference(used),
            "placed": self._placed,
            "field": field,
            "is_unusual": is_unusual,
            "figure_settings": figure_settings_of(experiment, view.figure_keys(experiment)),
            **self.classroom.context(),
        }
        self.frame = {part: render(part, part, context) for part in ("header", "sidebar", "guide")}
        self.query = to_query(experiment)

    def close(self) -> None:
        self.classroom.stop_checking()
        for view in self.views.values():
            view.stop()
            view.data = None
        self.connection.shared.reclaimer.soon()

    # What the connection asks of a page

    @property
    def screen(self) -> Screen | None:
        if self.view is None:
            return None
        surface = self.view.surface
        parts = {**self.frame, "status": surface.status, "controls": surface.controls, "body": surface.body}
        return Screen(
            self.view.name,
            self.view.plots,
            self.view.frame_queue,
            parts,
            self.query,
            surface.shown,
            surface.stale,
            surface.pace,
        )

    @property
    def actors(self) -> Sequence[object]:
        return self, self.session, self.classroom, self.example_pulse, self.view

    def change(self, settings: Mapping[str, Any]) -> None:
        self.session.change(settings)

    def open_link(self, query: str) -> None:
        self.session.open_link(parse_qsl(query.removeprefix("?"), keep_blank_values=True))

    def refuse(self, problem: InputError) -> None:
        self.session.refuse(problem)

    @action
    def arrive(self, query: object) -> None:
        """The link that the page was opened with, if it was after a # and so not in the request."""
        self.open_link(str(query))
        self.session.start_history()
        self.classroom.resume()

    @action
    def save(self) -> None:
        file = to_toml(replace(self.session.experiment, embed=False))
        self.connection.download("spodsim-experiment.toml", file.encode())

    @action
    def try_it(self) -> None:
        if step := self.classroom.try_it():
            self.refresh()
            self.views[self.session.view].try_step(step.asked)
