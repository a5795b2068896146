"""From a circuit's source to a checked schedule of pulses."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from spodsim.circuits import ports, simplify
from spodsim.circuits.automata import Automaton
from spodsim.circuits.instructions import CELL, InstructionSet, Pulses
from spodsim.circuits.netlist import Netlist, every_case
from spodsim.circuits.polarity import Chooser
from spodsim.circuits.results import Circuit, CircuitCheck
from spodsim.circuits.routing import route
from spodsim.circuits.schedule import Schedule, side_by_side
from spodsim.circuits.search import instruction_set
from spodsim.circuits.sources import Source, read_circuit
from spodsim.circuits.verilog import read_verilog
from spodsim.core.errors import InputError, TooMuchWork
from spodsim.core.model import Model, Pulse, require_line, require_model
from spodsim.core.parameters import checked, checked_whole, default
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.interrupts import stop_if_cancelled
from spodsim.logic.progress import stage
from spodsim.logic.steps import LENGTHS, checked_lengths

MOST_UPDATES = 20_000  # an automaton's cells times its generations
_ALL_UP_TO, _AT_ONCE = 20, 16  # inputs, on ideal cells
_GATE_WORK = 4e8  # placing and routing a gate, in site-steps


def compile_circuit(
    model: Model,
    gate: str | None = None,
    *,
    verilog: str | os.PathLike[str] | None = None,
    rule: int | None = None,
    cells: int = int(default("cells")),
    generations: int = int(default("generations")),
    amplitude: float = default("amplitude"),
    lengths: Sequence[float] = LENGTHS,
    margin: float = default("margin"),
    instructions: str | InstructionSet | None = None,
    clock: float | None = None,
    plays: int | None = None,
    seed: int = 0,
    most_work: float = math.inf,
    **options: Unpack[RunOptions],
) -> Circuit:
    """Compile a combinational circuit into a layout of cells and one schedule of pulses, and check it.

    A cell is five sites that hold one bit, and an instruction is a few pulses on two neighbouring cells. The
    data are in the array, and the control is outside it. This goes beyond the paper. The schedule is checked
    against its source on ideal cells, and then played in the equations.

    Args:
        model: Gives the rates and the mismatch. The circuit makes its own chain, or a ring for an automaton.
            Noise is left to `error_rates`.
        gate: Expressions with any names, such as "s = a xor b, out = s and e"; a truth table; or an example
            with its width: "adder 8", "multiplier 4", "comparator 8" or "parity 16".
        verilog: In place of `gate`, the path of a file. It needs the extra `verilog`.
        rule, cells, generations: In place of `gate`, an elementary cellular automaton on a ring.
        amplitude, lengths: The pulses, with lengths in periods, among which the instructions are searched
            for. That takes some seconds, once for each set of parameters.
        margin: The share by which A and tau may be off while the instructions stay right.
        instructions: An `InstructionSet` or its saved text, which is checked, in place of the search.
        clock: Periods from one pulse to the next. By default it is measured from the instructions.
        plays: How many inputs to play; see `Circuit.checked`.
        seed: Decides the placement and the sample of inputs. The same seed gives the same schedule.
        most_work: Site-steps beyond which a stage is refused before it is begun.
        options: See `RunOptions`. The search always takes the fast method.

    Limits: A circuit that fails when played, as under a large mismatch, is still returned, so look at `right`
    and `verdict`. The schedule is short, but not proved shortest. Refused are lattices, graphs and offsets, more
    than 5,000 gates or 512 inputs and outputs, and parameters at which no complete instruction set is found.

    >>> adder = compile_circuit(Model(), "adder 2")
    >>> adder.right, adder.play("a=3, b=2").outputs
    (True, {'s': 5})
    """
    require_model(model)
    require_line(model, "a circuit")
    if model.offsets:
        raise InputError("offsets", "a circuit makes its own array, which they would not fit; use mismatch")
    runner, seed, amplitude = Runner(**options), checked_whole("seed", seed), Pulse(amplitude).amplitude
    lengths, margin = checked_lengths("lengths", lengths), checked("margin", margin)
    clock = None if clock is None else checked("clock", clock)
    plays = None if plays is None else checked_whole("plays", plays)
    with runner.watching():
        source = _source(gate, verilog, rule, cells, generations)
    if isinstance(source, Source) and len(source.netlist.gates) * _GATE_WORK > most_work:
        raise TooMuchWork("gate", f"its {len(source.netlist.gates):,} gates would take too long; use fewer")
    text = instructions.text if isinstance(instructions, InstructionSet) else instructions
    found = instruction_set(model, amplitude, lengths, margin, text, stage(runner, 0, 0.3), most_work)
    reference = source if isinstance(source, Automaton) else source.netlist
    with runner.watching():
        if isinstance(source, Automaton):
            topology, schedule = "ring", source.schedule(found.pulses, seed)
        else:
            topology, schedule = "chain", _schedule(source, found.pulses, seed, stage(runner, 0.3, 0.6))
        tried = _tried_on_ideal_cells(schedule, reference, seed)
    check = CircuitCheck(2 ** len(schedule.inputs), tried, seed=seed)
    array = replace(model.noiseless, n=CELL * len(schedule.start), topology=topology)
    name, intermediates, flashes = source.text, source.intermediates, schedule.flashes(found.pulses)
    circuit = Circuit(name, array, found, found.clock, reference, intermediates, schedule, flashes, check)
    if clock is not None:
        circuit = circuit.with_clock(clock)
    if circuit.work(runner.method) * min(8 if plays is None else plays, check.inputs) > most_work:
        cure = "ask for fewer plays, or a smaller circuit"
        raise TooMuchWork("plays", f"playing it would take too long; {cure}")
    options["progress"] = stage(runner, 0.6, 1).progress
    return circuit.checked(plays, seed, **options)


def _source(
    gate: object, verilog: str | os.PathLike[str] | None, rule: object, cells: object, generations: object
) -> Source | Automaton:
    sources = {"gate": gate, "verilog": verilog, "rule": rule}
    given = [name for name, each in sources.items() if each is not None]
    if len(given) != 1:
        problem = f"{given[0]} gives the circuit too" if given else "there is no circuit"
        raise InputError(given[-1] if given else "gate", f"{problem}; give one of gate, verilog and rule")
    if verilog is not None:
        return read_verilog(verilog)
    if gate is not None:
        return read_circuit(gate)
    automaton = Automaton(
        checked_whole("rule", rule), checked_whole("cells", cells), checked_whole("generations", generations)
    )
    if automaton.cells * automaton.generations > MOST_UPDATES:
        cure = f"give at most {MOST_UPDATES // automaton.cells}, or fewer cells"
        raise InputError("generations", f"cells times generations may be {MOST_UPDATES:,}; {cure}")
    return automaton


def _forms(source: Source) -> list[Netlist]:
    """The function in those of its forms that are not far larger than the smallest."""
    netlists = [source.netlist, *source.others]
    if len(source.netlist.inputs) <= simplify.MOST_INPUTS_TO_DECOMPOSE:
        netlists.append(simplify.decomposed(source.netlist))
    least = min(map(simplify.cost, netlists))
    netlists = [simplify.simplified(each) for each in netlists if simplify.cost(each) <= 4 * least + 200]
    least = min(map(simplify.cost, netlists))
    return list({each.gates: each for each in netlists if simplify.cost(each) <= 1.5 * least}.values())


def _schedule(source: Source, pulses: Pulses, seed: int, runner: Runner) -> Schedule:
    chooser = Chooser(pulses)
    routed = route(_forms(source), chooser.prices, seed, runner)
    plain, wanted = set(routed.inputs.values()), dict(routed.outputs.values())
    effects, start = chooser.effects(routed.moves, routed.width, plain, wanted, seed)
    # A spare cell at each end gives every pair the neighbours that its instruction was checked with.
    turns = [(move.cell + 1, effect) for move, effect in zip(routed.moves, effects, strict=True)]
    operations = side_by_side(turns, pulses, routed.width + 2)
    end = max((tick + len(pulses[effect]) for tick, _, effect in operations), default=0)
    inputs = {name: cell + 1 for name, cell in routed.inputs.items()}
    outputs = {name: cell + 1 for name, (cell, _) in routed.outputs.items()}
    return Schedule((0, *start, 0), inputs, outputs, operations, (end,))


def _cases(inputs: Sequence[str], seed: int) -> Iterator[tuple[list[int], int]]:
    """Columns and their column of 1s, a part at a time: every input where they are few, or else a sample."""
    if len(inputs) > _ALL_UP_TO:
        rows = np.random.default_rng(seed).integers(2, size=(2**_AT_ONCE, len(inputs)), dtype=np.uint8)
        rows[:8] = ports.sample(inputs, 8, seed)  # with the extremes
        _, distinct = np.unique(np.packbits(rows, axis=1), axis=0, return_index=True)
        yield ports.packed(rows[distinct])
        return
    (columns, true), others = every_case(min(len(inputs), _AT_ONCE)), max(len(inputs) - _AT_ONCE, 0)
    for part in range(2**others):
        yield columns + [true * (part >> place & 1) for place in range(others)], true


def _tried_on_ideal_cells(schedule: Schedule, source: Netlist | Automaton, seed: int) -> int:
    tried = 0
    for columns, true in _cases(source.inputs, seed):
        stop_if_cancelled()
        pairs = zip(schedule.values(columns, true), source.values(columns, true), strict=True)
        if any(found != wanted for found, wanted in pairs):
            raise RuntimeError(
                "the schedule does not compute its source; please report this fault of spodsim"
            )
        tried += true.bit_length()
    return tried
