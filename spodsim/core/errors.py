"""The exceptions that callers are expected to catch: InputError, with its kinds, and Cancelled."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input, as a ValueError.

    Args:
        field: The name of the argument or setting at fault.
        problem: What is wrong, and the cure.

    Limits: Test `field`; the wording of `problem` may change.

    >>> try:
    ...     Model(n=1)
    ... except InputError as error:
    ...     print(error.field)
    n
    """

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field = field
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}"


class Fault(InputError):
    """The input was good, but what it names has failed: a disk, a pipe or a cluster."""


class TooMuchWork(InputError):
    """The call would take more work than its caller allows."""


class Cancelled(Exception):
    """The caller's `cancel` event was set before the computation finished.

    Limits: No partial result is kept, apart from a sweep's checkpoint.

    >>> import threading
    >>> stop = threading.Event()
    >>> stop.set()
    >>> try:
    ...     sample_basins(Model(), cancel=stop)
    ... except Cancelled:
    ...     print("stopped")
    stopped
    """


@contextmanager
def blamed_on(field: str) -> Iterator[None]:
    """For a value that is checked as another field's is."""
    try:
        yield
    except InputError as error:
        raise InputError(field, error.problem) from None


def unwritable(field: str, what: object, error: OSError) -> Fault:
    """A failed write, with the cure that fits its cause."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        cure = "free some space, or choose a path on another disk"
    elif error.errno == errno.EFBIG:
        cure = "raise the limit on a file's size (ulimit -f), or choose a path on another disk"
    elif isinstance(error, PermissionError):  # on Windows, also a file that is open in Excel
        cure = "close any program that has it open, or choose another path"
    else:
        cure = "choose another path"
    return Fault(field, f"cannot write {what} ({error.strerror or error}); {cure}")


def quoted(value: object) -> str:
    """A user's value as it appears in a message: quoted, and cut if it is long."""
    text = repr(value)
    return text if len(text) <= 48 else f"{text[:45]}..."
