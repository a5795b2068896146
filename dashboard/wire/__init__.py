"""The light transport between a visitor's page and the server, and every use of a private Panel or Bokeh name.

Whatever Panel or Bokeh builds for a visitor is built on the event loop, while nobody else's plot
moves. So a visitor's document holds no widgets or panes, but one component that carries messages: HTML
is patched in place, and plots are built in the browser from shared blueprints.

The rest of the page hands over a `Screen`, declares its actions, and uses the names below.
"""

from .actions import action, does, edits, sets
from .arrivals import ease_arrivals
from .channel import Channel, Page, Screen
from .connection import BokehConnection, Connection
from .document import open_document, show_failure
from .frame_queue import FrameBatch, FrameQueue
from .mirror import own_plot, slot_of
from .routes import hang_up_after_files, keep_query_at_root
from .sending import send_at_once

__all__ = [
    "BokehConnection",
    "Channel",
    "Connection",
    "FrameBatch",
    "FrameQueue",
    "Page",
    "Screen",
    "action",
    "does",
    "ease_arrivals",
    "edits",
    "hang_up_after_files",
    "keep_query_at_root",
    "open_document",
    "own_plot",
    "send_at_once",
    "sets",
    "show_failure",
    "slot_of",
]
