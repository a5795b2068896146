"""Run a program, and edit it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

from spodsim import InputError
from spodsim.analyses.programs import FoundProgram, example_settings, with_example
from spodsim.core import patterns
from spodsim.core.parameters import checked_count
from spodsim.core.values import parse_parameter
from spodsim.experiments.experiment import Experiment
from spodsim.logic.steps import PulseStep
from spodsim.logic.truth import FUNCTIONS

from ..wire import action
from .console import ConsoleView


def way_to_compute(experiment: Experiment) -> dict[str, str]:
    """What the Compute button sets. The array stays the visitor's, and so does any function that they chose."""
    return {"tab": "logic", "view": "programs", "example": experiment.example or "adder"}


class ProgramsView(ConsoleView[FoundProgram]):
    plays_pairs = False

    def controls(self, experiment: Experiment) -> dict[str, Any]:
        names = {name: name.replace("-", " ") if len(name) > 4 else name.upper() for name in FUNCTIONS}
        is_fixed = experiment.sequence or experiment.lesson
        is_other_array = experiment.model != Experiment().model and not is_fixed
        named = names | {"fredkin": "swap (Fredkin)"}
        return {"named": named, "experiment": with_example(experiment), "is_other_array": is_other_array}

    def used_keys(self, experiment: Experiment) -> Collection[str]:
        """A search takes its own lengths, and so does a step that names one."""
        is_used = any(step.tau is None for step in with_example(experiment).sequence)
        return [key for key in super().used_keys(experiment) if is_used or key not in ("tau", "pulse_time")]

    def body(self, experiment: Experiment, data: FoundProgram) -> dict[str, Any]:
        experiment = with_example(experiment)
        self.show_program(experiment, data.program)
        return {"program": data.program, "experiment": experiment}

    def _change(self, settings: dict[str, Any]) -> None:
        """Whatever is changed in the example makes it the visitor's own."""
        example = example_settings(self.session.experiment)
        self.session.change({**example, "example": "off", **settings} if example else settings)

    @action
    def open_example(self) -> None:
        example = Experiment().updated(way_to_compute(Experiment()))
        self.session.load(example, ["This is the paper’s ring of ten. Undo brings back what you had."])

    @action
    def set_text(self, key: object, text: object) -> None:
        if key == "gate" and example_settings(self.session.experiment):
            self.choose_function("", text)
        else:
            self._change({str(key): text})

    @action
    def choose_function(self, control: str, gate: object) -> None:
        """Another function has other channels, and another program."""
        self._change({"gate": gate, "sequence": "", "channels": "", "outputs": "", "inputs": ""})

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
        steps = list(with_example(self.session.experiment).sequence or program.steps)
        number = checked_count("step", number, len(steps))
        steps[number - 1 : number] = [step for step in edit(steps[number - 1]) if step.sites]
        if not steps:
            raise InputError("sequence", "a program needs a pulse; change this one, or press Compile")
        self._change({"sequence": tuple(steps), "channels": program.channels, "outputs": program.outputs})
