"""Tell those who wait whenever compiling begins."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event


class _Compiler(event.Listener):
    """Whether a kernel is being compiled, and not merely loaded: by the warm-up, or for a lattice or noise."""

    def __init__(self) -> None:
        self._depth = 0  # a kernel's pieces are compiled within it, and numba's lock keeps all others out
        self._listeners: list[Callable[[], None]] = []

    @property
    def is_busy(self) -> bool:
        return self._depth > 0

    @contextmanager
    def telling(self, listener: Callable[[], None]) -> Iterator[None]:
        """Call `listener` as each kernel is begun, from the thread that compiles it."""
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)

    def on_start(self, _: event.Event) -> None:
        self._depth += 1
        if self._depth == 1:
            for listener in self._listeners.copy():
                listener()

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1


compiler = _Compiler()
event.register("numba:compile", compiler)
