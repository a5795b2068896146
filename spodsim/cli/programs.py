"""`spodsim program`: compile a function, or check the sequence that is given."""

import argparse
from collections.abc import Sequence
from typing import Any

import spodsim
from spodsim import Compilation, Program
from spodsim.cli.report import Report
from spodsim.core.tables import to_table
from spodsim.engine.driver import RunOptions
from spodsim.experiments.experiment import Experiment, spelt
from spodsim.logic.programs.results import STEP_COLUMNS
from spodsim.logic.programs.wiring import Wiring

_SEARCH_FLAGS = ("lengths", "both_signs", "beam")
_CHECK_FLAGS = ("tau", "pulse_time")


def run_program(experiment: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    if experiment.sequence:
        report = _checked(experiment, options)
        report.notes += _unused(flags, _SEARCH_FLAGS, "a sequence is checked, and nothing is searched for")
    else:
        report = _compiled(experiment, options)
        report.notes += _unused(flags, _CHECK_FLAGS, "the search takes its pulse lengths from --lengths")
    return report


def _unused(flags: argparse.Namespace, keys: Sequence[str], reason: str) -> list[str]:
    given = [f"--{spelt(key)}" for key in keys if getattr(flags, key) is not None]
    return [f"Not used: {', '.join(given)}; {reason}."] if given else []


def _checked(experiment: Experiment, options: RunOptions) -> Report:
    program = spodsim.check_program(
        experiment.model,
        experiment.gate,
        experiment.sequence,
        experiment.channels,
        experiment.outputs,
        pulse=experiment.pulse,
        margin=experiment.margin,
        **options,
    )
    document = {"found": program.exact, **_described(program), "verdict": program.verdict}
    notes = [_setup(experiment, program), program.verdict]
    return Report(lambda: document, program.records(), program.columns, _text(program), notes)


def _compiled(experiment: Experiment, options: RunOptions) -> Report:
    result = spodsim.compile_program(
        experiment.model,
        experiment.gate,
        experiment.channels,
        experiment.outputs,
        amplitude=experiment.amplitude,
        lengths=experiment.lengths,
        both_signs=experiment.both_signs,
        margin=experiment.margin,
        beam=experiment.beam,
        seed=experiment.seed,
        **options,
    )
    document: dict[str, Any] = {"found": result.found, "status": result.status, "at_least": result.at_least}
    document |= {"steps": [], "channels": result.channels, "outputs": result.outputs}
    notes, text = [_setup(experiment, result), result.verdict], f"{result.status}\n"
    if result.program:
        document |= _described(result.program)
        notes.append(result.program.verdict)
        text = _text(result.program)
    document["verdict"] = " ".join(notes[1:])
    return Report(lambda: document, result.records(), result.columns, text, notes)


def _setup(experiment: Experiment, result: Program | Compilation) -> str:
    """Said aloud, because the channels may have been chosen, and `run` defaults to a ring."""
    return f"Set-up: {experiment.topology} of {experiment.n}, {Wiring(result.channels, result.outputs)}."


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
