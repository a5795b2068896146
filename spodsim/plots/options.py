"""Checks of the options that several kinds of `result.plot()` take."""

from collections.abc import Mapping

from spodsim.core import patterns
from spodsim.core.errors import InputError, quoted
from spodsim.core.model import Model
from spodsim.core.patterns import Bits
from spodsim.dynamics.basins import Basins
from spodsim.experiments.experiment import Experiment


def state_name(model: Model, state: Bits | None, field: str = "state") -> str | None:
    """The name of a string that is to be marked, if there is one."""
    return None if state is None else patterns.name_of(model, state, field)


def marked_values(mark: Mapping[str, float] | None) -> Experiment | None:
    """The option that marks the sliders' values on a plot's axes."""
    if mark is not None and not isinstance(mark, Mapping):
        raise InputError("mark", f"{quoted(mark)} is not a dict; pass one such as {{'dv': 0.003}}")
    return None if mark is None else Experiment().updated(mark)


def require_basins(model: Model, basins: object) -> Basins:
    if not isinstance(basins, Basins) or basins.model != model:
        raise InputError(
            "basins", f"{quoted(basins)} is not of this model; pass spodsim.sample_basins(model)"
        )
    return basins
