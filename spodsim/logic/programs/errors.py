"""How often does a program go wrong on a noisy array, or on one of unequal sites?"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError, quoted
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
from spodsim.logic.gates import obeys, read_channels
from spodsim.logic.programs.results import Program

NOISES = (1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3)
MISMATCHES = (1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)
WAIT = 5.0  # periods before the first pulse, and after each
_TRIALS_PER_CHUNK, _CIRCUIT_TRIALS_PER_CHUNK = 64, 16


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
    errors: dict[tuple[str, float], int]

    def records(self) -> list[dict[str, Any]]:
        rows = []
        for (parameter, value), count in self.errors.items():
            low, high = wilson_interval(count, self.samples)
            counts = {"samples": self.samples, "errors": count, "rate": count / self.samples}
            rows.append({"parameter": parameter, "value": value, **counts, "low": low, "high": high})
        return rows

    def _summary(self) -> str:
        return (
            f"{self.gate}: {counted(self.samples, 'trial')} at each of {counted(len(self.errors), 'level')}"
        )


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
    seed, wait = checked_whole("seed", seed), None if wait is None else checked("duration", wait)
    levels = [
        (name, checked(name, value))
        for name, values in (("noise", noise), ("mismatch", mismatch))
        for value in listed(name, values, "(0.0001, 0.001)")
    ]
    if isinstance(program, Clocked):
        return _of_circuit(
            program if wait is None else program.with_clock(wait), levels, samples, seed, runner
        )
    wait = WAIT if wait is None else wait
    wanted = {start: row.wanted for row in program.rows for start in row.outcomes}
    starts = sorted(wanted)
    vectors = state_vectors(
        program.model, np.array([stable_state(program.model, s, runner).u for s in starts])
    )
    picks = np.random.default_rng(seed).integers(len(starts), size=samples)
    spans = [range(i, min(i + _TRIALS_PER_CHUNK, samples)) for i in range(0, samples, _TRIALS_PER_CHUNK)]
    trial = _Trial(program.model, program.stimuli, wait, seed, runner.method)
    chunks = (
        (len(span), partial(trial.run, name, value, vectors[picks[span.start : span.stop]], span))
        for name, value in levels
        for span in spans
    )
    ends = [end for part in runner.map(chunks, samples * len(levels)) for end in part]
    errors = {}
    for index, level in enumerate(levels):
        got = (read_channels(end, program.outputs) for end in ends[index * samples : (index + 1) * samples])
        errors[level] = sum(
            not obeys(bits, wanted[starts[pick]]) for bits, pick in zip(got, picks, strict=True)
        )
    return ErrorRates(program.gate, samples, wait, errors)


def _unequal(model: Model, mismatch: float, seed: int, trial: int) -> Model:
    draws = np.random.default_rng([seed, trial]).standard_normal(model.n)
    return replace(model, offsets=tuple((np.array(model.offsets or 0.0) + mismatch * draws).tolist()))


def _of_circuit(
    circuit: Clocked, levels: list[tuple[str, float]], samples: int, seed: int, runner: Runner
) -> ErrorRates:
    def batches() -> Iterator[tuple[tuple[str, float], Model, range]]:
        for name, value in dict.fromkeys(levels):
            size = _CIRCUIT_TRIALS_PER_CHUNK if name == "noise" else 1
            for first in range(0, samples, size):
                model = circuit.model
                model = (
                    replace(model, noise=value) if name == "noise" else _unequal(model, value, seed, first)
                )
                yield (name, value), model, range(first, min(first + size, samples))

    errors, plain = dict.fromkeys(levels, 0), Runner(runner.method)
    listed, again = itertools.tee(batches())
    chunks = ((len(span), partial(circuit.failures, model, span, seed, plain)) for _, model, span in listed)
    for count, (level, _, _) in zip(runner.map(chunks, samples * len(errors)), again, strict=True):
        errors[level] += count
    return ErrorRates(circuit.gate, samples, circuit.clock, errors)


@dataclass(frozen=True)
class _Trial:
    model: Model
    stimuli: Sequence[Stimulus]
    wait: float
    seed: int
    method: str

    def run(self, name: str, value: float, starts: Floats, span: range) -> list[str]:
        """The strings that these trials end as."""
        if name == "noise":
            return self._played(replace(self.model, noise=value), starts, span)
        ends = []
        for number, start in zip(span, starts, strict=True):
            ends += self._played(_unequal(self.model, value, self.seed, number), start[None], range(1))
        return ends

    def _played(self, model: Model, starts: Floats, span: range) -> list[str]:
        runner, vectors = Runner(self.method), starts.copy()
        resting = runner.plan(model, None, "exact", seed=self.seed)
        noise = resting.noise_of(span)
        hold(resting, vectors, self.wait * resting.unit, noise=noise)
        for stimulus in self.stimuli:
            plan = runner.plan(model, stimulus.pulse, "exact", seed=self.seed)
            pulsed = np.tile(patterns.site_mask(model.n, stimulus.sites), (len(vectors), 1))
            hold(plan, vectors, plan.pulse_length, pulsed, noise)
            hold(plan, vectors, self.wait * plan.unit, noise=noise)
        return patterns.to_strings(vectors[:, : model.n] > U_THRESHOLD)
