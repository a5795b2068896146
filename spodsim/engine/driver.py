"""Hand chunks of work to threads or an executor, with progress and cancellation."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, Generic, TypedDict, TypeVar

from spodsim.core.errors import Cancelled, InputError
from spodsim.core.model import Floats, Model, Pulse
from spodsim.core.parameters import (
    AUTO,
    AUTO_FIRST,
    DEFAULT_TIME_LIMIT,
    TimeLimit,
    checked_choice,
    checked_time_limit,
    checked_whole,
)
from spodsim.engine.auto_limit import AutoPlan, coupling_time
from spodsim.engine.interrupts import POLL_SECONDS, stop_if_cancelled, watched, watching
from spodsim.engine.interrupts import Flag as Flag
from spodsim.engine.plan import METHODS, MOST_SITES_IN_ENSEMBLES, Plan, Task
from spodsim.engine.simd import MOST_LANES

Result = TypeVar("Result")
Progress = Callable[[int, int], object]

_CHUNK_COST = 1.2e8  # site-steps if no run stops early: a fraction of a second, so progress shows
_MOST_RUNS_PER_CHUNK = 8192
_MOST_SITES_PER_CHUNK = 2**20  # of all its runs: numpy cannot be stopped while it prepares them
_REMOTE_CHUNKS = 8  # times larger, to outweigh the cost of sending them
_MOST_SITES_IN_KNOWN_PLANS = 64

# Searches try the same pulses again and again.
_known_plan: Callable[..., Plan] = lru_cache(maxsize=512)(Plan.of)


class RunOptions(TypedDict, total=False):
    """The keyword arguments that every computing call takes.

    Args:
        method: "fast", or "reference": RK4 at step 0.1 to the time limit, with no shortcut (docs/engine.md).
        time_limit: The periods that a run gets to decide its outcome, 10 by default; or "auto", which goes on
            until its regime holds (docs/sweeps.md).
        threads: How many compute; by default every core.
        executor: Any `concurrent.futures.Executor`, in place of local threads. `threads` is then its width.
        progress: Called with (done, total), on the caller's thread.
        cancel: A `threading.Event`. Once it is set, the call raises `Cancelled`.

    Limits: Only the first two can change a result. A run that is undecided at the time limit is "unsettled".

    >>> options = RunOptions(method="reference", threads=1)
    >>> simulate(Model(4), "0101", **options).outcome
    '0101'
    """

    method: str
    time_limit: TimeLimit
    threads: int | None
    executor: Executor | None
    progress: Progress | None
    cancel: Flag | None


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class _Watched(Generic[Result]):
    """A chunk that stops, on whichever thread it runs, once one of `flags` is set."""

    call: Callable[[], Result]
    flags: tuple[Flag | None, ...] = ()

    def __call__(self) -> Result:
        with watching(*self.flags):
            return self.call()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Watched, (self.call,)  # a flag cannot follow it into another process


@dataclass(frozen=True)
class Runner:
    """Validated RunOptions, and the loop that obeys them."""

    method: str = "fast"
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT
    threads: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None
    cancel: Flag | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", checked_choice("method", self.method, METHODS))
        object.__setattr__(self, "time_limit", checked_time_limit(self.time_limit))
        if self.threads is not None:
            object.__setattr__(self, "threads", checked_whole("threads", self.threads))

    @property
    def width(self) -> int:
        return int(self.threads or core_count())

    @property
    def periods(self) -> float:
        """The time limit; under "auto", the time to the first look."""
        return AUTO_FIRST if isinstance(self.time_limit, str) else self.time_limit

    def plan(
        self,
        model: Model,
        pulse: Pulse | None,
        task: Task,
        start: Floats | None = None,
        seed: int | None = None,
    ) -> Plan:
        """With no `seed` to draw it from, the model's noise is left out."""
        with self.watching():  # it may have to find the limit cycle
            stepped = model.noiseless if seed is None else model
            make = _known_plan if start is None and model.n <= _MOST_SITES_IN_KNOWN_PLANS else Plan.of
            plan = replace(
                make(stepped, pulse, self.method, self.periods, task, start, seed or 0), verdicts={}
            )
        follows = self.time_limit == AUTO and model.n <= MOST_SITES_IN_ENSEMBLES
        return AutoPlan(**vars(plan), coupling_time=coupling_time(model)) if follows else plan

    def cost(
        self, model: Model, pulse: Pulse | None = None, *,
        periods: float | None = None, relax_time: float | None = None, task: Task = "exact",
    ) -> int:  # fmt: skip
        """Site-steps in one run that never stops early, and lasts `periods` after its pulse.

        Left out, they are the time limit, or under "auto" those of a typical run that does not freeze.
        """
        plan = self.plan(model, pulse, task)
        if periods is None and isinstance(plan, AutoPlan):
            periods = plan.usual_periods
        return plan.cost(periods, relax_time or 0)

    def watching(self) -> AbstractContextManager[None]:
        """A block in which the engine obeys `cancel`, for work that does not go through `map`."""
        return watching(self.cancel)

    def silent(self) -> "Runner":
        """The same runner for a preliminary step, which should not move the progress bar."""
        return replace(self, progress=None)

    def alone(self) -> "Runner":
        """A silent runner on the caller's thread, for work too small to share out."""
        return replace(self, progress=None, executor=None, threads=1)

    def check(self) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled
        stop_if_cancelled()

    def report(self, done: int, total: int) -> None:
        if self.progress is not None:
            self.progress(done, total)
        self.check()

    def spans(self, plan: Plan, runs: int) -> Iterator[range]:
        """Cut `runs` into chunks. No result depends on where the cuts fall."""
        if plan.model.n > MOST_SITES_IN_ENSEMBLES:
            cure = f"use at most {MOST_SITES_IN_ENSEMBLES:,} sites, or follow one run with simulate"
            raise InputError("n", f"many runs of {plan.model.n:,} sites would not fit in memory; {cure}")
        size = min(_CHUNK_COST / plan.cost(), _MOST_RUNS_PER_CHUNK, _MOST_SITES_PER_CHUNK / plan.model.n)
        size *= _REMOTE_CHUNKS if self.executor else 1
        size = MOST_LANES * max(1, math.ceil(min(size, runs / self.width) / MOST_LANES))
        return (range(first, min(first + size, runs)) for first in range(0, runs, size))

    def map_runs(self, plan: Plan, runs: int, work: Callable[[range], Result]) -> Iterator[Result]:
        """`work` on each chunk of these many numbered runs."""
        return self.map(((len(span), partial(work, span)) for span in self.spans(plan, runs)), runs)

    def map_rows(self, plan: Plan, work: Callable[..., Result], *arrays: Any) -> Iterator[Result]:
        """The same for runs that have a row in each of `arrays`. A chunk is sent with its own rows only."""
        spans = self.spans(plan, len(arrays[0]))
        chunks = ([rows[span.start : span.stop] for rows in arrays] for span in spans)
        return self.map(((len(parts[0]), partial(work, *parts)) for parts in chunks), len(arrays[0]))

    def map(
        self, chunks: Iterable[tuple[int, Callable[[], Result]]], total: int, done: int = 0
    ) -> Generator[Result, None, None]:
        """The results of (size, call) pairs, in order, with only a few in memory at once."""
        self.report(done, total)
        with closing(self._results(chunks)) as results:
            for size, result in results:
                yield result
                done += size
                self.report(done, total)

    def _results(
        self, chunks: Iterable[tuple[int, Callable[[], Result]]]
    ) -> Generator[tuple[int, Result], None, None]:
        if self.executor is None and self.width == 1:
            yield from ((size, _Watched(call, (self.cancel,))()) for size, call in chunks)
            return
        running: deque[tuple[int, Future[Result]]] = deque()

        def oldest() -> tuple[int, Result]:
            while not wait([running[0][1]], POLL_SECONDS).done:
                self.check()
            size, future = running.popleft()
            return size, future.result()

        with ExitStack() as cleanup:
            executor = self.executor
            if executor is None:
                executor = ThreadPoolExecutor(self.width)
                cleanup.callback(executor.shutdown, wait=False)  # an interrupt must not wait for a chunk
            cleanup.callback(lambda: [future.cancel() for _, future in running])
            abandoned = threading.Event()  # by Ctrl-C or an error: chunks under way must stop too
            cleanup.callback(abandoned.set)
            flags = (*watched(), self.cancel, abandoned)
            for size, call in chunks:
                running.append((size, executor.submit(_Watched(call, flags))))
                while running and (len(running) >= 4 * self.width or running[0][1].done()):
                    yield oldest()
            while running:
                yield oldest()
