"""The sweep command: where its checkpoint lives, and how its result is written."""

import argparse
import hashlib
import json
import os
import sys
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import platformdirs

from spodsim import notes
from spodsim.cli.report import Report, gate_setup
from spodsim.core.errors import Fault, InputError, unwritable
from spodsim.core.tables import to_table
from spodsim.core.values import counted
from spodsim.engine.driver import Runner, RunOptions
from spodsim.experiments.experiment import MEASURES, Experiment, spelt
from spodsim.sweeps.checkpoint import InUse, belongs_to, resumed
from spodsim.sweeps.grid import fill
from spodsim.sweeps.measures import essentials, sweep_keys
from spodsim.sweeps.result import Sweep, description

_RESUME = "Run the same command again to carry on."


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
    runner, path = Runner(**options), _checkpoint_path(result, output, flags)
    with ExitStack() as cleanup:
        try:
            checkpoint = cleanup.enter_context(resumed(path, result))
        except (Fault, InUse) as problem:
            if flags.checkpoint or output:
                raise
            # The user did not ask for the cache, so trouble there must not stop the sweep.
            checkpoint, cause = None, problem.problem.rpartition(";")[0]
            print(f"This sweep cannot be resumed: {cause}; give --checkpoint FILE.", file=sys.stderr)
        try:
            fill(result, runner, checkpoint)
            if output:
                _write(output, flags, result, experiment.format)
        except (Fault, KeyboardInterrupt) as stop:
            if checkpoint:
                stop.add_note(_RESUME)
            raise
    remarks = _remarks(result, flags)
    if output:
        remarks.append(f"Wrote {counted(result.size, 'point')} to {output}.")
        report = Report(dict, [], silent=True, notes=remarks)
    else:
        report = replace(_report(result, experiment.format or "table"), notes=remarks)
    if checkpoint and not flags.checkpoint:
        report.on_delivery = partial(_remove, path)
    return report


def _remarks(result: Sweep, flags: argparse.Namespace) -> list[str]:
    remarks = [gate_setup(result.experiment)] if result.measure == "gate" else []
    remarks += notes.on_sweep(result)
    idle = {key for measure in MEASURES for key in sweep_keys(measure)} - set(sweep_keys(result.measure))
    if given := [f"--{spelt(key)}" for key in sorted(idle) if getattr(flags, key) is not None]:
        remarks.append(f"Not used when measuring {result.measure}: {', '.join(given)}. See --measure.")
    return remarks


def _report(result: Sweep, format: str) -> Report:
    results = result.columns[1 : result.columns.index("vary")]
    text = to_table(list(result.rows()), results) if format == "table" else None
    return Report(result.document, result.rows(), result.columns, text)


def _checkpoint_path(result: Sweep, output: Path | None, flags: argparse.Namespace) -> Path:
    if flags.checkpoint:
        return Path(flags.checkpoint)
    if output:
        return output.with_name(f"{output.name}.checkpoint")
    name = hashlib.sha256(json.dumps(description(result.experiment)).encode()).hexdigest()[:24]
    path = platformdirs.user_cache_path("spodsim", appauthor=False) / "sweeps" / f"sweep-{name}.checkpoint"
    with suppress(OSError):  # opening the checkpoint will report it
        if not path.exists() and (earlier := _earlier_checkpoint(result)):
            return earlier
        path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _earlier_checkpoint(result: Sweep) -> Path | None:
    """The fullest one that an earlier release left beside its kernels, whatever it named it."""
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    paths = Path(os.path.expanduser(root)).glob("spodsim/*/sweep-*.checkpoint")
    usable = [path for path in paths if os.access(path, os.W_OK) and belongs_to(path, result)]
    return max(usable, key=os.path.getsize, default=None)


def _check_output(output: Path, flags: argparse.Namespace) -> None:
    # A device such as /dev/null must not be replaced by a file.
    is_special = os.path.exists(output) and not os.path.isfile(output)
    if is_special or not os.access(output.parent, os.W_OK):
        raise InputError(
            "output", f"cannot write {output}; name a file in a folder that exists and is writable"
        )
    if flags.checkpoint and Path(flags.checkpoint).resolve() == output.resolve():
        raise InputError("checkpoint", "it is the output file too; give each its own path")
    if os.path.exists(output) and not flags.overwrite:
        raise InputError("output", f"{output} exists; choose another name, or add --overwrite")


def _write(output: Path, flags: argparse.Namespace, result: Sweep, format: str | None) -> None:
    """All or nothing, so that a kill never leaves half a table under the result's name."""
    if format not in ("json", "csv"):
        format = "json" if output.suffix.lower() == ".json" else "csv"
    draft = output.with_name(f".{output.name}.partial")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            _report(result, format).write(file, format, saved=True)
            file.flush()
            os.fsync(file.fileno())
        _check_output(output, flags)  # it may have appeared while the sweep ran
        draft.replace(output)
    except OSError as error:
        raise unwritable("output", output, error) from None
    finally:
        _remove(draft)


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows refuses while another program has it open
        path.unlink()
