"""Write a message to a websocket at once. Bokeh takes a lock, a task and a system call for each of three parts."""

import struct
from contextlib import suppress
from typing import Any

from bokeh.server.views.ws import WSHandler
from tornado.iostream import StreamClosedError

_bokehs_send = WSHandler.send_message


def _text_frame(text: bytes) -> bytes:
    """As a server frames it, by RFC 6455."""
    if len(text) < 126:
        return struct.pack("!BB", 0x81, len(text)) + text
    if len(text) < 2**16:
        return struct.pack("!BBH", 0x81, 126, len(text)) + text
    return struct.pack("!BBQ", 0x81, 127, len(text)) + text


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
        parts = message.header_json, message.metadata_json, message.content_json
        stream.stream.write(b"".join(_text_frame(part.encode()) for part in parts))
    return True


async def _send(socket: Any, message: Any) -> None:
    if not _wrote(socket, message):
        await _bokehs_send(socket, message)


def send_at_once() -> None:
    WSHandler.send_message = _send
