"""Run a program, and edit it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from spodsim import InputError, Program
from spodsim.analyses.programs import FoundProgram
from spodsim.core import patterns
from spodsim.core.parameters import checked_count
from spodsim.core.values import parse_parameter
from spodsim.experiments.experiment import Experiment
from spodsim.logic.steps import PulseStep
from spodsim.logic.truth import FUNCTIONS

from ..wire import action
from .console import Circuit, ConsoleView


class ProgramsView(ConsoleView[FoundProgram]):
    plays_pairs = False

    def controls(self, experiment: Experiment) -> dict[str, Any]:
        names = {name: name.replace("-", " ") if len(name) > 4 else name.upper() for name in FUNCTIONS}
        return {"named": names | {"fredkin": "swap (Fredkin)"}}

    def body(self, experiment: Experiment, data: FoundProgram) -> dict[str, Any]:
        self.show_circuit(experiment, _circuit(data.program) if data.program else None)
        return {"program": data.program}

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
        def reverse(step: PulseStep) -> list[PulseStep]:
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

    def _edit(self, number: int, edit: Callable[[PulseStep], Sequence[PulseStep]]) -> None:
        """An edited program is the visitor's own, on the channels that were in use."""
        if self.data is None or (program := self.data.program) is None:
            return
        # The result may lag behind the clicks.
        steps = list(self.session.experiment.sequence or program.steps)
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
