"""Set a circuit's inputs, and watch its run. The answer is shown only when the browser has played that far."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from spodsim import InputError
from spodsim.analyses.charts import Drawing
from spodsim.analyses.circuit import BEYOND_THE_PAPER, FoundCircuit, check_values, inputs_of
from spodsim.circuits import ports
from spodsim.circuits.results import CircuitRun
from spodsim.core.decoding import decode
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.presets import presets

from ..lessons.classroom import Classroom
from ..session import Session
from ..wire import Connection, FrameQueue, action
from .base import View
from .circuit_frames import MOST_FRAMES, frames_of

_EXAMPLES = {
    "adder 8": "8-bit adder",
    "rule": "Cellular automaton",
    "multiplier 3": "3-bit multiplier",
    "comparator 4": "4-bit comparator",
    "parity 8": "Parity of 8 bits",
    "full-adder": "Full adder",
    "a nand b": "NAND",
}
_PRESETS = {"adder 8": "circuit-adder", "rule": "rule-110"}
_INPUTS = {"multiplier 3": "a=7, b=6", "comparator 4": "a=9, b=12"}  # a seeded one may well be 0
_BOX = "set."  # before the name of a bus, so that an input called b is not the model's b
_MOST_PULSES_DRAWN = 6000


def _example(name: str) -> dict[str, object]:
    if name not in _PRESETS:
        return {"gate": name, "rule": "", "set": _INPUTS.get(name, "")}
    example = presets()[_PRESETS[name]].experiment
    own = ("gate",) if example.rule is None else ("cells", "generations")
    return {key: example.text(key) for key in (*own, "rule", "set", "trials")}


def _values(experiment: Experiment) -> ports.Values:
    """Those that are played. A `set` that does not fit is refused by the analysis, and the boxes can replace it."""
    names, is_row = inputs_of(experiment)
    with suppress(InputError):
        if experiment.set is not None:
            return ports.as_values(names, ports.as_bits(names, experiment.set, is_row), is_row)
    return ports.as_values(names, ports.usual(len(names), is_row, experiment.seed), is_row)


def way_to_circuit(experiment: Experiment) -> dict[str, object]:
    """The adder, unless the visitor has chosen a function. An input that was for another circuit is dropped."""
    if experiment.gate == Experiment.gate and experiment.rule is None:
        return _example("adder 8")
    try:
        check_values(experiment)
    except InputError:
        return {"set": ""}
    return {}


class CircuitView(View[FoundCircuit]):
    frame_queue: FrameQueue

    def __init__(self, name: str, session: Session, connection: Connection, classroom: Classroom) -> None:
        super().__init__(name, session, connection, classroom)
        self.frame_queue = FrameQueue(name, rewind=MOST_FRAMES**2)  # all of them, at any pace
        self.turn = 0  # counts the showings, so that the end of an earlier one is ignored
        self._has_ended = False
        self._showing: CircuitRun | None = None
        self._plotted: CircuitRun | None = None
        self._wanted: slice | None = None  # the frames to show as soon as the run is there

    def used_keys(self, experiment: Experiment) -> Collection[str]:
        """The circuit makes its own array, and is played without noise, which only marks the error rates."""
        idle = ("n", "topology", *(key for key in ("noise", "offsets") if not getattr(experiment, key)))
        return [key for key in self.analysis.keys if key not in idle]

    def figure_keys(self, experiment: Experiment) -> Collection[str]:
        idle = ("n", "topology", "plays", "trials", *(() if experiment.rule is None else ["gate"]))
        return [key for key in self.analysis.keys if key not in idle]

    def controls(self, experiment: Experiment) -> dict[str, Any]:
        try:
            values, buses = _values(experiment), ports.buses(inputs_of(experiment)[0])
        except InputError:  # a function that only Programs reads: the status says so
            values, buses = {}, {}
        return {"examples": _EXAMPLES, "values": values, "buses": buses, "box": _BOX}

    def draw(self, drawings: Sequence[Drawing]) -> None:
        assert self.data and self.data.run
        run = self.data.run
        if run is not self._showing or self._wanted:
            self._send(run, self._wanted or slice(1))
        skipped = {"spacetime"} if run.circuit.pulses > _MOST_PULSES_DRAWN else set()
        if self._shows_answer and run is not self._plotted:
            self._plotted = run
        else:
            skipped = {"spacetime", "generations"}
        super().draw([each for each in drawings if each.chart not in skipped])

    @property
    def _shows_answer(self) -> bool:
        return self._has_ended or self.session.experiment.plot in ("spacetime", "generations")

    def body(self, experiment: Experiment, data: FoundCircuit) -> dict[str, Any]:
        fits = data.circuit.pulses <= _MOST_PULSES_DRAWN
        return {"shows_answer": self._shows_answer, "fits": fits, "beyond": BEYOND_THE_PAPER}

    def _send(self, run: CircuitRun, part: slice) -> None:
        self.turn += 1
        self._showing, self._wanted, self._has_ended = run, None, False
        self.frame_queue.add(self.frame_queue.packet(frames_of(self, run, part)))

    def begin_step(self) -> None:
        self._wanted = slice(1)

    def try_step(self, asked: Collection[str]) -> None:
        self.run()

    def _play(self, part: slice) -> None:
        if self.session.mistakes:
            raise InputError("set", "a box holds something that was refused; correct it, and press Run")
        self._wanted = part
        if self.status.problem and not self.is_current:
            self.start()
        self.refresh()
        self.classroom.ran()

    @action
    def run(self) -> None:
        self._play(slice(None))

    @action
    def skip(self) -> None:
        self._play(slice(-1, None))

    @action
    def ended(self, turn: object) -> None:
        if turn == self.turn and not self._has_ended:
            self._has_ended = True
            self.refresh()

    @action
    def choose_example(self, control: str, name: object) -> None:
        if str(name) in _EXAMPLES:
            self.session.change(_example(str(name)))

    @action
    def set_source(self, key: object, text: object) -> None:
        """Another circuit has other inputs."""
        self.session.change({"cells": text, "set": ""} if key == "cells" else {"gate": text, "set": ""})

    @action
    def set_input(self, box: object, text: object) -> None:
        names, is_row = inputs_of(self.session.experiment)
        values = {**_values(self.session.experiment), str(box).removeprefix(_BOX): str(text).strip()}
        try:
            bits = ports.as_bits(names, values, is_row)
        except InputError as problem:
            self.session.refuse(problem, text, str(box))
        else:
            self.session.change({"set": ports.as_values(names, bits, is_row)})

    @action
    def flip(self, place: object) -> None:
        """One input bit, counted from 0. It is flipped here, since the buttons may lag behind quick clicks."""
        names, is_row = inputs_of(self.session.experiment)
        before = ports.as_bits(names, _values(self.session.experiment), is_row)
        bits = [1 - bit if each == place else bit for each, bit in enumerate(before)]
        self.session.change({"set": ports.as_values(names, bits, is_row)})

    @action
    def open_instructions(self, content: bytes) -> None:
        try:
            self.session.lab.change({"instructions": decode("instructions", content)})
        except InputError as problem:
            self.session.refuse(problem)
