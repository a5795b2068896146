"""A visitor's Bokeh document: the page's HTML and scripts, and the one component."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import jinja2
import panel as pn

from .connection import BokehConnection

_HERE = Path(__file__).parent
_SCRIPTS = (
    "patch.js",
    "controls.js",
    "plots.js",
    "figures.js",
    "images.js",
    "painters.js",
    "player.js",
    "stage.js",
    "hints.js",
    "labels.js",
    "circuit.js",
    "clips.js",
    "notebook.js",
    "handin.js",
    "workfile.js",
    "links.js",
    "page.js",
)


def _read(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")


@cache
def _template(styles: str, stops: str) -> jinja2.Template:
    """Compiled once. Panel fills in its own scripts."""
    scripts = [_read(f"scripts/{name}") for name in _SCRIPTS]
    names = {"styles": styles, "stops": stops, "scripts": scripts, "startup": _read("scripts/startup.js")}
    return pn.io.resources._env.from_string(_read("page.html"), globals=names)


def show_failure(problem: str) -> None:
    """Send one line in place of the page. It needs no script and no websocket."""
    pn.state.curdoc.template = jinja2.Template(_read("failure.html"))
    pn.state.curdoc.template_variables["problem"] = problem


def open_document(
    connection: BokehConnection, styles: str, stops: str, on_leaving: Callable[[], None]
) -> None:
    """`stops` is JSON: each slider's values, by its key."""

    def close(session_context: object) -> None:
        connection.closed = True
        on_leaving()

    pn.state.on_session_destroyed(close)
    pn.state.curdoc.template = _template(styles, stops)
    connection.wire.servable(title="spodsim", location=False)
