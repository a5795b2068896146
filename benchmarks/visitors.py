"""A visitor without a browser: it fetches the page and speaks Bokeh's protocol over a real websocket."""

import asyncio
import json
import re
import time
from collections.abc import Callable
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClientConnection, websocket_connect

_PATIENCE = 60  # seconds
HEATMAP = "?tab=simulate"
IMAGE = r'\[\\"image\\",'  # a heatmap's column, within the JSON text of a message's events


def _encoded(value: Any) -> Any:
    if isinstance(value, list):
        return [_encoded(item) for item in value]
    if isinstance(value, dict) and "id" not in value:
        return {"type": "map", "entries": [[key, _encoded(item)] for key, item in value.items()]}
    return value


class Visitor:
    def __init__(self, socket: WebSocketClientConnection) -> None:
        self.socket, self.sent, self.wire = socket, 0, ""
        self.errors: list[str] = []
        self.on_frame: Callable[[str], None] = lambda frame: None
        self._listener = asyncio.create_task(self._listen())
        self._awaited: tuple[str, asyncio.Future[str]] | None = None

    @classmethod
    async def arrive(cls, url: str, query: str, on_frame: Callable[[str], None] | None = None) -> "Visitor":
        page = (await AsyncHTTPClient().fetch(url + query, request_timeout=_PATIENCE)).body.decode()
        token = re.findall(r'"token":"([^"]+)"', page)[0]
        request = HTTPRequest(url.replace("http", "ws") + "/ws", headers={"Origin": url.removesuffix("/app")})
        socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=2**28)
        socket.protocol.set_nodelay(True)  # type: ignore[union-attr]  # as browsers do
        await socket.read_message()  # the server's ACK: it hears nothing before that
        visitor = cls(socket)
        visitor.on_frame = on_frame or visitor.on_frame
        # Not from the page, which another process may have served.
        document = await visitor._exchange("PULL-DOC-REQ", {}, '"roots"')
        visitor.wire = json.loads(document)["doc"]["roots"][0]["id"]
        await visitor._event("document_ready", {}, '"OK"')
        await visitor.send({"hello": True}, '"blueprints"')
        return visitor

    async def _listen(self) -> None:
        while (frame := await self.socket.read_message()) is not None:
            if isinstance(frame, str):
                self.on_frame(frame)
                if '"ERROR"' in frame or "note row problem" in frame:
                    self.errors.append(frame[:300])
                if self._awaited and not self._awaited[1].done() and re.search(self._awaited[0], frame):
                    self._awaited[1].set_result(frame)
        self.errors.append("the connection was dropped")

    async def _exchange(self, kind: str, content: dict[str, Any], reply: str) -> str:
        self.sent += 1
        self._awaited = reply, asyncio.get_running_loop().create_future()
        for part in ({"msgid": str(self.sent), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))
        return await asyncio.wait_for(self._awaited[1], _PATIENCE) if reply else ""

    async def _event(self, name: str, values: dict[str, Any], reply: str) -> None:
        event = {"type": "event", "name": name, "values": _encoded(values)}
        await self._exchange(
            "PATCH-DOC",
            {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]},
            reply,
        )

    async def send(self, message: dict[str, Any], reply: str) -> None:
        await self._event("data_event", {"model": {"id": self.wire}, "data": message}, reply)

    async def move(self, key: str, value: float, reply: str = IMAGE) -> float:
        """Release a slider, and return the seconds until a frame matches `reply`."""
        began = time.perf_counter()
        await self.send({"set": {key: value}}, reply)
        return time.perf_counter() - began

    def leave(self) -> None:
        self._listener.cancel()
        self.socket.close()
