"""Compile and import in the background, and tell those who wait whenever compiling begins."""

import gc
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

from spodsim.engine.warmup import compile_kernels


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


def start_warming_up() -> None:
    """No job waits for it: the engine gives way to a caller who needs a kernel."""
    threading.Thread(target=_warm_up, name="spodsim-warmup", daemon=True).start()


def _warm_up() -> None:
    try:
        compile_kernels()
    except Exception:
        logging.getLogger(__name__).exception("Compiling the engine failed")
    # These would otherwise be imported on the event loop, and hold up every visitor.
    import networkx  # noqa: F401

    import spodsim.plots.declarative  # noqa: F401

    # Garbage is collected after sessions end. Without this, each collection walks every library.
    gc.collect()
    gc.freeze()
