"""Which pulses compute a function on every state? Or: does this sequence?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report, not_used
from spodsim.analyses.budget import period_cost
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, csv_of, partial_unless
from spodsim.analyses.gate import start_of
from spodsim.analyses.job import Job, Script
from spodsim.core.errors import InputError, TooMuchWork
from spodsim.core.model import Pulse
from spodsim.core.tables import to_table
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_command
from spodsim.experiments.presets import presets
from spodsim.logic.gates import GateRow
from spodsim.logic.programs.checker import check_program
from spodsim.logic.programs.compiler import MOST_SITES_TO_COMPILE, Compiler, compile_program, pulse_kinds
from spodsim.logic.programs.errors import WAIT, ErrorRates, error_rates
from spodsim.logic.programs.results import STEP_COLUMNS, Compilation, Program
from spodsim.logic.programs.wiring import Wiring

ERRORS = Chart(ErrorRates, "errors", "error_rates:ErrorCurve", each=("noise", "mismatch"))
_SHARED_KEYS = ("gate", "channels", "outputs", "margin", *ENGINE_KEYS, "amplitude")
_SEARCH_KEYS, _CHECK_KEYS = ("lengths", "both_signs", "beam"), ("sequence", "tau", "pulse_time")
_KEYS = (*_SHARED_KEYS, *_SEARCH_KEYS, *_CHECK_KEYS)
_LEAST_TRIALS, _MOST_TRIALS = 16, 100
_LEVELS_IN_RUNS = 200  # the cost of one trial at every level: unequal arrays cannot share a vector
_DRAFT_BEAM = 30
_SHARPENING = (
    "This first program is still being sharpened: it may change, and the margin, proof and ranges follow."
)


@dataclass(frozen=True)
class FoundProgram:
    program: Program | None
    compilation: Compilation | None  # None for a sequence that was only checked
    errors: ErrorRates | None = None  # they come last
    is_draft: bool = False  # exact, but from a quick search without the margin


def example_settings(experiment: Experiment) -> dict[str, Any]:
    """An adder for this array, in place of a function that nobody has chosen. The other views never see it."""
    if experiment.example != "adder" or experiment.gate != Experiment.gate:
        return {}
    if experiment.channels or experiment.outputs:
        return {}
    carried = presets()["full-adder"].experiment
    # No pulse parts a ring's two alternating states as a half adder must.
    settings: dict[str, Any] = {"gate": "half-adder" if experiment.topology != "ring" else carried.gate}
    if (experiment.topology, experiment.n) == (carried.topology, carried.n):
        settings |= {"channels": carried.channels, "outputs": carried.outputs}
    return {**settings, "sequence": (), "amplitude": abs(experiment.amplitude)}


def with_example(experiment: Experiment) -> Experiment:
    if not (settings := example_settings(experiment)):
        return replace(experiment, example=None)
    return replace(experiment, **settings, inputs=experiment.inputs or (experiment.state or "",))


def checked_program(
    experiment: Experiment, job: Job, variable: str | None = "program", **named: Any
) -> Program:
    """The experiment's own sequence, tried on every state."""
    given = (experiment.gate, experiment.text("sequence"), experiment.channels, experiment.outputs)
    return job.call(variable, check_program, experiment.model, *given, pulse=experiment.pulse, **named)


def _compiled(experiment: Experiment, job: Job, **named: Any) -> Compilation:
    named = {key: getattr(experiment, key) for key in ("amplitude", *_SEARCH_KEYS, "margin", "seed")} | named
    given = (experiment.gate, experiment.channels, experiment.outputs)
    return job.call("result", compile_program, experiment.model, *given, **named)


def switched_row(rows: Sequence[GateRow], inputs: Sequence[str]) -> GateRow | None:
    """The row of the last of `inputs` that is in one, or else the first that some state encodes."""
    encoded = [row for row in rows if row.outcomes]
    chosen = [row for bits in inputs[::-1] for row in encoded if bits in row.outcomes]
    return next(iter(chosen + encoded), None)


def error_drawings(experiment: Experiment, errors: ErrorRates | None) -> list[Drawing]:
    mark = {"noise": experiment.noise} if experiment.noise else None
    return [Drawing("errors", errors, mark=mark)] if errors else []


