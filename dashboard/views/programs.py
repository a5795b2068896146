"""Compile a truth table into pulses, run them, and edit them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import spodsim
from spodsim import Compilation, InputError, Program
from spodsim.core import patterns
from spodsim.core.parameters import checked_count
from spodsim.core.values import parse_parameter
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_command
from spodsim.lab import queries
from spodsim.logic.programs.errors import WAIT, ErrorRates
from spodsim.logic.steps import Step
from spodsim.logic.truth import FUNCTIONS
from spodsim.plots.error_rates import ErrorCurve
from spodsim.plots.program_paths import ProgramPaths

from ..jobs.job import SharedJob
from ..wire import action
from . import exports
from .base import Export
from .console import Circuit, ConsoleView

_SEARCH_KEYS = ("amplitude", "lengths", "both_signs", "margin", "beam", "seed")
_TRIALS = 100
_LEVELS_IN_RUNS = 200  # the cost of one trial at every level: unequal arrays cannot share a vector
_KEYS = (*queries.ENGINE_KEYS, "gate", "channels", "outputs")


@dataclass(frozen=True)
class Answer:
    program: Program | None
    compilation: Compilation | None  # None for the visitor's own sequence
    errors: ErrorRates | None = None  # they come last


class ProgramsView(ConsoleView[Answer]):
    name, label = "programs", "Programs"
    plays_pairs = False
    depends = (*_KEYS, *_SEARCH_KEYS, "sequence", "tau", "pulse_time")

    def make_plots(self) -> None:
        self.funnel = self.add_plot(ProgramPaths)
        self.curves = [self.add_plot(ErrorCurve, parameter) for parameter in ("noise", "mismatch")]

    def request(self, e: Experiment) -> Experiment:
        own = ("sequence", "amplitude", "tau", "pulse_time", "margin")
        return replace(e.only((*_KEYS, *(own if e.sequence else _SEARCH_KEYS))), noise=0.0)

    def controls(self, e: Experiment) -> dict[str, Any]:
        names = {name: name.replace("-", " ") if len(name) > 4 else name.upper() for name in FUNCTIONS}
        return {"named": names | {"fredkin": "swap (Fredkin)"}}

    def compute(self, e: Experiment, job: SharedJob) -> Iterator[Answer]:
        for answer in self._answers(replace(e, noise=0.0), job):
            yield answer
        if (program := answer.program) and program.paths:
            periods = (len(program.steps) + 1) * WAIT * _LEVELS_IN_RUNS
            trials = int(np.clip(job.max_work / (periods * queries.period_cost(e)), 16, _TRIALS))
            named = {"samples": trials, "seed": e.seed, **job.settings}
            source = "result.program" if answer.compilation else "program"
            line = f"spodsim.error_rates({source}, {', '.join(f'{key}={each!r}' for key, each in named.items())})"
            measure = partial(spodsim.error_rates, program, **named, **job.options)
            errors = job.cached((*job.lines.values(), line), measure)
            job.lines["errors"] = line
            yield replace(answer, errors=errors)

    def _answers(self, e: Experiment, job: SharedJob) -> Iterator[Answer]:
        most, wiring = job.shared.limits.max_sweep_work, (e.channels, e.outputs)
        try:
            if e.sequence:
                given = (spodsim.check_program, e.model, e.gate, e.text("sequence"), *wiring)
                # The truth table follows an edit at once. The margin, which takes far longer, comes after.
                for named in ({"margin": 0, "ranges": False}, {"margin": e.margin}):
                    yield Answer(job.call_within(most, "program", *given, pulse=e.pulse, **named), None)
            else:
                named = {key: getattr(e, key) for key in _SEARCH_KEYS}
                found = job.call_within(
                    most, "result", spodsim.compile_program, e.model, e.gate, *wiring, **named
                )
                yield Answer(found.program, found)
        except InputError as problem:
            if "work allowed" not in problem.problem:
                raise
            command = to_command("program", e, (*_KEYS, *_SEARCH_KEYS[:-1], "sequence"), always=["topology"])
            raise InputError(problem.field, f"{problem.problem}, or run: {command}") from None

    def draw(self, e: Experiment, data: Answer) -> dict[str, Any]:
        program = data.program
        self.show_circuit(e, _circuit(program) if program else None)
        if program and self.circuit:
            self.funnel.show(program, self.state)
        if data.errors:
            self.curves[0].show(data.errors, e.noise)
            self.curves[1].show(data.errors)
        return {"program": program}

    def drawing(self, e: Experiment, data: Answer) -> str:
        return "result.plot()" if data.compilation else "program.plot()"

    def exports(self, e: Experiment, data: Answer) -> dict[str, Export]:
        if data.program is None:
            return {}
        return {
            **({"errors.csv": exports.table(data.errors.records)} if data.errors else {}),
            "steps.csv": exports.table(data.program.step_records),
            "states.csv": exports.table(data.program.records),
        }

    @action
    def choose_function(self, control: str, gate: object) -> None:
        """Another function has other channels, and another program."""
        self.session.change({"gate": gate, "sequence": "", "channels": "", "outputs": "", "inputs": ""})

    @action
    def toggle_site(self, number: int, site: int) -> None:
        """A step that is left with no site goes."""
        clicked = patterns.checked_sites(self.session.experiment.model, [site])
        self._edit(number, lambda step: [replace(step, sites=tuple(sorted({*step.sites} ^ {*clicked})))])

    @action
    def set_length(self, number: int, tau: object) -> None:
        self._edit(number, lambda step: [replace(step, tau=parse_parameter("tau", tau))])

    @action
    def reverse_step(self, number: int) -> None:
        def reverse(step: Step) -> list[Step]:
            if step.amplitude is None or step.negative:
                return [replace(step, negative=not step.negative)]
            return [replace(step, amplitude=-step.amplitude)]

        self._edit(number, reverse)

    @action
    def repeat_step(self, number: int) -> None:
        self._edit(number, lambda step: [step, step])

    @action
    def remove_step(self, number: int) -> None:
        self._edit(number, lambda step: [])

    def _edit(self, number: int, edit: Callable[[Step], Sequence[Step]]) -> None:
        """An edited program is the visitor's own, on the channels that were in use."""
        if self.data is None or (program := self.data.program) is None:
            return
        steps = list(
            self.session.experiment.sequence or program.steps
        )  # the result may lag behind the clicks
        number = checked_count("step", number, len(steps))
        steps[number - 1 : number] = [step for step in edit(steps[number - 1]) if step.sites]
        if not steps:
            raise InputError("sequence", "a program needs a pulse; change this one, or press Compile")
        self.session.change(
            {"sequence": tuple(steps), "channels": program.channels, "outputs": program.outputs}
        )


def _circuit(program: Program) -> Circuit:
    return Circuit(
        program.input_names,
        program.output_names,
        program.channels,
        program.outputs,
        program.rows,
        program.stimuli,
        {start: tuple(path) for start, path in program.paths.items()},
    )
