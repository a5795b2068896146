"""A visitor's link to the server: their document, and the way back onto its event loop."""

import logging
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from dashboard.jobs.pool import Visitor
from dashboard.jobs.server import Shared

log = logging.getLogger(__name__)


class Connection:
    """All changes to a page pass through one queue, since Bokeh keeps no order among its callbacks."""

    def __init__(self, shared: Shared, document: Document) -> None:
        self.shared, self._document = shared, document
        self.visitor = Visitor(self._has_left)
        self._queue: deque[Callable[[], None]] = deque()
        self._arrived = self._loaded = self.closed = False
        pn.state.onload(self._on_load)

    @property
    def _connected(self) -> bool:
        session = getattr(self._document.session_context, "session", None)
        return bool(session and session.connection_count)

    def _has_left(self) -> bool:
        """Bokeh keeps a session for half a minute after its socket closes; its jobs need not go on."""
        connected = self._connected
        self._arrived |= connected
        return self.closed or (self._arrived and not connected)

    def _on_load(self) -> None:
        self._arrived = self._loaded = True
        self.post(lambda: None)

    def run(self, callback: Callable[[], None]) -> None:
        """On the event loop: run `callback` after whatever is already queued."""
        self._queue.append(callback)
        self._drain()

    def post(self, callback: Callable[[], None], delay: float = 0) -> None:
        """From any thread: run `callback` on the event loop, unless the visitor has gone."""
        with suppress(AttributeError, RuntimeError):  # the document is being destroyed
            if delay and not self.closed:
                self._document.add_timeout_callback(lambda: self.run(callback), round(1000 * delay))
            elif not self.closed:
                self._queue.append(callback)
                self._document.add_next_tick_callback(lambda: self._drain())

    def _drain(self) -> None:
        # Panel drops changes made after a browser has fetched the document and before it has drawn it.
        if self.closed or not self._queue or (self._connected and not self._loaded):
            return
        with set_curdoc(self._document), pn.io.hold(self._document):  # one message for them all
            while self._queue:
                try:
                    self._queue.popleft()()
                except Exception:
                    log.exception("Updating a page failed")
