"""A sweep's finished points on disk: JSON lines, the first describing the experiment.

Lines are only ever appended, so a kill can damage the last one alone, and that is dropped.
"""

import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from spodsim.core.errors import InputError
from spodsim.experiments.experiment import KEYS, Experiment, spelt
from spodsim.sweeps.measures import essentials
from spodsim.sweeps.result import Sweep, description

CHECKPOINT_VERSION = 1
_MARK = b'{"spodsim_checkpoint":'
_SYNC_SECONDS = 2.0


class InUse(InputError):
    """Another process is writing the checkpoint."""


class Checkpoint:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._synced = file, time.monotonic()

    def append(self, document: dict[str, object]) -> None:
        self._file.write(json.dumps(document, separators=(",", ":")).encode() + b"\n")
        self._file.flush()
        if time.monotonic() - self._synced > _SYNC_SECONDS:  # bounds what a power cut can take
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()


@contextmanager
def resumed(path: Path, sweep: Sweep) -> Iterator[Checkpoint]:
    """Add the file's points to `sweep`, and hold the file open for more."""
    try:
        file = path.open("a+b")
    except OSError as error:
        raise InputError(
            "checkpoint", f"cannot write {path} ({error.strerror}); choose another path"
        ) from None
    with file:
        _lock(file, path)
        file.seek(0)
        whole = _load(file, path, sweep)
        file.truncate(whole)
        checkpoint = Checkpoint(file)
        if whole == 0:
            checkpoint.append(
                {"spodsim_checkpoint": CHECKPOINT_VERSION, "experiment": description(sweep.experiment)}
            )
        yield checkpoint


def _lock(file: BinaryIO, path: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InUse(
                "checkpoint", f"another sweep is using {path}; wait for it, or choose another path"
            ) from None
        except OSError:
            pass  # some cluster file systems have no locks


def _load(file: BinaryIO, path: Path, sweep: Sweep) -> int:
    """Read the whole lines, and return their length in bytes."""
    foreign = InputError(
        "checkpoint", f"{path} is not a checkpoint that this spodsim can read; choose another path"
    )
    header = file.readline(10**8)
    if not (header.startswith(_MARK) or _MARK.startswith(header)):
        raise foreign
    if not header.endswith(b"\n"):
        return 0
    try:
        document = json.loads(header)
        if document["spodsim_checkpoint"] != CHECKPOINT_VERSION:
            raise foreign
        theirs = essentials(Experiment().updated(document["experiment"]))
    except (KeyError, ValueError):
        raise foreign from None
    for key in KEYS:
        if getattr(theirs, key) != getattr(sweep.experiment, key):
            difference = f"{spelt(key)} is {theirs.text(key)!r} there and {sweep.experiment.text(key)!r} here"
            cure = "delete it, or choose another path"
            raise InputError("checkpoint", f"{path} is from another experiment ({difference}); {cure}")
    whole = len(header)
    for line in file:
        try:
            sweep.add(json.loads(line if line.endswith(b"\n") else b""), "checkpoint")
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            break  # what follows is computed again
        whole += len(line)
    return whole
