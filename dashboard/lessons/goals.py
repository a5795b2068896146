"""Goals. None holds its answer: each is judged by running the student's settings, on a worker thread."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, takewhile
from statistics import fmean
from typing import NamedTuple

from spodsim import InputError, Program, notes
from spodsim.analyses.basins import basin_estimates
from spodsim.analyses.budget import period_cost, refuse_beyond, run_cost
from spodsim.analyses.job import Job
from spodsim.analyses.lifetimes import survival
from spodsim.analyses.programs import checked_program
from spodsim.analyses.trajectory import trajectory
from spodsim.core import patterns
from spodsim.core.parameters import PARAMETERS
from spodsim.core.values import counted
from spodsim.dynamics.states import state_of
from spodsim.experiments.experiment import Experiment, spelt
from spodsim.logic.gates import obeys, read_channels
from spodsim.logic.programs.moves import CENTRE
from spodsim.logic.programs.playing import hop

from .nearby import changes_of

_RUNS, _RUNS_NEARBY = 1000, 32
_MOST_CHANGES = 160


class Finding(NamedTuple):
    met: bool
    words: str  # what the simulator found
    # Given other settings, 1 if the goal lies at them or on the way to them, and otherwise how near they come.
    nearness: Callable[[Experiment], float] | None = None
    runs: int = 1  # that each such try costs


@dataclass(frozen=True)
class LessonGoal:
    kind: str
    keys: tuple[str, ...]  # the settings that are the student's to choose
    outcome: str = "frozen"  # or a string, or a regime
    within: float = 0.1
    pulses: int | None = None
    sites: int | None = None  # in one pulse

    def judge(self, setup: Experiment, tried: Experiment, job: Job) -> tuple[bool, str]:
        """Only the goal's keys are taken from the student, so that another problem cannot be solved instead."""
        experiment = setup.updated({key: tried.text(key) for key in self.keys})
        if fault := self._broken_rule(experiment):
            return False, fault
        found = JUDGES[self.kind](self, experiment, job)
        way = "" if found.met else self._way(experiment, found, job)
        return found.met, f"{found.words} {way}".strip()

    def is_reached_by(self, outcome: str) -> bool:
        return self.outcome in (outcome, _regime(outcome))

    def _broken_rule(self, experiment: Experiment) -> str:
        if self.kind not in ("reach", "program"):
            return ""
        pulses = [step.sites for step in experiment.sequence]
        if self.kind == "reach" and experiment.sites:
            pulses.append(experiment.sites)
        if self.pulses and len(pulses) > self.pulses:
            return f"That is {len(pulses)} pulses. Use at most {self.pulses}."
        if self.kind == "program":
            return "" if pulses else "There is no program of your own. Press Start again, and edit that one."
        if self.sites and (most := max(map(len, pulses), default=0)) > self.sites:
            return f"One pulse touches {most} sites. Take some out, to leave at most {self.sites}."
        later = experiment.stimuli(experiment.sequence)
        if self.pulses and any(each.pulse != experiment.pulse for each in later):
            return "Choose only the sites, and leave each pulse’s strength and length alone."
        return ""

    def _way(self, experiment: Experiment, found: Finding, job: Job) -> str:
        """Which way to go: that of the smallest change that meets the goal, or else of the one that comes nearest."""
        if found.nearness is None:
            return ""
        affordable = min(_MOST_CHANGES, int(job.budget.max_work / (found.runs * run_cost(experiment))))
        best, way = min(found.nearness(experiment), 0.99), ""
        for words, settings in islice(changes_of(experiment, self.keys), max(2, affordable)):
            with suppress(InputError):  # those settings do not fit together, or cost too much
                other = experiment.updated(settings)
                if not self._broken_rule(other) and (nearness := found.nearness(other)) > best:
                    best, way = nearness, words
            if best == 1:
                return f"{way[0].upper()}{way[1:]}."
        if way:
            return f"To come nearer, {way}."
        return "No one change that was tried comes nearer: start again, another way."


