"""Run a sweep over its grid, coarse to fine, on threads or on any executor."""

import itertools
from collections.abc import Mapping
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import plain
from spodsim.engine.driver import Runner, RunOptions
from spodsim.experiments.axes import coarse_to_fine, grid_point, grid_shape
from spodsim.experiments.experiment import Experiment
from spodsim.sweeps.checkpoint import Checkpoint, resumed
from spodsim.sweeps.measures import essentials, measure_point
from spodsim.sweeps.result import Sweep


def sweep(
    settings: Mapping[str, Any], *, checkpoint: str | Path | None = None, **options: Unpack[RunOptions]
) -> Sweep:
    """Measure basins, states, transitions or a gate over a grid of one or two parameters (docs/sweeps.md).

    Args:
        settings: The keys of an experiment file, with `vary` among them and perhaps `measure`.
        checkpoint: Finished points are kept in this file, and a later call carries on from it.
        options: See `RunOptions`.

    Limits: What happens between two values is not seen. The checkpoint of another experiment is refused.

    >>> found = sweep({"n": 4, "vary": ["dv=0.001:0.004:3", "b=0.15,0.16"], "samples": 16})
    >>> len(found.points)
    6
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


def fill(result: Sweep, runner: Runner, checkpoint: Checkpoint | None) -> None:
    """Compute the points that `result` lacks. If interrupted, it keeps those that are done."""
    axes = result.experiment.vary
    missing = (index for index in coarse_to_fine(grid_shape(axes)) if index not in result.done)
    submitted, expected = itertools.tee(missing)
    inner: RunOptions = {"threads": 1}
    chunks = ((1, partial(measure_point, result.experiment, grid_point(axes, i), inner)) for i in submitted)
    with closing(runner.map(chunks, result.size, done=len(result.done))) as points:
        for point, index in zip(points, expected, strict=True):
            result.done[index] = point
            if checkpoint:
                checkpoint.append({"point": index, **point.document()})
