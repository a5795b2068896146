"""The sweep command: where its checkpoint lives, and how its result is written."""

import hashlib
import json
import os
import sys
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import platformdirs

from spodsim.analyses.base import Command, Flags, Report
from spodsim.analyses.gate import on_setup
from spodsim.analyses.job import Job
from spodsim.analyses.sweep import SWEEP_KEYS, Sweeping, on_sweep
from spodsim.cli.report import write_report
from spodsim.core.errors import Fault, InputError, unwritable
from spodsim.core.values import counted
from spodsim.experiments.experiment import Experiment, spelt
from spodsim.sweeps.checkpoint import InUse, belongs_to, resumed
from spodsim.sweeps.grid import fill
from spodsim.sweeps.measures import essentials, sweep_keys
from spodsim.sweeps.result import Sweep


class SweepToFile(Sweeping):
    """Sweep one or two parameters. If it is killed, run it again and it resumes."""

    command = Command(
        "sweep",
        "--vary dv=0.0003:0.01:16:log --vary b=0.05:0.3:8 --samples 200 --output map.csv",
        (*SWEEP_KEYS, "scheduler"),
        own_flags={
            "output": ("FILE", "write the result here, as JSON or CSV: by --format, or else by its suffix"),
            "overwrite": ("", "replace the output file if it exists"),
            "checkpoint": ("FILE", "keep finished points here (default: beside the output or in the cache)"),
        },
        about_one_model=False,
    )

    def check(self, experiment: Experiment, flags: Flags) -> None:
        _planned(experiment, flags)

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        result, output = _planned(experiment, flags)
        path = _checkpoint_path(result, output, flags)
        with ExitStack() as cleanup:
            try:
                checkpoint = cleanup.enter_context(resumed(path, result))
            except (Fault, InUse) as problem:
                if flags.get("checkpoint") or output:
                    raise
                # The user did not ask for the cache, so trouble there must not stop the sweep.
                checkpoint, cause = None, problem.problem.rpartition(";")[0]
                print(f"This sweep cannot be resumed: {cause}; give --checkpoint FILE.", file=sys.stderr)
            try:
                fill(result, job.runner, checkpoint)
                if output:
                    _write(output, flags, result, experiment.format)
            except (Fault, KeyboardInterrupt) as stop:
                if checkpoint:
                    stop.add_note("Run the same command again to carry on.")
                raise
        if output:
            wrote = f"Wrote {counted(result.size, 'point')} to {output}."
            report = Report(result, {}, [wrote], is_written=True)
        else:
            report = _report(result, experiment.format or "table")
        report.notes = _remarks(result, flags) + report.notes
        if checkpoint and not flags.get("checkpoint"):
            report.on_delivery = partial(_remove, path)
        return report


def _planned(experiment: Experiment, flags: Flags) -> tuple[Sweep, Path | None]:
    """The sweep with no points yet, and the file that it goes to."""
    if "samples" in flags:  # a flag overrides all that a file says
        experiment = replace(experiment, point_samples=None)
    if "time_limit" in flags:
        experiment = replace(experiment, point_limit=None)
    result = Sweep(essentials(experiment), {})
    output = None if flags.get("output", "-") == "-" else Path(flags["output"])
    if output:
        _check_output(output, flags)
    return result, output


def _remarks(result: Sweep, flags: Flags) -> list[str]:
    remarks = [on_setup(result.experiment)] if result.measure == "gate" else []
    remarks += on_sweep(result)
    idle = set(SWEEP_KEYS) - set(sweep_keys(result.measure))
    if given := [f"--{spelt(key)}" for key in sorted(idle) if key in flags]:
        remarks.append(f"Not used when measuring {result.measure}: {', '.join(given)}. See --measure.")
    return remarks


def _report(result: Sweep, format: str) -> Report:
    """A table for the eye leaves out the settings, which each row of a file repeats."""
    columns = result.columns[1 : result.columns.index("vary")] if format == "table" else result.columns
    return Report(result, result.document() if format == "json" else {}, columns=columns)


def _checkpoint_path(result: Sweep, output: Path | None, flags: Flags) -> Path:
    if flags.get("checkpoint"):
        return Path(flags["checkpoint"])
    if output:
        return output.with_name(f"{output.name}.checkpoint")
    name = hashlib.sha256(json.dumps(result.experiment.description()).encode()).hexdigest()[:24]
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


def _check_output(output: Path, flags: Flags) -> None:
    # A device such as /dev/null must not be replaced by a file.
    is_special = os.path.exists(output) and not os.path.isfile(output)
    if is_special or not os.access(output.parent, os.W_OK):
        raise InputError(
            "output", f"cannot write {output}; name a file in a folder that exists and is writable"
        )
    if flags.get("checkpoint") and Path(flags["checkpoint"]).resolve() == output.resolve():
        raise InputError("checkpoint", "it is the output file too; give each its own path")
    if os.path.exists(output) and "overwrite" not in flags:
        raise InputError("output", f"{output} exists; choose another name, or add --overwrite")


def _write(output: Path, flags: Flags, result: Sweep, format: str | None) -> None:
    """All or nothing, so that a kill never leaves half a table under the result's name."""
    if format not in ("json", "csv"):
        format = "json" if output.suffix.lower() == ".json" else "csv"
    draft = output.with_name(f".{output.name}.partial")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            write_report(_report(result, format), file, format, saved=True)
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
