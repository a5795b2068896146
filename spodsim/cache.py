"""Results by key: computed once however many ask, and bounded in bytes."""

import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Result = TypeVar("Result")

_OBJECT_OVERHEAD = 5  # live Python objects take about this many times their pickled size
_ENTRY_OVERHEAD = 1000


def size_of(value: object) -> int:
    buffers: list[pickle.PickleBuffer] = []
    pickled = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    arrays = sum(memoryview(buffer).nbytes for buffer in buffers)
    return arrays + _OBJECT_OVERHEAD * len(pickled) + _ENTRY_OVERHEAD


class Cache:
    def __init__(self, most_bytes: int, size: Callable[[Any], int] = size_of) -> None:
        self.most_bytes, self.bytes, self._size = most_bytes, 0, size
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._under_way: dict[Hashable, threading.Event] = {}

    def get(
        self, key: Hashable, compute: Callable[[], Result], wait: Callable[[threading.Event], None]
    ) -> Result:
        """The result for `key`. If another caller is computing it, `wait`; if that one fails, take over."""
        while True:
            with self._lock:
                if key in self._entries:
                    self._entries.move_to_end(key)
                    stored: Result = self._entries[key][0]
                    return stored
                theirs = self._under_way.get(key)
                if theirs is None:
                    self._under_way[key] = threading.Event()
                    break
            wait(theirs)
        try:
            result = compute()
            self._store(key, result, self._size(result))
            return result
        finally:
            with self._lock:
                self._under_way.pop(key).set()

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.bytes = 0

    def _store(self, key: Hashable, result: object, size: int) -> None:
        if size > self.most_bytes:
            return
        with self._lock:
            self._entries[key] = result, size
            self.bytes += size
            while self.bytes > self.most_bytes:
                self.bytes -= self._entries.popitem(last=False)[1][1]
