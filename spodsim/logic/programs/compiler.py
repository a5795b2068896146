"""Find a short sequence of pulses that computes a function on every stable state."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import Bools, Model, Pulse, require_model
from spodsim.core.parameters import checked, checked_whole, default
from spodsim.core.symmetry import symmetries
from spodsim.core.values import counted, show_number
from spodsim.dynamics.states import catalogue
from spodsim.engine.driver import Runner, RunOptions
from spodsim.logic.probe import placed_states
from spodsim.logic.programs.beam import stranded_state
from spodsim.logic.programs.checker import Checker, listing_work, refuse_work
from spodsim.logic.programs.moves import Moves, doubt_about, remembered, scaled, table_scales, tabulate
from spodsim.logic.programs.program_search import ProgramSearch
from spodsim.logic.programs.results import NOTHING_FREEZES, Compilation, percent
from spodsim.logic.programs.wiring import Wiring, checked_wiring, unrelated, wirings
from spodsim.logic.progress import WHOLE, stage
from spodsim.logic.steps import LENGTHS, MOST_STEPS, PulseStep, checked_lengths
from spodsim.logic.truth import Function, read_function

MOST_SITES_TO_COMPILE = 14
MOST_ENTRIES = 30_000_000  # in the tables: two bytes each, and three copies
_WIRINGS_SCOUTED = 12
_AFTER_TABLES, _AFTER_WIRING, _AFTER_PROOF = 0.8, 0.85, 0.97  # shares of the progress


def compile_program(
    model: Model,
    gate: str,
    channels: Sequence[Iterable[int]] = (),
    outputs: Sequence[Iterable[int]] = (),
    *,
    amplitude: float = default("amplitude"),
    lengths: Sequence[float] = LENGTHS,
    both_signs: bool = False,
    margin: float = default("margin"),
    beam: int = int(default("beam")),
    seed: int = 0,
    ranges: bool = True,
    most_work: float = math.inf,
    **options: Unpack[RunOptions],
) -> Compilation:
    """Search for pulses after which, from every stable state, `outputs` read `gate` of what `channels` read.

    Args:
        model: The array. Noise plays no part.
        gate: A name, a truth table or expressions, of up to four inputs and four outputs (docs/programs.md).
        channels: For each input an odd number of sites, read by majority. Left out, they are chosen.
        outputs: The same for each output. Left out, output i is read from channel i.
        amplitude, lengths, both_signs: A pulse may hit any sites, with this amplitude (or its negative too), for
            one of these lengths in periods.
        margin: The program stays right with A and tau off by this share.
        beam, seed: The candidates that are kept at each length, and what breaks ties between them.
        ranges: Also find how far A and tau can move.
        most_work: A job of more site-steps is refused before it is begun.
        options: See `RunOptions`.

    Limits: The beam can miss a program. N is at most 14, and 12 at the defaults.

    >>> result = compile_program(Model(5, "chain"), "not", [[3]], ranges=False)
    >>> result.status, result.program.exact
    ('shortest', True)
    """
    require_model(model)
    model = model.noiseless
    runner, function, pulse = Runner(**options), read_function(gate), Pulse(amplitude)
    given = checked_wiring(model, function, channels, outputs)
    beam, seed = checked_whole("beam", beam), checked_whole("seed", seed)
    kinds = pulse_kinds(checked_lengths("lengths", lengths), both_signs)
    compiler = Compiler(model, pulse, kinds, checked("margin", margin), runner, most_work)
    return compiler.compile(function, given, beam, seed, ranges)


def pulse_kinds(lengths: Sequence[float], both_signs: bool) -> list[PulseStep]:
    signs = (False, True) if both_signs else (False,)
    return [PulseStep((), negative, None, tau) for negative in signs for tau in lengths]


class Compiler:
    """One array and one set of allowed pulses. Too much work is refused as it is made, before any table."""

    def __init__(
        self,
        model: Model,
        pulse: Pulse,
        kinds: list[PulseStep],
        margin: float,
        runner: Runner,
        most_work: float,
    ) -> None:
        self.model, self.pulse, self.kinds, self.margin, self.runner = model, pulse, kinds, margin, runner
        if model.n > MOST_SITES_TO_COMPILE:
            cure = f"use at most {MOST_SITES_TO_COMPILE} sites"
            raise InputError("n", f"the tables grow faster than 3^N; {cure}")
        pulses = [
            scaled(kind.stimulus(pulse).pulse, scale) for kind in kinds for scale in table_scales(margin)
        ]
        refuse_work(listing_work(model, runner), most_work)
        self.found = remembered(model, partial(catalogue, model, runner.silent()), runner)
        self.states = placed_states(self.found)
        pairs = len(self.states) * (2**model.n - 1)
        if (entries := pairs * len(pulses)) > MOST_ENTRIES:
            problem = f"the tables would hold {entries:,} outcomes, and {MOST_ENTRIES:,} is the most"
            raise InputError("n", f"{problem}; lower n, use fewer lengths, or set the margin to 0")
        costs = sum(runner.cost(model, each, periods=runner.periods) for each in pulses)
        self.work = pairs * costs / (len(symmetries(model)) if runner.method == "fast" else 1)
        refuse_work(self.work, most_work)
        self._moves: Moves | None = None

    def tables(self) -> Moves:
        if self._moves is None:
            runner = stage(self.runner, 0, _AFTER_TABLES)
            self._moves = tabulate(self.found, self.kinds, self.pulse, self.margin, runner)
        return self._moves

    def compile(self, function: Function, given: Wiring, beam: int, seed: int, ranges: bool) -> Compilation:
        high = patterns.to_array([state.bits for state in self.states], self.model.n)
        choices = wirings(self.model, function, given, high, self.runner)
        usable = unrelated(self.model, [wiring for wiring in choices if not wiring.missing_inputs(high)])
        if usable:
            moves, runner = self.tables(), self.runner.silent()
            checker = Checker(self.model, self.pulse, function, self.states, self.margin, moves.doubt, runner)
            result = self._on_any(ProgramSearch(moves, checker, beam, seed), usable)
            if result.program and ranges:
                result = replace(result, program=checker.with_ranges(result.program))
        else:
            doubt = doubt_about(self.found)
            status, verdict = "not found" if doubt else "impossible", _unencoded(choices[0], high, doubt)
            result = self._answering(function, choices[0])(status, None, 0, verdict)
        self.runner.report(WHOLE, WHOLE)
        return result

    def _answering(self, function: Function, wiring: Wiring) -> Callable[..., Compilation]:
        return partial(Compilation, function.text, wiring.channels, wiring.outputs, work=self.work)

    def _on_any(self, search: ProgramSearch, choices: list[Wiring]) -> Compilation:
        """The answer on the most promising channels, unless it is "impossible" there and not on others."""
        best = search.best_wiring(choices[:_WIRINGS_SCOUTED])
        answer = self._on(search, best, stage(self.runner, _AFTER_WIRING, _AFTER_PROOF))
        if answer.status != "impossible":
            return answer
        others = (self._on(search, wiring, self.runner.silent()) for wiring in choices if wiring != best)
        return next((other for other in others if other.status != "impossible"), answer)

    def _on(self, search: ProgramSearch, wiring: Wiring, runner: Runner) -> Compilation:
        answer, (scope, remedies) = self._answering(search.checker.function, wiring), self._terms(wiring)

        def impossible(reason: str) -> Compilation:
            return answer("impossible", None, 0, f"Impossible for {scope}: {reason}. Try {remedies}.")

        runner.report(0, 3)
        stranded, doubt = stranded_state(search.moves.ends, search.goal(wiring)), search.moves.doubt
        if stranded is not None and doubt is None:
            return impossible(f"no sequence takes {search.moves.strings[stranded]} to its answer")
        program = search.shortest_found(wiring)
        runner.report(2, 3)
        proof = search.proof(wiring, len(program.steps) - 1 if program else MOST_STEPS)
        program = search.passing(proof.paths, wiring) or program  # a counter-example may be a shorter program
        runner.report(3, 3)
        at_least = proof.ruled_out + 1
        bound = f"Nothing is proved, since {doubt}." if doubt else f"Any program needs at least {at_least}."
        if program is not None:
            pulses = counted(len(program.steps), "pulse")
            if at_least == len(program.steps):
                return answer("shortest", program, at_least, f"{pulses}, proved shortest for {scope}.")
            advice = f"{bound} A wider beam or more lengths may find fewer."
            return answer("found", program, at_least, f"{pulses}, the shortest found for {scope}. {advice}")
        if proof.exhausted:
            return impossible("every sequence was ruled out")
        verdict = (
            f"Not found within this budget, a beam of {search.beam:,}, for {scope}. One may exist. "
            f"{bound} Try a wider beam, another seed, {remedies}."
        )
        return answer("not found", None, at_least, verdict)

    def _terms(self, wiring: Wiring) -> tuple[str, str]:
        """What a claim is relative to, and what to try next."""
        both_signs = any(kind.negative for kind in self.kinds)
        amplitude = f"±{abs(self.pulse.amplitude):g}" if both_signs else f"{self.pulse.amplitude:g}"
        lengths = ", ".join(show_number(kind.tau or 0) for kind in self.kinds if not kind.negative)
        signs = "" if both_signs else "both signs, "
        return (
            f"{wiring}, with pulses of A = {amplitude} and τ = {lengths} and a margin of {percent(self.margin)}",
            f"longer pulses or more lengths, {signs}a smaller margin, other channels or more sites",
        )


def _unencoded(wiring: Wiring, high: Bools, doubt: str | None) -> str:
    """The verdict for channels on which some input cannot be written."""
    if len(high) == 0 and doubt:
        return f"Not found: no stable state was listed, and {doubt}. Raise the coupling Dᵥ."
    if len(high) == 0:
        return NOTHING_FREEZES
    missing, cure = wiring.missing_inputs(high)[0], "Move the channels apart, or raise N."
    if doubt:
        return f"Not found for {wiring}: no listed state encodes the input {missing}, but {doubt}. {cure}"
    return f"Impossible for {wiring}: no stable state encodes the input {missing}. {cure}"
