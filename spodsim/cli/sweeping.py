"""The sweep command: where its checkpoint lives, and how its result is written."""

import argparse
import hashlib
import json
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from spodsim import notes
from spodsim.cli.report import Report, gate_setup
from spodsim.core.errors import InputError
from spodsim.core.tables import to_table
from spodsim.core.values import counted
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.jit import CACHE_FOLDER
from spodsim.experiments.experiment import MEASURES, Experiment, spelt
from spodsim.sweeps.checkpoint import InUse
from spodsim.sweeps.grid import fill
from spodsim.sweeps.measures import essentials, sweep_keys
from spodsim.sweeps.result import Sweep, description


def checked_sweep(experiment: Experiment, flags: argparse.Namespace) -> tuple[Sweep, Path | None]:
    """The sweep with no points yet, and the file that it goes to."""
    if flags.samples is not None:
        experiment = replace(experiment, point_samples=None)
    result = Sweep(essentials(experiment), {})
    output = Path(flags.output) if flags.output not in (None, "-") else None
    if output:
        _check_output(output, flags)
    return result, output


def run_sweep(experiment: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    result, output = checked_sweep(experiment, flags)
    checkpoint = Path(flags.checkpoint) if flags.checkpoint else _own_checkpoint(result, output)
    try:
        fill(result, Runner(**options), checkpoint)
    except InUse:
        if flags.checkpoint or output:
            raise
        fill(result, Runner(**options))  # the same sweep is running in another shell
    if output:
        by_name = "json" if output.suffix.lower() == ".json" else "csv"
        _write(output, flags, result, experiment.format if experiment.format in ("json", "csv") else by_name)
    if not flags.checkpoint:
        checkpoint.unlink(missing_ok=True)
    remarks = _remarks(result, flags)
    if output:
        return Report(
            dict,
            [],
            silent=True,
            notes=[*remarks, f"Wrote {counted(result.size, 'point')} to {output}."],
        )
    return replace(_report(result, experiment.format or "table"), notes=remarks)


def _remarks(result: Sweep, flags: argparse.Namespace) -> list[str]:
    remarks = [gate_setup(result.experiment)] * (result.measure == "gate") + notes.on_sweep(result)
    idle = {key for measure in MEASURES for key in sweep_keys(measure)} - set(sweep_keys(result.measure))
    if given := [f"--{spelt(key)}" for key in sorted(idle) if getattr(flags, key) is not None]:
        remarks.append(f"Not used when measuring {result.measure}: {', '.join(given)}. See --measure.")
    return remarks


def _report(result: Sweep, format: str) -> Report:
    results = result.columns[1 : result.columns.index("vary")]
    text = to_table(list(result.rows()), results) if format == "table" else None
    return Report(result.document, result.rows(), result.columns, text)


def _own_checkpoint(result: Sweep, output: Path | None) -> Path:
    if output:
        return output.with_name(f"{output.name}.checkpoint")
    name = hashlib.sha256(json.dumps(description(result.experiment)).encode()).hexdigest()[:24]
    return Path(CACHE_FOLDER, f"sweep-{name}.checkpoint")


def _check_output(output: Path, flags: argparse.Namespace) -> None:
    if output.is_dir() or not os.access(output.parent, os.W_OK):
        raise InputError(
            "output", f"cannot write {output}; name a file in a folder that exists and is writable"
        )
    if flags.checkpoint and Path(flags.checkpoint).resolve() == output.resolve():
        raise InputError("checkpoint", "it is the output file too; give each its own path")
    if output.exists() and not flags.overwrite:
        raise InputError("output", f"{output} exists; choose another name, or add --overwrite")


def _write(output: Path, flags: argparse.Namespace, result: Sweep, format: str) -> None:
    """All or nothing, so that a kill never leaves half a table under the result's name."""
    partial = output.with_name(f".{output.name}.partial")
    try:
        with partial.open("w", encoding="utf-8", newline="") as file:
            _report(result, format).write(file, format)
            file.flush()
            os.fsync(file.fileno())
        _check_output(output, flags)  # it may have appeared while the sweep ran
        partial.replace(output)
    except OSError as error:
        raise InputError(
            "output", f"cannot write {output} ({error.strerror}); mend that and run again"
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
