"""The frame around the views: header, sidebar, lesson, and the view that the experiment names."""

from dataclasses import replace
from functools import cache
from typing import Any
from urllib.parse import parse_qsl

import jinja2
import panel as pn

from dashboard import lessons
from dashboard.connection import Connection
from dashboard.jobs.server import shared
from dashboard.markup import TEMPLATES, render
from dashboard.pages import PAGES, TABS
from dashboard.pages.base import View, uploaded
from dashboard.session import Session
from dashboard.sliders import STOPS
from spodsim import InputError
from spodsim.experiments.experiment import VIEWS
from spodsim.experiments.files import to_toml
from spodsim.experiments.links import to_query
from spodsim.experiments.presets import presets


class Shell:
    def __init__(self, session: Session, connection: Connection) -> None:
        self.session, self.connection = session, connection
        self.views: dict[str, View[Any]] = {}  # each is built when first opened
        self.view: View[Any] | None = None
        self.frame: dict[str, str] = {}  # the header, sidebar and guide as HTML, and the link's query
        self._sent: dict[str, Any] = {}
        self.classroom = lessons.Classroom(session)
        self.classroom.resume()
        session.param.watch(lambda *_: self.refresh(), ["experiment", "mistakes", "notices"])

    def refresh(self) -> None:
        name = self.session.view
        if name not in self.views:
            self.views[name] = PAGES[name][1](self.session, self.connection)
        view = self.views[name]
        view.refresh()  # first, so that its job runs while the rest is rendered
        if self.view is not None and view is not self.view:
            self.view.hide()
        self.view = view
        self._render_frame()

    def _render_frame(self) -> None:
        session, e = self.session, self.session.experiment
        context = {"e": e, "mistakes": session.mistakes, "notices": session.notices, "limits": session.limits}
        context |= {
            "tabs": TABS,
            "view": session.view,
            "views": {name: PAGES[name][0] for name in VIEWS[e.tab]},
        }
        context["full_link"] = to_query(replace(e, embed=False)) if e.embed else ""
        context |= self.classroom.context()
        self.frame = {part: render("shell", part, context) for part in ("header", "sidebar", "guide")}
        self.frame["query"] = to_query(e)

    def news(self, everything: bool) -> dict[str, Any]:
        """What has changed since the last call; assets/page.js applies it."""
        if self.view is None:
            return {}
        now = {**self.frame, **vars(self.view.surface), "view": self.view.template}
        everything |= now["view"] != self._sent.get("view")
        news = {key: value for key, value in now.items() if everything or value != self._sent[key]}
        self._sent = now
        if everything:
            news["blueprints"] = f"[{','.join(plot.blueprint.json for plot in self.view.plots)}]"
        if events := [event for plot in self.view.plots for event in plot.take_changes(everything)]:
            news["events"] = f"[{','.join(events)}]"
        return news

    def close(self, session_context: object) -> None:
        self.connection.closed = True
        for view in self.views.values():
            view.stop()
            view.data = None
        self.connection.shared.reclaimer.soon()

    def act(self, data: dict[str, Any]) -> None:
        """Carry out a message from the browser: new settings, or an `on_` method of the shell or the view."""
        method = f"on_{data.get('action')}"
        try:
            if isinstance(data.get("set"), dict):
                self.session.change(data["set"])
            elif handler := getattr(self, method, None) or getattr(self.view, method, None):
                handler(data)
        except InputError as problem:
            self.session.refuse(problem)

    def on_restore(self, data: dict[str, Any]) -> None:
        self.session.restore_paper()

    def on_dismiss(self, data: dict[str, Any]) -> None:
        self.session.notices = []

    def on_save(self, data: dict[str, Any]) -> None:
        self.connection.download(
            "spodsim-experiment.toml", to_toml(replace(self.session.experiment, embed=False)).encode()
        )

    def on_open(self, data: dict[str, Any]) -> None:
        self.session.open_file(uploaded(data, self.session.limits.max_upload_mb))

    def on_link(self, data: dict[str, Any]) -> None:
        """The browser's Back or Forward."""
        self.session.open_link(parse_qsl(str(data.get("value")).removeprefix("?"), keep_blank_values=True))

    def on_preset(self, data: dict[str, Any]) -> None:
        preset = presets().get(str(data.get("name")))
        if preset is None:
            raise InputError("preset", "there is no such preset; choose one under Paper")
        self.session.load(preset.experiment, [f"{preset.title}. {preset.note}"])

    def on_lesson(self, data: dict[str, Any]) -> None:
        self.classroom.go_to(str(data.get("name")), data.get("value", 1))

    def on_predict(self, data: dict[str, Any]) -> None:
        self.classroom.predict(data.get("value"))
        self.refresh()

    def on_try(self, data: dict[str, Any]) -> None:
        self.classroom.try_it()
        self.refresh()


@cache
def _frame() -> jinja2.Template:
    """Compiled once. Panel fills in its own scripts."""
    head = TEMPLATES.get_template("head.html").render(stops=STOPS)
    source, _, _ = TEMPLATES.loader.get_source(TEMPLATES, "page.html")  # type: ignore[union-attr]
    return pn.io.resources._env.from_string(source, globals={"head": head})


def serve_visitor() -> None:
    assert pn.state.curdoc is not None
    link = [
        (name, value.decode(errors="replace"))
        for name, values in pn.state.session_args.items()
        for value in values
    ]
    connection = Connection(shared(), pn.state.curdoc)
    connection.page = shell = Shell(Session(shared().limits, link), connection)
    pn.state.on_session_destroyed(shell.close)
    pn.state.curdoc.template = _frame()
    connection.wire.servable(title="spodsim", location=False)
    connection.post(shell.refresh)  # once the page has been sent, and while the browser loads it
