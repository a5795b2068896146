"""A sweep's finished points on disk: JSON lines, the first describing the experiment.

Lines are only ever appended, so a kill can damage the last one alone, and that is dropped.
"""

import json
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import filelock

from spodsim.core.errors import InputError, unwritable
from spodsim.experiments.experiment import KEYS, Experiment, spelt
from spodsim.sweeps.measures import essentials
from spodsim.sweeps.result import Sweep

CHECKPOINT_VERSION = 1
_MARK = b'{"spodsim_checkpoint":'
_SYNC_SECONDS = 2.0


class InUse(InputError):
    """Another process is writing the checkpoint."""


class Checkpoint:
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path, self._synced = file, path, time.monotonic()

    def append(self, document: dict[str, object]) -> None:
        line = json.dumps(document, separators=(",", ":")).encode() + b"\n"
        try:
            # Past the buffer, which would keep what a full disk refused and fail again on closing.
            while line:
                line = line[os.write(self._file.fileno(), line) :]
            if time.monotonic() - self._synced > _SYNC_SECONDS:  # bounds what a power cut can take
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise unwritable("checkpoint", self._path, error) from None


@contextmanager
def resumed(path: Path, sweep: Sweep) -> Iterator[Checkpoint]:
    """Add the file's points to `sweep`, and hold the file open for more."""
    with ExitStack() as cleanup:
        try:
            file = cleanup.enter_context(path.open("a+b"))
            _lock(file, path, cleanup)
            file.seek(0)
            whole = _load(file, path, sweep)
            file.truncate(whole)
        except OSError as error:
            raise unwritable("checkpoint", path, error) from None
        checkpoint = Checkpoint(file, path)
        if whole == 0:
            checkpoint.append(
                {"spodsim_checkpoint": CHECKPOINT_VERSION, "experiment": sweep.experiment.description()}
            )
        yield checkpoint


def belongs_to(path: Path, sweep: Sweep) -> bool:
    """Whether the file is a checkpoint of this very sweep."""
    try:
        with path.open("rb") as file:
            return _read_header(file, path, sweep) > 0
    except (InputError, OSError):
        return False


def _lock(file: BinaryIO, path: Path, cleanup: ExitStack) -> None:
    """Lock the checkpoint itself: a lock file beside it would be left behind by a kill."""
    try:
        locked = filelock.lock_descriptor(file.fileno(), blocking=False)
    except OSError:
        return  # some cluster file systems have no locks
    if not locked:
        raise InUse("checkpoint", f"another sweep is using {path}; wait for it, or choose another path")
    cleanup.callback(filelock.unlock_descriptor, file.fileno())  # Windows can be slow to, on closing


def _load(file: BinaryIO, path: Path, sweep: Sweep) -> int:
    """Read the whole lines, and return their length in bytes."""
    whole = _read_header(file, path, sweep)
    for line in file:
        try:
            sweep.add(json.loads(line if line.endswith(b"\n") else b""))
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            break  # what follows is computed again
        whole += len(line)
    return whole


def _read_header(file: BinaryIO, path: Path, sweep: Sweep) -> int:
    """Check the first line, and return its length in bytes: 0 if it was cut short."""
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
    except (AttributeError, KeyError, ValueError):
        raise foreign from None
    for key in KEYS:
        if getattr(theirs, key) != getattr(sweep.experiment, key):
            difference = f"{spelt(key)} is {theirs.text(key)!r} there and {sweep.experiment.text(key)!r} here"
            cure = "delete it, or choose another path"
            raise InputError("checkpoint", f"{path} is from another experiment ({difference}); {cure}")
    return len(header)
