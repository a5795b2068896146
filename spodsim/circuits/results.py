"""A compiled circuit, what was done to check it, and one input played on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from spodsim.circuits import ports
from spodsim.circuits.automata import Automaton
from spodsim.circuits.instructions import CELL, InstructionSet
from spodsim.circuits.netlist import Netlist
from spodsim.circuits.playing import LANES, Player
from spodsim.circuits.schedule import Flash, Schedule
from spodsim.core.errors import InputError
from spodsim.core.model import Floats, Ints, Model
from spodsim.core.parameters import checked, checked_whole
from spodsim.core.results import Result
from spodsim.core.values import counted
from spodsim.engine.driver import Runner, RunOptions
from spodsim.logic.programs.errors import Clocked
from spodsim.logic.programs.moves import CENTRE, corners

USUAL_PLAYS, _CORNER_PLAYS = 256, 32
_MOST_SITES_AT_ONCE = 10**7  # of all the runs
# In site-steps: what a sample may take unasked; what all of a few inputs may; and eight with their corners.
_USUAL_WORK, _WHOLE_WORK, _MOST_USUAL_WORK = 2.5e9, 1e10, 4e10


@dataclass(frozen=True)
class CircuitCheck:
    """What was done to check a circuit against its source, and on how many inputs.

    Attributes:
        inputs: How many different inputs the circuit has.
        ideal: How many were tried on ideal cells. All of those were right.
        played, wrong: How many were played in the equations, each as one continuous run; and those that failed.
        at_corners, fragile: How many of those were also played at each of the margin's four corners; and those
            that failed there.
        seed: Of the samples.
        verdict: All this in words.

    Limits: A count below `inputs` is a sample. Playing has no noise; `error_rates` adds it.

    >>> check = compile_circuit(Model(), "a nand b").check
    >>> check.ideal, check.played, check.at_corners, check.wrong
    (4, 4, 4, ())
    """

    inputs: int
    ideal: int
    played: int = 0
    wrong: tuple[str, ...] = ()
    at_corners: int = 0
    fragile: tuple[str, ...] = ()
    seed: int = 0

    def _which(self, count: int) -> str:
        every = f"{self.inputs:,}" if self.inputs < 10**7 else f"2^{self.inputs.bit_length() - 1}"
        some = "all" if count == self.inputs else f"a seeded sample of {count:,} of the"
        return f"{some} {every} inputs"

    @property
    def verdict(self) -> str:
        def outcome(failed: tuple[str, ...]) -> str:
            return f"{len(failed):,} WRONG, such as {failed[0]}" if failed else "right"

        ideal = f"On ideal cells it is right on {self._which(self.ideal)}."
        if not self.played:
            return f"{ideal} It has not been checked in the equations."
        played = f"Played in the equations on {self._which(self.played)}: {outcome(self.wrong)}."
        if not self.at_corners:
            return f"{ideal} {played} The margin's corners were not played."
        some = "the same" if self.at_corners == self.played else f"{self.at_corners:,} of those"
        return f"{ideal} {played} At the margin's four corners, on {some}: {outcome(self.fragile)}."


@dataclass(frozen=True, eq=False, repr=False)
class Circuit(Result, Clocked):
    """A layout of cells on an array, and one schedule of pulses for all inputs.

    The data are in the array, and the control, which is the schedule, is outside it. The table has a row for
    each pulsed site: time, site, amplitude and length. Times are in periods.

    Attributes:
        gate, intermediates: The source in standard form, or its Verilog module's name; and the names in it that
            were assigned, but are no outputs.
        model: The array that the circuit needs.
        instructions, encoding: The `InstructionSet`, and its strings for a cell that holds 0 and 1.
        start: The array's string when every input is 0. For an input that is 1, its cell starts as `encoding[1]`.
        inputs, outputs: The first site of each bit's cell.
        steps, pulses: Each pulse's `at`, `sites`, `amplitude` and `tau`; and how many there are.
        clock, ticks, duration: The time from one pulse to the next; how many such times it takes; and their sum,
            at which the outputs are read.
        check, right, verdict: The `CircuitCheck`; whether it was played and nothing failed; and that in words.
        source, schedule, flashes: The compiler's own forms of the source, the instructions and the pulses. They
            may change between releases.

    Limits: It is right for these parameters, within the margin. The inputs are overwritten as it runs.

    >>> circuit = compile_circuit(Model(), "s = a xor b, out = s and e")
    >>> list(circuit.inputs), list(circuit.outputs), circuit.right
    (['a', 'b', 'e'], ['out'], True)
    """

    gate: str  # the source in standard form, or the name of its Verilog module
    model: Model
    instructions: InstructionSet
    clock: float
    source: Netlist | Automaton
    intermediates: tuple[str, ...]  # names that were assigned, but are no outputs
    schedule: Schedule
    flashes: tuple[Flash, ...]
    check: CircuitCheck

    columns = ("time", "site", "amplitude", "length")

    @property
    def encoding(self) -> tuple[str, str]:
        """The strings of a cell that holds 0, and of one that holds 1."""
        return self.instructions.encoding

    @property
    def start(self) -> str:
        """The whole array's string when every input is 0."""
        return "".join(self.encoding[bit] for bit in self.schedule.start)

    @property
    def inputs(self) -> dict[str, int]:
        """The first site of each input's cell. A bus has a name for each bit, from the least significant."""
        return {name: CELL * cell + 1 for name, cell in self.schedule.inputs.items()}

    @property
    def outputs(self) -> dict[str, int]:
        """The first site of each output's cell."""
        return {name: CELL * cell + 1 for name, cell in self.schedule.outputs.items()}

    @property
    def steps(self) -> list[dict[str, Any]]:
        """Each pulse's `at`, `sites`, `amplitude` and `tau`. Those of instructions side by side share an `at`."""
        amplitude = self.instructions.amplitude
        return [
            {"at": tick * self.clock, "sites": list(sites), "amplitude": amplitude, "tau": tau}
            for tick, sites, tau in self.flashes
        ]

    @property
    def pulses(self) -> int:
        """How many steps there are."""
        return len(self.flashes)

    @property
    def ticks(self) -> int:
        """Of the clock, from the first pulse to the reading."""
        return self.schedule.readings[-1]

    @property
    def duration(self) -> float:
        """The time at which the outputs are read."""
        return self.ticks * self.clock

    @property
    def right(self) -> bool:
        """Whether it was played, and nothing that was tried went wrong."""
        return bool(self.check.played) and not (self.check.wrong or self.check.fragile)

    @property
    def verdict(self) -> str:
        """Its size, and exactly how it was checked."""
        return f"{self._size()}. {self.check.verdict}"

    @property
    def is_automaton(self) -> bool:
        """Then its inputs and outputs are rows, and each generation is read."""
        return isinstance(self.source, Automaton)

    def _size(self) -> str:
        each = f" ({self.schedule.readings[0]} to a generation)" if self.is_automaton else ""
        array = f"a {self.model.topology} of {self.model.n:,} sites"
        return f"{counted(self.pulses, 'pulse')} in {counted(self.ticks, 'tick')}{each}, on {array}"

    def _summary(self) -> str:
        return f"{self._size()}; {'right' if self.right else 'WRONG' if self.check.played else 'not played'}"

    def records(self) -> Iterator[dict[str, Any]]:
        amplitude = self.instructions.amplitude
        for tick, sites, tau in self.flashes:
            for site in sites:
                yield {"time": tick * self.clock, "site": site, "amplitude": amplitude, "length": tau}

    def _player(self) -> Player:
        amplitude = self.instructions.amplitude
        return Player(self.model, self.encoding, amplitude, self.clock, self.flashes, self.schedule)

    def _wanted(self, rows: Ints) -> Ints:
        """[run, reading, output], from the source."""
        bits = ports.unpacked(list(self.source.values(*ports.packed(rows))), len(rows))
        return bits.reshape(len(rows), len(self.schedule.readings), -1)

    def _outputs_in(self, cells: Ints) -> Ints:
        return cells[..., list(self.schedule.outputs.values())]

    def work(self, method: str = "fast") -> int:
        """The site-steps that it takes to play one input."""
        return self._player().tick_cost(Runner(method)) * self.ticks

    def checked(self, plays: int | None = None, seed: int = 0, **options: Unpack[RunOptions]) -> "Circuit":
        """The same circuit, with its `check` filled in by playing it in the equations.

        It plays `plays` different inputs, or all if there are no more, and up to 32 of them at the
        margin's corners too. Left to itself it plays 256; of a long circuit fewer, down to 8; and of a
        very long one a single input, with no corners. An automaton is read at every generation.
        """
        runner, seed, work = Runner(**options), checked_whole("seed", seed), max(self.work(), 1)
        scales, names = corners(self.instructions.margin), list(self.inputs)
        if plays is not None:
            plays = checked_whole("plays", plays)
        elif 5 * LANES * work > _MOST_USUAL_WORK:
            plays, scales = 1, []
        elif self.check.inputs <= min(USUAL_PLAYS, _WHOLE_WORK / work):
            plays = USUAL_PLAYS
        else:
            plays = min(USUAL_PLAYS, LANES * max(1, int(_USUAL_WORK / work / LANES)))
        if min(plays, self.check.inputs) * self.model.n > _MOST_SITES_AT_ONCE:
            cure = f"give at most {_MOST_SITES_AT_ONCE // self.model.n:,}, and check again with another seed"
            raise InputError("plays", f"so many runs would not fit in memory; {cure}")
        rows = ports.sample(names, plays, seed)
        check = CircuitCheck(self.check.inputs, self.check.ideal, len(rows), seed=seed)
        if not len(rows):
            return replace(self, check=check)
        affordable = LANES * max(1, int(_USUAL_WORK / work / (4 * LANES)))
        some = min(len(rows), _CORNER_PLAYS, affordable) if scales else 0
        player, wanted = self._player(), self._wanted(rows)
        with runner.watching():
            starts = player.starts(rows)
            found = player.play([(CENTRE, starts), *((scale, starts[:some]) for scale in scales)], runner)

        def failed(plays: list[Ints]) -> tuple[str, ...]:
            wrong = ((self._outputs_in(bits) != wanted[: len(bits)]).any(axis=(1, 2)) for bits in plays)
            runs = dict.fromkeys(run for each in wrong for run in np.flatnonzero(each))
            return tuple(ports.shown(ports.as_values(names, rows[run], self.is_automaton)) for run in runs)

        check = replace(check, wrong=failed(found[:1]), at_corners=some, fragile=failed(found[1:]))
        return replace(self, check=check)

    def play(
        self, values: str | Mapping[str, int | str] | None = None, **options: Unpack[RunOptions]
    ) -> "CircuitRun":
        """Play one input in the equations, and read the answer from the array.

        `values` is text such as "a=5, b=9", or a dict. A bus takes a number, and an automaton's `x`
        its row as text. Inputs that are left out are 0. With no values at all it plays a seeded
        input, or an automaton from a single 1.
        """
        runner, names, player = Runner(**options), list(self.inputs), self._player()
        if values is not None:
            row = np.array([ports.as_bits(names, values, self.is_automaton)])
        else:
            row = np.array([ports.usual(len(names), self.is_automaton, self.check.seed)])
        with runner.watching():
            times, u, cells = player.record(player.starts(row), runner)
        given = ports.as_values(names, row[0], self.is_automaton)
        read, wanted = (
            tuple(ports.as_values(self.outputs, each, self.is_automaton) for each in bits)
            for bits in (self._outputs_in(cells[list(self.schedule.readings)]), self._wanted(row)[0])
        )
        return CircuitRun(self, given, read, wanted, times, u, cells)

    def with_clock(self, clock: float) -> "Circuit":
        """The same schedule with `clock` periods from one pulse to the next, not yet played."""
        clock = checked("clock", clock)
        longest = max((flash.tau for flash in self.flashes), default=0.0) * (1 + self.instructions.margin)
        if clock <= longest:
            raise InputError("clock", f"a pulse would outlast its tick; give more than {longest:.3g} periods")
        return replace(self, clock=clock).checked(0, self.check.seed)

    def failures(self, model: Model, trials: range, seed: int, runner: Runner) -> int:
        """How many of these trials end wrongly on `model`, each with a random input. `error_rates` calls it."""
        draws = (np.random.default_rng([seed, trial, 1]) for trial in trials)
        rows = np.array([random.integers(2, size=len(self.inputs)) for random in draws])
        cells = replace(self._player(), model=model).last_bits(rows, runner, seed, trials)
        return int((self._outputs_in(cells) != self._wanted(rows)[:, -1]).any(axis=1).sum())


