"""Compile and import in the background."""

import gc
import logging
import threading

from spodsim import Model, compile_circuit
from spodsim.engine.warmup import compile_kernels


def start_warming_up(with_circuits: bool) -> None:
    """No job waits for it: the engine gives way to a caller who needs a kernel."""
    threading.Thread(target=_warm_up, args=[with_circuits], name="spodsim-warmup", daemon=True).start()


def _warm_up(with_circuits: bool) -> None:
    try:
        compile_kernels()
    except Exception:
        logging.getLogger(__name__).exception("Compiling the engine failed")
    # These would otherwise be imported on the event loop, and hold up every visitor.
    import holoviews.plotting.bokeh  # noqa: F401
    import networkx  # noqa: F401

    # Garbage is collected after sessions end. Without this, each collection walks every library.
    gc.collect()
    gc.freeze()
    if with_circuits:  # the placer's kernels and the paper's instruction set are then in the cache
        compile_circuit(Model(), "a xor b", plays=0, threads=1)
