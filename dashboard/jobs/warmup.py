"""Compile and import in the background, and tell those who wait whether compiling is going on."""

import gc
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from spodsim.engine.warmup import compile_kernels, is_compiling

_LOOK_EVERY = 0.2  # seconds


class Warmup:
    """No job waits for it: the engine gives way to a caller who needs a kernel."""

    def __init__(self) -> None:
        self.compiling = False
        self._listeners: list[Callable[[], None]] = []

    def start(self) -> None:
        worker = threading.Thread(target=_warm_up, name="spodsim-warmup", daemon=True)
        worker.start()
        threading.Thread(target=self._watch, args=[worker], name="spodsim-watch", daemon=True).start()

    @contextmanager
    def telling(self, listener: Callable[[], None]) -> Iterator[None]:
        """Call `listener`, from another thread, whenever `compiling` changes."""
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)

    def _watch(self, worker: threading.Thread) -> None:
        while worker.is_alive() or self.compiling:
            worker.join(_LOOK_EVERY)
            compiling = worker.is_alive() and is_compiling()
            if compiling != self.compiling:
                self.compiling = compiling
                for listener in self._listeners.copy():
                    listener()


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
