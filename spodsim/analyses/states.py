"""Which strings are stable? Most other analyses start from this list."""

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report
from spodsim.analyses.budget import SAMPLED_SHARE, Offer, Refusal, refuse_beyond, run_cost
from spodsim.analyses.charts import Chart
from spodsim.analyses.job import Job
from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.symmetry import symmetry_count
from spodsim.core.values import counted
from spodsim.dynamics.states import StateCatalogue, find_states, state_of
from spodsim.experiments.experiment import Experiment
from spodsim.plots import caveats
from spodsim.plots.caveats import require_some

MOST_SITES_LISTED = 16
RANDOM_STARTS_FLAG = {
    "random_starts": ("COUNT", "take the states from this many random starts, and not from every string")
}
_MOST_OFFERS = 24
_AXES = ("energy", "lambda_max")


def random_starts(experiment: Experiment, job: Job) -> int | None:
    """None if every string can be tried, and otherwise how many random starts stand in for that."""
    cost, budget = run_cost(experiment), job.budget.max_work
    refuse_beyond(budget, 16 * cost, "time_limit", "shorten it, lower N, or raise ε")
    if experiment.n <= MOST_SITES_LISTED:
        families = 2**experiment.n / symmetry_count(experiment.model)
        if families * cost <= budget / 4:
            return None
    return max(8, min(100, 4000 // experiment.n, int(budget * SAMPLED_SHARE / cost)))


def stable_states(experiment: Experiment, job: Job, variable: str | None = None) -> StateCatalogue:
    starts = random_starts(experiment, job)
    seed = {"seed": experiment.seed} if starts else {}
    return job.call(variable, find_states, experiment.model, random_starts=starts, **seed)


def with_spectra(found: StateCatalogue, job: Job) -> StateCatalogue:
    """Eigenvalues are computed on first use, which must not fall to the event loop."""
    for done, state in enumerate(found):
        job.advance(done, len(found))
        _ = state.eigenvalues
    return found


def require_stable(experiment: Experiment, job: Job, key: str) -> None:
    """Refuse unless the string under `key` is stable, and offer the nearest that are."""
    bits: str | None = getattr(experiment, key)
    if bits and state_of(experiment.model, bits, job.runner):
        return
    found = stable_states(experiment, job)
    if not len(found):
        raise InputError("dv", notes.on_no_states(found.exhaustive))
    problem, choices = "none is selected", list(found.names)
    if bits:
        problem = f"{bits} is not stable at these parameters"
        choices = [each for name in found.names for each in patterns.rotations(experiment.model, name)]
        choices.sort(key=lambda each: sum(a != b for a, b in zip(each, bits, strict=True)))
    offers: list[Offer] = [(each, {key: each}) for each in choices[:_MOST_OFFERS]]
    raise Refusal(key, f"{problem}; choose a stable one", offers)


def _dots(found: StateCatalogue) -> tuple[object, ...]:
    require_some(found)
    return found.records(), None, caveats.of_states(found)


STATES = Chart(StateCatalogue, "states", "state_scatter:StateScatter", each=[_AXES], prepare=_dots)


class StableStates(Analysis[StateCatalogue]):
    """List the stable states with their energy, leading eigenvalue and fold margin."""

    command = Command(
        "states", "--topology chain --dv 0.003", (*ENGINE_KEYS, "amplitude"), own_flags=RANDOM_STARTS_FLAG
    )
    feels_noise = False

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        starts = flags.get("random_starts")
        found = job.call("states", find_states, experiment.model, random_starts=starts, seed=experiment.seed)
        rows = found.records(experiment.amplitude)
        states = [
            row | {"u": each.u.tolist(), "v": each.v.tolist()} for row, each in zip(rows, found, strict=True)
        ]
        return Report(found, {"states": states, "exhaustive": found.exhaustive}, on_states(found), rows=rows)


def on_states(found: StateCatalogue) -> list[str]:
    remarks = []
    if found.random_starts is not None:
        starts = counted(found.random_starts, "random start")
        remarks.append(f"Sampled, not exhaustive: these are the states that {starts} found.")
    if found.undecided:
        remarks.append(f"Not exhaustive: for {counted(found.undecided, 'string')} {notes.WHY_UNDECIDED}.")
    elif not len(found):
        remarks.append(notes.on_no_states(found.exhaustive))
    if ambiguous := sum(bool(state.ambiguous_sites) for state in found):
        remarks.append(
            f"In {counted(ambiguous, 'state')} a site lies between the knees, where its bit is ambiguous."
        )
    return remarks
