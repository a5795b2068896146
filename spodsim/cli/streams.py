"""Standard output that is whole or fails aloud, and standard error that never stops a run."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, TextIO, cast

from spodsim.core.errors import Fault, unwritable


def require_output() -> None:
    if sys.stdout is None or sys.stdout.closed:
        raise Fault("standard output", "it is closed; send it to a file or a pipe")


def output_is_a_new_file() -> bool:
    """As after `> result.csv`, and unlike a terminal, a pipe or a file that is added to."""
    try:
        status = os.fstat(sys.stdout.fileno())
    except OSError:
        return False
    return stat.S_ISREG(status.st_mode) and status.st_size == 0


@contextmanager
def standard_output() -> Iterator[TextIO]:
    """UTF-8 with bare line feeds, whatever the code page. Raises Fault unless all of it was written."""
    require_output()
    try:
        sys.stdout.flush()
        buffer = getattr(sys.stdout, "buffer", None)  # a notebook's stream has none
        yield sys.stdout if buffer is None else cast(TextIO, _Utf8(buffer))
        sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        # A reader may stop early, as in `spodsim states | head`. Windows reports that as EINVAL.
        if error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL):
            return
        raise unwritable("standard output", "the whole result", error) from None


class _Utf8:
    def __init__(self, buffer: BinaryIO) -> None:
        self._buffer = buffer

    def write(self, text: str) -> None:
        # Under PYTHONUNBUFFERED a write can be short, and Python's own text layer drops the rest.
        data = memoryview(text.encode(errors="backslashreplace"))
        while data:
            data = data[self._buffer.write(data) :]


class Forgiving:
    """Standard error. If it is closed or its disk is full, the result can still be delivered."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        if self._stream is not None:
            try:
                self._stream.write(text)
                self._stream.flush()
            except OSError:
                _discard(self._stream)
        return len(text)

    def flush(self) -> None:
        pass

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _discard(stream: TextIO) -> None:
    """Or Python would try what is left again as it exits, and complain."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
