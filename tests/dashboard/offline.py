"""The real page and views without a server or browser. The test's thread plays the event loop."""

import base64
import html
import json
import queue
import re
import weakref
from urllib.parse import parse_qsl

import numpy as np

from dashboard.frame.page import VisitorPage
from dashboard.jobs.limits import Limits
from dashboard.jobs.pool import Visitor
from dashboard.jobs.server import Shared
from dashboard.session import Session
from dashboard.wire import Channel
from spodsim import Lab
from tests.serving import wait_until

SMALL = "samples=200&point-samples=16&vary=b=0.1:0.2:3"
OPEN_PAGES = weakref.WeakSet()  # a running job keeps its page alive


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", re.sub("</?[ib]>", "", markup))).split())


class Loop:
    def __init__(self, shared):
        self.shared, self.visitor = shared, Visitor()
        self.posted, self.downloads = queue.Queue(), {}

    def download(self, name, data):
        self.downloads[name] = data

    def post(self, callback, delay=0):
        self.posted.put(callback)


class Page(VisitorPage):
    def __init__(self, query="tab=simulate", shared=None, lab=None, **limits):
        shared = shared or Shared.start(Limits(**limits))
        session = Session(lab or Lab(), shared.limits, parse_qsl(query, keep_blank_values=True))
        super().__init__(session, Loop(shared))
        self.channel = Channel(self, shared.limits.max_upload_mb)
        self.news = self.channel.news
        OPEN_PAGES.add(self)
        self.refresh()

    def step(self):
        self.connection.posted.get(timeout=120)()

    def settle(self):
        while self.view.status.busy or not self.connection.posted.empty():
            self.step()
        return self

    def shots(self):
        """What the browser would be sent of the living array, once its worker has nothing more to do."""
        while self.view.animation._working or not self.connection.posted.empty():
            wait_until(lambda: not (self.view.animation._working and self.connection.posted.empty()))
            self.settle()
        packets = json.loads(self.news(False).get("reel", "[]"))
        self.problems = [packet["problem"] for packet in packets if "problem" in packet]
        shots = [shot for packet in packets for shot in packet["shots"]]
        for shot in shots:
            shot["times"] = np.frombuffer(base64.b64decode(shot["times"]))
            shot["values"] = np.frombuffer(base64.b64decode(shot["values"]), "<f4").reshape(
                len(shot["times"]), -1
            )
            shot["last"], shot["text"] = (
                shot["first"] + len(shot["times"]) - 1,
                text_of(shot["words"] + shot["hint"]),
            )
        return shots

    def watch(self, periods=30):
        """Every shot from now until the array rests, or for about that many periods."""
        shots = self.shots()
        while not shots[-1]["final"] and shots[-1]["times"][-1] < shots[0]["times"][0] + periods:
            shots += self.do("more", shots[-1]["last"]).shots()
        return shots

    def take_hint(self, shot, mark="button"):
        """Send what the shot's hint would: by its button, or with `mark` "i" on being shown."""
        found = re.search(f'<{mark} [^>]*data-action="(\\w+)" data-arguments="([^"]*)"', shot["hint"])
        return self.send(action=found[1], arguments=json.loads(html.unescape(found[2])), frame=shot["last"])

    def send(self, **message):
        self.channel.receive(message)
        return self.settle()

    def set(self, **values):
        return self.send(set=values)

    def press(self, label):
        """The first button of this name that applies settings."""
        markup = "".join(self.screen.parts.values())
        settings = re.search(rf'<button[^>]*data-set="([^"]*)"[^>]*>{re.escape(label)}</button>', markup)
        return self.set(**json.loads(html.unescape(settings[1])))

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
        return text_of(markup)

    def export(self, name):
        content = self.view.analysis.exports(self.view.data)[name]()
        return content.encode() if isinstance(content, str) else content
