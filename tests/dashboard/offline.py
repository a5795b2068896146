"""The real shell and views without a server or browser. The test's thread plays the event loop."""

import html
import queue
import re
from urllib.parse import parse_qsl

from dashboard.jobs.pool import Visitor
from dashboard.jobs.server import Shared
from dashboard.limits import Limits
from dashboard.session import Session
from dashboard.shell import Shell


class Loop:
    def __init__(self, shared):
        self.shared, self.visitor, self.closed = shared, Visitor(), False
        self.posted = queue.Queue()

    def post(self, callback, delay=0):
        self.posted.put(callback)


class Page(Shell):
    def __init__(self, query="", shared=None, **limits):
        shared = shared or Shared.start(Limits(**limits))
        super().__init__(Session(shared.limits, parse_qsl(query, keep_blank_values=True)), Loop(shared))
        self.refresh()

    def step(self):
        self.connection.posted.get(timeout=120)()

    def settle(self):
        while self.view.status.busy or not self.connection.posted.empty():
            self.step()
        return self

    def set(self, **values):
        self.act({"set": values})
        return self.settle()

    def do(self, action, **data):
        self.act({"action": action, **data})
        return self.settle()

    @property
    def experiment(self):
        return self.session.experiment

    @property
    def text(self):
        """What the view says. A stale body is left out."""
        surface = self.view.surface
        markup = surface.status + surface.controls + ("" if surface.stale else surface.body)
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", re.sub("</?[ib]>", "", markup))).split())

    def export(self, name):
        content = self.view.exports(self.experiment, self.view.data)[name]()
        return content.encode() if isinstance(content, str) else content
