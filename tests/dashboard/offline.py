"""The real shell and views without a server or browser. The test's thread plays the event loop."""

import base64
import html
import queue
import re
from urllib.parse import parse_qsl

from dashboard.frame.shell import Shell
from dashboard.jobs.limits import Limits
from dashboard.jobs.pool import Visitor
from dashboard.jobs.server import Shared
from dashboard.session import Session
from dashboard.wire import Channel
from spodsim import Lab


class Loop:
    def __init__(self, shared):
        self.shared, self.visitor = shared, Visitor()
        self.posted = queue.Queue()

    def post(self, callback, delay=0):
        self.posted.put(callback)


class Page(Shell):
    def __init__(self, query="", shared=None, lab=None, **limits):
        shared = shared or Shared.start(Limits(**limits))
        session = Session(lab or Lab(), shared.limits, parse_qsl(query, keep_blank_values=True))
        super().__init__(session, Loop(shared))
        self.channel = Channel(self, shared.limits.max_upload_mb)
        self.news = self.channel.news
        self.refresh()

    def step(self):
        self.connection.posted.get(timeout=120)()

    def settle(self):
        while self.view.status.busy or not self.connection.posted.empty():
            self.step()
        return self

    def send(self, **message):
        self.channel.receive(message)
        return self.settle()

    def set(self, **values):
        return self.send(set=values)

    def do(self, action, *arguments):
        return self.send(action=action, arguments=list(arguments))

    def upload(self, action, content):
        return self.send(action=action, arguments=[], file=base64.b64encode(content).decode())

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