@dataclass(frozen=True, eq=False, repr=False)
class CircuitRun(Result):
    """One input of a circuit, played as one continuous run. `Circuit.play` gives it.

    Attributes:
        circuit: What was played.
        inputs, outputs: Each bus as a number, or an automaton's row as text. The outputs are read from the array:
            None, or a ? in a row, stands for a cell that holds neither string.
        readings, wanted: The outputs at each generation of an automaton, or else at the end; and the source's.
        right, verdict: Whether they agree, and that in words.
        times, u: `u[frame, site - 1]` at these times, which are in periods and crowd after each pulse.
        cells: `cells[tick, cell]` is the bit that a cell reads as that tick begins, or -1 for neither.

    Limits: A bus is read without a sign. A long circuit has fewer frames to a tick, down to one.

    >>> compile_circuit(Model(), rule=90, cells=5, generations=1, plays=0).play("x=00100").outputs
    {'y': '01010'}
    """

    circuit: Circuit
    inputs: ports.Values
    readings: tuple[ports.Values, ...]
    wanted: tuple[ports.Values, ...]
    times: Floats
    u: Floats
    cells: Ints

    @property
    def outputs(self) -> ports.Values:
        """What the array reads at the end."""
        return self.readings[-1]

    @property
    def right(self) -> bool:
        """Whether every reading is as wanted."""
        return self.readings == self.wanted

    @property
    def verdict(self) -> str:
        """The input, and the answer that was read."""
        line = f"For {ports.shown(self.inputs)}, the array reads {ports.shown(self.outputs)}"
        if self.right:
            return f"{line}, which is right."
        if self.outputs == self.wanted[-1]:
            return f"{line}, but an earlier generation was WRONG."
        return f"{line}, which is WRONG: it should read {ports.shown(self.wanted[-1])}."

    def records(self) -> list[dict[str, Any]]:
        """One row for each output at each reading."""
        each = zip(self.circuit.schedule.readings, self.readings, self.wanted, strict=True)
        mark = "0b" * self.circuit.is_automaton  # or a spreadsheet would strip a row's zeros
        return [
            {"time": tick * self.circuit.clock, "output": name}
            | {
                key: f"{mark}{values[name]}" if mark else values[name]
                for key, values in (("read", read), ("wanted", wanted))
            }
            for tick, read, wanted in each
            for name in read
        ]

    def _summary(self) -> str:
        return self.verdict.removesuffix(".")
