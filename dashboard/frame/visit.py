"""A visitor arrives."""

import json
from functools import cache
from pathlib import Path

import panel as pn

from spodsim.lab.controls import Control, controls_of
from spodsim.lab.lab import Lab

from ..jobs.server import shared
from ..session import Session
from ..wire import Connection, open_document
from .shell import Shell


@cache
def _styles() -> str:
    return "".join(
        Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("page.css", "parts.css")
    )


@cache
def _stops(controls: tuple[Control, ...]) -> str:
    return json.dumps({each.key: each.stops for each in controls if each.stops})


def serve_visitor(lab: Lab | None = None) -> None:
    """Serve the page on `lab`, by default a new one. It takes the settings of the visitor's link."""
    lab = Lab() if lab is None else lab
    arguments = pn.state.session_args.items()
    link = [(name, value.decode(errors="replace")) for name, values in arguments for value in values]
    connection = Connection(shared(), pn.state.curdoc)
    shell = Shell(Session(lab, shared().limits, link), connection)
    connection.attach(shell)
    open_document(connection, _styles(), _stops(controls_of(lab)), shell.close)
    shell.refresh_soon()  # once the page has been sent, and while the browser loads it
