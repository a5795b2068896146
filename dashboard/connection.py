"""A visitor's link to the server: one Panel component that carries messages, and the way onto the event loop."""

import base64
import logging
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from bokeh.document import Document
from panel.custom import JSComponent
from panel.io.state import set_curdoc

from dashboard.jobs.pool import Visitor
from dashboard.jobs.server import Shared

log = logging.getLogger(__name__)


class Page(Protocol):
    def act(self, data: dict[str, Any]) -> None: ...

    def news(self, everything: bool) -> dict[str, Any]: ...


class Wire(JSComponent):
    """The page's only component. Each further one would be built on the event loop at every arrival."""

    _esm = "export const render = ({model}) => window.spodsim.connect(model)"

    def send(self, message: dict[str, Any]) -> None:
        self._send_msg(message)


class Connection:
    """All changes to a page pass through one queue, since Bokeh keeps no order among its callbacks."""

    def __init__(self, shared: Shared, document: Document) -> None:
        self.shared, self._document = shared, document
        self.visitor, self.wire = Visitor(self._has_left), Wire()
        self.wire.on_msg(lambda event: self._receive(event.data))
        self.page: Page | None = None
        self._queue: deque[Callable[[], None]] = deque()
        self._listening = self.closed = False

    def _has_left(self) -> bool:
        """Bokeh keeps a session for half a minute after its socket closes; its jobs need not go on."""
        session = getattr(self._document.session_context, "session", None)
        return self.closed or (self._listening and not (session and session.connection_count))

    def _receive(self, data: object) -> None:
        if (page := self.page) is None or not isinstance(data, dict):
            return
        if data.get("hello"):  # whatever was sent before this would have been lost
            self._listening = True
            self._drain(everything=True)
        else:
            self._run(lambda: page.act(data))

    def _run(self, callback: Callable[[], None]) -> None:
        self._queue.append(callback)
        self._drain()

    def post(self, callback: Callable[[], None], delay: float = 0) -> None:
        """From any thread: run `callback` on the event loop, unless the visitor has gone."""
        with suppress(AttributeError, RuntimeError):  # the document is being destroyed
            if delay and not self.closed:
                self._document.add_timeout_callback(lambda: self._run(callback), round(1000 * delay))
            elif not self.closed:
                self._queue.append(callback)
                self._document.add_next_tick_callback(lambda: self._drain())

    def download(self, name: str, data: bytes) -> None:
        self.wire.send({"download": name, "data": base64.b64encode(data).decode()})

    def _drain(self, everything: bool = False) -> None:
        """Run what is queued, and then send what it changed in one message."""
        if self.closed or self.page is None:
            return
        with set_curdoc(self._document):
            while self._queue:
                try:
                    self._queue.popleft()()
                except Exception:
                    log.exception("Updating a page failed")
            if self._listening and (news := self.page.news(everything)):
                self.wire.send(news)
