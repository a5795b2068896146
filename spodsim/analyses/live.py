"""What does an array do as it runs on, while it is pulsed and its parameters move?

It has no finished result. The page and `Lab.view` each play a `LivingRun` by these rules.
"""

from spodsim.analyses.base import ENGINE_KEYS, Analysis
from spodsim.analyses.budget import Budget, refuse_beyond
from spodsim.core.model import Model
from spodsim.dynamics.living import Fresh, thinning
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.driver import Runner
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.layout import LAYOUT_KEYS

_PERIODS_IN_BUDGET = 2000  # of one computation's work: then a period takes a fraction of a second at most


class Living(Analysis[None]):
    """One array that runs on while you change it."""

    view, label = "live", "Living array"
    keys = (*ENGINE_KEYS, "amplitude", "tau", "pulse_time", "state", "starts")


def start_of(experiment: Experiment) -> Fresh:
    if experiment.state:
        return Fresh(experiment.state, experiment.seed)
    return Fresh(None, experiment.seed, experiment.starts)


def is_another_array(before: Experiment, after: Experiment) -> bool:
    """A line that grows repeats its first sites and runs on. On a lattice that would draw stripes."""
    if before.model.names and after.model.names:
        return set(before.model.names) != set(after.model.names)
    return after.n != before.n and not (after.model.is_one_dimensional and before.model.is_one_dimensional)


def has_another_start(before: Experiment, after: Experiment) -> bool:
    """A string that was only fitted to a new N is the same start."""
    layout = {key: getattr(after, key) for key in LAYOUT_KEYS}
    if any(getattr(before, key) != value for key, value in layout.items()):
        before = before.updated(layout)
    return start_of(after) != start_of(before)


def scrambled(experiment: Experiment) -> dict[str, object]:
    """The settings for the next random start of the same sites."""
    same_sites = {"mismatch_seed": experiment.model.mismatch_seed} if experiment.mismatch else {}
    return {"state": None, "seed": (experiment.seed + 1) % 2**32, **same_sites}


def afford_living(model: Model, stimulus: Stimulus | None, runner: Runner, budget: Budget) -> None:
    period = runner.cost(model, stimulus.pulse if stimulus else None, periods=1, task="trajectory")
    work = _PERIODS_IN_BUDGET / thinning(model) * period
    refuse_beyond(budget.max_work, work, "epsilon", "raise ε, lower N, or weaken the pulse")
