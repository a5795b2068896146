"""Write a message to a websocket at once. Bokeh takes a lock, and a task for each of its three parts."""

from contextlib import suppress
from typing import Any

from bokeh.server.views.ws import WSHandler
from tornado.iostream import StreamClosedError

_bokehs_send = WSHandler.send_message
_TEXT = 0x1  # the websocket's opcode


def _wrote(socket: Any, message: Any) -> bool:
    """Not if Bokeh is in the middle of a message, or the browser is behind: its way then holds that browser back."""
    stream = socket.ws_connection
    if stream is None or stream.is_closing():
        return True  # nobody is left to hear it
    if (
        message.buffers
        or stream._compressor
        or stream.stream.writing()
        or not socket.write_lock._block._value
    ):
        return False
    with suppress(StreamClosedError):
        for part in (message.header_json, message.metadata_json, message.content_json):
            stream._write_frame(True, _TEXT, part.encode())
    return True


async def _send(socket: Any, message: Any) -> None:
    if not _wrote(socket, message):
        await _bokehs_send(socket, message)


def send_at_once() -> None:
    WSHandler.send_message = _send
