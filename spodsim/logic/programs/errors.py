"""How often does a program go wrong on a noisy array, or on one of unequal sites?"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError, blamed_on, quoted
from spodsim.core.graphs import listed
from spodsim.core.model import U_THRESHOLD, Floats, Model
from spodsim.core.parameters import checked, checked_count, checked_whole
from spodsim.core.results import Result
from spodsim.core.statistics import wilson_interval
from spodsim.core.values import counted
from spodsim.dynamics.states import stable_state
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.batch import hold
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.equilibria import state_vectors
from spodsim.logic.gates import Channels, obeys, read_channels
from spodsim.logic.programs.results import Program

NOISES = (1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3)
MISMATCHES = (1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)
WAIT = 5.0  # periods before the first pulse, and after each
# Trials in a chunk.
_PROGRAM_CHUNKS, _CIRCUIT_CHUNKS = {"noise": 64, "mismatch": 64}, {"noise": 16, "mismatch": 1}

Level = tuple[str, float]  # "noise" or "mismatch", and its value
Failures = Callable[[Model, range, int, Runner], int]  # as `Clocked.failures`


@dataclass(frozen=True, repr=False)
class ErrorRates(Result):
    """How often a program fails, from `error_rates`.

    Attributes:
        gate, samples, wait: The function, the trials at each level, and the periods between pulses.
        errors: The trials with a wrong output, by ("noise" or "mismatch", its value).

    Limits: No error in the sample is not a rate of 0; `to_pandas()` has the 95% intervals.

    >>> program = compile_program(Model(5, "chain"), "not", [[3]], ranges=False).program
    >>> len(error_rates(program, [1e-6, 1e-3], [0.01], samples=10).to_pandas())
    3
    """

    gate: str
    samples: int
    wait: float
    errors: dict[Level, int]

    def records(self) -> list[dict[str, Any]]:
        rows = []
        for (parameter, value), count in self.errors.items():
            low, high = wilson_interval(count, self.samples)
            counts = {"samples": self.samples, "errors": count, "rate": count / self.samples}
            rows.append({"parameter": parameter, "value": value, **counts, "low": low, "high": high})
        return rows

    def _summary(self) -> str:
        trials, levels = counted(self.samples, "trial"), counted(len(self.errors), "level")
        return f"{self.gate}: {trials} at each of {levels}"


class Clocked:
    """What `error_rates` needs of a circuit, which this room cannot name."""

    gate: str
    model: Model
    clock: float

    def with_clock(self, clock: float) -> "Clocked":
        raise NotImplementedError

    def failures(self, model: Model, trials: range, seed: int, runner: Runner) -> int:
        raise NotImplementedError


def error_rates(
    program: Program | Clocked,
    noise: Iterable[float] = NOISES,
    mismatch: Iterable[float] = MISMATCHES,
    *,
    samples: int = 200,
    wait: float | None = None,
    seed: int = 0,
    **options: Unpack[RunOptions],
) -> ErrorRates:
    """Play a program at each level of noise, and then at each level of mismatch, and count the wrong outputs.

    Args:
        program: From `check_program`, or a compilation's. Or a `Circuit`, whose trials take random inputs.
        noise, mismatch: The levels.
        samples, seed: The trials at each level. Each takes one of the program's states at random, and its own
            noise or its own further offsets.
        wait: The periods before the first pulse and after each, 5 by default. Then the outputs are read as they
            stand. A circuit runs on its own clock, unless this gives another.
        options: See `RunOptions`.

    Limits: An input that does not hold until it is used is an error too, so the rates depend on `wait`.

    >>> program = compile_program(Model(5, "chain"), "not", [[3]], ranges=False).program
    >>> error_rates(program, noise=[1e-6], mismatch=[], samples=10).errors
    {('noise', 1e-06): 0}
    """
    if not isinstance(program, Program | Clocked):
        cure = "pass the result of check_program or compile_circuit, or the .program of compile_program"
        raise InputError("program", f"{quoted(program)} is not a program; {cure}")
    if isinstance(program, Program) and not program.paths:
        raise InputError("program", "its array has no stable state to start from; raise dv")
    runner, samples = Runner(**options), checked_count("samples", samples, 10**7)
    seed = checked_whole("seed", seed)
    with blamed_on("wait"):
        wait = None if wait is None else checked("duration", wait)
        if isinstance(program, Clocked) and wait is not None:
            program = program.with_clock(wait)
    errors = {
        (name, checked(name, value)): 0
        for name, values in (("noise", noise), ("mismatch", mismatch))
        for value in listed(name, values, "(0.0001, 0.001)")
    }
    if isinstance(program, Clocked):
        wait, sizes = program.clock, _CIRCUIT_CHUNKS
    else:
        wait, sizes = WAIT if wait is None else wait, _PROGRAM_CHUNKS
        cases = _cases(program, samples, seed, runner)

    def chunk(level: Level, first: int) -> tuple[int, Callable[[], tuple[Level, int]]]:
        span = range(first, min(first + sizes[level[0]], samples))
        if isinstance(program, Clocked):
            failures = program.failures
        else:
            own = {trial: cases[trial] for trial in span}
            failures = _Trials(program.stimuli, program.outputs, wait, own).failures
        return len(span), partial(_errors, failures, program.model, level, span, seed, runner.method)

    chunks = (chunk(level, first) for level in list(errors) for first in range(0, samples, sizes[level[0]]))
    for level, count in runner.map(chunks, samples * len(errors)):
        errors[level] += count
    return ErrorRates(program.gate, samples, wait, errors)


def _errors(
    failures: Failures, model: Model, level: Level, span: range, seed: int, method: str
) -> tuple[Level, int]:
    """Under mismatch, each trial has an array of its own."""
    (name, value), runner, count = level, Runner(method), 0
    if name == "noise":
        return level, failures(replace(model, noise=value), span, seed, runner)
    for trial in span:
        draws = np.random.default_rng([seed, trial]).standard_normal(model.n)
        offsets = tuple((np.array(model.offsets or 0.0) + value * draws).tolist())
        count += failures(replace(model, offsets=offsets), range(trial, trial + 1), seed, runner)
    return level, count


def _cases(program: Program, samples: int, seed: int, runner: Runner) -> list[tuple[Floats, str]]:
    """For each trial, the fixed point of one of the program's states, and the outputs that it owes."""
    wanted = dict(sorted((start, row.wanted) for row in program.rows for start in row.outcomes))
    u = np.array([stable_state(program.model, start, runner).u for start in wanted])
    cases = list(zip(state_vectors(program.model, u), wanted.values(), strict=True))
    return [cases[pick] for pick in np.random.default_rng(seed).integers(len(cases), size=samples)]


@dataclass(frozen=True)
class _Trials:
    stimuli: Sequence[Stimulus]
    outputs: Channels
    wait: float
    cases: dict[int, tuple[Floats, str]]

    def failures(self, model: Model, trials: range, seed: int, runner: Runner) -> int:
        starts, wanted = zip(*(self.cases[trial] for trial in trials), strict=True)
        vectors, resting = np.array(starts), runner.plan(model, None, "exact", seed=seed)
        noise = resting.noise_of(trials)
        hold(resting, vectors, self.wait * resting.unit, noise=noise)
        for stimulus in self.stimuli:
            plan = runner.plan(model, stimulus.pulse, "exact", seed=seed)
            pulsed = np.tile(patterns.site_mask(model.n, stimulus.sites), (len(vectors), 1))
            hold(plan, vectors, plan.pulse_length, pulsed, noise)
            hold(plan, vectors, self.wait * plan.unit, noise=noise)
        ends = patterns.to_strings(vectors[:, : model.n] > U_THRESHOLD)
        read = (read_channels(end, self.outputs) for end in ends)
        return len(trials) - sum(map(obeys, read, wanted))