def is_one_site(experiment: Experiment) -> bool:
    """An array has at least two sites. Uncoupled twins move as one, so a lesson's phase plane shows one."""
    must_be_off = ("dv", "noise", "mismatch", "offsets", "sites", "sequence")
    is_alike = experiment.state in ("00", "11") and not any(getattr(experiment, key) for key in must_be_off)
    return is_alike and experiment.plot == "phases"


def _regime(outcome: str) -> str:
    return "frozen" if patterns.is_bits(outcome) else outcome


def _told(experiment: Experiment, outcome: str) -> str:
    """What a run with this outcome does."""
    if is_one_site(experiment):
        rests = {"00": "the site rests at low u", "11": "the site rests at high u"}
        return rests.get(outcome, "the site keeps firing")
    if patterns.is_bits(outcome):
        return f"the array freezes as {patterns.short(outcome)}"
    if outcome == "unsettled":
        return "the array is still changing at the time limit"
    return notes.MEANINGS[outcome]


def _reach(goal: LessonGoal, experiment: Experiment, job: Job) -> Finding:
    def nearness(other: Experiment) -> float:
        outcome = trajectory(other, job).outcome
        wrong = patterns.differing_sites(outcome, goal.outcome)
        return 1 - len(wrong) / other.n if wrong else goal.is_reached_by(outcome)

    run = trajectory(experiment, job)
    words = [f"In this run {_told(experiment, run.outcome)}."]
    if goal.is_reached_by(run.outcome):
        return Finding(True, words[0])
    for number, event in enumerate(run.events, 1):
        if patterns.is_bits(event.before) and event.before == event.after:
            words.append(f"{f'Pulse {number}' if run.events[1:] else 'The pulse'} flips nothing.")
    wrong = patterns.differing_sites(run.outcome, goal.outcome) or []
    for bit in "01":
        if sites := [site for site in wrong if goal.outcome[site - 1] == bit]:
            named = patterns.short(notes.sites_in_words(sites), 40)
            words.append(f"{named.capitalize()} should end as {bit}.")
    if not wrong:
        wanted = f"as {patterns.short(goal.outcome)}" if patterns.is_bits(goal.outcome) else goal.outcome
        words.append(f"It should end {wanted}.")
    return Finding(False, " ".join(words), nearness, 10 * (1 + len(run.events)))


def _edge(goal: LessonGoal, experiment: Experiment, job: Job) -> Finding:
    """A value is within a share of an edge if the outcome changes between these two others."""

    def nearness(other: Experiment) -> float:
        return goal.is_reached_by(trajectory(other, job).outcome) != goal.is_reached_by(below)

    key = goal.keys[0]
    name = (key in PARAMETERS and PARAMETERS[key].symbol) or spelt(key)
    low, high = sorted(getattr(experiment, key) / (1 + sign * goal.within) for sign in (1, -1))
    below, above = (trajectory(experiment.updated({key: value}), job).outcome for value in (low, high))
    met = goal.is_reached_by(below) != goal.is_reached_by(above)
    words = f"At {name} = {low:.3g} {_told(experiment, below)}"
    if high != low:
        is_same = _told(experiment, below) == _told(experiment, above)
        words += f", and at {high:.3g} {'too' if is_same else _told(experiment, above)}"
    return Finding(met, f"{words}." if met else f"{words}, so the edge is not here.", nearness, 10)


