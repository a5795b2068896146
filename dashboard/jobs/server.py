"""The one pool and cache of a server process."""

import gc
import logging
import sys
import threading
from dataclasses import dataclass, field
from functools import cache

from bokeh.settings import settings

from spodsim.engine.warmup import compile_kernels

from .cache import Cache
from .limits import Limits
from .memory import Reclaimer
from .pool import Pool


@dataclass(frozen=True)
class Shared:
    limits: Limits
    pool: Pool
    cache: Cache
    compiled: threading.Event
    reclaimer: Reclaimer = field(default_factory=Reclaimer)

    @classmethod
    def start(cls, limits: Limits) -> "Shared":
        """Compile in the background, so that the page comes up at once."""
        shared = cls(limits, Pool(limits), Cache(limits.cache_mb * 2**20), threading.Event())
        threading.Thread(target=shared._warm_up, name="spodsim-warmup", daemon=True).start()
        return shared

    def _warm_up(self) -> None:
        try:
            compile_kernels()
        except Exception:
            logging.getLogger(__name__).exception("Compiling the engine failed")
        self.compiled.set()
        # These would otherwise be imported on the event loop, and hold up every visitor.
        import networkx  # noqa: F401

        import spodsim.plots.declarative  # noqa: F401

        # Garbage is collected after sessions end. Without this, each collection walks every library.
        gc.collect()
        gc.freeze()


@cache
def shared() -> Shared:
    # The event loop retakes the GIL after every socket call, and by default waits 5 ms for it each time.
    sys.setswitchinterval(0.0005)
    settings.perform_document_validation.set_value(False)  # a lint, which each arrival would pay for
    settings.compression_level.set_value(0)  # floats hardly shrink, and trying holds up the event loop
    return Shared.start(Limits.from_environment())
