"""A visitor's link to the server: their document, and the way back onto its event loop."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from dashboard.jobs.pool import Visitor
from dashboard.jobs.server import Shared



class Connection:
    def __init__(self, shared: Shared, document: Document) -> None:
        self.shared, self._document = shared, document
        self.visitor = Visitor(self._has_left)
        self._posted: deque[Callable[[], None]] = deque()
        self._arrived = self.closed = False

    def _has_left(self) -> bool:
        """Bokeh keeps a session for half a minute after its socket closes; its jobs need not."""
        session = getattr(self._document.session_context, "session", None)
        connected = bool(session and session.connection_count)
        self._arrived |= connected
        return self.closed or (self._arrived and not connected)

    def together(self, callback: Callable[[], None]) -> None:
        """Run `callback` now, and send all its changes to the browser as one message."""
        self._has_left()
        with set_curdoc(self._document), pn.io.hold(self._document, freeze=True):
            callback()

    def post(self, callback: Callable[[], None], delay: float = 0) -> None:
        """From any thread: run `callback` on the event loop, unless the visitor has gone."""
        with suppress(AttributeError, RuntimeError):  # the document is being destroyed
            if self.closed:
                return
            if delay:
                self._document.add_timeout_callback(lambda: self._run(callback), round(1000 * delay))
            else:
                # Bokeh does not keep next-tick callbacks in order, and a job's results must stay so.
                self._posted.append(callback)
                self._document.add_next_tick_callback(lambda: self._run(self._drain))

    def _run(self, callback: Callable[[], None]) -> None:
        if not self.closed:
            self.together(callback)

    def _drain(self) -> None:
        while self._posted:
            self._posted.popleft()()
