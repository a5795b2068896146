"""The messages between a page and its browser, whatever carries them."""

import base64
import binascii
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

from spodsim.core.errors import InputError
from spodsim.plots.base import Plot

from .actions import actions_of
from .frame_queue import FrameQueue
from .mirror import copy_of

_signature = cache(inspect.signature)


@dataclass(frozen=True)
class Screen:
    """Everything that a visitor should see now."""

    view: str
    plots: Sequence[Plot]  # from `own_plot`, in the order of their slots
    frame_queue: FrameQueue | None
    parts: Mapping[str, str]  # HTML, by the data-part of its element in page.html
    query: str  # the experiment, for the address bar
    shown: str  # the experiment that is shown in full
    stale: bool
    pace: int  # milliseconds between updates while a slider is dragged; 0 for on release only


class Page(Protocol):
    @property
    def screen(self) -> Screen | None: ...

    @property
    def actors(self) -> Sequence[object]:
        """The objects whose actions can be called now."""

    def change(self, settings: Mapping[str, Any]) -> None: ...

    def open_link(self, query: str) -> None: ...

    def refuse(self, problem: InputError) -> None: ...


class Channel:
    def __init__(self, page: Page, most_upload_mb: int) -> None:
        self._page, self._most_upload_mb = page, most_upload_mb
        self._sent: dict[str, Any] = {}

    def receive(self, message: Mapping[str, Any]) -> None:
        try:
            if "frame" in message:  # of a living array, as the visitor acted
                self._call("seen", [message["frame"]])
            if isinstance(message.get("set"), dict):
                self._page.change(message["set"])
            elif isinstance(message.get("link"), str):
                self._page.open_link(message["link"])
            elif isinstance(message.get("arguments"), list):
                file = [self._uploaded(message["file"])] if "file" in message else []
                self._call(str(message.get("action")), [*message["arguments"], *file])
        except InputError as problem:
            self._page.refuse(problem)

    def _call(self, name: str, arguments: list[object]) -> None:
        for actor in self._page.actors:
            if function := actions_of(actor).get(name):
                try:
                    _signature(function).bind(actor, *arguments)
                except TypeError:
                    return  # meant for an action of the same name, in a view that has just been left
                return function(actor, *arguments)

    def _uploaded(self, text: object) -> bytes:
        """The browser sends null for a file that is too large, but is not trusted to."""
        if not isinstance(text, str) or len(text) * 3 // 4 > self._most_upload_mb * 2**20 + 2:
            limit = f"this server's limit of {self._most_upload_mb} MB"
            raise InputError("file", f"it is larger than {limit}; choose a smaller one")
        try:
            return base64.b64decode(text)
        except (binascii.Error, ValueError):
            raise InputError("file", "it did not arrive whole; choose it again") from None

    def news(self, everything: bool) -> dict[str, Any]:
        """What has changed since the last call; scripts/page.js applies it."""
        if (screen := self._page.screen) is None:
            return {}
        now = {
            **screen.parts,
            **{key: getattr(screen, key) for key in ("view", "query", "shown", "stale", "pace")},
        }
        everything |= screen.view != self._sent.get("view")
        news = {key: value for key, value in now.items() if everything or value != self._sent[key]}
        self._sent, copies = now, [copy_of(plot) for plot in screen.plots]
        if everything:
            news["blueprints"] = f"[{','.join(copy.blueprint.json for copy in copies)}]"
        if events := [event for copy in copies for event in copy.take_changes(everything)]:
            news["events"] = f"[{','.join(events)}]"
        if screen.frame_queue and (packets := screen.frame_queue.take()):
            news["reel"] = f"[{','.join(packets)}]"
        return news