def _commonest(goal: LessonGoal, experiment: Experiment, job: Job) -> Finding:
    def tally(other: Experiment, samples: int) -> Counter[str]:
        *_, basins = basin_estimates(replace(other, samples=samples), job)
        regimes: Counter[str] = Counter()
        for outcome, count in basins.counts.items():
            regimes[outcome if outcome == goal.outcome else _regime(outcome)] += count
        return regimes

    def nearness(other: Experiment) -> float:
        regimes = tally(other, min(samples, _RUNS_NEARBY))
        return regimes[goal.outcome] / max(regimes.values())

    regimes = tally(experiment, samples := experiment.point_samples or experiment.samples)
    ((regime, count),) = regimes.most_common(1)
    words = f"The commonest outcome is {regime}: {count:,} of {regimes.total():,} random starts."
    if regime != goal.outcome:
        taken = regimes[goal.outcome] or "none"
        words += f" The one you want, {patterns.short(goal.outcome)}, takes {taken}."
    return Finding(regime == goal.outcome, words, nearness, _RUNS_NEARBY)


def _half_life(goal: LessonGoal, experiment: Experiment, job: Job) -> Finding:
    def lasting(other: Experiment, runs: int) -> int:
        work = runs * other.survival_time * period_cost(other)
        refuse_beyond(job.budget.max_work, work, "duration", "shorten it in the lesson's file")
        return survival(other, job, runs).survived

    def nearness(other: Experiment) -> float:
        """A few runs rule most settings out, but could point the wrong way."""
        return all((lasting(other, runs) > runs / 2) != (excess > 0) for runs in (_RUNS_NEARBY, _RUNS))

    survived = lasting(experiment, _RUNS)
    excess = survived / _RUNS - 0.5
    words = f"{survived:,} of {_RUNS:,} runs last {experiment.survival_time:g} periods"
    if abs(excess) <= goal.within:
        return Finding(True, f"{words}.")
    return Finding(False, f"{words}, which is too {'many' if excess > 0 else 'few'}.", nearness, _RUNS_NEARBY)


def _program(goal: LessonGoal, experiment: Experiment, job: Job) -> Finding:
    program = checked_program(experiment, job, most_work=job.budget.max_work, margin=0, ranges=False)
    words = f"It is right for {program.obeying} of {counted(len(program.paths), 'state')}."
    if program.exact:
        return Finding(True, words)
    if not all(row.outcomes for row in program.rows):
        return Finding(False, program.verdict)
    row = min(program.rows, key=lambda row: len(row.obeying) / len(row.outcomes))
    end = next(end for start, end in row.outcomes.items() if start not in row.obeying)
    given = ", ".join(f"{name} = {bit}" for name, bit in zip(program.input_names, row.input, strict=True))
    outputs = zip(program.output_names, read_channels(end, program.outputs) or "", row.wanted, strict=False)
    faults = [
        f"{name} can end as {bit}, not {wanted}" for name, bit, wanted in outputs if wanted not in (bit, "x")
    ]
    words += f" With {given}, {' and '.join(faults) or _told(experiment, end)}."
    return Finding(False, words, partial(_share_obeying, program, job), len(program.paths))


def _share_obeying(program: Program, job: Job, other: Experiment) -> float:
    """Under the other's pulses. Only the strings that meet the first changed pulse are run, which is far quicker."""
    stimuli = other.stimuli(other.sequence)
    kept = len(list(takewhile(lambda pair: pair[0] == pair[1], zip(stimuli, program.stimuli, strict=False))))
    strings = {path[kept] for path in program.paths.values() if patterns.is_bits(path[kept])}
    states = [state for bits in sorted(strings) if (state := state_of(program.model, bits, job.runner))]
    ends = {bits: path[-1] for bits, path in hop(states, stimuli[kept:], CENTRE, job.runner).items()}
    reads = {
        start: read_channels(ends.get(path[kept], "unsettled"), program.outputs)
        for start, path in program.paths.items()
    }
    return fmean(obeys(reads[start], row.wanted) for row in program.rows for start in row.outcomes)


JUDGES: dict[str, Callable[[LessonGoal, Experiment, Job], Finding]] = {
    "reach": _reach,
    "edge": _edge,
    "commonest": _commonest,
    "half-life": _half_life,
    "program": _program,
}
