"""A visitor's Bokeh document: the page's HTML and scripts, and the one component."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import jinja2
import panel as pn

from .connection import Connection

_HERE = Path(__file__).parent
_SCRIPTS = ("patch.js", "controls.js", "plots.js", "figures.js", "page.js")


@cache
def _template(styles: str, stops: str) -> jinja2.Template:
    """Compiled once. Panel fills in its own scripts."""
    scripts = [(_HERE / "scripts" / name).read_text(encoding="utf-8") for name in _SCRIPTS]
    names = {"styles": styles, "stops": stops, "scripts": scripts}
    return pn.io.resources._env.from_string((_HERE / "page.html").read_text(encoding="utf-8"), globals=names)


def open_document(connection: Connection, styles: str, stops: str, on_leaving: Callable[[], None]) -> None:
    """`stops` is JSON: each slider's values, by its key."""

    def close(session_context: object) -> None:
        connection.closed = True
        on_leaving()

    pn.state.on_session_destroyed(close)
    pn.state.curdoc.template = _template(styles, stops)
    connection.wire.servable(title="spodsim", location=False)
