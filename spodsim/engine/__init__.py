"""Internal: numba kernels, and the driver that feeds them in chunks. See docs/engine.md."""
