"""Dask distributed as the executor. Dask schedules, and reruns what a lost worker had."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from spodsim.core.errors import InputError, quoted
from spodsim.engine.driver import RunOptions
from spodsim.version import __version__

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 600  # a batch queue can take a while to start the first worker
_LEAST_WIDTH = 16  # enough work in flight for workers that join later


def _installed_version() -> str:
    return __version__


@contextmanager
def cluster(scheduler: str) -> Iterator[RunOptions]:
    """Options that send a computation to the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "scheduler", 'Dask is not installed; run pip install ".[cluster]" in the checkout'
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        cure = "give the address that `dask scheduler` printed, as in tcp://127.0.0.1:8786"
        raise InputError("scheduler", f"nothing answers at {quoted(scheduler)}; {cure}") from None
    with client:
        if not client.nthreads():
            logging.getLogger(__name__).warning("Waiting for a worker to join %s", scheduler)
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            versions = set(client.run(_installed_version).values())
        except TimeoutError:
            raise InputError(
                "scheduler", f"it has no workers; start some with dask worker {scheduler}"
            ) from None
        except (ImportError, RuntimeError):
            versions = set()
        if versions != {__version__}:
            raise InputError("scheduler", f"a worker lacks spodsim {__version__}; install it on every worker")
        threads = max(_LEAST_WIDTH, sum(client.nthreads().values()))
        yield {"executor": client.get_executor(pure=False), "threads": min(threads, 1024)}
