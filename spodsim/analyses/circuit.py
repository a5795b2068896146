"""Which schedule of pulses computes this circuit, and what does the array read when it is played?"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report, not_used
from spodsim.analyses.budget import Refusal
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, csv_of, streamed_csv
from spodsim.analyses.job import Job, Value
from spodsim.analyses.programs import ERRORS, error_drawings
from spodsim.circuits import ports
from spodsim.circuits.automata import Automaton
from spodsim.circuits.compiler import compile_circuit
from spodsim.circuits.playing import LANES
from spodsim.circuits.results import Circuit, CircuitRun
from spodsim.circuits.sources import read_circuit
from spodsim.core.errors import InputError, TooMuchWork, unwritable
from spodsim.core.model import LINES
from spodsim.core.tables import to_json, to_table
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_command
from spodsim.logic.programs.errors import MISMATCHES, NOISES, ErrorRates, error_rates
from spodsim.plots.caveats import NothingToDraw

BEYOND_THE_PAPER = (
    "The data are in the array, and the control is outside it: the pulses follow one fixed schedule, "
    "the same for every input. This goes beyond the paper."
)
_AUTOMATON_KEYS = ("rule", "cells", "generations")
_COMPILER_KEYS = ("amplitude", "lengths", "margin", "instructions", "clock", "seed")
_DRAWING_WORK = 1e7  # what a pulse in the picture counts as, in site-steps
_MOST_TRIALS, _LEAST_TRIALS = 24, 8
_TRIAL_IN_PLAYS = len(NOISES) * 2 + len(MISMATCHES) * LANES  # unequal arrays cannot share a vector


@dataclass(frozen=True)
class FoundCircuit:
    """The run comes first, then the circuit's check in the equations, and the error rates last."""

    circuit: Circuit
    run: CircuitRun | None
    errors: ErrorRates | None = None


def _played(found: Circuit | CircuitRun, values: str | None = None) -> tuple[CircuitRun]:
    if isinstance(found, Circuit):
        return (found.play(values),)
    return (found if values is None else found.circuit.play(values),)


def _played_automaton(found: Circuit | CircuitRun, values: str | None = None) -> tuple[CircuitRun]:
    if not (found if isinstance(found, Circuit) else found.circuit).is_automaton:
        raise NothingToDraw("Generations", "Only an automaton has them: give a rule.")
    return _played(found, values)


SPACETIME = Chart(Circuit | CircuitRun, "spacetime", "circuit:CircuitSpacetime", prepare=_played)
GENERATIONS = Chart(
    Circuit | CircuitRun,
    "generations",
    "generations:Generations",
    prepare=_played_automaton,
    is_default=False,
)


