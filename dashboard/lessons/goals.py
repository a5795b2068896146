"""Goals. None holds its answer: each is judged by running the student's settings, on a worker thread."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from spodsim.analyses.basins import basin_estimates
from spodsim.analyses.budget import period_cost, refuse_beyond
from spodsim.analyses.job import Job
from spodsim.analyses.lifetimes import survival
from spodsim.analyses.programs import checked_program
from spodsim.analyses.trajectory import trajectory
from spodsim.core import patterns
from spodsim.core.values import counted
from spodsim.experiments.experiment import Experiment

_RUNS = 1000

Verdict = tuple[bool, str]  # whether the goal is met, and what the simulator found


@dataclass(frozen=True)
class Goal:
    kind: str
    keys: tuple[str, ...]  # the settings that are the student's to choose
    outcome: str = "frozen"  # or a string, or a regime
    within: float = 0.1
    pulses: int | None = None
    sites: int | None = None  # in one pulse

    def judge(self, setup: Experiment, tried: Experiment, job: Job) -> Verdict:
        """Only the goal's keys are taken from the student, so that another problem cannot be solved instead."""
        return JUDGES[self.kind](self, setup.updated({key: tried.text(key) for key in self.keys}), job)

    def is_reached_by(self, outcome: str) -> bool:
        return self.outcome in (outcome, _regime(outcome))


def _regime(outcome: str) -> str:
    return "frozen" if patterns.is_bits(outcome) else outcome


def _outcome(e: Experiment, job: Job) -> str:
    return trajectory(e, job).outcome


def _reach(goal: Goal, e: Experiment, job: Job) -> Verdict:
    pulses = [sites for sites in (e.sites, *(step.sites for step in e.sequence)) if sites]
    if goal.pulses and len(pulses) > goal.pulses:
        return False, f"That is {len(pulses)} pulses. Use at most {goal.pulses}."
    if goal.sites and any(len(sites) > goal.sites for sites in pulses):
        return False, f"A pulse may touch at most {counted(goal.sites, 'site')}."
    if goal.pulses and any(each.pulse != e.pulse for each in e.stimuli(e.sequence)):
        return False, "Choose only the sites, and leave each pulse’s strength and length alone."
    outcome = _outcome(e, job)
    met = goal.is_reached_by(outcome)
    return met, f"The outcome is {outcome}{'' if met else f', not {goal.outcome}'}."


def _edge(goal: Goal, e: Experiment, job: Job) -> Verdict:
    """A value is within a share of an edge if the outcome changes between these two others."""
    key = goal.keys[0]
    values = [getattr(e, key) / (1 + sign * goal.within) for sign in (1, -1)]
    below, above = (_outcome(e.updated({key: value}), job) for value in values)
    if goal.is_reached_by(below) != goal.is_reached_by(above):
        return True, f"At {values[0]:.3g} the outcome is {below}, and at {values[1]:.3g} it is {above}."
    negation = "" if goal.is_reached_by(below) else "not "
    return False, f"The outcome is {negation}{goal.outcome} on both sides of {getattr(e, key):g}."


def _commonest(goal: Goal, e: Experiment, job: Job) -> Verdict:
    *_, basins = basin_estimates(replace(e, samples=e.point_samples or e.samples), job)
    regimes: Counter[str] = Counter()
    for outcome, count in basins.counts.items():
        regimes[outcome if outcome == goal.outcome else _regime(outcome)] += count
    ((regime, count),) = regimes.most_common(1)
    return (
        regime == goal.outcome,
        f"The commonest outcome is {regime}: {count} of {basins.samples} random starts.",
    )


def _half_life(goal: Goal, e: Experiment, job: Job) -> Verdict:
    duration = e.survival_time
    work = _RUNS * duration * period_cost(e)
    refuse_beyond(job.budget.max_work, work, "duration", "shorten it in the lesson's file")
    found = survival(e, job, _RUNS)
    met = abs(found.survived / _RUNS - 0.5) <= goal.within
    return met, f"{found.survived:,} of {_RUNS:,} runs last {duration:g} periods."


def _program(goal: Goal, e: Experiment, job: Job) -> Verdict:
    if not e.sequence:
        return False, "There is no program of your own. Press Start again, and edit that one."
    if goal.pulses and len(e.sequence) > goal.pulses:
        return False, f"That is {len(e.sequence)} pulses. Use at most {goal.pulses}."
    program = checked_program(e, job, most_work=job.budget.max_work, margin=0, ranges=False)
    return program.exact, f"It is right for {program.obeying} of {counted(len(program.paths), 'state')}."


JUDGES: dict[str, Callable[[Goal, Experiment, Job], Verdict]] = {
    "reach": _reach,
    "edge": _edge,
    "commonest": _commonest,
    "half-life": _half_life,
    "program": _program,
}
