"""A switch for each input and a lamp for each output, round a living array: for gates and programs."""

from collections.abc import Collection
from dataclasses import dataclass

from spodsim import InputError, Stimulus
from spodsim.analyses.base import Data
from spodsim.analyses.gate import start_of
from spodsim.analyses.programs import switched_row
from spodsim.core import patterns
from spodsim.core.parameters import checked_count
from spodsim.experiments.experiment import Experiment
from spodsim.logic.gates import Channels, GateRow

from ..wire import action
from .animated import AnimatedView
from .frames import Readout


@dataclass(frozen=True)
class Circuit:
    inputs: tuple[str, ...]  # names
    outputs: tuple[str, ...]
    input_channels: Channels
    output_channels: Channels
    rows: tuple[GateRow, ...]
    stimuli: tuple[Stimulus, ...]
    paths: dict[str, tuple[str, ...]]  # each start, and its outcome after each pulse


class ConsoleView(AnimatedView[Data]):
    """The last of the `inputs` setting is the state on the array, so a link holds the switches."""

    circuit: Circuit | None = None
    row: GateRow
    state: str  # the start that is on the array
    _runs_when_ready = False
    _given = 0  # pulses that the array has had, or is being given
    _showing: tuple[object, object] = None, None  # the model and the start

    def show_circuit(self, experiment: Experiment, circuit: Circuit | None) -> None:
        row = switched_row(circuit.rows, experiment.inputs) if circuit else None
        if row is None:
            self.circuit = None
            return
        start = start_of(row, experiment.inputs) or ""
        if (circuit, experiment.model, start) != (self.circuit, *self._showing):
            self.circuit, self.row, self.state, self._showing = circuit, row, start, (experiment.model, start)
            self._play(0, 0)
        if self._runs_when_ready:
            self._runs_when_ready = False
            self.run()

    def try_step(self, asked: Collection[str]) -> None:
        if self.is_current:
            self.run()
        else:
            self._runs_when_ready = True

    def _play(self, after: int, upto: int) -> None:
        """From the string that the start has become after so many pulses."""
        if (circuit := self.circuit) is None or not self.is_current:
            raise InputError("gate", "it is still being computed; wait a moment")
        state = circuit.paths[self.state][after]
        if not patterns.is_bits(state):
            raise InputError(
                "sequence", f"step {after} leaves the array {state}; change that step, or press Run"
            )
        readout = Readout(
            circuit.inputs,
            circuit.outputs,
            circuit.input_channels,
            circuit.output_channels,
            self.row.input,
            self.row.wanted,
            len(circuit.stimuli),
        )
        self._given, self._previewed = upto, None
        self.preview(self.session.experiment, state, circuit.stimuli[after:upto], readout, after)

    @action
    def run(self) -> None:
        self._play(0, len(self.circuit.stimuli) if self.circuit else 0)
        self.classroom.ran()

    @action
    def step(self) -> None:
        """Give the next pulse, or after the last the first again."""
        pulses = len(self.circuit.stimuli) if self.circuit else 0
        after = self._given % max(1, pulses)
        self._play(after, min(after + 1, pulses))
        if self._given == pulses:
            self.classroom.ran()

    @action
    def go_to_step(self, number: int) -> None:
        pulses = len(self.circuit.stimuli) if self.circuit else 0
        after = 0 if number == 0 else checked_count("step", number, pulses)
        self._play(after, after)

    @action
    def set_switches(self, bits: object) -> None:
        rows = [row for row in self.circuit.rows if row.input == bits] if self.circuit else []
        if not rows or (start := start_of(rows[0], self.session.experiment.inputs)) is None:
            raise InputError("channels", f"no stable state reads {bits} on them; move them apart, or raise N")
        self.choose_input(start)

    @action
    def choose_input(self, state: object) -> None:
        """Put this state on the array, and let it stand for its row."""
        experiment = self.session.experiment
        bits = patterns.checked_bits(experiment.model, state, "inputs")
        rows = self.circuit.rows if self.circuit else ()
        own = next((row.outcomes for row in rows if bits in row.outcomes), {bits: bits})
        self.session.change(
            {"inputs": [*[each for each in experiment.inputs if each not in own][-15:], bits]}
        )
