"""A visitor's link to the server: one Panel component that carries messages, and the way onto the event loop."""

import base64
import logging
import threading
from asyncio import Future, ensure_future
from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

from bokeh.document import Document
from bokeh.document.events import MessageSentEvent
from panel.custom import JSComponent
from panel.io.state import set_curdoc
from panel.models.esm import ESMEvent
from tornado.ioloop import IOLoop

from ..jobs.pool import Visitor
from ..jobs.server import Shared
from .channel import Channel, Page

log = logging.getLogger(__name__)


class Connection(Protocol):
    """What the page needs of a connection."""

    shared: Shared
    visitor: Visitor

    def post(self, callback: Callable[[], None], delay: float = 0) -> None: ...

    def download(self, name: str, data: bytes) -> None: ...


class Wire(JSComponent):
    """The page's only component. Each further one would be built on the event loop at every arrival."""

    _esm = "export const render = ({model}) => window.spodsim.connect(model)"
    receive: Callable[[object], None]

    def send(self, message: dict[str, Any]) -> None:
        """On the event loop. Panel's own way needs the document's lock, though no model changes."""
        for model, _ in self._models.values():
            event = MessageSentEvent(model.document, "bokeh_event", ESMEvent(model=model, data=message))
            for browser in model.document.session_context.session._subscribed_connections:
                IOLoop.current().add_future(ensure_future(browser.send_patch_document(event)), Future.result)

    def _get_properties(self, doc: Document | None) -> dict[str, Any]:
        """It is never seen. Panel would fetch its styles from the internet, if another process served the page."""
        return {**super()._get_properties(doc), "stylesheets": []}

    def _register_events(self, *names: str, model: Any, doc: Document, comm: object) -> None:
        """Panel's own dispatch also keeps `pn.state.busy`, which nothing here shows, at a tenth of a move's cost."""
        model.on_event("data_event", lambda event: self.receive(event.data))


class BokehConnection:
    """All changes to a page pass through one queue, in order, on the event loop."""

    def __init__(self, shared: Shared, document: Document) -> None:
        self.shared, self._document = shared, document
        self._loop = IOLoop.current()
        self.visitor, self.wire = Visitor(self._has_left), Wire()
        self.wire.receive = self._receive
        self._channel: Channel | None = None
        self._draining: int | None = None  # the thread that is running the queue
        self._queue: deque[Callable[[], None]] = deque()
        self._listening = self.closed = False

    def attach(self, page: Page) -> None:
        self._channel = Channel(page, self.shared.limits.max_upload_mb)

    def _has_left(self) -> bool:
        """Bokeh keeps a session for half a minute after its socket closes; its jobs need not go on."""
        session = getattr(self._document.session_context, "session", None)
        return self.closed or (self._listening and not (session and session.connection_count))

    def _receive(self, data: object) -> None:
        if (channel := self._channel) is None or not isinstance(data, dict):
            return
        if data.get("hello"):  # whatever was sent before this would have been lost
            self._listening = True
            self._drain(everything=True)
        else:
            self._run(lambda: channel.receive(data))

    def _run(self, callback: Callable[[], None]) -> None:
        self._queue.append(callback)
        self._drain()

    def post(self, callback: Callable[[], None], delay: float = 0) -> None:
        """From any thread: run `callback` on the event loop, unless the visitor has gone."""
        if delay:
            self._loop.add_callback(self._loop.call_later, delay, self._run, callback)
        elif not self.closed:
            self._queue.append(callback)
            if self._draining != threading.get_ident():
                self._loop.add_callback(self._drain)

    def download(self, name: str, data: bytes) -> None:
        self.wire.send({"download": name, "data": base64.b64encode(data).decode()})

    def _drain(self, everything: bool = False) -> None:
        """Run what is queued, and then send what it changed in one message."""
        if self.closed or self._channel is None or self._document.session_context is None:
            return
        with set_curdoc(self._document):
            self._draining = threading.get_ident()
            while self._queue:
                try:
                    self._queue.popleft()()
                except Exception:
                    log.exception("Updating a page failed")
            self._draining = None
            if self._listening and (news := self._channel.news(everything)):
                self.wire.send(news)
