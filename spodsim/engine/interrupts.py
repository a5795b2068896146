"""Let Cancel and Ctrl-C reach the innermost loops.

A kernel cannot be stopped from outside, and Python sees Ctrl-C only between two calls. So every
kernel is called for a slice of work at a time, with `stop_if_cancelled` in between. The flags
belong to the context, and not to a plan, because plans are sent to other machines.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

from spodsim.core.errors import Cancelled

Result = TypeVar("Result")

POLL_SECONDS = 0.1
_SLICE = 4 * 10**6  # steps of one site in every lane: about a tenth of a second in the largest arrays


class Flag(Protocol):
    def is_set(self) -> bool: ...


_flags: ContextVar[tuple[Flag, ...]] = ContextVar("flags", default=())


def watched() -> tuple[Flag, ...]:
    return _flags.get()


@contextmanager
def watching(*flags: Flag | None) -> Iterator[None]:
    """Within this block the engine raises Cancelled once any of `flags`, or of an outer block's, is set."""
    token = _flags.set((*watched(), *(flag for flag in flags if flag is not None)))
    try:
        yield
    finally:
        _flags.reset(token)


def stop_if_cancelled() -> None:
    for flag in watched():
        if flag.is_set():
            raise Cancelled


def abandonable(call: Callable[[], Result]) -> Result:
    """Make a long call that cannot be cut up. On Cancel or Ctrl-C it is left to end on its own thread."""
    stop_if_cancelled()
    executor = ThreadPoolExecutor(1)
    future = executor.submit(call)
    executor.shutdown(wait=False)
    while not wait([future], POLL_SECONDS).done:
        stop_if_cancelled()
    return future.result()


def per_slice(cost: int) -> int:
    """How many items fit in a slice, if each is worth `cost` site-steps."""
    return max(1, _SLICE // max(1, cost))


def slices(count: int, cost: int) -> Iterator[slice]:
    """Cut `count` items into slices, and look for Cancel before each."""
    size = per_slice(cost)
    for first in range(0, count, size):
        stop_if_cancelled()
        yield slice(first, min(first + size, count))