class Programs(Analysis[FoundProgram]):
    """Compile a function into pulses that are right on every state, or check a --sequence."""

    view, label = "programs", "Programs"
    command = Command(
        "program", '--gate "a xor b, a and b" --channels "2; 5" --n 6', _KEYS, Experiment(topology="chain")
    )
    keys = (*_KEYS, "example")
    charts = {"paths": Chart(Program | Compilation, "funnel", "program_paths:ProgramPaths"), "errors": ERRORS}

    def applies_to(self, experiment: Experiment) -> bool:
        return experiment.n <= MOST_SITES_TO_COMPILE

    def request(self, experiment: Experiment) -> Experiment:
        experiment = with_example(experiment)
        own = _CHECK_KEYS if experiment.sequence else (*_SEARCH_KEYS, "example")
        return replace(experiment.only((*_SHARED_KEYS, *own)), noise=0.0)

    def compute(self, experiment: Experiment, job: Job) -> Iterator[FoundProgram]:
        try:
            for found in _programs(experiment, job):
                yield found
        except TooMuchWork as problem:
            command = to_command("program", experiment, _KEYS, always=["topology"])
            raise InputError(problem.field, f"{problem.problem}, or run: {command}") from None
        if (program := found.program) and program.paths:
            trial = (len(program.steps) + 1) * WAIT * _LEVELS_IN_RUNS * period_cost(experiment)
            trials = max(_LEAST_TRIALS, min(_MOST_TRIALS, int(job.budget.max_work / trial)))
            yield replace(
                found, errors=job.call("errors", error_rates, program, samples=trials, seed=experiment.seed)
            )

    def drawings(self, experiment: Experiment, data: FoundProgram) -> list[Drawing]:
        inputs = with_example(experiment).inputs
        row = switched_row(data.program.rows, inputs) if data.program else None
        state = start_of(row, inputs) if row else None
        paths = Drawing("paths", data.program or data.compilation, state=state)
        return [paths, *error_drawings(experiment, data.errors)]

    def summary(self, experiment: Experiment, data: FoundProgram) -> str:
        if data.is_draft and data.program:
            return f"{data.program.verdict} {_SHARPENING}"
        return " ".join(each.verdict for each in (data.compilation, data.program) if each)

    def table(self, data: FoundProgram) -> Compilation | None:
        return None if data.is_draft else data.compilation

    def exports(self, data: FoundProgram) -> Exports:
        files: Exports = {"errors.csv": csv_of(data.errors.records)} if data.errors else {}
        if data.program:
            files |= {
                "steps.csv": csv_of(data.program.step_records),
                "states.csv": csv_of(data.program.records),
            }
        return partial_unless(not data.is_draft, files)

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        result: Program | Compilation
        if experiment.sequence:
            result = checked_program(experiment, job, margin=experiment.margin)
            found = FoundProgram(result, None)
            document: dict[str, Any] = {"found": result.exact}
            unused = not_used(flags, _SEARCH_KEYS, "a sequence is checked, and nothing is searched for")
        else:
            result = _compiled(experiment, job)
            found = FoundProgram(result.program, result)
            document = {"found": result.found, "status": result.status, "at_least": result.at_least}
            document |= {"steps": [], "channels": result.channels, "outputs": result.outputs}
            unused = not_used(
                flags, ("tau", "pulse_time"), "the search takes its pulse lengths from --lengths"
            )
        if found.program:
            document |= _described(found.program)
        document["verdict"] = self.summary(experiment, found)
        remarks = [notes.NO_NOISE] if experiment.noise else []
        # Said aloud, because the channels may have been chosen, and `run` defaults to a ring.
        remarks.append(
            f"Set-up: {experiment.topology} of {experiment.n}, {Wiring(result.channels, result.outputs)}."
        )
        remarks += [each.verdict for each in (found.compilation, found.program) if each]
        text = _text(found.program) if found.program else f"{document['status']}\n"
        return Report(result, document, remarks + unused, text=text)


def _programs(experiment: Experiment, job: Job) -> Iterator[FoundProgram]:
    most = job.budget.max_sweep_work
    if experiment.example and experiment.channels:
        # A check takes a hundredth of a search's time, so the example's own sequence is tried first.
        carried = replace(experiment, sequence=presets()["full-adder"].experiment.sequence)
        program = checked_program(carried, job, None, most_work=most, margin=0, ranges=False)
        experiment = carried if program.exact else experiment
    if experiment.sequence:
        # The truth table follows an edit at once. The margin, which takes far longer, comes after.
        for named in ({"margin": 0, "ranges": False}, {"margin": experiment.margin}):
            yield FoundProgram(checked_program(experiment, job, most_work=most, **named), None)
    else:
        kinds = pulse_kinds(experiment.lengths, experiment.both_signs)
        array, pulse = experiment.model.noiseless, Pulse(experiment.amplitude)
        Compiler(array, pulse, kinds, experiment.margin, job.runner, most)  # refuses before any draft
        # The longest pulse nearly always suffices, and the full search needs the drafts' tables anyway.
        for lengths in dict.fromkeys([(max(experiment.lengths),), experiment.lengths]):
            beam = min(experiment.beam, _DRAFT_BEAM)
            draft = _searched(experiment, job, lengths=lengths, margin=0, beam=beam, ranges=False)
            if draft.program:
                yield replace(draft, is_draft=True)
                break
        yield _searched(experiment, job)


def _searched(experiment: Experiment, job: Job, **named: Any) -> FoundProgram:
    job.script = Script()  # a draft's lines do not belong to the answer that replaces it
    result = _compiled(experiment, job, **named)
    if result.program:
        job.record("program", "result.program", result.program)
    return FoundProgram(result.program, result)


def _described(program: Program) -> dict[str, Any]:
    rows = [row.document() for row in program.rows]
    plain = ("sequence", "channels", "outputs", "input_names", "output_names", "exact", "robust", "fragile")
    more = {key: getattr(program, key) for key in (*plain, "amplitude_range", "tau_range", "paths")}
    return {"steps": program.step_records(), "rows": rows, **more}


def _text(program: Program) -> str:
    inputs, outputs = " ".join(program.input_names), f"-> {', '.join(program.output_names)}"
    rows = [
        {
            inputs: " ".join(row.input),
            outputs: "   " + " ".join(row.wanted),
            "states": len(row.outcomes),
            "obeying": len(row.obeying),
        }
        for row in program.rows
    ]
    steps = to_table(program.step_records(), STEP_COLUMNS)
    return f"sequence: {program.sequence or 'none'}\n\n{steps}\n{to_table(rows)}"