class Circuits(Analysis[FoundCircuit]):
    """Compile any circuit into a schedule of pulses on a chain, and play it."""

    view, label = "circuit", "Circuit"
    keys = tuple(
        dict.fromkeys(("gate", *_AUTOMATON_KEYS, "set", "plays", "trials", *_COMPILER_KEYS, *ENGINE_KEYS))
    )
    command = Command(
        "circuit",
        '--gate "adder 4" --set "a=5, b=9"',
        (*keys, "scheduler"),
        defaults=Experiment(topology="chain"),
        own_flags={
            "verilog": ("FILE", "compile this combinational Verilog; needs the extra verilog"),
            "save_instructions": ("FILE", "write the instruction set here, for --instructions"),
        },
    )
    charts = {"generations": GENERATIONS, "spacetime": SPACETIME, "errors": ERRORS}
    one_dimensional = True

    def request(self, experiment: Experiment) -> Experiment:
        unused = {"noise", *(_AUTOMATON_KEYS if experiment.rule is None else ["gate"])}
        if experiment.topology in LINES and not experiment.offsets:
            unused |= {"n", "topology"}  # the circuit makes its own array
        if experiment.instructions:
            unused.add("lengths")
        return experiment.only(key for key in self.keys if key not in unused)

    def compute(self, experiment: Experiment, job: Job) -> Iterator[FoundCircuit]:
        if experiment.offsets:
            problem = "a circuit makes its own array, which they would not fit"
            raise Refusal("offsets", problem, [("Remove the offsets", {"offsets": None})])
        check_values(experiment)
        most = job.budget.max_sweep_work
        try:
            circuit = _compiled(experiment, job, most_work=most)
            if circuit.pulses * _DRAWING_WORK > most:
                raise TooMuchWork(
                    "generations" if circuit.is_automaton else "gate",
                    f"{circuit.pulses:,} pulses are too many to draw; make it smaller",
                )
            work = max(1, circuit.work(experiment.method))
            plays = (experiment.plays or 5 * LANES) + (experiment.trials or 0) * _TRIAL_IN_PLAYS
            if plays * work > most:
                raise TooMuchWork("plays", "playing it would take too long; ask for fewer plays and trials")
        except TooMuchWork as problem:
            command = to_command("circuit", replace(experiment, instructions=None), self.keys)
            raise InputError(problem.field, f"{problem.problem}, or run: {command}") from None
        compiled = job.script.lines["circuit"]
        run = _method(job, compiled, "run", circuit.play, experiment.set)
        yield FoundCircuit(circuit, run)
        circuit = _method(job, compiled, "checked", circuit.checked, experiment.plays, experiment.seed)
        yield FoundCircuit(circuit, run)
        trials = experiment.trials
        if trials is None:
            trials = min(_MOST_TRIALS, int(job.budget.max_work / (work * _TRIAL_IN_PLAYS)))
            trials = trials if trials >= _LEAST_TRIALS else 0
        if trials:
            # Its own key, since `job.call` would compute it again for each new input.
            given = {"samples": trials, "seed": experiment.seed, **job.settings}
            line = f"spodsim.error_rates({', '.join(['circuit', *job.script.arguments([], given)])})"
            errors = job.cached((compiled, line), lambda: error_rates(circuit, **given, **job.options))
            yield FoundCircuit(circuit, run, job.record("errors", line, errors))

    def drawings(self, experiment: Experiment, data: FoundCircuit) -> list[Drawing]:
        names = ("generations", "spacetime") if data.circuit.is_automaton else ("spacetime",)
        return [Drawing(name, data.run) for name in names] + error_drawings(experiment, data.errors)

    def summary(self, experiment: Experiment, data: FoundCircuit) -> str:
        return " ".join(each.verdict for each in (data.run, data.circuit) if each)

    def notes(self, experiment: Experiment, data: FoundCircuit) -> list[str]:
        circuit = data.circuit
        notes = [circuit.instructions.verdict]
        if circuit.clock != circuit.instructions.clock:
            notes.append(f"This circuit was given a clock of {circuit.clock:g} periods instead.")
        if names := circuit.intermediates:
            listed = ", ".join(names[:8]) + (", …" if len(names) > 8 else "")
            notes.append(
                f"Intermediate values: {listed}. To make one an output, list its name alone as well."
            )
        if circuit.model.mismatch:
            notes.append("The instructions are for equal sites; the circuit was played with the mismatch.")
        if experiment.noise:
            notes.append("It was played without noise. The error rates, which trials asks for, have it.")
        return [*notes, BEYOND_THE_PAPER]

    def exports(self, data: FoundCircuit) -> Exports:
        circuit = data.circuit
        files: Exports = {
            "schedule.csv": lambda: streamed_csv(circuit.records(), circuit.columns),
            "circuit.json": lambda: to_json(_document(data)),
            "instructions.txt": lambda: circuit.instructions.text,
        }
        return files | ({"errors.csv": csv_of(data.errors.records)} if data.errors else {})

    def check(self, experiment: Experiment, flags: Flags) -> None:
        sources = [key for key in ("gate", "rule", "verilog") if key in flags]
        if len(sources) > 1:
            raise InputError(sources[1], f"--{sources[0]} gives the circuit too; keep one of the two")
        if "verilog" not in flags:
            check_values(_with_source(experiment, flags))
        path = flags.get("save_instructions")
        if path is not None and (Path(path).is_dir() or not Path(path).parent.is_dir()):
            raise InputError("save_instructions", f"cannot write {path}; name a file in a folder that exists")

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        experiment = _with_source(experiment, flags)
        circuit = _compiled(experiment, job, flags.get("verilog"))
        if path := flags.get("save_instructions"):
            try:
                Path(path).write_text(circuit.instructions.text, "utf-8")
            except OSError as error:
                raise unwritable("save_instructions", path, error) from None
        options = {**job.settings, **job.options}
        run = None if experiment.set is None else circuit.play(experiment.set, **options)
        circuit = circuit.checked(experiment.plays, experiment.seed, **options)
        errors = None
        if experiment.trials:
            noise = sorted({*NOISES, experiment.noise} - {0})
            errors = error_rates(circuit, noise, samples=experiment.trials, seed=experiment.seed, **options)
        found = FoundCircuit(circuit, run, errors)
        notes = [*self.notes(experiment, found), *_unused(circuit, experiment, flags), circuit.verdict]
        notes += [run.verdict] if run and experiment.format not in (None, "table") else []
        return Report(
            run or circuit, _document(found), notes, circuit.columns, circuit.records(), _text(found)
        )


