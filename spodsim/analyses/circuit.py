"""Which schedule of pulses computes this circuit, and what does the array read when it is played?"""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report
from spodsim.analyses.budget import Refusal
from spodsim.analyses.charts import Chart, Drawing, NothingToDraw, Plots
from spodsim.analyses.exports import Exports, csv_of, streamed_csv
from spodsim.analyses.job import Job
from spodsim.analyses.programs import ErrorsChart
from spodsim.circuits import ports
from spodsim.circuits.automata import Automaton
from spodsim.circuits.compiler import compile_circuit
from spodsim.circuits.playing import LANES
from spodsim.circuits.results import Circuit, CircuitRun
from spodsim.circuits.sources import read_circuit
from spodsim.core.errors import InputError, TooMuchWork, unwritable
from spodsim.core.model import LINES
from spodsim.core.results import Result
from spodsim.core.tables import to_json, to_table
from spodsim.experiments.experiment import Experiment, spelt
from spodsim.experiments.links import to_command
from spodsim.logic.programs.errors import MISMATCHES, NOISES, ErrorRates, error_rates

Value = TypeVar("Value")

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


def _run_of(found: Circuit | CircuitRun, values: str | None) -> CircuitRun:
    if isinstance(found, Circuit):
        return found.play(values)
    return found if values is None else found.circuit.play(values)


class SpacetimeChart(Chart):
    of: ClassVar[type] = CircuitRun
    kind = "spacetime"

    def make_plots(self) -> None:
        from spodsim.plots.circuit import CircuitSpacetime

        self.picture = self.add(CircuitSpacetime)

    def show(self, found: Circuit | CircuitRun, values: str | None = None) -> Plots:
        self.picture.show(_run_of(found, values))
        return [self.picture]


class GenerationsChart(Chart):
    of: ClassVar[type] = CircuitRun
    kind, is_default = "generations", False

    def make_plots(self) -> None:
        from spodsim.plots.generations import Generations

        self.rows = self.add(Generations)

    def show(self, found: Circuit | CircuitRun, values: str | None = None) -> Plots:
        if not (found if isinstance(found, Circuit) else found.circuit).is_automaton:
            raise NothingToDraw("Generations", "Only an automaton has them: give a rule.")
        self.rows.show(_run_of(found, values))
        return [self.rows]


class CircuitSpacetimeChart(SpacetimeChart):
    of, kind = Circuit, "spacetime"


class CircuitGenerationsChart(GenerationsChart):
    of, kind = Circuit, "generations"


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
    charts: ClassVar = {"generations": GenerationsChart, "spacetime": SpacetimeChart, "errors": ErrorsChart}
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
        _check_values(experiment)
        most = job.budget.max_sweep_work
        try:
            circuit = _compiled(experiment, job, most_work=most)
            if circuit.pulses * _DRAWING_WORK > most:
                raise TooMuchWork(
                    "generations" if circuit.is_automaton else "gate",
                    f"{circuit.pulses:,} pulses are too many to draw; make it smaller",
                )
            work = max(1, circuit.work(experiment.method))
            if (
                work * (experiment.plays or 5 * LANES) + work * (experiment.trials or 0) * _TRIAL_IN_PLAYS
                > most
            ):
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
        drawings = [Drawing(name, data.run) for name in names]
        if data.errors:
            mark = {"noise": experiment.noise} if experiment.noise else None
            drawings.append(Drawing("errors", data.errors, mark=mark))
        return drawings

    def summary(self, experiment: Experiment, data: FoundCircuit) -> str:
        return " ".join(each.verdict for each in (data.run, data.circuit) if each)

    def notes(self, experiment: Experiment, data: FoundCircuit) -> list[str]:
        circuit = data.circuit
        notes = [circuit.instructions.verdict]
        if circuit.clock != circuit.instructions.clock:
            notes.append(f"This circuit was given a clock of {circuit.clock:g} periods instead.")
        if names := circuit.intermediates:
            listed = ", ".join(names[:8]) + ", …" * (len(names) > 8)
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
            _check_values(_with_source(experiment, flags))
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
        result: Result = run or circuit
        return Report(result, _document(found), notes, circuit.columns, circuit.records(), _text(found))


def _with_source(experiment: Experiment, flags: Flags) -> Experiment:
    """A flag's circuit replaces a file's."""
    return replace(experiment, rule=None) if "gate" in flags or "verilog" in flags else experiment


def _check_values(experiment: Experiment) -> None:
    """A wrong name is refused before the search, not after it."""
    if experiment.rule is None:
        names = read_circuit(experiment.gate).netlist.inputs
    else:
        names = Automaton(experiment.rule, experiment.cells, experiment.generations).inputs
    ports.as_bits(names, experiment.set or "", experiment.rule is not None)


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
    reasons = {
        f"the circuit makes its own array, a {model.topology} of {model.n}": [
            key for key in ("n", "topology") if getattr(experiment, key) != getattr(model, key)
        ],
        "they are for --rule": [] if circuit.is_automaton else ["cells", "generations"],
        "the instructions were given": [] if circuit.instructions.searched else ["lengths"],
    }
    given = {reason: [f"--{spelt(key)}" for key in keys if key in flags] for reason, keys in reasons.items()}
    return [f"Not used: {', '.join(keys)}; {reason}." for reason, keys in given.items() if keys]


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
