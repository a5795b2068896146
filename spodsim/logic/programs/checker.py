"""Which states does a sequence of pulses take to the right answer?"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError, TooMuchWork, quoted
from spodsim.core.model import Model, Pulse, require_model
from spodsim.core.parameters import checked, default
from spodsim.core.symmetry import symmetry_count
from spodsim.dynamics.states import MOST_SITES_TO_ENUMERATE, State, catalogue
from spodsim.dynamics.trajectory import Stimulus, checked_stimuli
from spodsim.engine.driver import Runner, RunOptions
from spodsim.logic.gates import GateRow, table_rows
from spodsim.logic.probe import placed_states
from spodsim.logic.programs.beam import Demands
from spodsim.logic.programs.moves import CENTRE, Scale, corners, doubt_about
from spodsim.logic.programs.playing import Paths, hop, play
from spodsim.logic.programs.results import FARTHEST, Program, Range
from spodsim.logic.programs.wiring import Wiring, checked_wiring, wirings
from spodsim.logic.steps import PulseStep, parse_steps
from spodsim.logic.thresholds import in_periods
from spodsim.logic.truth import Function, read_function

RUNG = 0.005  # between the factors on A or tau that are tried
_OFFSETS = [round(rung * RUNG, 6) for rung in range(round(FARTHEST / RUNG) + 1)]


def check_program(
    model: Model,
    gate: str,
    sequence: str | Sequence[PulseStep | Stimulus],
    channels: Sequence[Iterable[int]] = (),
    outputs: Sequence[Iterable[int]] = (),
    *,
    pulse: Pulse = Pulse(),
    margin: float = default("margin"),
    ranges: bool = True,
    most_work: float = math.inf,
    **options: Unpack[RunOptions],
) -> Program:
    """Play a sequence of pulses on every stable state, and compare the outputs with a function of the inputs.

    Each state gets one continuous run in which every pulse waits for rest, and one more at each corner of the margin.

    Args:
        model, gate, outputs, margin, ranges, most_work: As in `compile_program`. `margin=0` skips the corners.
        sequence: Text such as "2,4; -5-8 tau=0.02", a list of `Stimulus`, or a program's `steps`.
        channels: Each input's sites. Left out, they are the single sites on which most states obey.
        pulse: A step takes from it what it does not set itself.
        options: See `RunOptions`.

    Limits: N is at most 20, and there are at most 32 steps. Inside the margin only the corners are tried.

    >>> chain = Model(topology="chain")
    >>> check_program(chain, "fredkin", "5-8,10 tau=0.01", [[1, 4, 6], [7, 9, 10]], margin=0).exact
    False
    """
    require_model(model, pulse)
    model, runner = model.noiseless, Runner(**options)
    function, margin, pulse = read_function(gate), checked("margin", margin), in_periods(model, pulse)
    given, steps = checked_wiring(model, function, channels, outputs), _checked_steps(model, sequence)
    if model.n > MOST_SITES_TO_ENUMERATE:
        cure = f"use at most {MOST_SITES_TO_ENUMERATE} sites"
        raise InputError("n", f"a program is checked on every state, and there are too many to list; {cure}")
    refuse_work(listing_work(model, runner), most_work)
    found = catalogue(model, runner.silent())
    states = placed_states(found)
    checker = Checker(model, pulse, function, states, margin, doubt_about(found), runner.silent())
    refuse_work(checker.work(steps), most_work)
    scales, plays = [CENTRE, *corners(margin)], list[Paths]()
    for scale in scales:
        runner.report(len(plays), len(scales) + 1)
        plays.append(checker.play(steps, scale))
    program = checker.program(steps, _best_wiring(checker, given, plays[0]), plays)
    if ranges:
        program = checker.with_ranges(program)
    runner.report(len(scales) + 1, len(scales) + 1)
    return program


def listing_work(model: Model, runner: Runner) -> float:
    """Site-steps to list the states. A mirror image is never run."""
    return 2**model.n / min(2, symmetry_count(model)) * runner.cost(model, periods=runner.periods)


def refuse_work(work: float, most: float) -> None:
    if work > most:
        cure = "lower n or the time limit, use fewer pulses or lengths, or set the margin to 0"
        raise TooMuchWork("n", f"this is {work / max(most, 1):.3g} times the work allowed; {cure}")


def _checked_steps(model: Model, sequence: str | Sequence[PulseStep | Stimulus]) -> tuple[PulseStep, ...]:
    if isinstance(sequence, str):
        return parse_steps("sequence", sequence, model.n)
    if not isinstance(sequence, Iterable):
        cure = "give text such as '2,4; 3 tau=0.02', or a list of spodsim.Stimulus"
        raise InputError("sequence", f"{quoted(sequence)} is not a sequence; {cure}")
    steps = []
    for item in sequence:
        if isinstance(item, PulseStep):
            steps.append(item)
            continue
        for stimulus in checked_stimuli(model, [item], "sequence"):
            own = in_periods(model, stimulus.pulse)
            steps.append(PulseStep(stimulus.sites, False, own.amplitude, own.tau))
    return parse_steps("sequence", list(map(str, steps)), model.n)


def _best_wiring(checker: "Checker", given: Wiring, paths: Paths) -> Wiring:
    high = patterns.to_array(list(paths), checker.model.n)
    choices = wirings(checker.model, checker.function, given, high, checker.runner)
    frozen = [(start, path[-1]) for start, path in paths.items() if patterns.is_bits(path[-1])]
    if len(choices) == 1 or not frozen:
        return choices[0]
    starts, ends = (patterns.to_array(side, checker.model.n) for side in zip(*frozen, strict=True))

    def obeying(wiring: Wiring) -> tuple[bool, int]:
        checker.runner.check()
        demands = Demands.of(checker.function, wiring, starts).demands
        right = (demands & Demands.of(checker.function, wiring, ends).refused) == 0
        return not wiring.missing_inputs(high), int(np.count_nonzero(right))

    return max(choices, key=obeying)


@dataclass(frozen=True, eq=False)
class Checker:
    """All that a sequence is judged with."""

    model: Model
    pulse: Pulse
    function: Function
    states: list[State]
    margin: float
    doubt: str | None
    runner: Runner

    def stimuli(self, steps: Sequence[PulseStep]) -> list[Stimulus]:
        return [step.stimulus(self.pulse) for step in steps]

    def work(self, steps: Sequence[PulseStep]) -> float:
        cost = partial(self.runner.cost, self.model, periods=self.runner.periods, task="trajectory")
        costs = (cost(each.pulse) for each in self.stimuli(steps))
        return float(len(self.states) * (1 + len(corners(self.margin))) * sum(costs))

    def rows(self, wiring: Wiring, paths: Paths) -> tuple[GateRow, ...]:
        ends = {start: path[-1] for start, path in paths.items()}
        return table_rows(self.function.rows, wiring.channels, wiring.outputs, ends)

    def wrong(self, wiring: Wiring, paths: Paths) -> list[str]:
        """The starts that do not obey."""
        rows = self.rows(wiring, paths)
        return sorted(start for row in rows for start in set(row.outcomes).difference(row.obeying))

    def program(self, steps: tuple[PulseStep, ...], wiring: Wiring, plays: Sequence[Paths]) -> Program:
        """The result of `plays`, of which the first is at the centre of the margin."""
        wrong = [set(self.wrong(wiring, paths)) for paths in plays]
        return Program(
            model=self.model,
            pulse=self.pulse,
            gate=self.function.text,
            input_names=self.function.inputs,
            output_names=self.function.outputs,
            channels=wiring.channels,
            outputs=wiring.outputs,
            steps=steps,
            rows=self.rows(wiring, plays[0]),
            paths=plays[0],
            margin=self.margin,
            fragile=tuple(sorted(set.union(*wrong) - wrong[0])),
            doubt=self.doubt,
            work=self.work(steps),
        )

    def play(self, steps: Sequence[PulseStep], scale: Scale) -> Paths:
        return play(self.model, self.states, self.stimuli(steps), scale, self.runner)

    def hop(self, steps: Sequence[PulseStep], scale: Scale) -> Paths:
        return hop(self.states, self.stimuli(steps), scale, self.runner.alone())

    def within_margin(self) -> Iterator[Scale]:
        """Both factors together, then each alone, from the edge of the margin inwards."""
        rungs = math.ceil(round(self.margin / RUNG, 6))
        offsets = [min(rung * RUNG, self.margin) for rung in range(rungs, 0, -1)]
        factors = [1 + sign * offset for offset in offsets for sign in (-1, 1)]
        yield from ((factor, factor) for factor in factors)
        yield from ((factor, 1.0) for factor in factors)
        yield from ((1.0, factor) for factor in factors)

    def with_ranges(self, program: Program) -> Program:
        if not program.exact:
            return program
        return replace(program, amplitude_range=self._range(program, 0), tau_range=self._range(program, 1))

    def _range(self, program: Program, axis: int) -> Range:
        # Rung by rung, with no bisection: a program can fail and come right again.
        wiring = Wiring(program.channels, program.outputs)

        def holds(factor: float) -> bool:
            scale = (1.0, factor) if axis else (factor, 1.0)
            try:
                return not self.wrong(wiring, self.hop(program.steps, scale))
            except InputError:  # past the limits of a pulse
                return False

        def reach(sign: int) -> float:
            good = 0.0
            for offset in sorted({self.margin, *_OFFSETS} - {0}):
                if not holds(1 + sign * offset):
                    break
                good = offset
            return round(1 + sign * good, 9)

        return reach(-1), reach(1)
