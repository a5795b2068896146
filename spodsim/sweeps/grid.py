"""Run a sweep over its grid, coarse to fine, on threads or on any executor."""

import itertools
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import plain
from spodsim.engine.driver import Flag, Runner, RunOptions
from spodsim.experiments.axes import coarse_to_fine, grid_point, grid_shape
from spodsim.experiments.experiment import Experiment
from spodsim.sweeps.checkpoint import Checkpoint, resumed
from spodsim.sweeps.measures import essentials, measure_point
from spodsim.sweeps.result import Sweep


def sweep(
    settings: Mapping[str, Any], *, checkpoint: str | Path | None = None, **options: Unpack[RunOptions]
) -> Sweep:
    """Sweep one or two parameters. `settings` has the keys of an experiment file, `vary` among them.

    With `checkpoint`, finished points are kept in that file and a later call carries on from it.
    """
    if not isinstance(settings, Mapping):
        raise InputError(
            "settings", f"{quoted(settings)} is not a dict; pass one such as {{'vary': 'dv=0.001,0.002'}}"
        )
    deciding = {key: value for key, value in options.items() if key in ("method", "time_limit")}
    result = Sweep(essentials(Experiment().updated({**settings, **deciding})), {})
    runner = Runner(**options)
    with nullcontext() if checkpoint is None else resumed(Path(plain(checkpoint)), result) as file:
        fill(result, runner, file)
    return result


def fill(
    result: Sweep,
    runner: Runner,
    checkpoint: Checkpoint | None = None,
    on_point: Callable[[], object] = lambda: None,
) -> None:
    """Compute the points that `result` lacks. If interrupted, it keeps those that are done."""
    axes = result.experiment.vary
    with ExitStack() as cleanup:
        missing = (index for index in coarse_to_fine(grid_shape(axes)) if index not in result.done)
        submitted, expected = itertools.tee(missing)
        inner: RunOptions = {"threads": 1}
        stop = _Either(runner.cancel)
        if runner.executor is None:
            inner["cancel"] = stop
        chunks = (
            (1, partial(measure_point, result.experiment, grid_point(axes, i), inner)) for i in submitted
        )
        points = runner.map(chunks, result.size, done=len(result.done))
        cleanup.callback(points.close)
        cleanup.callback(stop.set)  # or points under way would run on after an interrupt
        for point, index in zip(points, expected, strict=True):
            result.done[index] = point
            if checkpoint:
                checkpoint.append({"point": index, **point.document()})
            on_point()


class _Either(threading.Event):
    """Set when the sweep is abandoned, or when its caller cancels."""

    def __init__(self, other: Flag | None) -> None:
        super().__init__()
        self._other = other

    def is_set(self) -> bool:
        return super().is_set() or (self._other is not None and self._other.is_set())