def _with_source(experiment: Experiment, flags: Flags) -> Experiment:
    """A flag's circuit replaces a file's."""
    return replace(experiment, rule=None) if "gate" in flags or "verilog" in flags else experiment


def inputs_of(experiment: Experiment) -> tuple[Sequence[str], bool]:
    """The names of the circuit's input bits, and whether they are an automaton's row."""
    if experiment.rule is None:
        return read_circuit(experiment.gate).netlist.inputs, False
    return Automaton(experiment.rule, experiment.cells, experiment.generations).inputs, True


def check_values(experiment: Experiment) -> None:
    """A wrong name is refused before the search, not after it."""
    names, is_row = inputs_of(experiment)
    ports.as_bits(names, experiment.set or "", is_row)


def _compiled(experiment: Experiment, job: Job, verilog: str | None = None, **named: Any) -> Circuit:
    """Checked on ideal cells, and not yet played."""
    keys = () if verilog is not None else ("gate",) if experiment.rule is None else _AUTOMATON_KEYS
    named |= {key: getattr(experiment, key) for key in (*keys, *_COMPILER_KEYS)}
    return job.call("circuit", compile_circuit, experiment.model, verilog=verilog, **named, plays=0)


def _method(job: Job, compiled: str, variable: str, method: Callable[..., Value], *args: object) -> Value:
    """`job.call`, for a method of the circuit that the line `compiled` gives."""
    line = f"circuit.{method.__name__}({', '.join(job.script.arguments(args, job.settings))})"
    value = job.cached((compiled, line), lambda: method(*args, **job.settings, **job.options))
    return job.record(variable, line, value)


def _unused(circuit: Circuit, experiment: Experiment, flags: Flags) -> list[str]:
    model = circuit.model
    overruled = [key for key in ("n", "topology") if getattr(experiment, key) != getattr(model, key)]
    notes = not_used(flags, overruled, f"the circuit makes its own array, a {model.topology} of {model.n}")
    if not circuit.is_automaton:
        notes += not_used(flags, ["cells", "generations"], "they are for --rule")
    if not circuit.instructions.searched:
        notes += not_used(flags, ["lengths"], "the instructions were given")
    return notes


def _document(found: FoundCircuit) -> dict[str, Any]:
    circuit, run, instructions = found.circuit, found.run, found.circuit.instructions
    plain = (
        "gate",
        "encoding",
        "start",
        "inputs",
        "outputs",
        "steps",
        "duration",
        "pulses",
        "ticks",
        "clock",
    )
    document = {"model": circuit.model.settings(), **{key: getattr(circuit, key) for key in plain}}
    document["readings"] = [tick * circuit.clock for tick in circuit.schedule.readings]
    document["instructions"] = {key: getattr(instructions, key) for key in ("searched", "margin", "settling")}
    check = asdict(circuit.check)
    del check["inputs"]  # 2 to the number of inputs, which JSON's readers could not hold
    document |= {"check": check, "right": circuit.right, "verdict": circuit.verdict}
    if circuit.model.mismatch:
        document["site_offsets"] = circuit.model.site_offsets.tolist()
    if run:
        document["run"] = {key: getattr(run, key) for key in ("inputs", "outputs", "readings", "right")}
    if found.errors:
        document["errors"] = found.errors.records()
    return document


def _text(found: FoundCircuit) -> str:
    """The layout and the answer. The pulses are too many to read, and are left to CSV and JSON."""
    circuit, run = found.circuit, found.run
    rows = [
        {"bit": name, "is": role, "sites": f"{site}-{site + len(circuit.encoding[0]) - 1}"}
        for role, cells in (("input", circuit.inputs), ("output", circuit.outputs))
        for name, site in cells.items()
    ]
    sizes = [{key: getattr(circuit, key) for key in ("pulses", "ticks", "clock", "duration")}]
    parts = [to_table(rows), to_table(sizes)]
    if found.errors:
        parts.append(to_table(found.errors.records()))
    if run and circuit.is_automaton:
        parts.append("".join(f"{row}\n" for values in (run.inputs, *run.readings) for row in values.values()))
    return "\n".join([*parts, *([f"{run.verdict}\n"] if run else [])])
