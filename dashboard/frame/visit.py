"""A visitor arrives."""

import json
import logging
from functools import cache
from pathlib import Path

import panel as pn

from spodsim import InputError
from spodsim.lab.controls import Control, controls_of
from spodsim.lab.lab import Lab

from ..jobs.server import shared
from ..jobs.sockets import make_room_for_sockets
from ..session import Session
from ..wire import (
    BokehConnection,
    ease_arrivals,
    hang_up_after_files,
    keep_query_at_root,
    open_document,
    send_at_once,
    show_failure,
)
from .page import VisitorPage

log = logging.getLogger(__name__)


@cache
def _styles() -> str:
    return "".join(
        Path(__file__).with_name(name).read_text(encoding="utf-8")
        for name in ("page.css", "parts.css", "stage.css", "alone.css", "lesson.css")
    )


@cache
def _stops(controls: tuple[Control, ...]) -> str:
    return json.dumps({each.key: each.stops for each in controls if each.stops})


@cache
def prepare_server() -> None:
    """Once for a process: by our launcher as it starts, or else for the first visitor."""
    shared()
    ease_arrivals()
    send_at_once()
    keep_query_at_root()
    if not make_room_for_sockets():
        hang_up_after_files()


def serve_visitor(lab: Lab | None = None) -> None:
    """Serve the page on `lab`, by default a new one. It takes the settings of the visitor's link."""
    try:
        prepare_server()
        _build_page(Lab() if lab is None else lab)
    except InputError as problem:
        log.error("%s", problem)
        show_failure(f"This server has a bad setting, which its owner must mend before a restart. {problem}.")
    except Exception:
        log.exception("Building a page failed")
        show_failure("The server failed to build this page, and has logged why. Reload, or tell its owner.")


def _build_page(lab: Lab) -> None:
    arguments = pn.state.session_args.items()
    link = [(name, value.decode(errors="replace")) for name, values in arguments for value in values]
    connection = BokehConnection(shared(), pn.state.curdoc)
    page = VisitorPage(Session(lab, shared().limits, link), connection)
    connection.attach(page)
    open_document(connection, _styles(), _stops(controls_of(lab)), page.close)
    page.refresh_soon()  # once the page has been sent, and while the browser loads it
