"""Panel builds each visitor's session on the event loop. Make that cheaper, and keep a crowd from filling the loop."""

import asyncio
import time
from copy import deepcopy
from typing import Any

import panel as pn
from bokeh.server.contexts import ApplicationContext
from panel.io import server

from ..jobs.server import shared
from .connection import Wire

# Times as long as an arrival took: what the others get before the next one.
_PAUSE, _PAUSE_WHEN_FULL = 0.5, 5
_create_session, _bundle_resources = ApplicationContext.create_session_if_needed, server.bundle_resources
_door = asyncio.Lock()
_bundles: dict[object, Any] = {}


async def _create_in_turn(context: ApplicationContext, session_id: Any, *args: Any, **named: Any) -> Any:
    if session_id not in context._sessions:
        await _door.acquire()
        loop, began = asyncio.get_running_loop(), time.thread_time()
        pause = _PAUSE_WHEN_FULL if shared().admission.is_full else _PAUSE
        # This runs once the page has been rendered too.
        loop.call_soon(lambda: loop.call_later(pause * (time.thread_time() - began), _door.release))
    return await _create_session(context, session_id, *args, **named)


def _bundle_once(roots: Any, resources: Any, *args: Any, **named: Any) -> Any:
    """To list the page's scripts, Panel asks every class that it knows, which is a third of an arrival."""
    is_ours = [getattr(root, "class_name", None) for root in roots or ()] == [Wire.__name__]
    if not is_ours or resources.absolute:
        return _bundle_resources(roots, resources, *args, **named)
    if (key := (resources.mode, resources.root_url, pn.state.rel_path)) not in _bundles:
        _bundles[key] = _bundle_resources(roots, resources, *args, **named)
    return deepcopy(_bundles[key])  # its caller may add to it


def ease_arrivals() -> None:
    ApplicationContext.create_session_if_needed = _create_in_turn
    server.bundle_resources = _bundle_once
