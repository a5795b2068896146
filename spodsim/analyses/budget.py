"""How much work a view may take. Beyond that an analysis samples, or refuses."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass

from spodsim.core.errors import InputError
from spodsim.core.model import Pulse
from spodsim.engine.driver import Runner
from spodsim.experiments.experiment import Experiment

SAMPLED_SHARE = 0.1  # of the budget: a sample need not take as long as a complete answer may

Offer = tuple[str, dict[str, object]]  # a button's label, and the settings that it applies


@dataclass(frozen=True)
class Budget:
    max_sites: int = 200
    max_work: int = 2 * 10**10  # site-steps in one computation, if no run stopped early
    max_sweep_work: int = 2 * 10**11  # the same for a sweep or a program
    max_sweep_points: int = 4096


UNLIMITED = Budget(sys.maxsize, sys.maxsize, sys.maxsize, sys.maxsize)


class Refusal(InputError):
    """Bad input, with buttons that mend it."""

    def __init__(self, field: str, problem: str, offers: Sequence[Offer]) -> None:
        super().__init__(field, problem)
        self.offers = offers


def refuse_beyond(limit: float, work: float, field: str, cure: str) -> None:
    if work > limit:
        raise InputError(
            field, f"this is {work / limit:.3g} times the work that a live view may take; {cure}"
        )


def run_cost(experiment: Experiment, pulse: Pulse | None = None) -> int:
    """Site-steps in one run that never stops early; under "auto", in a typical one that does not freeze."""
    return Runner(**experiment.options).cost(experiment.model, pulse, relax_time=experiment.relax_time)


def period_cost(experiment: Experiment) -> float:
    """Site-steps in each period of a run that goes on for a set time."""
    return Runner(experiment.method).cost(experiment.model, periods=1)
