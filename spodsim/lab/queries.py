"""The library calls that views share, sized to a job's budget. Beyond it they sample, or refuse."""

from collections.abc import Iterator, Sequence
from typing import Any

from spodsim import notes
from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import Pulse
from spodsim.core.symmetry import symmetry_count
from spodsim.dynamics.basins import Basins, sample_basins
from spodsim.dynamics.pulsing import transition_table
from spodsim.dynamics.states import StateCatalogue, find_states, state_of
from spodsim.dynamics.trajectory import Stimulus, Trajectory, simulate
from spodsim.dynamics.transitions import TransitionTable
from spodsim.engine.driver import Runner
from spodsim.engine.holding import AutoPlan
from spodsim.experiments.experiment import MODEL_KEYS, Experiment
from spodsim.experiments.links import to_command
from spodsim.lab.job import Job

ENGINE_KEYS = (*MODEL_KEYS, "seed", "method", "time_limit")
PULSE_KEYS = ("amplitude", "tau", "pulse_time", "relax_time")
BASIN_KEYS = ("samples", "starts")
TABLE_KEYS = (*ENGINE_KEYS, *PULSE_KEYS, *BASIN_KEYS)
RUN_KEYS = (*ENGINE_KEYS, *PULSE_KEYS, "starts", "state", "sites", "sequence")

_MOST_SITES_LISTED = 16
_FIRST_SAMPLES = 1000
_SAMPLED_SHARE = 0.1  # of the budget: a sample need not take as long as a complete answer may
_MOST_PERIODS_TIMES_SITES = 100_000  # in a trajectory: about 80 MB
_MOST_OFFERS = 24

Offer = tuple[str, dict[str, object]]  # a button's label, and the settings that it applies


class Refusal(InputError):
    """Bad input, with buttons that mend it."""

    def __init__(self, field: str, problem: str, offers: Sequence[Offer]) -> None:
        super().__init__(field, problem)
        self.offers = offers


def run_cost(e: Experiment, pulse: Pulse | None = None) -> int:
    """Site-steps in one run that never stops early; under "auto", in a typical one that does not freeze."""
    plan = Runner(**e.options).plan(e.model, pulse, "exact")
    cost = plan.usual_cost if isinstance(plan, AutoPlan) else plan.cost
    return cost + e.n * plan.exactly(e.relax_time or 0)[1]


def period_cost(e: Experiment) -> float:
    """Site-steps in each period of a run that goes on for a set time."""
    runner = Runner(e.method)
    return runner.plan(e.model, None, "exact").cost / runner.periods


def noise_seed(e: Experiment) -> dict[str, Any]:
    """Left out where there is no noise, so that results are shared whatever the seed."""
    return {"seed": e.seed} if e.noise else {}


def refuse_beyond(limit: float, work: float, field: str, cure: str) -> None:
    if work > limit:
        raise InputError(
            field, f"this is {work / limit:.3g} times the work that a live view may take; {cure}"
        )


