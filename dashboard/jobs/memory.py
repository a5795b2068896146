"""Give back to the system what departed visitors held."""

import ctypes
import gc
import sys
import threading
from contextlib import suppress


class Reclaimer:
    """An ended session is cyclic garbage, which Panel leaves for as long as others keep ending."""

    def __init__(self, delay: float = 3) -> None:
        self._delay = delay  # seconds, so that one collection serves a whole class that leaves
        self._due = threading.Lock()

    def soon(self) -> None:
        if self._due.acquire(blocking=False):
            timer = threading.Timer(self._delay, self._reclaim)
            timer.daemon = True
            timer.start()

    def _reclaim(self) -> None:
        self._due.release()
        gc.collect()
        if sys.platform == "linux":
            with suppress(AttributeError):  # only glibc has this, and it keeps freed pages until asked
                ctypes.CDLL(None).malloc_trim(0)
