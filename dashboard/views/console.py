"""A switch for each input and a lamp for each output, round a living array: for gates and programs."""

from collections.abc import Collection

from spodsim import InputError, Program
from spodsim.analyses.base import Data
from spodsim.analyses.gate import start_of
from spodsim.analyses.programs import switched_row
from spodsim.core import patterns
from spodsim.core.parameters import checked_count
from spodsim.experiments.experiment import Experiment
from spodsim.logic.gates import GateRow

from ..wire import action
from .animated import AnimatedView
from .frames import Readout


class ConsoleView(AnimatedView[Data]):
    """The last of the `inputs` setting is the state on the array, so a link holds the switches."""

    program: Program | None = None
    row: GateRow
    state: str  # the start that is on the array
    _runs_when_ready = False
    _given = 0  # pulses that the array has had, or is being given
    _showing: object = None

    @property
    def _pulses(self) -> int:
        return len(self.program.steps) if self.program else 0

    def show_program(self, experiment: Experiment, program: Program | None) -> None:
        row = switched_row(program.rows, experiment.inputs) if program else None
        if program is None or row is None:
            self.program = self._showing = None
            return
        self.program, self.row, self.state = program, row, start_of(row, experiment.inputs) or ""
        # A program comes again with its margin and its error rates, which must not stop its run.
        wiring = program.gate, program.channels, program.outputs
        if (
            showing := (experiment.model, self.state, wiring, program.stimuli, program.paths)
        ) != self._showing:
            self._showing = showing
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
        if (program := self.program) is None or not self.is_current:
            raise InputError("gate", "it is still being computed; wait a moment")
        state = program.paths[self.state][after]
        if not patterns.is_bits(state):
            cure = "change that step, or press Run"
            raise InputError("sequence", f"step {after} leaves the array {state}; {cure}")
        names, channels = (program.input_names, program.output_names), (program.channels, program.outputs)
        readout = Readout(*names, *channels, self.row.input, self.row.wanted, self._pulses)
        self._given, self._previewed = upto, None
        self.preview(self.session.experiment, state, program.stimuli[after:upto], readout, after)

    @action
    def run(self) -> None:
        self._play(0, self._pulses)
        self.classroom.ran()

    @action
    def step(self) -> None:
        """Give the next pulse, or after the last the first again."""
        after = self._given % max(1, self._pulses)
        self._play(after, min(after + 1, self._pulses))
        if self._given == self._pulses:
            self.classroom.ran()

    @action
    def go_to_step(self, number: int) -> None:
        after = 0 if number == 0 else checked_count("step", number, self._pulses)
        self._play(after, after)

    @action
    def set_switches(self, bits: object) -> None:
        rows = [row for row in self.program.rows if row.input == bits] if self.program else []
        if not rows or (start := start_of(rows[0], self.session.experiment.inputs)) is None:
            raise InputError("channels", f"no stable state reads {bits} on them; move them apart, or raise N")
        self.choose_input(start)

    @action
    def choose_input(self, state: object) -> None:
        """Put this state on the array, and let it stand for its row."""
        experiment = self.session.experiment
        bits = patterns.checked_bits(experiment.model, state, "inputs")
        rows = self.program.rows if self.program else ()
        own = next((row.outcomes for row in rows if bits in row.outcomes), {bits: bits})
        others = [each for each in experiment.inputs if each not in own]
        self.session.change({"inputs": [*others[-15:], bits]})