def random_starts(e: Experiment, job: Job) -> int | None:
    """None if every string can be tried, and otherwise how many random starts stand in for that."""
    cost = run_cost(e)
    refuse_beyond(job.max_work, 16 * cost, "time_limit", "shorten it, lower N, or raise ε")
    families = 2**e.n / symmetry_count(e.model)
    if e.n <= _MOST_SITES_LISTED and families * cost <= job.max_work / 4:
        return None
    return max(8, min(100, 4000 // e.n, int(job.max_work * _SAMPLED_SHARE / cost)))


def with_spectra(found: StateCatalogue, job: Job) -> StateCatalogue:
    """Eigenvalues are computed on first use, which must not fall to the event loop."""
    for done, state in enumerate(found):
        job.check()
        job.progress(done, len(found))
        _ = state.eigenvalues
    return found


def states(e: Experiment, job: Job) -> StateCatalogue:
    starts = random_starts(e, job)
    seed = {"seed": e.seed} if starts else {}
    return job.call("states", find_states, e.model, random_starts=starts, **seed)


def require_stable(e: Experiment, job: Job, key: str) -> str:
    """The string under `key` if it is stable. Otherwise the refusal offers the nearest that are."""
    bits: str | None = getattr(e, key)
    if bits and state_of(e.model, bits, job.runner):
        return bits
    found = states(e, job)
    placed = [
        each for name in found.names for each in (patterns.rotations(e.model, name) if bits else [name])
    ]
    if not placed:
        raise InputError("dv", notes.on_no_states(found.exhaustive))
    nearest = sorted(placed, key=lambda each: sum(a != b for a, b in zip(each, bits or "", strict=False)))
    problem = f"{bits} is not stable at these parameters" if bits else "none is selected"
    offers: list[Offer] = [(each, {key: each}) for each in nearest[:_MOST_OFFERS]]
    raise Refusal(key, f"{problem}; choose a stable one", offers)


def basins(e: Experiment, job: Job) -> Iterator[Basins]:
    """A first estimate, and then sharper ones."""
    affordable = max(16, job.max_work // run_cost(e))
    wanted = min(e.samples, affordable, 4_000_000 // e.n if e.n > _MOST_SITES_LISTED else affordable)
    samples = min(wanted, _FIRST_SAMPLES, max(16, affordable // 50))
    while True:
        yield job.call("basins", sample_basins, e.model, samples=samples, seed=e.seed, starts=e.starts)
        if samples == wanted:
            return
        samples = min(wanted, 10 * samples)


def tables(e: Experiment, job: Job) -> Iterator[TransitionTable]:
    """The fullest table that the budget allows, after a small sample if that will take a while."""
    starts, cost, budget = random_starts(e, job), run_cost(e, e.pulse), job.max_work
    refuse_beyond(budget, 16 * cost, "tau", "shorten the pulse or weaken it, or lower N")
    # Counting the states first costs a few milliseconds, which a small array need not pay.
    is_small = e.n <= 10 and cost < 1e5 and e.model.is_one_dimensional
    count = starts or (2**e.n // 15 + 2 if is_small else len(states(e, job)))
    job.lines.pop("states", None)
    work = count * (2**e.n - 1) * cost
    shares = [1.0] if work <= budget / 4 else [_SAMPLED_SHARE / 8, 1.0 if work <= budget else _SAMPLED_SHARE]
    for share in shares:
        runs = max(16, int(budget * share / cost))
        sample = noise_seed(e)
        if work > budget * share or starts:
            most_states = min(count, max(4, runs // 32))
            sample = {"max_states": most_states, "max_protocols": max(4, runs // most_states), "seed": e.seed}
        table = job.call(
            "table",
            transition_table,
            e.model,
            e.pulse,
            relax_time=e.relax_time,
            random_starts=starts,
            **sample,
        )
        _ = table.arrivals
        yield table


def table_and_basins(e: Experiment, job: Job) -> Iterator[tuple[TransitionTable, Basins]]:
    """Rough estimates of both first, then the full table, then sharper basins."""
    estimates = basins(e, job)
    estimate = next(estimates)
    for table in tables(e, job):
        yield table, estimate
    for estimate in estimates:
        yield table, estimate


def trajectory(
    e: Experiment,
    job: Job,
    state: str | None,
    sites: Sequence[int],
    then: Sequence[Stimulus] = (),
    name: str = "run",
) -> Trajectory:
    afford_run(e, job, [Stimulus(tuple(sites), e.pulse), *then])
    named: dict[str, object] = {"relax_time": e.relax_time, **({"then": tuple(then)} if then else {})}
    named |= noise_seed(e)
    if state is None:
        named |= {"seed": e.seed, "starts": e.starts}
    return job.call(name, simulate, e.model, state, tuple(sites), e.pulse, **named)


def afford_run(e: Experiment, job: Job, stimuli: Sequence[Stimulus]) -> None:
    command = to_command("run", e, (*ENGINE_KEYS, *PULSE_KEYS, "state", "sites", "sequence"))
    cure = f"shorten it or lower N, or run: {command}"
    refuse_beyond(
        _MOST_PERIODS_TIMES_SITES, (len(stimuli) + 1) * Runner(**e.options).periods * e.n, "time_limit", cure
    )
    # A trajectory takes finer steps than an ensemble, and fills one lane of a vector.
    work = 10 * sum(run_cost(e, pulse) for pulse in (stimulus.pulse for stimulus in stimuli))
    refuse_beyond(job.max_work, work, "time_limit", cure)
